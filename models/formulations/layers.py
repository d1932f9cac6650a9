"""A limit of H hops as H + 1 layers of copies of the nodes, on which any formulation can be built.

Vertex ``h * n + u`` is node u after h hops. Links lead from one layer to the next, each copy
informs its next copy for nothing, and the targets are in the last layer.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ...network.arrays import Floats, Ints, Mask
from .stars import FREE, StarTable


@dataclass(frozen=True, eq=False)
class Layers:
    """The stars of the copies: the source's in layer 0, and the others' in layers 1 to H - 1.

    Attributes
    ----------
    stars, copies
        The stars of the nodes, and those of the vertices.
    layer, original
        For each star of a vertex, its layer, and the node's star that it is a copy of.
    """

    hops: int
    stars: StarTable
    copies: StarTable
    layer: Ints
    original: Ints

    @classmethod
    def of(cls, stars: StarTable, hops: int) -> Layers:
        """The layers for a limit on hops."""
        size = stars.size

        def in_layers(node: Ints) -> tuple[Ints, ...]:
            return np.nonzero((np.arange(hops)[:, None] == 0) == (node == stars.source))

        layer, original = in_layers(stars.node)
        vertex = (layer * size + stars.node[original]).astype(np.int64)
        first = np.searchsorted(vertex, np.arange((hops + 1) * size + 1))

        step, link = in_layers(stars.tail)
        tail, head = step * size + stars.tail[link], (step + 1) * size + stars.head[link]
        level = stars.link_star[link] - stars.first[stars.tail[link]]
        link_star = np.where(stars.link_star[link] == FREE, FREE, first[tail] + level)
        waits = np.flatnonzero(np.arange(size, hops * size) % size != stars.source) + size
        tail, head = np.append(waits, tail), np.append(waits + size, head)
        link_star = np.append(np.full(len(waits), FREE), link_star)
        order = np.argsort(tail, kind="stable")

        ends = (hops + 1) * size, stars.source, stars.targets + hops * size
        levels = stars.power[original], stars.cost[original]
        copies = StarTable(
            *ends, first, vertex, *levels, tail[order], head[order], link_star[order]
        )
        return cls(hops, stars, copies, layer, original)

    @property
    def keys(self) -> Ints:
        """Each copy as the hop that it makes, its node and its level."""
        return np.column_stack((self.layer + 1, self.stars.keys[self.original]))

    def choice(self, chosen: Floats) -> Floats:
        """The copies of chosen stars, each in the first layer in which its node has the message."""
        order, heard = self.stars.tree(chosen)
        depth = np.full(self.stars.size, self.hops)
        depth[order[0]] = 0
        for node in order[1:].tolist():
            depth[node] = depth[self.stars.tail[heard[node]]] + 1
        layer = np.minimum(depth, self.hops - 1)[self.stars.node[self.original]]
        return np.asarray(chosen[self.original] * (self.layer == layer))

    def separating_sets(self) -> Mask:
        """Every set of vertices, one per row, that no wait enters: each node's first few copies."""
        late = np.array(list(product(range(1, self.hops + 2), repeat=self.stars.size - 1)))
        late = np.insert(late, self.stars.source, 0, axis=1)
        sets: Mask = np.arange(self.hops + 1)[:, None] < late[:, None, :]
        return sets.reshape(len(late), -1)
