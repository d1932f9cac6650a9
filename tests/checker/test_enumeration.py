"""Whatever its multipliers, the checker's enumeration ends well exactly below the optimum."""

import os
from collections import Counter

import numpy as np
import pytest

import mincast
from mincast.checker import enumeration
from tests.checker.certificates import check_lines, lines_of
from tests.oracles import optimum

CASES = int(os.environ.get("MINCAST_TEST_CASES", "120"))
SIZE = 7
GRAINS = 64


def random_instance(random):
    """Small whole costs with many ties, a few free links, and perhaps only some targets."""
    costs = random.integers(1, 7, (SIZE, SIZE)).astype(float)
    costs[random.random(costs.shape) < 0.04] = 0
    targets = range(1, 5) if random.random() < 0.3 else None
    return mincast.Instance.from_matrix(costs, targets=targets)


def proof_by_enumeration(instance, bound, random, *width):
    """Every star, a few cuts and sums of them, and multipliers at random."""
    header = {"kind": "mincast certificate", "format": 2, "claim": "bound", "unit": [1, 1]}
    lines = [header | {"grains": GRAINS, "bound": bound, "broadcast": None}]
    costs = instance.to_matrix()
    for u, row in enumerate(costs):
        others = np.arange(SIZE) != u
        levels = np.unique(np.append(row[others], 0))
        groups = [np.flatnonzero(others & (row == level)).tolist() for level in levels]
        lines.append(["vertex", groups, [None] * (len(groups) - 1)])

    names = []
    for name in range(1, 7):
        inside = (random.random(SIZE) < 0.3) & (np.arange(SIZE) > 0)
        inside[random.choice(instance.targets)] = True
        if costs[~inside][:, inside].min() > 0:
            lines.append(["cut", name, np.packbits(inside).tobytes().hex()])
            names.append(name)
    if len(names) >= 3:
        lines.append(["sum", 9, names[:3], [1, 1, 1], 2])
        names.append(9)

    def duals(count):
        return random.integers(0, GRAINS * random.choice([0.1, 0.5, 1, 2]), count).tolist()

    tails, heads = np.argwhere(random.random((SIZE, SIZE)) < 0.5).T.tolist()
    multipliers = names, duals(len(names)), duals(SIZE), tails, heads, duals(len(tails))
    return [*lines, ["enumerate", 10**9, *multipliers, *width], ["leaf"], ["end"]]


@pytest.mark.parametrize("width", [[], [GRAINS + 1], [3 * GRAINS], [9 * GRAINS]], ids=str)
def test_no_multipliers_prove_more_than_the_optimum_or_fail_to_prove_it(width, tmp_path):
    faults = Counter()
    for seed in range(CASES):
        random = np.random.default_rng(seed)
        instance = random_instance(random)
        best = int(optimum(instance))
        for bound in (best, best + 1):
            lines = proof_by_enumeration(instance, bound, random, *width)
            proof = check_lines(instance, lines, tmp_path / "proof")
            assert proof.valid == (bound == best), (seed, proof)
            faults[str(proof.fault).partition(": ")[2]] += 1
    assert faults["an enumeration finds a cheaper broadcast"] == CASES


def test_a_star_is_not_lowered_for_a_vertex_that_only_a_dearer_near_tie_informs(tmp_path):
    """The source reaches 1 for 10, and 2 as well for 13. The optimum has 1 inform 2, for 1."""
    costs = np.full((SIZE, SIZE), 50.0)
    costs[0, 1], costs[0, 2], costs[1, 2] = 10, 13, 1
    instance = mincast.Instance.from_matrix(costs, targets=[1, 2])
    for bound in (11, 12):
        lines = proof_by_enumeration(instance, bound, np.random.default_rng(0), 4 * GRAINS)
        assert check_lines(instance, lines, tmp_path / "proof").valid == (bound == 11)


def test_a_surveyed_grid_is_certified_by_one_enumeration_with_merged_stars(tmp_path):
    error = np.random.default_rng(0).uniform(-0.001, 0.001, (36, 2))
    instance = mincast.Instance.from_points(np.argwhere(np.ones((6, 6))) + error)
    mincast.solve(instance, certificate=tmp_path / "proof")
    [width] = [line[-1] for line in lines_of(tmp_path / "proof")[1:] if line[0] == "enumerate"]
    assert width > 0
    assert mincast.check(instance, tmp_path / "proof").optimal


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """A 7-by-7 grid, and the lines of its certificate."""
    instance = mincast.Instance.from_points(np.argwhere(np.ones((7, 7)))).replace(max_power=2)
    path = tmp_path_factory.mktemp("grid") / "proof"
    mincast.solve(instance, certificate=path)
    return instance, lines_of(path)


def test_a_grid_is_certified_by_one_enumeration(grid, tmp_path):
    instance, lines = grid
    kinds = Counter(line[0] for line in lines[1:])
    assert (kinds["enumerate"], kinds["branch"]) == (1, 0)
    assert check_lines(instance, lines, tmp_path / "proof").optimal


def test_an_enumeration_is_passed_over_above_its_own_bound(grid, tmp_path):
    instance, (header, *lines) = grid
    lowered = [["enumerate", 1, *line[2:]] if line[0] == "enumerate" else line for line in lines]
    assert "do not rule" in check_lines(instance, [header, *lowered], tmp_path / "proof").fault


def test_an_enumeration_past_the_limit_is_refused(grid, tmp_path, monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_STATES", 3)
    with pytest.raises(mincast.InputError, match="more than 3 states"):
        check_lines(*grid, tmp_path / "proof")


def test_an_enumeration_is_not_for_other_traffic(tmp_path):
    """Lowering a star that informs nobody new could cut a way back to the source."""
    random = np.random.default_rng(0)
    instance = random_instance(random)
    lines = proof_by_enumeration(instance, 30, random)
    for options in ({"traffic": "both"}, {"max_hops": 2}):
        fault = check_lines(instance.replace(**options), lines, tmp_path / "proof").fault
        assert "only a broadcast" in fault
