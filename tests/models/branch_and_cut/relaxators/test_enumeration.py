"""The search that grows a broadcast from the source, against brute force."""

import itertools
import math
import os

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut.cutting_loop import NEVER, CuttingLoop
from mincast.models.branch_and_cut.defaults import NAMES, choose_plugins, switched
from mincast.models.branch_and_cut.lp.interface import BindingRows
from mincast.models.branch_and_cut.relaxators.enumeration.coverage import Coverage, StarRuns
from mincast.models.branch_and_cut.relaxators.enumeration.depth_first import enumerate_broadcasts
from mincast.models.branch_and_cut.relaxators.enumeration.memoization import new_table
from mincast.models.branch_and_cut.relaxators.enumeration.multipliers import (
    Multipliers,
    parent_multipliers,
    row_multipliers,
)
from mincast.models.branch_and_cut.relaxators.enumeration.near_ties import NearTies
from mincast.models.branch_and_cut.relaxators.enumeration.pairwise_dominance import (
    PairwiseDominance,
)
from mincast.models.branch_and_cut.relaxators.enumeration.plugin import ParentEnumeration
from mincast.models.branch_and_cut.relaxators.enumeration.root_lp import RootLp
from mincast.models.branch_and_cut.relaxators.enumeration.state import new_stack
from mincast.models.branch_and_cut.relaxators.subtree_search import EXHAUSTED, FOUND, UNFINISHED
from mincast.runtime.deadline import Deadline
from tests.models.branch_and_cut.tools import (
    all_stars,
    full_power,
    optimum_among,
    root_node,
    searched,
)
from tests.oracles import KINDS, optimum, ring, small_instance

CASES = int(os.environ.get("MINCAST_TEST_CASES", "40"))
CELLS = np.array(list(itertools.product(range(5), repeat=2)))


def lattice(seed, size):
    return mincast.Instance.from_points(np.random.default_rng(seed).permutation(CELLS)[:size])


def with_rows(instance):
    """Its stars, and the binding rows of its LP."""
    node = root_node(instance, 1e30)
    node.uses_costly_cuts = True
    CuttingLoop(node.context, choose_plugins(instance)).run(node, NEVER)
    allowed = node.allowed_stars()
    excludes = PairwiseDominance(node.context).excludes(node.stars, allowed)
    coverage = Coverage(node.stars, StarRuns.single(allowed), excludes)
    return node.stars, RootLp.of(node, coverage)


@pytest.fixture(scope="module")
def cases():
    """Instances with their optimum, what a search starts from, and multipliers of each kind."""
    instances = [small_instance(*case, scale=1) for case in itertools.product(range(20), KINDS)]
    instances += [make(seed, 12) for seed in range(25) for make in (ring, lattice)]
    found, random = [], np.random.default_rng(0)
    for instance in instances:
        if 0 < (best := optimum(instance)) < math.inf:
            stars, lp = with_rows(instance)
            solved = parent_multipliers(lp, Deadline().flag)
            shaken = Multipliers(*(part * random.uniform(0.8, 1.1, part.shape) for part in solved))
            multipliers = {"plain": row_multipliers(lp.dual), "by parent": solved, "shaken": shaken}
            found.append((instance, best, (stars, lp), multipliers))
    return found


def enumerated(start, multipliers, cutoff, most, factor, known=None):
    scaled = Multipliers(*(part * factor for part in multipliers))
    stack = new_stack(start[1], scaled, cutoff, known)
    return enumerate_broadcasts(start[0], stack, cutoff, most, Deadline().flag)[0], stack


@pytest.mark.parametrize("kind", ["plain", "by parent", "shaken"])
@pytest.mark.parametrize("factor", [1, 0, 0.7, 1.3, 1e9])
def test_any_multipliers_lead_to_an_optimal_broadcast_and_no_cheaper_one(cases, kind, factor):
    for instance, best, start, multipliers in cases:
        assert (
            enumerated(start, multipliers[kind], best * (1 - 1e-10), 10**8, factor)[0] == EXHAUSTED
        )
        outcome, stack = enumerated(start, multipliers[kind], best * (1 + 1e-13), 10**8, factor)
        assert outcome == FOUND
        verdict = mincast.verify(instance, np.append(start[0].power, 0)[stack.chosen])
        assert verdict
        assert verdict.cost == pytest.approx(best, rel=1e-11)
    assert sum(start[1].rhs.max() > 1 for *_, start, _ in cases) >= 10, (
        "some rows must be zero-half cuts"
    )


