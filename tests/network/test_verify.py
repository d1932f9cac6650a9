import math
import re

import networkx as nx
import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist, squareform

from mincast import InputError, Instance, approximate, verify
from mincast.network.verify import flood, unreachable
from tests.oracles import small_instance

CHAIN = Instance.from_points([0, 1, 3], labels=[*"abc"])
LAYOUTS = ("plane", "space", "repeated", "one spot", "collinear", "clusters", "globe")


def left_out(instance, hears):
    """The targets that networkx finds no path to, given who hears whom."""
    graph = nx.empty_graph(len(instance), nx.DiGraph)
    edges = nx.generic_bfs_edges(graph, instance.source, lambda u: hears[u].nonzero()[0].tolist())
    reached = {node for _, node in edges}
    return tuple(target for target in instance.targets.tolist() if target not in reached)


def check_flood(instance, costs, power):
    hears = costs <= power[:, None] * (1 + 1e-12)
    verdict = verify(instance, power)
    assert verdict.unreached == left_out(instance, hears)
    assert verdict.cost == math.fsum(power)
    edges = [(u, v) for v, u in enumerate(flood(instance, power).tolist()) if 0 <= u != v]
    assert all(hears[edge] for edge in edges)
    assert not edges or nx.is_arborescence(nx.DiGraph(edges))
    return verdict


def large(layout, random, **options):
    """More positions than are tried pair by pair, and their costs worked out apart."""
    size = int(random.integers(201, 300))
    points = random.random((size, 3 if layout == "space" else 2))
    if layout == "globe":
        points = (points - 0.5) * (180, 360)
        latitude, longitude = np.radians(points).T[:, :, None]
        across = np.cos(latitude) * np.cos(latitude.T) * np.sin((longitude - longitude.T) / 2) ** 2
        haversine = np.sin((latitude - latitude.T) / 2) ** 2 + across
        costs = (2 * 6_371_008.8 * np.arcsin(np.sqrt(haversine))) ** 2
    else:
        if layout == "repeated":
            points = np.floor(points * 5)
        elif layout == "one spot":
            points[10:] = points[10]
        elif layout == "collinear":
            points = np.floor(points[:, :1] * 150) * (3, 4)
        elif layout == "clusters":
            points += 10 * random.integers(0, 3, (size, 2))
        costs = cdist(points, points, "sqeuclidean")
    options = {"source": int(random.integers(size)), "geographic": layout == "globe", **options}
    return Instance.from_points(points, **options), costs


def test_a_verdict_names_the_cost_or_who_is_left_out():
    good, bad = verify(CHAIN, {"a": 1, "b": 4}), verify(CHAIN, [1, 3.9, 100])
    assert (bool(good), str(good)) == (True, "valid, cost 5")
    assert (bool(bad), str(bad)) == (False, "invalid; not reached: c")


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_the_tolerance_is_relative(scale):
    instance = Instance.from_matrix([[0, scale], [scale, 0]])
    assert verify(instance, [scale * (1 - 1e-13), 0])
    assert not verify(instance, [scale * (1 - 1e-11), 0])


def test_powers_that_the_radio_lacks_are_named():
    assert verify(Instance.from_points([0, 1, 3], max_power=5), [1, 6, 0]).disallowed == (1,)
    verdict = verify(Instance.from_points([0, 1, 3], levels=[1, 5]), [2, 5, 0])
    assert (verdict.valid, verdict.unreached, verdict.disallowed) == (False, (), (0,))


def test_small_instances_agree_with_networkx():
    outcomes = set()
    for seed in range(300):
        instance, random = small_instance(seed), np.random.default_rng(seed)
        costs = instance.to_matrix()
        power = np.array([random.choice(row[row < np.inf]) for row in costs])
        outcomes.add(check_flood(instance, costs, power).valid)
        assert unreachable(instance) == left_out(instance, costs < np.inf)
    assert outcomes == {True, False}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_many_positions_agree_with_networkx(layout):
    outcomes = set()
    for seed in range(15):
        random = np.random.default_rng(seed)
        instance, costs = large(layout, random)
        size = len(instance)
        rank = random.integers(0, (4, 9, 25, 80, size)[seed % 5], size)
        power = np.sort(costs)[np.arange(size), rank] * (1 + 1e-10 * (layout == "globe"))
        power[random.random(size) < (0, 0.3, 0.8)[seed % 3]] = 0
        outcomes.add(check_flood(instance, costs, power).valid)
    assert outcomes == {True, False}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_huge_disc_must_hold_the_farthest_node(layout):
    instance, costs = large(layout, np.random.default_rng(0))
    power = np.zeros(len(instance))
    farthest = costs[instance.source].max()
    for reach, valid in ((1e290, True), (farthest * 1.000001, True), (farthest * 0.999999, False)):
        power[instance.source] = reach
        assert check_flood(instance, costs, power).valid == valid


def test_overlapping_huge_discs_do_not_reach_an_outlier():
    instance = Instance.from_points([*range(400), 10_000])
    assert verify(instance, np.full(401, 300.0**2)).unreached == (400,)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("radio", ["max_power", "levels"])
def test_a_cap_just_below_the_longest_edge_of_the_spanning_tree_cuts_nodes_off(layout, radio):
    _, costs = large(layout, np.random.default_rng(1))
    longest = linkage(squareform(costs, checks=False), "single")[-1, 2]
    for share in (1.000001, 0.999999):
        cap = longest * share
        instance, _ = large(layout, np.random.default_rng(1), **{radio: cap})
        assert unreachable(instance) == left_out(instance, costs <= cap)
        assert bool(unreachable(instance)) == (share < 1)


@pytest.mark.parametrize(
    ("power", "message"),
    [
        ([1, 4], "power has shape (2,), but there are 3 nodes"),
        ([1, -4, 0], 'node "b": the power is -4.0'),
        ([math.nan, 4, 0], 'node "a": the power is nan'),
        ([1, 4, math.inf], 'node "c": the power is inf'),
        ({"d": 1}, 'unknown node "d"'),
        ({"a": "high"}, "power: could not convert"),
        ({"a": [1, 2]}, "one number"),
        ("result.json", "load a file with mincast.read_result"),
    ],
)
def test_bad_powers_are_refused(power, message):
    with pytest.raises(InputError, match=re.escape(message)):
        verify(CHAIN, power)


def test_a_result_is_verified_by_its_labels():
    line = Instance.from_points([0, 1, 3], labels="abc")
    result = approximate(line, "mst")
    assert str(verify(line, result)) == "valid, cost 5"
    assert verify(line.replace(max_power=2), result).disallowed == ("b",)
    assert verify(Instance.from_points([3, 1, 0], source="a", labels="cba"), result)
