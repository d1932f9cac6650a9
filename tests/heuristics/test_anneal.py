import math

import networkx as nx
import numpy as np
import pytest

import mincast
from mincast.heuristics.anneal.tournament import _measure, anneal, improve
from mincast.heuristics.heuristic import Budget
from mincast.runtime.deadline import Deadline
from tests import oracles


def feasible_instances(count):
    for seed in range(count):
        instance = oracles.small_instance(seed)
        if (optimum := oracles.optimum(instance)) < math.inf:
            yield seed, instance, optimum


def assert_minimal(instance, power):
    assert mincast.verify(instance, power).valid
    costs = instance.to_matrix()
    for node in np.flatnonzero(power):
        assert power[node] in costs[node]
        lowered = power.copy()
        lowered[node] = costs[node][costs[node] < power[node] * (1 - 1e-11)].max()
        assert not mincast.verify(instance, lowered).valid


def test_anneal_finds_the_optimum_of_small_instances_of_every_kind():
    for seed, instance, optimum in feasible_instances(360):
        power = anneal(instance, Budget(seed=seed), 2000)
        assert_minimal(instance, power)
        assert power.sum() == pytest.approx(optimum, rel=1e-8, abs=0), seed


@pytest.mark.parametrize("moves", [0, 30])
def test_improve_turns_any_powers_into_a_minimal_broadcast(moves):
    for seed, instance, optimum in feasible_instances(360):
        random = np.random.default_rng(seed)
        start = random.choice([0, 0, 0.1, 0.5, 1, 1e30], len(instance)) * optimum
        assert_minimal(instance, improve(instance, start, moves, seed, Deadline()))


def test_improve_never_makes_a_broadcast_dearer():
    for seed, instance, _ in feasible_instances(180):
        start = mincast.approximate(instance, "bip-p").power.copy()
        costs = instance.to_matrix()
        idle = [v for v in range(len(instance)) if start[v] == 0][:1]
        start[idle] = np.where(costs[idle] < np.inf, costs[idle], 0).max(initial=0)
        assert math.fsum(improve(instance, start, 5, seed, Deadline())) <= math.fsum(start)


def test_improve_gives_a_broadcast_even_when_stopped():
    instance, deadline = mincast.generate("uniform", 30), Deadline()
    deadline.stop()
    assert mincast.verify(instance, improve(instance, np.zeros(30), 10**9, 0, deadline)).valid


def test_repair_looks_beyond_the_nearest_links_when_it_must():
    """Two clusters, each of more nodes than a repair usually looks at."""
    points = np.random.default_rng(0).random((240, 2)) + np.repeat([0, 50], 120)[:, None]
    instance = mincast.Instance.from_points(points)
    power = improve(instance, np.zeros(240), 0, 0, Deadline())
    assert_minimal(instance, power)
    assert np.count_nonzero(power > 10) == 1


@pytest.mark.parametrize("kind", ["plane", "tied", "sparse", "free", "wide", "directed"])
@pytest.mark.parametrize("multicast", [False, True])
def test_scaling_the_costs_changes_only_the_units(kind, multicast):
    """So few moves leave the search far from done, where any difference in its course shows."""
    base = oracles.small_instance(1, kind, size=60, multicast=multicast, scale=1)
    power = anneal(base, Budget(seed=5), 1000)
    assert_minimal(base, power)
    for factor in (1e-12, 1e12):
        costs = base.to_matrix() * factor
        scaled = mincast.Instance.from_matrix(costs, base.source, targets=base.targets)
        assert np.array_equal(anneal(scaled, Budget(seed=5), 1000), power * factor)


def test_the_seed_decides_the_course():
    instance = mincast.generate("uniform", 150)
    first, again, other = (anneal(instance, Budget(seed=seed), 500) for seed in (1, 1, 2**70))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (mincast.Instance.from_points([[3, 4]]), 0),
        (mincast.Instance.from_points([[0, 0], [3, 4]]), 25),
        (mincast.Instance.from_points(np.ones((9, 2))), 0),
        (mincast.Instance.from_points([0, 0, 1, 1, 2, 2]), 2),
        (mincast.Instance.from_points([0, 1, 2], targets=[]), 0),
        (mincast.Instance.from_matrix(np.full((9, 9), 7)), 7),
        (mincast.Instance.from_matrix([[0, 5e-324, 1e280], [1, 0, 5e-324], [1, 1, 0]]), 1e-323),
    ],
)
def test_degenerate_instances(instance, optimum):
    assert mincast.approximate(instance, "anneal").cost == optimum


def test_a_time_limit_is_used_up():
    instance = mincast.generate("uniform", 12)
    deadline = Deadline()
    with deadline.share(0.2) as share:
        anneal(instance, Budget(share))
        assert share.expired


def test_a_large_instance_gets_a_large_disc():
    """One disc covers a square more cheaply than BIP does, at 1 / pi against 0.40."""
    instance = mincast.generate("uniform", 1000)
    power = anneal(instance, Budget(), 50_000)
    assert power.max() > 0.15
    assert power.sum() < 0.92 * mincast.approximate(instance, "bip-p").cost


def test_published_optima_are_found(data):
    for instance, optimum in oracles.csplib(data):
        assert anneal(instance, Budget(), 10_000).sum() == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("tsplib/eil51.tsp", 1604), ("athanor/meb-200-50-200-3,6-4.dzn", 343)],
)
def test_proved_optima_of_public_files_are_found(data, name, optimum):
    assert anneal(mincast.read(data / name), Budget(), 100_000).sum() == pytest.approx(optimum)


def test_a_steiner_tree_is_found_through_relays(data):
    """SteinLib's b13, with a node for each direction of an edge, has the optimum 165."""
    lines = [line.split() for line in (data / "steinlib" / "b13.stp").read_text().splitlines()]
    graph, terminals = nx.DiGraph(), [line[1] for line in lines if line[:1] == ["T"]]
    for _, one, other, cost in (line for line in lines if line[:1] == ["E"]):
        for u, v in ((one, other), (other, one)):
            graph.add_weighted_edges_from([(u, (u, v), 0), ((u, v), v, int(cost))])
    instance = mincast.Instance.from_networkx(graph, terminals[0], targets=terminals)
    assert anneal(instance, Budget(), 50_000).sum() == 165


@pytest.mark.parametrize("options", [{}, {"targets": range(0, 500, 7)}, {"levels": [0.003, 0.1]}])
def test_a_network_annealed_in_windows_repeats_and_is_minimal(options):
    instance = mincast.generate("uniform", 500, **options)
    power = anneal(instance, Budget(), 40_000)
    assert np.array_equal(power, anneal(instance, Budget(), 40_000))
    assert_minimal(instance, power)


def test_what_a_remote_source_pays_in_any_case_is_kept_out_of_the_search():
    for seed in range(10):
        points = np.random.default_rng(seed).random((11, 2))
        points[0] += 4
        instance = mincast.Instance.from_points(points)
        assert _measure(instance).nearer is not None
        found = mincast.approximate(instance, "anneal")
        assert found.cost == pytest.approx(oracles.optimum(instance), rel=1e-12)
        assert improve(instance, found.power, 0, 0, Deadline()).sum() <= found.cost * (1 + 1e-12)
