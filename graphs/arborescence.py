"""The minimum arborescence, by Tarjan's form of the Chu-Liu-Edmonds algorithm, in O(m log n).

Each group of nodes takes its cheapest incoming link, and a cycle of groups becomes a new group.
Groups 0 to n - 1 are the nodes themselves.
"""

from typing import NamedTuple

import numpy as np

from ..network.arrays import Floats, Ints, Mask
from ..network.instance import Instance, view
from ..network.links import Links
from ..runtime.jit.compilation import bare_kernel, inner_kernel, kernel
from .dijkstra import paths_from
from .tree import Tree, empty_tree


class _Heaps(NamedTuple):
    """A skew heap of nodes for each group, keyed by the reduced cost of their next links.

    A key is stored as the difference from the key above it, so a whole heap shifts in O(1).
    """

    top: Ints
    left: Ints
    right: Ints
    key: Floats
    link: Ints


class _Groups(NamedTuple):
    """`above` is the cycle that a group became part of, and `leader` a shortcut further up."""

    above: Ints
    leader: Ints
    entry_node: Ints
    entry_link: Ints


def arborescence(instance: Instance) -> Tree:
    """The directed tree of least total link cost over the nodes that the source can reach."""
    size, links_in = len(instance), view(instance).links_in
    reachable = paths_from(view(instance).links, instance.source).distance < np.inf
    top, above, entry_node, entry_link, left, right = np.full((6, 2 * size), -1)
    top[:size] = np.arange(size)
    key, entered = np.zeros(size), np.diff(links_in.start) > 0
    key[entered] = links_in.cost[links_in.start[:-1][entered]]
    heaps = _Heaps(top, left, right, key, links_in.start[:-1].copy())
    groups = _Groups(above, np.arange(2 * size), entry_node, entry_link)
    _contract(links_in, instance.source, reachable, heaps, groups)
    tree = empty_tree(size)
    _expand(links_in, groups, tree)
    return tree


@kernel
def _contract(
    links_in: Links, source: int, reachable: Mask, heaps: _Heaps, groups: _Groups
) -> None:
    size = len(reachable)
    walk = np.zeros(2 * size, np.int64)  # the walk that first came to a group, counted from 1
    walk[source], new = -1, size
    for node in range(size):
        group = node
        while reachable[node] and walk[group] == 0:
            walk[group] = node + 1
            _choose_entry(links_in, reachable, heaps, groups, group)
            group = _leader(groups, links_in.head[groups.entry_link[group]])
            if walk[group] == node + 1:
                while group != new:
                    groups.above[group] = groups.leader[group] = new
                    heaps.top[new] = _meld(heaps, heaps.top[new], heaps.top[group])
                    group = _leader(groups, links_in.head[groups.entry_link[group]])
                new += 1


@inner_kernel
def _choose_entry(
    links_in: Links, reachable: Mask, heaps: _Heaps, groups: _Groups, group: int
) -> None:
    """Take the cheapest link into a group, and lower its other links by as much."""
    while True:
        node = heaps.top[group]
        stale = link = heaps.link[node]
        end = links_in.start[node + 1]
        while link < end and (
            not reachable[links_in.head[link]] or _leader(groups, links_in.head[link]) == group
        ):
            link += 1
        if link == stale:
            groups.entry_node[group], groups.entry_link[group] = node, link
            heaps.key[node] = 0.0
            return
        left, right = heaps.left[node], heaps.right[node]
        for child in (left, right):
            if child >= 0:
                heaps.key[child] += heaps.key[node]
        heaps.top[group] = _meld(heaps, left, right)
        if link < end:
            heaps.left[node], heaps.right[node], heaps.link[node] = -1, -1, link
            heaps.key[node] += links_in.cost[link] - links_in.cost[stale]
            heaps.top[group] = _meld(heaps, heaps.top[group], node)


@inner_kernel
def _meld(heaps: _Heaps, one: int, other: int) -> int:
    if one < 0 or other < 0:
        return max(one, other)
    if heaps.key[other] < heaps.key[one]:
        one, other = other, one
    top = one
    while other >= 0:  # `other` goes below `one`, and both keys are measured from the same base
        heaps.key[other] -= heaps.key[one]
        child = heaps.right[one]
        if child < 0 or heaps.key[other] < heaps.key[child]:
            child, other = other, child
        heaps.right[one], heaps.left[one] = heaps.left[one], child
        one = child
    return top


@inner_kernel
def _leader(groups: _Groups, group: int) -> int:
    leader = groups.leader
    while leader[group] != group:
        leader[group] = leader[leader[group]]
        group = leader[group]
    return group


@bare_kernel
def _expand(links_in: Links, groups: _Groups, tree: Tree) -> None:
    """From the outside in, a group's entry replaces the entries of the groups that it ends in."""
    for group in range(len(groups.above) - 1, -1, -1):
        node, link = groups.entry_node[group], groups.entry_link[group]
        if link >= 0:
            tree.parent[node], tree.cost[node] = links_in.head[link], links_in.cost[link]
            while node != group:
                groups.entry_link[node] = -1
                node = groups.above[node]
