import math

import networkx as nx
import numpy as np
import pytest

import mincast
from mincast.models.bounds import lower_bound
from mincast.models.bounds.dual_ascent import Duals, ascend, merged_stars, update_slacks
from mincast.network.instance import view
from mincast.runtime.deadline import Deadline
from tests.oracles import csplib, optimum, small_instance


@pytest.mark.parametrize(("width", "least_mean"), [(0, 0.97), (0.5, 0.8)])
def test_no_bound_exceeds_brute_force_and_most_are_close(monkeypatch, width, least_mean):
    monkeypatch.setattr(lower_bound, "_LEVEL_WIDTH", width)
    monkeypatch.setattr(lower_bound, "_MOST_EXACT_LINKS", 0)
    ratios = []
    for seed in range(360):
        instance = small_instance(seed)
        reported, least = [0.0], optimum(instance)
        assert (
            lower_bound.lower_bound(instance, Deadline(), reported.append) == max(reported) <= least
        ), seed
        if 0 < least < math.inf:
            ratios.append(max(reported) / least)
    assert np.mean(ratios) > least_mean


def test_the_bound_is_below_each_published_optimum(data):
    for instance, published in csplib(data):
        assert 0.6 * published < lower_bound.lower_bound(instance, Deadline()) <= published


class StopAfter:
    """A flag that turns 1 once it has been read so many times."""

    def __init__(self, reads):
        self.reads = reads

    def __getitem__(self, _):
        self.reads -= 1
        return self.reads < 0


def test_the_duals_are_feasible_wherever_the_ascent_is_stopped(monkeypatch):
    from mincast.models.bounds import dual_ascent

    for name in (
        "_ascend",
        "_grow",
        "_is_enclosed",
        "_add_load",
    ):  # Python can read a counting flag
        monkeypatch.setattr(dual_ascent, name, getattr(dual_ascent, name).py_func)
    for seed in range(18):
        instance = small_instance(seed, size=7)
        stars, least = (
            merged_stars(view(instance).links, math.inf, 0, Deadline().flag),
            optimum(instance),
        )
        for reads in range(30):
            duals = Duals(np.zeros(len(stars.cost)), np.zeros(len(stars.cost)))
            update_slacks(stars, duals)
            dual_sum = ascend(stars, duals, instance.source, instance.targets, StopAfter(reads))
            assert update_slacks(stars, duals) <= 1e-12 * dual_sum
            assert dual_sum <= least * (1 + 1e-12)


def test_an_overloaded_star_is_taken_off_the_bound():
    """Node 0 has stars of cost 1 and 4. Loads of 3 and 2 exceed them by 2 and by 1."""
    instance = mincast.Instance.from_matrix([[0, 1, 4], [np.inf] * 3, [np.inf] * 3])
    stars = merged_stars(view(instance).links, math.inf, 0, Deadline().flag)
    assert update_slacks(stars, Duals(np.array([3.0, 2.0]), np.zeros(2))) == 2


def test_a_single_target_gets_its_shortest_path():
    graph = nx.gnm_random_graph(300, 1500, seed=1, directed=True)
    for (u, v), weight in zip(graph.edges, np.random.default_rng(1).random(1500), strict=True):
        graph.edges[u, v]["weight"] = weight
    instance = mincast.Instance.from_networkx(graph, 0, targets=[299])
    assert lower_bound.lower_bound(instance, Deadline()) == pytest.approx(
        nx.dijkstra_path_length(graph, 0, 299)
    )


def test_positions_beyond_the_table_of_pairs_get_a_sixth_of_the_spanning_tree(monkeypatch):
    """The tree of a 30 by 30 grid has 899 links of cost 1. For kappa 1 only the longest counts."""
    monkeypatch.setattr(lower_bound, "_MOST_NEW_PAIRS", 100)
    grid = np.indices((30, 30)).reshape(2, -1).T
    for kappa, expected in ((2, 899 / 6), (1, 1)):
        instance = mincast.Instance.from_points(grid, kappa)
        assert lower_bound.lower_bound(instance, Deadline()) == pytest.approx(expected)
        assert not view(instance).links_are_listed


def test_hundreds_of_nodes_get_more_than_half_the_cost_of_bip():
    instance = mincast.generate("uniform", 400)
    cost = mincast.approximate(instance, "bip-p").cost
    assert 0.5 * cost < lower_bound.lower_bound(instance, Deadline()) < cost


def test_no_time_and_no_target_give_zero():
    assert lower_bound.lower_bound(mincast.generate("uniform", 9), Deadline(0)) == 0
    assert lower_bound.lower_bound(mincast.generate("uniform", 1), Deadline()) == 0
