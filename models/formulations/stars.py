"""The choices that every formulation shares: each node's power levels, and the links they open."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csgraph, csr_array

from ...network.arrays import Floats, Ints, Mask, Power
from ...network.instance import view
from ...network.links import Links, tails
from ...network.radio import ROUNDING

if TYPE_CHECKING:
    from ...network.instance import Instance

FREE = -1
"""In place of a star, for a link that costs nothing and so is always open."""


@dataclass(frozen=True, eq=False)
class StarTable:
    """A star is a node at one of its levels, which are its distinct link costs above 0.

    Attributes
    ----------
    node, power, cost
        Of each star. The stars of node u are ``first[u]:first[u + 1]``, by rising power.
    tail, head, link_star
        Of each link, by tail and then by cost; `link_star` is the cheapest star that covers it.
        Links into the source are left out.
    """

    size: int
    source: int
    targets: Ints
    first: Ints
    node: Ints
    power: Floats
    cost: Floats
    tail: Ints
    head: Ints
    link_star: Ints

    @classmethod
    def of(cls, instance: Instance, links: Links | None = None) -> StarTable:
        """The stars of all the instance's links, or of the given ones among them."""
        from ..levels import Levels  # it loads numba, which a solver's process does without

        links = view(instance).links if links is None else links
        levels = Levels.grouped(links.start, links.cost)
        link_star = np.where(links.cost > 0, levels.covering(len(links.cost)), FREE)
        used = links.head != instance.source
        return cls(
            size=len(instance),
            source=instance.source,
            targets=instance.targets,
            first=levels.first,
            node=levels.node,
            power=levels.power,
            cost=view(instance).options.charge(levels.node, levels.power),
            tail=tails(links)[used].astype(np.int64),
            head=links.head[used].astype(np.int64),
            link_star=link_star[used],
        )

    def only(self, kept: Mask) -> StarTable:
        """Some of the stars. A link is opened by the next that is kept, or is lost."""
        node = self.node[kept]
        first = np.searchsorted(node, np.arange(self.size + 1))
        before = np.append(0, np.cumsum(kept))
        link_star = np.where(self.link_star == FREE, FREE, before[self.link_star])
        open_ = link_star < first[self.tail + 1]
        stars = first, node, self.power[kept], self.cost[kept]
        links = self.tail[open_], self.head[open_], link_star[open_]
        return StarTable(self.size, self.source, self.targets, *stars, *links)

    def __len__(self) -> int:
        return len(self.node)

    @property
    def keys(self) -> Ints:
        """Each star as its node and its level, counted from 1."""
        return np.column_stack((self.node, np.arange(len(self)) - self.first[self.node] + 1))

    def at_least(self, stars: Ints) -> csr_array:
        """For each given star, a row that marks it and the stronger stars of its node."""
        return spans(stars, self.first[self.node[stars] + 1], len(self))

    def choice(self, power: Power, *, exact: bool = False) -> Floats:
        """1 for the strongest star that each node's power pays for, and 0 for the others.

        A power pays for a level that is above it by mere rounding; if `exact`, only when it is not
        a level itself.
        """
        reach = power * (1 + ROUNDING)
        if exact:
            on_a_level = self.node[self.power == power[self.node]]
            reach[on_a_level] = power[on_a_level]
        chosen = self.power <= reach[self.node]
        chosen[:-1] &= ~(chosen[1:] & (self.node[1:] == self.node[:-1]))
        return chosen.astype(np.float64)

    def powers(self, choice: Floats) -> Power:
        """Each node's power under a whole choice of stars."""
        power, chosen = np.zeros(self.size), choice > 0.5
        np.maximum.at(power, self.node[chosen], self.power[chosen])
        return power

    def tree(self, choice: Floats) -> tuple[Ints, Ints]:
        """The nodes that a choice informs, in order, and the link by which each hears, or -1."""
        strongest = np.full(self.size, FREE)
        np.maximum.at(strongest, self.node[choice > 0.5], np.flatnonzero(choice > 0.5))
        links = np.flatnonzero(self.link_star <= strongest[self.tail])
        tail, head = self.tail[links], self.head[links]
        graph = csr_array((np.ones(len(links)), (tail, head)), shape=(self.size, self.size))
        order, parent = csgraph.breadth_first_order(graph, self.source)
        heard = np.full(self.size, -1)
        heard[head[parent[head] == tail]] = links[parent[head] == tail]
        return order.astype(np.int64), heard

    def connects(self, choice: Floats) -> bool:
        """Whether a whole choice reaches every target."""
        return bool((self.tree(choice)[1][self.targets] >= 0).all())

    def bottleneck(self) -> float:
        """The least cap on power that leaves a broadcast; the optimum is 1 to n times this."""
        caps = np.unique(np.append(self.power, 0.0))
        low, high = 0, len(caps) - 1
        while low < high:
            middle = (low + high) // 2
            if self.connects((self.power <= caps[middle]).astype(np.float64)):
                high = middle
            else:
                low = middle + 1
        return float(caps[low])


def spans(begin: Ints, end: Ints, width: int) -> csr_array:
    """A matrix whose row i has ones in the columns ``begin[i]:end[i]``."""
    start = np.concatenate(([0], np.cumsum(end - begin)))
    columns = np.arange(start[-1]) + np.repeat(begin - start[:-1], end - begin)
    return csr_array((np.ones(len(columns)), columns, start), shape=(len(begin), width))
