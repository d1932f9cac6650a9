"""The search without a simplex, against brute force."""

import itertools
import math

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut.relaxators.set_cover.depth_first import (
    new_path,
    search,
)
from mincast.models.branch_and_cut.relaxators.set_cover.subgradient import new_work
from mincast.models.branch_and_cut.relaxators.subtree_search import EXHAUSTED, FOUND, UNFINISHED
from mincast.runtime.deadline import Deadline
from tests.models.branch_and_cut.tools import all_stars, optimum_among
from tests.oracles import KINDS, optimum, small_instance


def searched(stars, allowed, cutoff, most):
    path = new_path(stars, allowed, np.zeros((0, len(allowed)), np.uint8), np.zeros(0))
    work = new_work(*path.table.shape)
    return search(stars, path, work, cutoff, most, Deadline().flag)[0], path


@pytest.fixture(scope="module")
def solved():
    instances = [small_instance(*case, scale=1) for case in itertools.product(range(30), KINDS)]
    pairs = [(instance, optimum(instance)) for instance in instances]
    return [(instance, best) for instance, best in pairs if 0 < best < math.inf]


def test_it_finds_an_optimal_broadcast_and_no_cheaper_one(solved):
    for instance, best in solved:
        stars, root = all_stars(instance)
        assert searched(stars, root.allowed, best * (1 - 1e-10), 10**6)[0] == EXHAUSTED
        outcome, path = searched(stars, root.allowed, best * (1 + 1e-13), 10**6)
        assert outcome == FOUND
        verdict = mincast.verify(instance, np.append(stars.power, 0)[path.chosen])
        assert verdict
        assert verdict.cost == pytest.approx(best, rel=1e-11)


def test_what_an_unfinished_search_leaves_holds_an_optimal_broadcast(solved):
    dropped = 0
    for (instance, best), most in itertools.product(solved, (2, 6)):
        stars, root = all_stars(instance)
        outcome, path = searched(stars, root.allowed, best * (1 + 1e-13), most)
        keep = np.isin(root.allowed, path.stars_left())
        dropped += (~keep).sum() * (outcome == UNFINISHED)
        assert optimum_among(instance, stars, keep) == pytest.approx(best, rel=1e-11)
    assert dropped > 500


def test_a_remote_source_does_not_make_points_look_like_set_cover():
    """One cut then proves 99% of the optimum, whatever the other nodes are like."""
    points = np.random.default_rng(3).random((70, 2))
    points[0] += 4
    result = mincast.solve(mincast.Instance.from_points(points))
    assert result.status == "optimal"
    done = result.statistics.to_frame().loc["set-cover-search"]
    assert done.calls > 0
    assert done.bounds == done.fixings == done.solutions == 0
