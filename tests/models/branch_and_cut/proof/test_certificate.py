"""The solver's certificates pass the checker, and prove what its results say."""

import math
import os
from pathlib import Path

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut.defaults import switched
from mincast.models.branch_and_cut.lp.dense import DenseLp
from mincast.models.branch_and_cut.lp.highs import HighsLp
from mincast.models.branch_and_cut.proof import recorder
from tests.models.branch_and_cut.tools import HEURISTICS, SmallDenseLp, list_plugins
from tests.oracles import hard_instances, optimum, optimum_with, random_options, small_instance

CASES = int(os.environ.get("MINCAST_TEST_CASES", "60"))
SAMPLES = Path(__file__).with_name("format-1")


def assert_certified(instance, result, path, best=None):
    proof = mincast.check(instance, path)
    assert proof.valid, proof.fault
    assert proof.optimal == (result.status == "optimal")
    assert proof.cost == pytest.approx(result.cost, rel=1e-11, abs=0)
    assert proof.lower_bound >= result.lower_bound
    if best is not None:
        assert result.status == ("optimal" if best < math.inf else "infeasible")
        assert best * (1 - 1e-9) <= proof.lower_bound <= best * (1 + 1e-11)


@pytest.mark.parametrize("with_options", [False, True])
def test_random_instances_of_all_kinds_are_certified(with_options, tmp_path):
    for seed in range(CASES):
        scale = 10.0 ** (seed % 25 - 12)
        plain = small_instance(seed, size=3 + seed % (4 if with_options else 11), scale=scale)
        options = random_options(plain, seed) if with_options else {}
        instance = plain.replace(**options)
        best = optimum_with(plain, options) if options else optimum(plain)
        how = {"warm_start": seed % 4 > 1, "threads": 1 + (seed % 7 == 0)}
        result = mincast.solve(instance, certificate=tmp_path / "p", **how)
        assert_certified(instance, result, tmp_path / "p", best)


