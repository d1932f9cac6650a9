"""The search that grows a broadcast from the source, against brute force."""

import itertools
import math

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut.cutting_loop import NEVER, CuttingLoop
from mincast.models.branch_and_cut.defaults import choose_plugins
from mincast.models.branch_and_cut.relaxators.enumeration.coverage import Coverage
from mincast.models.branch_and_cut.relaxators.enumeration.depth_first import enumerate_broadcasts
from mincast.models.branch_and_cut.relaxators.enumeration.multipliers import (
    Multipliers,
    parent_multipliers,
    row_multipliers,
)
from mincast.models.branch_and_cut.relaxators.enumeration.plugin import ParentEnumeration
from mincast.models.branch_and_cut.relaxators.enumeration.state import new_stack
from mincast.models.branch_and_cut.relaxators.subtree_search import EXHAUSTED, FOUND, UNFINISHED
from mincast.runtime.deadline import Deadline
from tests.models.branch_and_cut.tools import all_stars, optimum_among, root_node
from tests.oracles import KINDS, optimum, ring, small_instance

CELLS = np.array(list(itertools.product(range(5), repeat=2)))


def lattice(seed, size):
    return mincast.Instance.from_points(np.random.default_rng(seed).permutation(CELLS)[:size])


def with_rows(instance):
    """Its stars, their coverage, and the binding rows of its LP."""
    node = root_node(instance, 1e30)
    node.uses_costly_cuts = True
    CuttingLoop(node.context, choose_plugins(instance)).run(node, NEVER)
    return node.stars, Coverage(node.stars, node.allowed_stars()), node.lp.binding_rows()


@pytest.fixture(scope="module")
def cases():
    """Instances with their optimum, what a search starts from, and multipliers of each kind."""
    instances = [small_instance(*case, scale=1) for case in itertools.product(range(20), KINDS)]
    instances += [make(seed, 12) for seed in range(25) for make in (ring, lattice)]
    found, random = [], np.random.default_rng(0)
    for instance in instances:
        if 0 < (best := optimum(instance)) < math.inf:
            stars, coverage, (table, rhs, dual) = with_rows(instance)
            solved = parent_multipliers(coverage, table, rhs, dual, Deadline().flag)
            shaken = Multipliers(*(part * random.uniform(0.8, 1.1, part.shape) for part in solved))
            multipliers = {"plain": row_multipliers(dual), "by parent": solved, "shaken": shaken}
            found.append((instance, best, (stars, coverage, table, rhs), multipliers))
    return found


def enumerated(start, multipliers, cutoff, most, factor):
    stack = new_stack(*start[1:], Multipliers(*(part * factor for part in multipliers)), cutoff)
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
    assert sum(start[3].max() > 1 for *_, start, _ in cases) >= 10, (
        "some rows must be zero-half cuts"
    )


@pytest.mark.parametrize("kind", ["plain", "by parent"])
def test_what_an_unfinished_search_leaves_holds_an_optimal_broadcast(cases, kind):
    dropped = barred = 0
    for (instance, best, start, multipliers), most in itertools.product(cases, (1, 9)):
        outcome, stack = enumerated(start, multipliers[kind], best * (1 + 1e-13), most, 0.7)
        stars, coverage = start[:2]
        keep = np.isin(coverage.star, stack.stars_left())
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
    coverage = Coverage(stars, root.allowed)
    table, rhs = coverage.reaches.T[1:].astype(np.uint8), np.ones(size - 1, int)
    multipliers = parent_multipliers(coverage, table, rhs, rhs / 2, Deadline().flag)
    assert multipliers.dual_objective(rhs) == pytest.approx(size - 2, rel=1e-3)
    start = stars, coverage, table, rhs
    assert enumerated(start, multipliers, size - 2.1, 3, 1)[0] == EXHAUSTED
    assert enumerated(start, row_multipliers(rhs / 2), size - 2.1, 3, 1)[0] == UNFINISHED
    assert coverage.overlap(np.array([size // 2]), np.ones(1)) == 0.5


def test_a_hexagonal_grid_needs_no_branching():
    """The optimum is that of a certified solve, which does without this search."""
    row, column = np.divmod(np.arange(64), 8)
    points = np.column_stack((column + row % 2 / 2, row * math.sqrt(0.75)))
    result = mincast.solve(mincast.Instance.from_points(points))
    assert (result.status, result.statistics.subproblems) == ("optimal", 1)
    assert result.cost == pytest.approx(22)
