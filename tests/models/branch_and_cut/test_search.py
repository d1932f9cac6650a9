"""Plug-ins together, on threads, and on all LP solvers, against brute force."""

import math
from collections import Counter

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut.defaults import switched
from mincast.models.branch_and_cut.lp.highs import HighsLp
from mincast.models.branch_and_cut.node_queue import Node, NodeQueue
from mincast.models.branch_and_cut.relaxators.enumeration.plugin import (
    Enumeration,
    ParentEnumeration,
)
from mincast.models.branch_and_cut.relaxators.set_cover.plugin import SetCoverSearch
from tests.models.branch_and_cut.tools import (
    HEURISTICS,
    SUBTREE_SEARCHES,
    SmallDenseLp,
    all_stars,
    full_power,
    list_plugins,
    searched,
)
from tests.oracles import hard_instances, optimum

SHORTCUTS = HEURISTICS | {"dual-ascent-search", "background-annealing"}
"""Without these only the tree finds solutions, so nothing can hide a wrong pruning."""


@pytest.fixture(scope="module")
def solved():
    pairs = [(instance, optimum(instance)) for instance in hard_instances()]
    return [(instance, best) for instance, best in pairs if best > 0]


def findings(solved, **settings):
    """Check each optimum, and count the solves in which a plug-in found something of a kind."""
    seen = Counter()
    for number, (instance, best) in enumerate(solved):
        ceiling = best * (1 + 1e-7) if number % 2 else math.inf
        tracker = searched(instance, start=full_power(instance), ceiling=ceiling, **settings)
        assert tracker.result("exact").status == "optimal"
        assert tracker.cost == pytest.approx(best, rel=1e-9)
        assert tracker.lower_bound <= best * (1 + 1e-13)
        counts = tracker.final_statistics().to_frame().drop(columns="kind").stack()
        seen.update(counts.index[counts > 0])
    return seen


@pytest.mark.parametrize(
    ("off", "threads", "expected"),
    [
        (set(), 1, [("zero-half", "cuts"), ("reduced-cost-fixing", "fixings")]),
        (
            SUBTREE_SEARCHES | {"zero-half"},
            1,
            [("strong-branching", "branchings"), ("strong-branching", "fixings")],
        ),
        (SUBTREE_SEARCHES | {"zero-half"}, 3, [("strong-branching", "branchings")]),
        ({"dense-simplex", "highs"}, 1, [("sparse-simplex", "bounds"), ("zero-half", "cuts")]),
        ({"dense-simplex", "highs", "zero-half"}, 1, [("parent-enumeration", "bounds")]),
        (
            {"dense-simplex", "highs", "zero-half", "parent-enumeration"},
            1,
            [("set-cover-search", "bounds")],
        ),
    ],
    ids=["default", "branching", "threads", "sparse", "enumeration on sparse", "covers on sparse"],
)
def test_the_tree_alone_finds_the_optimum(solved, off, threads, expected):
    with switched(off=SHORTCUTS | off):
        seen = findings(solved, threads=threads)
    assert all(seen[finding] >= 3 for finding in expected), seen


def test_highs_takes_over_the_nodes_that_outgrow_the_dense_lp(solved, monkeypatch):
    list_plugins(monkeypatch, lp_solvers=(SmallDenseLp, HighsLp))
    with switched(off=SHORTCUTS):
        seen = findings(solved)
    assert min(seen["dense-simplex", "bounds"], seen["highs", "bounds"]) >= 3


class BriefSetCoverSearch(SetCoverSearch):
    max_budget = 8


class BriefEnumeration(Enumeration):
    steps = 30


class BriefParentEnumeration(ParentEnumeration):
    steps = 12
    slowdown = 1


@pytest.mark.parametrize("search", [BriefSetCoverSearch, BriefEnumeration, BriefParentEnumeration])
def test_a_subtree_search_that_gives_up_leaves_the_optimum_to_the_tree(solved, search, monkeypatch):
    list_plugins(monkeypatch, relaxators=(search,))
    with switched(off=SHORTCUTS | {"zero-half"}, forced=[search.name]):
        seen = findings(solved)
    assert min(seen[search.name, "bounds"], seen[search.name, "fixings"]) >= 3, seen


@pytest.mark.parametrize(("max_bytes", "expected"), [(10**9, [1, 2, 3]), (0, [3, 2, 1])])
def test_the_queue_gives_the_best_bound_or_without_memory_the_newest_node(max_bytes, expected):
    _, root = all_stars(mincast.generate("uniform", 3))
    queue = NodeQueue(max_bytes)
    for bound in (1, 2, 3):
        queue.add(math.inf, [Node(bound, root)])
    assert [queue.take().bound for _ in range(3)] == expected
    assert queue.bound == 1


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_a_mip_solver_beyond_brute_force(seed):
    instance = mincast.generate("uniform", 26, seed=seed)
    expected = mincast.solve(instance, backend="ortools", solver="scip")
    result = mincast.solve(instance, warm_start=False)
    assert result.status == "optimal"
    assert expected.lower_bound <= result.cost <= expected.cost * (1 + 1e-9)


@pytest.mark.parametrize("remote", [1, 25])
def test_the_root_pays_for_a_long_link_to_a_remote_source_or_cluster(remote):
    points = np.random.default_rng(0).random((50, 2))
    points[:remote] += 4
    gap = ((points[:remote, None] - points[remote:]) ** 2).sum(axis=2).min()
    result = mincast.solve(mincast.Instance.from_points(points), time_limit=60)
    assert result.statistics.root_bound >= gap