def test_options_are_certified_beyond_brute_force(tmp_path):
    for seed in range(CASES // 8):
        plain = small_instance(seed, size=20 + seed % 8, scale=10.0 ** (seed % 25 - 12))
        options = random_options(plain, seed)
        options |= {
            name: options[name] + 2 for name in options if name.startswith(("max_h", "max_t"))
        }
        instance = plain.replace(**options)
        result = mincast.solve(instance, certificate=tmp_path / "p", warm_start=seed % 2 == 0)
        assert_certified(instance, result, tmp_path / "p", mincast.solve(instance).cost)


@pytest.mark.parametrize(
    ("off", "forced", "threads"),
    [
        ({"strong-branching"}, {"zero-half"}, 3),
        ({"zero-half"}, set(), 2),
        ({"dense-simplex"}, set(), 1),
        ({"zero-half"}, {"parent-enumeration", "near-ties"}, 1),
    ],
    ids=["all cuts", "branching", "sparse", "near-ties"],
)
def test_every_path_of_the_search_is_certified(off, forced, threads, tmp_path):
    with switched(off=HEURISTICS | off, forced=forced):
        certify_hard_instances(tmp_path / "p", threads)


def test_a_node_that_goes_from_one_lp_solver_to_the_other_is_certified(tmp_path, monkeypatch):
    list_plugins(monkeypatch, lp_solvers=(SmallDenseLp, HighsLp))
    with switched(off=HEURISTICS):
        certify_hard_instances(tmp_path / "p", threads=1)


@pytest.mark.parametrize("garbage", [np.nan, np.inf])
def test_a_simplex_that_breaks_down_costs_no_certificate(garbage, tmp_path, monkeypatch):
    class UnstableLp(DenseLp):
        def solve(self, cutoff):
            objective = super().solve(cutoff)
            if objective == 0:
                return objective
            self.tableau.dual[0] = garbage
            return None

    list_plugins(monkeypatch, lp_solvers=(UnstableLp, HighsLp))
    with switched(off=HEURISTICS):
        certify_hard_instances(tmp_path / "p", threads=1)


def certify_hard_instances(path, threads):
    for instance in list(hard_instances())[: CASES // 4]:
        result = mincast.solve(instance, certificate=path, warm_start=False, threads=threads)
        assert_certified(instance, result, path, optimum(instance))


@pytest.mark.parametrize(
    "costs",
    [
        lambda random: random.integers(1, 40, (12, 12)) / 10,
        lambda random: random.integers(1, 5, (12, 12)) * (1 + 1e-13 * random.random((12, 12))),
        lambda random: random.integers(1, 5, (12, 12)) * (1 + 1e-10 * random.random((12, 12))),
        lambda random: 10.0 ** random.uniform(-12, 12, (12, 12)),
        lambda random: np.where(random.random((12, 12)) < 0.1, 1e-30, 1 + random.random((12, 12))),
        lambda random: random.random((12, 12)) * 1e-300,
        lambda random: random.random((12, 12)) * 1e270,
    ],
    ids=["tenths", "near ties", "ties nearly split", "wide", "nearly free", "tiny", "huge"],
)
def test_awkward_costs_are_certified(costs, tmp_path):
    for seed in range(CASES // 20):
        instance = mincast.Instance.from_matrix(costs(np.random.default_rng(seed)))
        result = mincast.solve(instance, certificate=tmp_path / "p")
        assert_certified(instance, result, tmp_path / "p", optimum(instance))


def test_whole_costs_are_proved_exactly(tmp_path):
    instance = mincast.read(Path(__file__).parents[4] / "examples" / "campus.csv")
    mincast.solve(instance, certificate=tmp_path / "p")
    assert mincast.check(instance, tmp_path / "p") == mincast.Proof(True, True, 16723, 16723)


@pytest.mark.parametrize(
    "stop", [{"gap": 0.2}, {"gap": 0.02}, {"time_limit": 0.3}, {"time_limit": 0}]
)
@pytest.mark.parametrize("threads", [1, 2])
def test_a_search_that_stops_early_certifies_its_bound(stop, threads, tmp_path):
    instance = mincast.generate("uniform", 80 if "gap" in stop else 130, seed=1)
    result = mincast.solve(instance, threads=threads, certificate=tmp_path / "p", **stop)
    # A second thread can finish the proof while the first finds that the gap is small enough.
    assert result.status == "feasible" or ("gap" in stop and threads > 1)
    assert_certified(instance, result, tmp_path / "p")


def test_ctrl_c_certifies_the_bound_reached(tmp_path):
    pressed = []

    def press_once(now):
        if now.lower_bound > 0 and not pressed:
            pressed.append(now)
            raise KeyboardInterrupt

    instance = mincast.generate("uniform", 130)
    result = mincast.solve(
        instance, warm_start=False, certificate=tmp_path / "p", progress=press_once
    )
    assert result.interrupted
    assert result.lower_bound > 0
    assert_certified(instance, result, tmp_path / "p")


def test_the_certificate_of_another_instance_says_how_that_differs(tmp_path):
    instance = mincast.generate("uniform", 12)
    mincast.solve(instance.replace(max_hops=2), certificate=tmp_path / "p")
    assert "max_hops: 2 there, not set here" in mincast.check(instance, tmp_path / "p").fault


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"backend": "pyomo"}, "cannot write a certificate"),
        ({"formulation": "flow"}, "cannot write a certificate"),
        ({"certificate": "absent/p"}, "no folder"),
        ({"certificate": True}, "must be the name of a file"),
        ({"checkpoint": "p"}, "two outputs"),
        ({"scheduler": " "}, "is empty"),
    ],
)
def test_what_cannot_be_certified_is_refused_before_the_work(
    arguments, message, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(mincast.InputError, match=message):
        mincast.solve(mincast.generate("uniform", 500), **{"certificate": "p"} | arguments)
    assert not list(tmp_path.iterdir())


def test_a_users_model_cannot_be_certified(tmp_path):
    with pytest.raises(mincast.InputError, match="cannot be certified"):
        mincast.formulate(mincast.generate("uniform", 5), "cut").solve(certificate=tmp_path / "p")


def test_a_full_disk_loses_neither_the_result_nor_the_earlier_certificate(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    instance = mincast.generate("uniform", 9)
    (tmp_path / "p").write_text("earlier")
    monkeypatch.setattr(recorder, "write_certificate", fail)
    with pytest.raises(mincast.InputError, match="no space") as caught:
        mincast.solve(instance, certificate=tmp_path / "p")
    assert caught.value.result.cost == pytest.approx(optimum(instance))
    assert (tmp_path / "p").read_text() == "earlier"


def test_a_stored_certificate_of_format_1_is_accepted():
    proof = mincast.check(mincast.read(SAMPLES / "site.csv"), SAMPLES / "site.proof")
    expected = mincast.solve(mincast.read(SAMPLES / "site.csv"), backend="ortools", solver="scip")
    assert (proof.optimal, proof.cost) == (True, expected.cost)


def test_a_stored_certificate_of_format_2_with_an_enumeration_is_accepted():
    """The optimum is the one that SCIP proves."""
    grid = mincast.Instance.from_points(np.argwhere(np.ones((7, 7)))).replace(max_power=2)
    proof = mincast.check(grid, SAMPLES.with_name("format-2") / "grid.proof")
    assert (proof.optimal, proof.cost) == (True, 21)
