"""The algorithms as their definitions read, with no shortcuts and in exact arithmetic."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np

from tests.heuristics.cases import flood


def all_stars(costs):
    """Each star's centre, power and nodes, by centre and then by power."""
    for centre, row in enumerate(costs):
        for power in sorted(set(np.delete(row, centre).tolist()) - {math.inf}):
            yield centre, int(power), set(np.flatnonzero(row <= power).tolist())


def bip(costs, source):
    power, reached = np.zeros(len(costs)), {source}
    while rises := [
        (max(0, costs[u, v] - power[u]), u, costs[u, v], v)
        for u in reached
        for v in set(range(len(costs))) - reached
        if costs[u, v] < math.inf
    ]:
        _, sender, cost, node = min(rises)
        power[sender] = max(power[sender], cost)
        reached.add(node)
    return power


def greedy_broom(costs, source):
    stars, reached, chosen = list(all_stars(costs)), {source}, []
    while offers := [
        (Fraction(power, len(nodes - reached)), centre, power, nodes)
        for centre, power, nodes in stars
        if centre in reached and nodes - reached
    ]:
        _, centre, power, nodes = min(offers)
        chosen.append((centre, power))
        reached |= nodes
    return chosen


def hypergraph_greedy(costs):
    stars, parts, chosen = list(all_stars(costs)), nx.utils.UnionFind(range(len(costs))), []
    while offers := [
        (Fraction(power, joined), centre, power, nodes)
        for centre, power, nodes in stars
        if (joined := len({parts[v] for v in nodes}) - 1)
    ]:
        _, centre, power, nodes = min(offers)
        chosen.append((centre, power))
        parts.union(*nodes)
    return chosen


def kept_edges(tree, nodes):
    """What is left of a sorted tree without the swap set: the lightest edges that, with `nodes`
    counted as one, still span it."""
    part, kept = {}, []
    for cost, *ends in tree:
        one, other = (part.setdefault(x, {x}) for x in (-1 if v in nodes else v for v in ends))
        if one is not other:
            one |= other
            part.update(dict.fromkeys(other, one))
            kept.append((cost, *ends))
    return kept


def relative_greedy(costs, source):
    """The stars, and the cost of the real edges that are left."""
    reachable = flood(costs, np.full(len(costs), 1e18), source)
    pairs = [pair for pair in itertools.combinations(reachable, 2) if costs[pair] < math.inf]
    tree = kept_edges(sorted((int(costs[pair]), *pair) for pair in pairs), ())
    stars, chosen = [star for star in all_stars(costs) if star[0] in reachable], []

    def weight(edges):
        return sum(edge[0] for edge in edges)

    while offers := [
        (Fraction(power, swapped), centre, power, nodes)
        for centre, power, nodes in stars
        if (swapped := weight(tree) - weight(kept_edges(tree, nodes))) > 2 * power
    ]:
        _, centre, power, nodes = min(offers)
        chosen.append((centre, power))
        tree = sorted(kept_edges(tree, nodes) + [(0, centre, v) for v in nodes - {centre}])
    return chosen, weight(tree)


def unhit_components(arcs, source):
    parts = nx.condensation(arcs)
    members = [parts.nodes[part]["members"] for part in parts if not parts.in_degree(part)]
    return [nodes for nodes in members if source not in nodes]


def best_spider(costs, shortest, source, arcs, representatives):
    """The price, head, power and shrink factor of the spider of least weight per shrink factor.

    Every set of feet is tried when there are few; otherwise, the nearest of either sort.
    """
    offers = []
    for head, power, children in all_stars(costs):
        if head not in arcs:
            continue
        above, leg = (
            nx.ancestors(arcs, head) | {head},
            shortest[list(children)].min(axis=0).tolist(),
        )
        near = sorted((v for v in representatives if leg[v] < math.inf), key=leg.__getitem__)
        apart = [v for v in near if v not in above]
        for count in range(1, len(near) + 1):
            few = len(near) <= 5
            for feet in (
                itertools.combinations(near, count) if few else (near[:count], apart[:count])
            ):
                shrink = len(feet) - (source not in above and not above.isdisjoint(feet))
                if shrink:
                    weight = power + sum(leg[v] for v in feet)
                    offers.append((weight / shrink, head, power, shrink))
    return min(offers)


def postprocess(costs, power, source, targets):
    power = power.copy()
    for node, row in enumerate(costs):
        for power[node] in np.unique(row):
            if targets <= flood(costs, power * (1 + 1e-12), source):
                break
    return power
