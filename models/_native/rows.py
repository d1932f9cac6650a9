"""The LP's rows. Each says that some node transmits at or above its own threshold."""

from typing import NamedTuple

import numpy as np

from mincast.network._arrays import Ints, Nodes
from mincast.network._jit import kernel


class Rows(NamedTuple):
    """Row r has the entries ``entry[start[r]:start[r + 1]]``, at most one for each node.

    An entry is the least star (or column) of its node that counts; all larger ones count too.
    The shares that count must sum to at least 1.
    """

    start: Ints
    entry: Nodes


@kernel
def no_rows() -> Rows:
    """An empty set of rows."""
    return Rows(np.zeros(1, np.int64), np.empty(0, np.int32))


@kernel
def take_rows(rows: Rows, which: Ints, renumbered: Nodes) -> Rows:
    """Copy some rows, renumbering their entries and dropping those that become -1."""
    start, total = np.zeros(len(which) + 1, np.int64), 0
    for row in which:
        total += rows.start[row + 1] - rows.start[row]
    entry, used = np.empty(total, np.int32), 0
    for place in range(len(which)):
        for index in range(rows.start[which[place]], rows.start[which[place] + 1]):
            entry[used] = renumbered[rows.entry[index]]
            used += entry[used] >= 0
        start[place + 1] = used
    return Rows(start, entry[:used])


def join_rows(first: Rows, second: Rows) -> Rows:
    """One set of rows after another."""
    start = np.concatenate((first.start, second.start[1:] + first.start[-1]))
    return Rows(start, np.concatenate((first.entry, second.entry)))
