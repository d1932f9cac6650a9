"""The cuts of a subproblem that are not in its LP."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Ints, Nodes
from ....runtime.jit.compilation import bare_kernel, kernel, vector_kernel
from ..rows import MAX_RHS, Rows
from .tableau import ROWS, Matrix, Tableau

_SLOT = (1 << 20) - 1  # the bits of a key that hold a slot; the others hold its slack,
_GRAIN = 2.0**-24  # in these units


class _Slots(NamedTuple):
    """Room for one row each, in terms of columns."""

    entry: NDArray[np.uint32]
    length: Ints
    rhs: Ints
    name: Ints


class Pool:
    """Rows stay in their slots, and only the list of the slots in use changes."""

    def __init__(self, most: int, most_rows: int, nodes: int) -> None:
        self._most = min(most, 2 * most_rows)
        count = self._most + most_rows
        entry = np.empty((count, MAX_RHS * nodes), np.uint32)
        self._slots = _Slots(entry, *np.zeros((3, count), np.int64))
        self._order, self._count = np.arange(count), 0

    def load(self, rows: Rows, covering: Nodes) -> None:
        """Hold these rows instead. Their entries are stars."""
        self._count = min(len(rows.rhs), self._most)
        _put(self._slots, self._order[: self._count], rows, covering)

    def take_in(self, tableau: Tableau, matrix: Matrix, keep: int) -> None:
        """Copy the LP's rows that are not tight, other than the first `keep`."""
        self._count = min(self._count, self._most)
        self._count += _copy_slack(self._slots, self._order[self._count :], tableau, matrix, keep)

    def rank(self, owner: Nodes, support: Nodes, share: Floats) -> Floats:
        """Sort the rows by their slacks at these shares of columns, and give the slacks."""
        held = self._order[: self._count]
        key = _keys(self._slots, held, owner, support, share)
        key.sort()  # far quicker than a stable sort of floats, and as repeatable
        held[:] = key & _SLOT
        return (key >> _SLOT.bit_length()) * _GRAIN

    def rows(self, count: int, renumbered: Nodes) -> Rows:
        """A copy of the first rows."""
        return _get(self._slots, self._order[: min(count, self._count)], renumbered)

    def take(self, first: int, count: int, renumbered: Nodes) -> Rows:
        """Give up some rows, by their ranks."""
        held = self._order[first : self._count]
        taken = held[:count].copy()
        held[:] = np.concatenate((held[count:], taken))
        self._count -= len(taken)
        return _get(self._slots, taken, renumbered)


@bare_kernel
def _put(slots: _Slots, free: Ints, rows: Rows, covering: Nodes) -> None:
    for row in range(len(free)):
        entry, used = slots.entry[free[row]], np.uint64(0)
        for index in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
            column = covering[np.uint32(rows.entry[index])]
            if column >= 0:
                entry[used] = column
                used += np.uint64(1)
        slots.length[free[row]], slots.rhs[free[row]] = used, rows.rhs[row]
        slots.name[free[row]] = rows.name[row]


@bare_kernel
def _copy_slack(slots: _Slots, free: Ints, tableau: Tableau, matrix: Matrix, keep: int) -> int:
    count = 0
    for place in range(tableau.size[ROWS]):
        row = ~tableau.basic[place]
        if row >= keep:
            slot, count = free[count], count + 1
            slots.length[slot], slots.rhs[slot] = matrix.length[row], matrix.rhs[row]
            slots.name[slot] = matrix.name[row]
            for index in range(matrix.length[row]):
                slots.entry[slot, index] = matrix.entry[row, index]
    return count


@kernel
def _get(slots: _Slots, which: Ints, renumbered: Nodes) -> Rows:
    start, count = np.zeros(len(which) + 1, np.int64), len(which)
    rhs, name = np.empty(count, np.int64), np.empty(count, np.int64)
    for row in range(count):
        start[row + 1] = start[row] + slots.length[which[row]]
        rhs[row], name[row] = slots.rhs[which[row]], slots.name[which[row]]
    entry = np.empty(start[count], np.int32)
    for row in range(count):
        source, copy = slots.entry[which[row]], entry[start[row] : start[row + 1]]
        for index in range(len(copy)):
            copy[index] = renumbered[source[index]]
    return Rows(start, entry, rhs, name)


@kernel
def _keys(slots: _Slots, which: Ints, owner: Nodes, support: Nodes, share: Floats) -> Ints:
    above = np.zeros(len(owner))
    for place in range(len(support)):
        column = support[place]
        while column >= 0 and owner[column] == owner[support[place]]:
            above[column] += share[place]
            column -= 1
    key = np.empty(len(which), np.int64)
    for row in range(len(which)):
        slack = _sum_at(above, slots.entry[which[row], : slots.length[which[row]]])
        grains = np.rint((slack - slots.rhs[which[row]]) / _GRAIN)
        key[row] = int(grains if abs(grains) < 2**40 else 0) * (_SLOT + 1) + which[row]
    return key


@vector_kernel
def _sum_at(values: Floats, places: NDArray[np.uint32]) -> float:
    total = 0.0
    for index in range(len(places)):
        total += values[places[index]]
    return total
