"""Stars that end no succession, against brute force."""

import itertools

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut import node_solver as worker
from mincast.models.branch_and_cut.driver import branch_and_cut
from mincast.models.branch_and_cut.propagators.dominance import undominated
from mincast.models.branch_and_cut.propagators.pairwise_dominance import in_succession
from mincast.network.tracker import Tracker
from mincast.runtime.deadline import Deadline
from tests.checker.certificates import without_local_search
from tests.models.branch_and_cut.test_search import NO_PARITY_CUTS, all_stars, optimum_among
from tests.oracles import KINDS, optimum, small_instance

CELLS = np.array(list(itertools.product(range(5), repeat=2)))


def lattice(seed, size):
    return mincast.Instance.from_points(np.random.default_rng(seed).permutation(CELLS)[:size])


def test_an_optimal_broadcast_is_kept_beyond_dominance():
    cases = [small_instance(seed, kind, scale=1) for seed in range(25) for kind in KINDS]
    dropped, stop = 0, Deadline().flag
    for instance in cases + [lattice(seed, 13) for seed in range(60)]:
        stars, _ = all_stars(instance)
        keep, _ = undominated(stars, np.ones(len(instance), bool), (0.0, 0.0), stop)
        allowed = np.flatnonzero(keep).astype(np.int32)
        keep[allowed] = in_succession(stars, allowed, stop)
        dropped += len(allowed) - keep.sum()
        assert optimum_among(instance, stars, keep) == pytest.approx(optimum(instance), rel=1e-11)
    assert dropped > 500


def test_on_a_grid_a_diagonal_star_follows_only_a_diagonal_one():
    stars, _ = all_stars(mincast.Instance.from_points(CELLS))
    small = np.flatnonzero(stars.power <= 2).astype(np.int32)
    kept = small[in_succession(stars, small, Deadline().flag)]
    assert not (CELLS[stars.owner[kept[stars.power[kept] == 2]]].sum(axis=1) % 2).any()
    small = small[(stars.owner[small] > 0) | (stars.power[small] == 1)]
    assert stars.power[small[in_succession(stars, small, Deadline().flag)]].max() == 1


def test_the_tree_keeps_the_optimum_as_successions_break(monkeypatch):
    dropped = []

    def counted(*arguments):
        dropped.append((~(keep := in_succession(*arguments))).sum())
        return keep

    monkeypatch.setattr(worker, "in_succession", counted)
    without_local_search(monkeypatch)
    for seed in range(40):
        instance = lattice(seed, 17)
        tracker, best = Tracker(instance), optimum(instance)
        tracker.offer(instance.to_matrix().max(axis=1), "full power")
        branch_and_cut(tracker, Deadline(), 1e-9, 0, 1, NO_PARITY_CUTS, ceiling=best + 0.5)
        assert tracker.cost == best
    assert np.count_nonzero(dropped) >= 5
