"""Subproblems that are plain instances again, with fewer links, lower costs and more targets.

Each node's links are in order of cost, so a power is given by the `end` of the links it covers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .....network.arrays import Floats, Ints, Mask, Nodes
from .....network.links import Links, freeze_links
from .....runtime.jit.compilation import kernel


class Residual(NamedTuple):
    """A residual instance: what is left to decide after some branching."""

    links: Links  # they cost what is left to pay, in the search's units
    power: Floats  # by link: its whole cost in the instance
    source: int
    is_target: Mask
    spent: float  # on the powers that branching has raised

    def up_to(self, end: Ints) -> Residual:
        """With each node's links before its `end`."""
        start, head, cost, power = _truncated(self.links, self.power, end)
        return self._replace(links=freeze_links(Links(start, head, cost)), power=power)

    def costing(self, cost: Floats) -> Residual:
        """With other costs, which must not fall along a node's links."""
        return self._replace(links=freeze_links(self.links._replace(cost=cost)))

    def split(self, node: int, threshold: float) -> tuple[Residual, Residual]:
        """The children in which a node pays less than a positive threshold, and at least that.

        A node that transmits for good reason has the message, so in the second it is a target.
        """
        links = self.links
        own = slice(links.start[node], links.start[node + 1])
        end = links.start[1:].copy()
        end[node] = own.start + links.cost[own].searchsorted(threshold)
        cost = links.cost.copy()
        cost[own] = np.maximum(cost[own] - threshold, 0.0)
        is_target = self.is_target.copy()
        is_target[node] = node != self.source
        raised = self.costing(cost)._replace(is_target=is_target, spent=self.spent + threshold)
        return self.up_to(end), raised

    def last(self, by_link: Floats, end: Ints) -> Floats:
        """For each node, the value of its last link before `end`, or 0."""
        return np.where(end > self.links.start[:-1], np.append(0.0, by_link)[end], 0.0)


@kernel
def last_within(links: Links, by_link: Floats, limit: float) -> Ints:
    """The end of each node's last star of which some link has a value within a limit."""
    end = links.start[:-1].copy()
    for node in range(len(end)):
        power = -1.0
        for link in range(links.start[node], links.start[node + 1]):
            if by_link[link] <= limit or links.cost[link] <= power:
                end[node] = link + 1
                power = links.cost[link]
    return end


@kernel
def _truncated(links: Links, power: Floats, end: Ints) -> tuple[Ints, Nodes, Floats, Floats]:
    """The `start`, `head`, `cost` and `power` of each node's links before its `end`."""
    start = np.zeros(len(end) + 1, np.int64)
    for node in range(len(end)):
        start[node + 1] = start[node] + end[node] - links.start[node]
    head = np.empty(start[-1], np.int32)
    cost = np.empty(start[-1])
    kept_power = np.empty(start[-1])
    for node in range(len(end)):
        for copy in range(start[node], start[node + 1]):
            link = links.start[node] + copy - start[node]
            head[copy] = links.head[link]
            cost[copy] = links.cost[link]
            kept_power[copy] = power[link]
    return start, head, cost, kept_power