@pytest.mark.parametrize("kind", ["plain", "by parent"])
def test_what_an_unfinished_search_leaves_holds_an_optimal_broadcast(cases, kind):
    dropped = barred = 0
    for (instance, best, start, multipliers), most in itertools.product(cases, (1, 9)):
        outcome, stack = enumerated(start, multipliers[kind], best * (1 + 1e-13), most, 0.7)
        stars = start[0]
        keep = stack.is_left()[: len(stars.owner)]
        dropped += (~keep).sum() * (outcome == UNFINISHED)
        barred += stack.excludes.sum() - (stars.owner == stars.owner[:, None]).sum()
        assert optimum_among(instance, stars, keep) == pytest.approx(best, rel=1e-11)
    assert min(dropped, barred) > 500


@pytest.mark.parametrize("steps", [3, 10**6])
def test_trial_cutoffs_prove_true_bounds_and_fix_no_optimum(cases, steps):
    """An LP without rows leaves all of the gap to the search."""
    raised = 0
    for instance, best, (stars, *_), _ in cases:
        node = root_node(instance, 2.45 * best)
        search = ParentEnumeration(node.context)
        search.is_forced = True
        search.steps = steps
        search.relax(node)
        bound = node.bound
        keep = np.isin(np.arange(len(stars.owner)), node.allowed_stars())
        assert bound <= best
        assert optimum_among(instance, stars, keep) == pytest.approx(best, rel=1e-11)
        raised += bound > 0
    assert raised > 50


