"""Each node's power levels: its distinct link costs above 0, numbered by node and then by cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..network.arrays import Floats, Ints, Power
from ..network.instance import Instance, view
from ..network.links import tails


@dataclass(frozen=True, eq=False)
class Levels:
    """The `node` and `power` of each level; node u has ``first[u]:first[u + 1]``."""

    node: Ints
    power: Floats
    first: Ints

    @classmethod
    def of(cls, instance: Instance) -> Levels:
        """The levels of an instance."""
        links = view(instance).links
        tail, opens = tails(links).astype(np.int64), links.cost > 0
        opens[1:] &= (tail[1:] != tail[:-1]) | (links.cost[1:] != links.cost[:-1])
        first = np.searchsorted(tail[opens], np.arange(len(instance) + 1))
        return cls(tail[opens], links.cost[opens], first)

    def find(self, node: Ints, power: Floats) -> Ints:
        """The level of each pair of a node and one of its positive link costs."""
        return np.searchsorted(self.node + 1j * self.power, node + 1j * power)

    def choice(self, power: Power) -> Floats:
        """1 for each level at which a node sends."""
        return np.asarray(self.power == power[self.node], np.float64)

    def highest(self, values: Floats, start: Floats) -> Floats:
        """For each node, the greatest of `start` and of the values of its levels."""
        highest = start.copy()
        np.maximum.at(highest, self.node, values)
        return highest
