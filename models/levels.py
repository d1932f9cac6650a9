"""The table of each node's power levels, from which every model and bound numbers its stars."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..network.arrays import Floats, Ints, Power, frozen
from ..network.instance import Instance, view
from ..runtime.deadline import StopFlag
from ..runtime.jit.compilation import kernel

_NEVER_STOP: StopFlag = np.zeros(1, dtype=np.uint8)


@dataclass(frozen=True, eq=False)
class Levels:
    """A level is a power at which a node reaches more than at any lower one.

    Levels are numbered by node and then by rising power; node u has ``first[u]:first[u + 1]``.
    Each has a `node` and a `power`, and covers that node's links before the link `end`.
    """

    first: Ints
    node: Ints
    power: Floats
    end: Ints

    @classmethod
    def of(cls, instance: Instance) -> Levels:
        """The levels of an instance: each node's distinct link costs above 0."""
        links = view(instance).links
        return cls.grouped(links.start, links.cost)

    @classmethod
    def grouped(
        cls,
        start: Ints,
        power: Floats,
        *,
        above: float = 0.0,
        up_to: float = math.inf,
        rounding: float = 0.0,
        width: float = 0.0,
        stop: StopFlag = _NEVER_STOP,
    ) -> Levels:
        """Group the links ``start[u]:start[u + 1]`` of each node u by the rising `power` they need.

        Only powers `above` one value and `up_to` another count. A link joins the current level if
        it is within a relative `rounding` of the link before, or a relative `width` of the level's
        first link. A level has the power of its first link. After a `stop` the table is void.
        """
        start, power = frozen(start.view()), frozen(power.view())  # one type to compile for
        return cls(*_group(start, power, above, up_to, 1.0 + rounding, 1.0 + width, stop))

    def covering(self, link_count: int) -> Ints:
        """The lowest level that covers each link. It means nothing for a link in no level."""
        return np.bincount(self.end, minlength=link_count + 1)[:-1].cumsum()

    def find(self, node: Ints, power: Floats) -> Ints:
        """The level of each pair of a node and one of its positive link costs."""
        # Complex numbers sort by their real parts, and then by their imaginary parts.
        return np.searchsorted(self.node + 1j * self.power, node + 1j * power)

    def choice(self, power: Power) -> Floats:
        """1 for each level at which a node sends."""
        return np.asarray(self.power == power[self.node], np.float64)

    def highest(self, values: Floats, start: Floats) -> Floats:
        """For each node, the greatest of `start` and of the values of its levels."""
        highest = start.copy()
        np.maximum.at(highest, self.node, values)
        return highest


@kernel
def _group(
    start: Ints,
    power: Floats,
    above: float,
    up_to: float,
    rounding_ratio: float,
    width_ratio: float,
    stop: StopFlag,
) -> tuple[Ints, Ints, Floats, Ints]:
    """The arrays of `Levels`. A first pass only counts, so that no array has an entry per link."""
    first = np.zeros(len(start), np.int64)
    node, least, end = np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64)
    for is_counting in (True, False):
        level = -1
        for sender in range(len(start) - 1):
            if stop[0]:
                break
            previous_reach = level_reach = -np.inf
            for link in range(start[sender], start[sender + 1]):
                if power[link] > up_to:
                    break
                if power[link] <= above:
                    continue
                if power[link] > max(previous_reach, level_reach):
                    level += 1
                    level_reach = power[link] * width_ratio
                    if not is_counting:
                        node[level] = sender
                        least[level] = power[link]
                if not is_counting:
                    end[level] = link + 1
                previous_reach = power[link] * rounding_ratio
            first[sender + 1] = level + 1
        if is_counting:
            count = level + 1
            node, least, end = np.empty(count, np.int64), np.empty(count), np.empty(count, np.int64)
    return first, node, least, end
