"""The cut pool: the cuts of a subproblem that are not in its LP, ranked by their slacks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Ints, Nodes
from ....runtime.jit.compilation import bare_kernel, kernel, vector_kernel
from ..rows import MAX_RHS, Rows

# A sort key is an integer with a row's slot in its low bits, and the row's slack above them.
_SLOT_MASK = (1 << 20) - 1
_SLACK_UNIT = 2.0**-24


class _Slots(NamedTuple):
    """Slot i holds a row with the entries ``entry[i, :length[i]]``, which are columns."""

    entry: NDArray[np.uint32]
    length: Ints
    rhs: Ints
    name: Ints


class Ranking(NamedTuple):
    """Each row of a pool, by rising slack."""

    slot: Ints
    slack: Floats


class Pool:
    """Rows stay in their slots. `_order` lists the `_count` slots in use, then the free ones."""

    def __init__(self, max_cuts: int, max_rows: int, nodes: int) -> None:
        """Room for `max_cuts` cuts, and for all the rows of an LP besides."""
        self._max_cuts = min(max_cuts, 2 * max_rows)
        slots = self._max_cuts + max_rows
        entry = np.empty((slots, MAX_RHS * nodes), np.uint32)
        self._slots = _Slots(entry, *np.zeros((3, slots), np.int64))
        self._order = np.arange(slots)
        self._count = 0

    def load(self, rows: Rows, covering: Nodes) -> None:
        """Hold these rows instead. Their entries are stars, which `covering` maps to columns."""
        self._count = 0
        self.add(rows, np.arange(min(len(rows.rhs), self._max_cuts)), covering)

    def add(self, rows: Rows, which: Ints, renumbered: Nodes) -> None:
        """Take in some of an LP's rows. If the pool is overfull, its last rows make room."""
        first_free = min(self._count, self._max_cuts)
        _put(self._slots, self._order[first_free:], rows, which, renumbered)
        self._count = first_free + len(which)

    def rank(self, owner: Nodes, support: Nodes, lp_value: Floats) -> Ranking:
        """The rows by their slacks at an LP solution, least first."""
        key = _sort_keys(self._slots, self._order[: self._count], owner, support, lp_value)
        key.sort()  # far quicker than a stable sort of floats, and as repeatable
        return Ranking(key & _SLOT_MASK, (key >> _SLOT_MASK.bit_length()) * _SLACK_UNIT)

    def rows(self, slots: Ints, renumbered: Nodes) -> Rows:
        """A copy of some rows."""
        return _get(self._slots, slots, renumbered)

    def take(self, ranking: Ranking, first: int, count: int, renumbered: Nodes) -> Rows:
        """Remove and return up to `count` rows from the rank `first` on. The rest stay ranked."""
        before, rest = ranking.slot[:first], ranking.slot[first:]
        taken = rest[:count]
        self._order[: self._count] = np.concatenate((before, rest[count:], taken))
        self._count -= len(taken)
        return self.rows(taken, renumbered)


@bare_kernel
def _put(slots: _Slots, free: Ints, rows: Rows, which: Ints, renumbered: Nodes) -> None:
    for copy, row in enumerate(which):
        slot = free[copy]
        entry = slots.entry[slot]
        used = np.uint64(0)
        for index in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
            column = renumbered[np.uint32(rows.entry[index])]
            if column >= 0:
                entry[used] = column
                used += np.uint64(1)
        slots.length[slot] = used
        slots.rhs[slot], slots.name[slot] = rows.rhs[row], rows.name[row]


@kernel
def _get(slots: _Slots, which: Ints, renumbered: Nodes) -> Rows:
    start = np.zeros(len(which) + 1, np.int64)
    rhs, name = np.empty(len(which), np.int64), np.empty(len(which), np.int64)
    for row, slot in enumerate(which):
        start[row + 1] = start[row] + slots.length[slot]
        rhs[row], name[row] = slots.rhs[slot], slots.name[slot]
    entry = np.empty(start[-1], np.int32)
    for row, slot in enumerate(which):
        source = slots.entry[slot]
        copy = entry[start[row] : start[row + 1]]
        for index in range(len(copy)):
            copy[index] = renumbered[source[index]]
    return Rows(start, entry, rhs, name)


@kernel
def _sort_keys(slots: _Slots, which: Ints, owner: Nodes, support: Nodes, lp_value: Floats) -> Ints:
    at_least = np.zeros(len(owner))  # the LP value of each column and its node's larger ones
    for index in range(len(support)):
        column = support[index]
        while column >= 0 and owner[column] == owner[support[index]]:
            at_least[column] += lp_value[index]
            column -= 1
    key = np.empty(len(which), np.int64)
    for row, slot in enumerate(which):
        activity = _sum_at(at_least, slots.entry[slot, : slots.length[slot]])
        slack = np.rint((activity - slots.rhs[slot]) / _SLACK_UNIT)
        fits_in_key = abs(slack) < 2**40  # a simplex that failed may leave any values
        key[row] = int(slack if fits_in_key else 0) * (_SLOT_MASK + 1) + slot
    return key


@vector_kernel
def _sum_at(values: Floats, indices: NDArray[np.uint32]) -> float:
    total = 0.0
    for index in range(len(indices)):
        total += values[indices[index]]
    return total