@pytest.mark.parametrize("size", [8, 15])
def test_on_a_circle_multipliers_by_parent_prove_that_all_but_two_nodes_send(size):
    """With links to neighbours alone, a star that is not the source's informs one new node."""
    apart = np.abs(np.arange(size) - np.arange(size)[:, None])
    instance = mincast.Instance.from_matrix(np.where(apart % (size - 2) == 1, 1, np.inf))
    stars, root = all_stars(instance)
    coverage = Coverage(stars, StarRuns.single(root.allowed))
    table, rhs = coverage.reaches.T[1:].astype(np.uint8), np.ones(size - 1, int)
    lp = RootLp.from_rows(coverage, BindingRows(table, rhs, rhs / 2, rhs), math.inf)
    multipliers = parent_multipliers(lp, Deadline().flag)
    assert multipliers.dual_objective(rhs) == pytest.approx(size - 2, rel=1e-3)
    start = stars, lp
    assert enumerated(start, multipliers, size - 2.1, 3, 1)[0] == EXHAUSTED
    assert enumerated(start, row_multipliers(rhs / 2), size - 2.1, 3, 1)[0] == UNFINISHED
    assert coverage.overlap(np.array([size // 2]), np.ones(1)) == 0.5


def surveyed(seed):
    """A lattice that is a little off, at times with a remote source or with only some targets."""
    random = np.random.default_rng(seed)
    points = random.permutation(CELLS[(CELLS < 4).all(axis=1)])[:11].astype(float)
    points += random.normal(0, random.choice([0, 1e-4, 1e-2, 0.05]), points.shape)
    points[0, 0] -= 1000 * (seed % 3 == 0)
    points[-1] = points[-2] if seed % 7 == 0 else points[-1]
    targets = range(1, 7) if seed % 5 == 0 else None
    return mincast.Instance.from_points(points.round(2 + seed % 4), targets=targets)


@pytest.mark.parametrize("search", ["enumeration", "parent-enumeration"])
def test_near_ties_and_remote_sources_keep_the_optimum(search):
    """Without cuts that close the gap, and with a made-up incumbent just above the optimum."""
    needed = {search, "near-ties", "memoization", "dense-simplex", "most-fractional"}
    merged = 0
    for seed in range(CASES):
        instance = surveyed(seed)
        best = optimum(instance)
        ceiling = best * (1 + 1e-7) if seed % 2 else math.inf
        forced = [search, "near-ties"][: 1 + (seed % 4 < 2)]
        with switched(off=set(NAMES) - needed, forced=forced):
            tracker = searched(instance, start=full_power(instance), ceiling=ceiling)
        assert tracker.result("exact").status == "optimal", seed
        assert tracker.cost == pytest.approx(best, rel=1e-9), seed
        merged += "near-ties" in tracker.final_statistics().to_frame().index
    assert merged > CASES / 10


@pytest.mark.parametrize("width", [0.02, 0.3, 3])
def test_merged_stars_lead_to_an_optimal_broadcast_and_no_cheaper_one(width):
    """No LP and no local search can hide a mistake here."""
    for seed in range(CASES):
        instance = surveyed(seed)
        best = optimum(instance)
        node = root_node(instance, width)
        near_ties = NearTies(node.context)
        near_ties.is_forced = True
        runs = near_ties.merged(node) or StarRuns.single(node.allowed_stars())
        coverage = Coverage(node.stars, runs)
        lp = RootLp.from_rows(coverage, with_rows_on(instance, runs), max_dual=5.0)
        start = node.stars, lp
        multipliers = parent_multipliers(lp, Deadline().flag)
        known = new_table(len(instance), 1000)
        outcome, _ = enumerated(start, multipliers, best * (1 - 1e-10), 10**8, 1, known)
        assert outcome == EXHAUSTED, seed
        outcome, stack = enumerated(start, multipliers, best * (1 + 1e-13), 10**8, 1, known)
        assert outcome == FOUND, seed
        verdict = mincast.verify(instance, np.append(node.stars.power, 0)[stack.chosen])
        assert verdict.valid
        assert verdict.cost == pytest.approx(best, rel=1e-11), seed


@pytest.mark.parametrize(("padding", "slots"), [(0, 7), (60, 1000)])
def test_skipping_dominated_picks_leads_to_an_optimal_broadcast(padding, slots):
    """No bound helps here, and the second search finds the table as the first has left it.

    The padding of idle vertices spreads each set over two words. With few slots, sets collide.
    """
    skipped = 0
    for seed in range(CASES):
        small = surveyed(seed) if seed % 2 else ring(seed, 9)
        best = optimum(small)
        costs = np.pad(small.to_matrix(), (padding, 0), constant_values=np.inf)
        targets = [target + padding for target in small.targets]
        stars, root = all_stars(mincast.Instance.from_matrix(costs, padding, targets=targets))
        coverage = Coverage(stars, StarRuns.single(root.allowed))
        nothing = np.zeros(0, int)
        rows = BindingRows(np.zeros((0, len(root.allowed)), np.uint8), nothing, nothing, nothing)
        start = stars, RootLp.from_rows(coverage, rows, 0.0)
        known = new_table(len(costs), slots)
        for factor, expected in ((1 - 1e-10, EXHAUSTED), (1 + 1e-13, FOUND)):
            cutoff = best * factor
            outcome, stack = enumerated(start, row_multipliers(nothing), cutoff, 10**8, 1, known)
            assert outcome == expected, seed
            skipped += stack.memo.skipped[0]
    assert skipped > CASES / 4


@pytest.mark.parametrize("seed", range(CASES // 20))
def test_a_race_between_merged_and_single_stars_keeps_the_optimum(seed, monkeypatch):
    """The optimum is that of a solve without the enumerations."""
    points = CELLS[:20] + np.random.default_rng(seed).uniform(-0.03, 0.03, (20, 2))
    instance = mincast.Instance.from_points(points)
    with switched(off=["parent-enumeration", "enumeration"]):
        best = mincast.solve(instance).cost
    winners = []
    learn = NearTies.learn
    monkeypatch.setattr(NearTies, "learn", lambda *a, **k: (winners.append(k), learn(*a, **k)))
    monkeypatch.setattr(ParentEnumeration, "race_steps", 3)
    monkeypatch.setattr(ParentEnumeration, "steps", 100)
    needed = {"parent-enumeration", "near-ties", "memoization", "pairwise-dominance"}
    needed |= {"dominance", "rounding", "dense-simplex", "most-fractional"}
    with switched(off=set(NAMES) - needed, forced=["parent-enumeration"]):
        tracker = searched(instance, start=full_power(instance), ceiling=best * (1 + 1e-7))
    assert tracker.result("exact").status == "optimal"
    assert tracker.cost == pytest.approx(best, rel=1e-9)
    assert len(winners) == 1


def with_rows_on(instance, runs):
    _, lp = with_rows(instance)
    return BindingRows(lp.table[:, runs.largest], lp.rhs, lp.dual, lp.name)


def test_a_hexagonal_grid_needs_no_branching():
    """The optimum is that of a solve without this search."""
    row, column = np.divmod(np.arange(64), 8)
    points = np.column_stack((column + row % 2 / 2, row * math.sqrt(0.75)))
    result = mincast.solve(mincast.Instance.from_points(points))
    assert (result.status, result.statistics.subproblems) == ("optimal", 1)
    assert result.cost == pytest.approx(22)
