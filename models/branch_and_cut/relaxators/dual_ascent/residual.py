"""Subproblems that are plain instances again, with fewer links, lower costs and more targets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .....network.arrays import Floats, Ints, Mask, Nodes
from .....network.links import Links, freeze_links
from .....runtime.jit.compilation import kernel


class Piece(NamedTuple):
    """The links cost what is left to pay after `spent`, in the search's units.

    `power` is each link's whole cost in the instance.
    """

    links: Links
    power: Floats
    source: int
    is_target: Mask
    spent: float

    def up_to(self, end: Ints) -> Piece:
        """With each node's links before its `end`."""
        start, head, cost, power = _beginnings(self.links, self.power, end)
        return self._replace(links=freeze_links(Links(start, head, cost)), power=power)

    def costing(self, cost: Floats) -> Piece:
        """With other costs, which must not fall along a row."""
        return self._replace(links=freeze_links(self.links._replace(cost=cost)))

    def split(self, node: int, price: float) -> tuple[Piece, Piece]:
        """The part in which a node pays less than a positive price, and the rest.

        A node that transmits for good reason has the message, so there it becomes a target.
        """
        links = self.links
        row, end = slice(links.start[node], links.start[node + 1]), links.start[1:].copy()
        end[node] = row.start + links.cost[row].searchsorted(price)
        cost, is_target = links.cost.copy(), self.is_target.copy()
        cost[row], is_target[node] = np.maximum(cost[row] - price, 0.0), node != self.source
        rest = self.costing(cost)._replace(is_target=is_target, spent=self.spent + price)
        return self.up_to(end), rest

    def last(self, values: Floats, end: Ints) -> Floats:
        """For each node, the value of its last link before `end`, or 0."""
        return np.where(end > self.links.start[:-1], np.append(0.0, values)[end], 0.0)


@kernel
def last_within(links: Links, values: Floats, limit: float) -> Ints:
    """The end of each node's last star of which some link has a value within a limit."""
    end = links.start[:-1].copy()
    for node in range(len(end)):
        reach = -1.0
        for link in range(links.start[node], links.start[node + 1]):
            if values[link] <= limit or links.cost[link] <= reach:
                end[node], reach = link + 1, links.cost[link]
    return end


@kernel
def _beginnings(links: Links, power: Floats, end: Ints) -> tuple[Ints, Nodes, Floats, Floats]:
    start = np.zeros(len(end) + 1, np.int64)
    for node in range(len(end)):
        start[node + 1] = start[node] + end[node] - links.start[node]
    head, cost, kept = np.empty(start[-1], np.int32), np.empty(start[-1]), np.empty(start[-1])
    for node in range(len(end)):
        for place in range(start[node], start[node + 1]):
            link = links.start[node] + place - start[node]
            head[place], cost[place], kept[place] = links.head[link], links.cost[link], power[link]
    return start, head, cost, kept
