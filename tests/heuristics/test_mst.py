import networkx as nx
import numpy as np
import pytest

import mincast
from mincast.heuristics.mst import spanning_tree
from tests.heuristics.cases import DIRECTED, SYMMETRIC, whole_instance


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
