"""Memoization: a partial broadcast is dominated if a cheaper one has informed the same vertices.

Whatever completes the dearer one also completes the cheaper, so no optimum begins with the dearer.
That holds in every search node, so one table serves a whole search.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....network.arrays import Floats, Ints, Mask
from .....runtime.jit.compilation import inline_kernel
from ....tolerances import SUM_ROUNDING
from ...plugin_base import Plugin, Property
from .coverage import Coverage

Sets = NDArray[np.uint64]
"""Each row is a set of vertices, as words of bits."""

_TABLE_BYTES = 1 << 22
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # Knuth's multiplicative hash
_HALF_WORD = np.uint64(32)


class Table(NamedTuple):
    """A hash table in which a new set replaces any other in its slot."""

    informed: Sets
    cost: Floats  # of some stars that inform the set; 0 in a slot that is unused


class Memoization(Plugin):
    """Keeps the table from one enumeration to the next."""

    name = "memoization"
    kind = "propagator"
    needs = Property.PURE_BROADCAST

    _table: Table | None = None

    def table(self, vertices: int) -> Table:
        """It is made at the first call, so that other solves allocate nothing."""
        if self._table is None:
            self._table = new_table(vertices, _TABLE_BYTES // (8 * _words(vertices) + 8))
        return self._table


def new_table(vertices: int, slots: int) -> Table:
    """With no slots, nothing is ever dominated."""
    return Table(np.zeros((slots, _words(vertices)), np.uint64), np.zeros(slots))


class Memo(NamedTuple):
    """The table, and what one enumeration needs to look its picks up."""

    table: Table
    reach: Sets  # by column
    informed: Sets  # by depth, as is the next
    highest_cost: Floats  # of the picked columns, each at its largest star
    skipped: Ints  # one number: how many picks were dominated


def new_memo(coverage: Coverage, table: Table) -> Memo:
    """Nothing is picked yet."""
    depths = len(coverage.is_informed) + 1
    return Memo(
        table=table,
        reach=_packed(coverage.reaches),
        informed=_packed(coverage.is_informed[None]).repeat(depths, axis=0),
        highest_cost=np.zeros(depths),
        skipped=np.zeros(1, np.int64),
    )


def _words(vertices: int) -> int:
    return (vertices + 63) // 64


def _packed(is_member: Mask) -> Sets:
    sets = np.zeros((len(is_member), _words(is_member.shape[1])), np.uint64)
    as_bytes = np.packbits(is_member, axis=1)
    sets.view(np.uint8)[:, : as_bytes.shape[1]] = as_bytes
    return sets


@inline_kernel
def is_dominated(memo: Memo, depth: int, column: int, least_total: float, largest: float) -> bool:
    """Look up the picks so far with one more column, and store them if they are the cheapest.

    They cost at least `least_total`, and the column's `largest` star costs so much. This must be
    called for every pick, since it keeps the arrays by depth.
    """
    table = memo.table
    if not len(table.cost):
        return False
    highest_cost = memo.highest_cost[depth] + largest
    memo.highest_cost[depth + 1] = highest_cost
    informed = memo.informed[depth + 1]
    code = np.uint64(0)
    for word in range(len(informed)):
        informed[word] = memo.informed[depth, word] | memo.reach[column, word]
        code = (code ^ informed[word]) * _GOLDEN_RATIO
        code ^= code >> _HALF_WORD
    slot = (code * _GOLDEN_RATIO >> _HALF_WORD) % np.uint64(len(table.cost))

    is_known = table.cost[slot] > 0
    for word in range(len(informed)):
        is_known &= table.informed[slot, word] == informed[word]
    if is_known and table.cost[slot] * (1 + SUM_ROUNDING) < least_total:
        memo.skipped[0] += 1
        return True
    if not is_known or highest_cost < table.cost[slot]:
        table.cost[slot] = highest_cost
        for word in range(len(informed)):
            table.informed[slot, word] = informed[word]
    return False
