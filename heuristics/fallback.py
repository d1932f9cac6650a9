"""A broadcast to have in hand when time runs out. It needs no compiled code."""

import math

import numpy as np

from ..graphs.tree import Edges, Tree, empty_tree, lightest_forest, oriented, tree_power
from ..graphs.uncompiled import shortest_paths
from ..network.arrays import Power
from ..network.geometry import Geometry
from ..network.instance import Instance, view
from ..network.links import FEW_NODES, tails
from ..network.tracker import Tracker
from ..network.verify import flood, full_power, verify

_NEIGHBOURS = 8
_MAX_TREE_NODES = 50_000  # above this, even the tree of near neighbours takes too long
_MAX_LINKS = 2_000_000  # likewise for shortest paths


def fallback(instance: Instance) -> Power:
    """A valid broadcast for a feasible instance, quickly and with no table of all pairs.

    For positions it is close to ``mst``, and for links it is ``spt``. Very large instances get
    a plain flood, as do those with limits of their own, since it has the fewest hops. It may break
    a limit on transmitters. Where more than a broadcast is asked, all links are listed.
    """
    geometry, size, options = view(instance).geometry, len(instance), view(instance).options
    if not options.needs_one_tree:
        return _nearest_neighbours(instance)
    if options.caps is not None or options.max_hops or options.max_transmitters:
        return tree_power(instance, _flood(instance))
    if options.sources:
        geometry = None  # its shortcuts are for one source
    if geometry is None and len(view(instance).links.cost) <= _MAX_LINKS:
        return tree_power(instance, _shortest_paths(instance))
    if geometry is not None and 1 < size <= _MAX_TREE_NODES:
        tree = oriented(instance, _near_neighbours(geometry))
        if (tree.parent[instance.targets] >= 0).all():
            return tree_power(instance, tree)
    if geometry is not None and math.isinf(view(instance).radio.highest):
        power = np.zeros(size)
        power[instance.source] = geometry.cost(instance.source, instance.targets).max(initial=0)
        return power
    return tree_power(instance, _flood(instance))


def offer_fallback(tracker: Tracker) -> None:
    """Give the `fallback`, if it is valid, to a feasible instance's tracker that has no powers."""
    if tracker.power is not None:
        return
    instance = tracker.instance
    power = fallback(instance)
    require = view(instance).options.require
    fits = np.count_nonzero(power) <= (instance.max_transmitters or math.inf)
    if fits and (require is None or require(power)):
        tracker.offer(power, "fallback")


def _nearest_neighbours(instance: Instance) -> Power:
    """Each node reaches its k nearest, for the least power of two k that gives every path."""
    links = view(instance).links
    first, end = links.start[:-1], links.start[1:]
    cost = np.append(links.cost, 0.0)  # the 0 is for a node without links
    count = 1
    while True:
        power = cost[np.where(first < end, np.minimum(first + count, end) - 1, -1)]
        verdict = verify(instance, power)
        if count >= len(instance) or not (verdict.pair or verdict.fails_require):
            return power
        count *= 2


def _shortest_paths(instance: Instance) -> Tree:
    links, size = view(instance).links, len(instance)
    _, before = shortest_paths(links, instance.sources)
    tail, tree = tails(links), empty_tree(size)
    used = before[links.head] == tail
    tree.parent[links.head[used]], tree.cost[links.head[used]] = tail[used], links.cost[used]
    return tree


def _near_neighbours(geometry: Geometry) -> Edges:
    if (size := len(geometry.space)) <= FEW_NODES:
        one, other = np.triu_indices(size, 1)
        return lightest_forest(size, Edges(one, other, geometry.cost(one, other)))
    from scipy.spatial import KDTree

    # A k-d tree is slow on repeated points, so each hangs on the first at its spot.
    spots, first, spot = np.unique(geometry.space, axis=0, return_index=True, return_inverse=True)
    index, count = KDTree(spots), min(_NEIGHBOURS, len(spots))
    nearest = np.ravel(index.query(spots, k=count)[1])
    chain = first[index.indices]  # a path through all the spots joins distant clusters
    one = np.concatenate((np.repeat(first, count), chain[:-1], first[spot.ravel()]))
    other = np.concatenate((first[nearest], chain[1:], np.arange(len(spot))))
    return lightest_forest(len(spot), Edges(one, other, geometry.cost(one, other)))


def _flood(instance: Instance) -> Tree:
    size, geometry = len(instance), view(instance).geometry
    parent = flood(instance, full_power(instance))
    parent[instance.sources] = -1
    tree, children = Tree(parent, np.zeros(size)), np.flatnonzero(parent >= 0)
    if geometry is not None:
        tree.cost[children] = geometry.cost(parent[children], children)
        return tree
    links = view(instance).links
    for sender in np.unique(parent[children]).tolist():
        row = slice(links.start[sender], links.start[sender + 1])
        used = parent[links.head[row]] == sender
        tree.cost[links.head[row][used]] = links.cost[row][used]
    return tree
