import networkx as nx
import numpy as np
import pytest

import mincast
from mincast.graphs import delaunay
from mincast.graphs.delaunay import euclidean_tree
from mincast.heuristics.mst import spanning_tree
from tests.heuristics.cases import DIRECTED, SYMMETRIC, whole_instance


def shapes():
    random = np.random.default_rng(0)
    plane, along = random.random((150, 2)), random.random((150, 1))
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    angle = np.linspace(0, 2 * np.pi, 150, endpoint=False)
    return {
        "uniform": plane,
        "line": along,
        "space": random.random((150, 3)),
        "collinear": along * [3, 7],
        "collinear along an axis": along * [0, 1, 0],
        "collinear in space": along * [1, 2, 3] + 5,
        "nearly collinear": along * [3, 7] + 1e-11 * plane,
        "strip": plane * [1, 3e-3],
        "coplanar": plane @ turn[:2],
        "level floor": np.insert(plane, 2, 2.5, axis=1),
        "skew lines": np.vstack((along * [1, 0, 0], along * [0, 1, 0] + [0.5, -0.5, 0.1])),
        "circle": np.column_stack((np.cos(angle), np.sin(angle))),
        "grid": random.permutation(np.indices((12, 13)).reshape(2, -1).T),
        "cubic grid": random.permutation(np.indices((5, 5, 6)).reshape(3, -1).T),
        "repeated": plane[random.integers(0, 70, 150)],
        "one spot": np.ones((150, 2)),
        "nearly repeated": plane[random.integers(0, 30, 150)] + 1e-13 * plane,
        "barely apart": np.vstack(
            (plane, plane + np.array([3e-7, 0]), plane + np.array([0, 3e-7]))
        ),
        "large offset": plane + np.array([5e8, 4e9]),
        "far outlier": np.vstack((plane, [[1e12, 1e12]])),
        "every scale": (plane - 0.5) * 10 ** (-15 * along),
        "tiny": plane * 1e-120,
        "huge": plane * 1e120,
    }


def kruskal(points):
    one, other = np.triu_indices(len(points), 1)
    squared = ((points[one] - points[other]) ** 2).sum(axis=1)
    part, edges = list(range(len(points))), set()
    for pair in np.argsort(squared, kind="stable").tolist():
        u, v = int(one[pair]), int(other[pair])
        if part[u] != part[v]:
            part = [part[u] if label == part[v] else label for label in part]
            edges.add((u, v))
    return edges


@pytest.mark.parametrize(("name", "points"), shapes().items(), ids=shapes())
def test_the_tree_of_positions_is_kruskals_over_all_pairs(name, points):
    one, other, _ = euclidean_tree(points.astype(float))
    assert set(zip(one.tolist(), other.tolist(), strict=True)) == kruskal(points)
    instance = mincast.Instance.from_points(np.vstack((points, points, points)), source=200)
    assert mincast.approximate(instance, "mst").algorithm == "mst"


@pytest.mark.parametrize("name", ["uniform", "circle", "grid", "repeated", "large offset"])
def test_ordinary_points_in_the_plane_are_triangulated(name, monkeypatch):
    monkeypatch.delattr(delaunay, "boruvka")
    points = shapes()[name].astype(float)
    assert len(euclidean_tree(points).cost) == len(points) - 1


@pytest.mark.parametrize("spread", [1e-4, 1, 89])
def test_the_tree_on_the_globe_is_minimal_across_the_date_line(spread):
    points = np.random.default_rng(1).uniform(-1, 1, (80, 2)) * [spread, 2 * spread] + [0, 180]
    instance = mincast.Instance.from_points(points, geographic=True)
    expected = nx.minimum_spanning_tree(instance.to_networkx().to_undirected()).size("weight")
    assert spanning_tree(instance).cost.sum() == pytest.approx(expected, rel=1e-12)


def test_the_tree_of_symmetric_links_weighs_what_networkx_finds():
    for seed in range(150):
        instance = whole_instance(seed, SYMMETRIC)
        graph = instance.to_networkx().subgraph([instance.source, *instance.targets])
        expected = nx.minimum_spanning_tree(graph.to_undirected()).size("weight")
        assert spanning_tree(instance).cost.sum() == expected, seed


def test_directed_costs_give_the_minimum_arborescence_that_networkx_finds():
    for seed in range(200):
        instance = whole_instance(seed, DIRECTED, largest=30 if seed % 4 == 1 else 12)
        graph = instance.to_networkx().subgraph([instance.source, *instance.targets]).copy()
        graph.remove_edges_from(list(graph.in_edges(instance.source)))
        parent, cost = spanning_tree(instance)
        ours = graph.edge_subgraph((parent[v], v) for v in instance.targets)
        if len(graph) > 1:
            assert nx.is_arborescence(ours), seed
            assert len(ours) == len(graph), seed
            # networkx's own minimum_spanning_arborescence misses some on sparse graphs.
            for _, _, link in graph.edges(data=True):
                link["saving"] = 1e6 - link["weight"]
            branching = nx.maximum_branching(graph, "saving", preserve_attrs=True)
            expected = branching.size("weight")
            assert ours.size("weight") == cost.sum() == expected, seed


def test_spt_reaches_each_target_by_a_shortest_path():
    """With random costs the paths are unique, so they fix the powers."""
    for seed in range(20):
        instance = mincast.generate("directed", 25, seed=seed, targets=range(0, 25, 1 + seed % 3))
        paths = nx.single_source_dijkstra_path(instance.to_networkx(), instance.source)
        costs, power = instance.to_matrix(), np.zeros(25)
        for target in instance.targets:
            for link in nx.utils.pairwise(paths[target]):
                power[link[0]] = max(power[link[0]], costs[link])
        assert mincast.approximate(instance, "spt").power.tolist() == power.tolist()


def test_mst_runs_past_the_limit_for_all_pairs():
    """On a line of unit steps from one end, each node but the last pays 1."""
    instance = mincast.Instance.from_points(np.arange(20_001)[:, None] * [0.6, 0.8])
    assert mincast.approximate(instance, "mst").cost == pytest.approx(20_000)
