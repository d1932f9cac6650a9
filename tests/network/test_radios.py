"""Sensitivities and gains of single nodes, heights, and the least distance."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import mincast
from mincast import InputError, Instance
from mincast.heuristics.table import NAMES, lookup
from mincast.models.bounds.lower_bound import lower_bound
from mincast.models.bounds.quick_bound import quick_bound
from mincast.runtime.deadline import Deadline
from tests.oracles import optimum

METRE = 180 / math.pi / 6_371_008.8  # in degrees of latitude
UNIT = {"reference_loss": 90}  # at -90 dBm, a link needs its squared length in mW
LINE = Instance.from_points([0, 10, 30], labels="abc", **UNIT)


def costs(rows):
    return pytest.approx(np.array(rows, float), rel=1e-9)


def by_formula(points, sensitivity, gain, kappa):
    """The costs in mW for a loss of 40 dB at 1 m and a margin of 3 dB."""
    return [
        [
            10 ** ((sensitivity[v] + 3 + 40 - gain[u] - gain[v]) / 10)
            * max(math.dist(one, other), 0.1) ** kappa
            * (u != v)
            for v, other in enumerate(points)
        ]
        for u, one in enumerate(points)
    ]


def random_site(seed, size):
    """An instance, and the same from a matrix. Some nodes share a place, or nearly."""
    random = np.random.default_rng(seed)
    points = random.random((size, 2)) * random.choice([0.3, 50])
    points[-1] = points[seed % 3]
    sensitivity = random.choice([-110.0, -95.0, -90.0], size) if seed % 2 else [-90.0] * size
    gain = random.choice([-2.0, 0.0, 6.0], size) if seed % 4 > 1 else [2.0] * size
    kappa = 2 + seed % 3
    site = Instance.from_points(
        points, kappa, reference_loss=40, margin=3, sensitivity=sensitivity, gain=gain
    )
    return site, Instance.from_matrix(by_formula(points, sensitivity, gain, kappa))


def test_a_sensitivity_counts_on_the_links_into_its_node():
    instance = LINE.replace(sensitivity={"b": "-100 dBm", "c": -80})
    assert instance.to_matrix() == costs([[0, 10, 9000], [100, 0, 4000], [900, 40, 0]])
    assert not instance.is_symmetric
    assert instance.points.tolist() == [[0], [10], [30]]


def test_a_gain_counts_on_the_links_into_and_out_of_its_node():
    instance = LINE.replace(gain=["10 dBi", 0, -20])
    assert instance.to_matrix() == costs([[0, 10, 9000], [10, 0, 40000], [9000, 40000, 0]])
    assert instance.is_symmetric
    assert LINE.replace(gain=5).to_matrix() == costs([[0, 10, 90], [10, 0, 40], [90, 40, 0]])


def test_a_cap_keeps_the_long_links_that_a_good_receiver_makes_cheap():
    """Among 400 nodes, the links under a cap come from a k-d tree."""
    line = Instance.from_points(np.arange(400), sensitivity={0: -110}, max_power=1, **UNIT)
    assert np.flatnonzero(np.isfinite(line.to_matrix()[:, 0])).tolist() == list(range(11))
    assert np.flatnonzero(np.isfinite(line.to_matrix()[0])).tolist() == [0, 1]


def test_under_path_loss_no_link_is_shorter_than_a_tenth_of_a_metre():
    mast = Instance.from_points([0, 0, 0.05, 0.3], **UNIT)
    assert mast.to_matrix()[0] == costs([0, 0.01, 0.01, 0.09])
    assert mast.replace(reference_loss=None).to_matrix()[0] == costs([0, 0, 0.0025, 0.09])


@pytest.mark.parametrize("size", [2, 500])
def test_radios_at_one_place_need_one_transmission(size):
    mast = Instance.from_points(np.zeros((size, 2)), **UNIT)
    assert len(mincast.verify(mast, np.zeros(size)).unreached) == size - 1
    result = mincast.solve(mast)
    assert (result.status, result.cost) == ("optimal", pytest.approx(0.01))
    assert mincast.solve(mast.replace(max_power=0.009)).status == "infeasible"


def test_the_plane_gives_no_guarantee_or_bound_to_radios_that_are_too_close():
    """One transmission reaches all 20, but each link of the spanning tree costs as much."""
    row = Instance.from_points(np.arange(20) * 0.005, **UNIT)
    assert mincast.approximate(row, "mst").cost > 6 * 0.01
    assert lookup("mst").guarantee(row) is None
    assert max(quick_bound(row), lower_bound(row, Deadline())) <= 0.01 * (1 + 1e-12)


def test_only_equal_radios_keep_the_guarantees_of_the_plane():
    assert lookup("bip").guarantee(LINE.replace(sensitivity=[-95] * 3, gain=2)) == 6
    assert lookup("bip").guarantee(LINE.replace(gain={"a": 3})) is None
    assert lookup("bip").guarantee(LINE.replace(sensitivity={"a": -95})) is None
    with pytest.raises(InputError, match="needs symmetric costs"):
        mincast.approximate(LINE.replace(sensitivity={"a": -95}), "hg")


@pytest.mark.parametrize("seed", range(24))
def test_solver_algorithms_bounds_and_checker_agree_with_brute_force(seed, tmp_path):
    site, listed = random_site(seed, 7)
    assert site.to_matrix() == costs(listed.to_matrix())
    best = optimum(listed)
    result = mincast.solve(site, certificate=tmp_path / "proof")
    assert (result.status, result.cost) == ("optimal", pytest.approx(best, rel=1e-9))
    assert mincast.check(site, tmp_path / "proof").valid
    assert max(quick_bound(site), lower_bound(site, Deadline())) <= best * (1 + 1e-9)
    for name in NAMES:
        if not lookup(name).refusal(site):
            found = mincast.approximate(site, name)
            assert mincast.verify(listed, found.power)
            assert found.cost <= (lookup(name).guarantee(site) or math.inf) * best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_shortcuts_for_many_positions_agree_with_the_formula(seed):
    site, listed = random_site(seed, 320)
    for name in ("mst", "mst-p", "gs"):
        found = mincast.approximate(site.replace(), name)
        assert mincast.verify(listed, found.power)
        assert quick_bound(site.replace()) <= found.cost
        weaker = found.power * 0.9
        assert mincast.verify(site, weaker).unreached == mincast.verify(listed, weaker).unreached


def test_stored_files_belong_to_the_radios_that_they_were_made_for(tmp_path):
    site = LINE.replace(sensitivity={"c": -80})
    files = {name: tmp_path / name for name in ("certificate", "checkpoint")}
    mincast.write_result(mincast.solve(site, **files), tmp_path / "plan.json")
    assert mincast.read_result(tmp_path / "plan.json", site).status == "optimal"
    for other in (LINE.replace(sensitivity={"c": -100}), site.replace(gain={"c": 10})):
        with pytest.warns(mincast.InputWarning, match="lower bound is dropped"):
            assert mincast.read_result(tmp_path / "plan.json", other).lower_bound == 0
        assert not mincast.check(other, files["certificate"]).valid
        with pytest.raises(InputError, match="links or their costs differ"):
            mincast.solve(other, checkpoint=files["checkpoint"])


def test_heights_are_at_a_right_angle_to_the_great_circle():
    rows = [[0, 8, 400], [0, 8, 440], [30 * METRE, 8, 400]]
    site = Instance.from_points(rows, geographic=True, heights=True)
    assert site.to_matrix() == costs([[0, 1600, 900], [1600, 0, 2500], [900, 2500, 0]])
    assert mincast.approximate(site, "mst").power == costs([1600, 0, 0])
    assert mincast.solve(site).to_frame().altitude.tolist() == [400, 440, 400]
    flat = pickle.loads(pickle.dumps(site)).replace(heights=False)
    assert flat.to_matrix()[1] == costs([0, 0, 900])
    assert flat.replace(heights=True).to_matrix()[1] == costs([1600, 0, 2500])
    frame = pd.DataFrame(rows, columns=["lat", "lon", "alt"])[["lon", "lat", "alt"]]
    swapped = Instance.from_points(frame, geographic=True, heights=True)
    assert swapped.points.tolist() == site.points.tolist()


def test_a_bound_belongs_to_its_altitudes(tmp_path):
    high, low = (
        Instance.from_points([[0, 8, 0], [0, 8, top]], geographic=True, heights=True)
        for top in (40, 30)
    )
    mincast.write_result(mincast.solve(high), tmp_path / "plan.json")
    with pytest.warns(mincast.InputWarning, match="lower bound is dropped"):
        assert mincast.read_result(tmp_path / "plan.json", low).status == "feasible"


def test_unequal_radios_are_drawn_at_their_positions_without_ranges():
    from mincast.experiments.plots.layout import layout

    site = Instance.from_points([[0, 0], [3, 4]], gain={0: 3}, **UNIT)
    result = mincast.solve(site)
    assert (layout(result).places.tolist(), layout(result).ranges) == ([[0, 0], [3, 4]], [])
    assert mincast.plot(result).get_xlabel() == "x (m)"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Instance.from_points([0, 1], gain=3), "gain needs positions or distances, and"),
        (lambda: LINE.replace(gain={"b": 400}), 'gain of node "b" is 400, but'),
        (lambda: LINE.replace(sensitivity={"b": math.nan}), 'sensitivity of node "b" is nan'),
        (lambda: LINE.replace(gain="3 dBm"), "such as 6 or 6dBi"),
        (lambda: Instance.from_matrix([[0]], heights=True), "heights needs positions"),
        (lambda: Instance.from_points([[0, 8, 5]], geographic=True), "with heights=True"),
        (lambda: Instance.from_points([[0, 8]], geographic=True).replace(heights=True), "altitude"),
    ],
)
def test_a_bad_radio_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
