"""Kruskal's merge tree of a spanning tree, from which swap sets are read.

The leaves are the n nodes. Vertex n + k stands for the k-th cheapest edge, and its two children
are the parts that this edge joins, so a parent always has a higher number than its children. The
swap set of some nodes consists of the edges that have one of these nodes below each child.
"""

from typing import NamedTuple

import numpy as np

from ..network.arrays import Floats, Ints
from ..network.links import Links
from ..runtime.jit.compilation import inner_kernel
from .tree import Edges


class MergeTree(NamedTuple):
    """The last vertex is a root of weight inf, which is above every part and is no edge."""

    leaf: Ints  # nodes that free edges have joined share a leaf
    up: Ints  # -1 for an edge that has been swapped out
    weight: Floats
    mark: Ints
    visit: Ints  # one number: the mark that is current
    bottleneck: Floats


def merge_tree(size: int, edges: Edges) -> MergeTree:
    """The merge tree of a forest whose edges are sorted by cost."""
    weight = np.concatenate((np.zeros(size), edges.cost, [np.inf]))
    root = len(weight) - 1
    up, part = [root] * len(weight), list(range(len(weight)))
    pairs = zip(edges.one.tolist(), edges.other.tolist(), strict=True)
    for vertex, ends in enumerate(pairs, size):
        for end in ends:
            while part[end] != end:
                part[end] = part[part[end]]
                end = part[end]
            up[end] = part[end] = vertex
    mark, visit = np.zeros(len(weight), np.int64), np.zeros(1, np.int64)
    return MergeTree(np.arange(size), np.array(up), weight, mark, visit, np.zeros(len(weight)))


@inner_kernel
def swap_gains(tree: MergeTree, links: Links, centre: int, gain: Floats) -> None:
    """For each link of a centre in turn, the cost that its head adds to the swap set, in O(n)."""
    leaf, up, weight, mark = tree.leaf, tree.up, tree.weight, tree.mark
    tree.visit[0] += 1
    visit, first = tree.visit[0], links.start[centre]
    for link in range(first - 1, links.start[centre + 1]):
        vertex = leaf[centre if link < first else links.head[link]]
        while mark[vertex] != visit:
            mark[vertex], vertex = visit, up[vertex]
        if link >= first:
            gain[link - first] = weight[vertex]


@inner_kernel
def contract(tree: MergeTree, links: Links, centre: int, power: float, added: Edges) -> int:
    """Join a star's nodes by free edges and drop its swap set, in O(n).

    The links that replace the swap set are put in `added`, and their number is returned. Each
    leaf's `bottleneck` becomes the dearest edge on its way to the star.
    """
    leaf, up, mark, size = tree.leaf, tree.up, tree.mark, len(tree.leaf)
    tree.visit[0] += 2
    joined, swapped, own, count = tree.visit[0] - 1, tree.visit[0], leaf[centre], 0
    for link in range(links.start[centre] - 1, links.start[centre + 1]):
        is_link = link >= links.start[centre]
        if is_link and links.cost[link] > power:
            break
        vertex = leaf[links.head[link]] if is_link else own
        while mark[vertex] < joined:
            mark[vertex], vertex = joined, up[vertex]
        if is_link and vertex >= size:
            mark[vertex] = swapped
            added.one[count], added.other[count] = centre, links.head[link]
            added.cost[count] = links.cost[link]
            count += 1
    for vertex in range(len(up) - 1, -1, -1):
        above = up[vertex]
        if above < 0 or mark[vertex] >= joined:
            tree.bottleneck[vertex] = 0.0
        else:
            nearest = tree.weight[above] if mark[above] >= joined else tree.bottleneck[above]
            tree.bottleneck[vertex] = nearest
    # The edges above the star that are left each join one part to it, so they form a chain.
    below = own
    for vertex in range(size, len(up)):
        if mark[vertex] == swapped:
            up[vertex] = -1
        elif mark[vertex] == joined:
            up[below], below = vertex, vertex
    for node in range(size):
        if mark[leaf[node]] == joined:
            leaf[node] = own
    return count


@inner_kernel
def update_gains(tree: MergeTree, links: Links, centre: int, gain: Floats) -> None:
    """Bring a centre's `swap_gains` up to date after one `contract`, in O(1) for each link.

    A gain is the least bottleneck between the head and an earlier node of the star. The only new
    ways between two nodes lead through the star that was contracted.
    """
    first, nearest = links.start[centre], tree.bottleneck[tree.leaf[centre]]
    for link in range(first, links.start[centre + 1]):
        bottleneck = tree.bottleneck[tree.leaf[links.head[link]]]
        gain[link - first] = min(gain[link - first], max(bottleneck, nearest))
        nearest = min(nearest, bottleneck)
