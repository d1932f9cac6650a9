"""The LP's rows: covering inequalities whose coefficients rise with each node's power."""

from typing import NamedTuple

import numpy as np

from ...network.arrays import Floats, Ints, Nodes
from ...runtime.jit.compilation import kernel

MAX_RHS = 4
"""The largest right-hand side, and so the largest coefficient, of any row."""


class Rows(NamedTuple):
    """Row r has the entries ``entry[start[r]:start[r + 1]]`` and the right-hand side ``rhs[r]``.

    An entry is a star (or column) and adds 1 to the coefficient of that star and of every larger
    star of the same node. An ordinary cut has at most one entry for each node, and needs 1.
    A row without entries whose need is ``~k`` stands for row k of the `SideRows`.
    A row keeps its `name` wherever it goes. That is -1 unless a proof is being written.
    """

    start: Ints
    entry: Nodes
    rhs: Ints
    name: Ints


class SideRows(NamedTuple):
    """Rows of any signs, ``coefficient @ y >= rhs``, with one coefficient per star or column."""

    coefficient: Floats
    rhs: Floats

    def on(self, stars: Nodes) -> "SideRows":
        """The same rows, for the columns that some stars have become."""
        return SideRows(np.ascontiguousarray(self.coefficient[:, stars]), self.rhs)


@kernel
def new_rows(start: Ints, entry: Nodes, rhs: Ints) -> Rows:
    """Rows that have no names yet."""
    return Rows(start, entry, rhs, np.full(len(rhs), -1))


def side_marks(side: SideRows) -> Rows:
    """The rows that stand for the side rows."""
    which = np.arange(len(side.rhs))
    return Rows(np.zeros(len(which) + 1, np.int64), np.zeros(0, np.int32), ~which, which)


def side_duals(side: SideRows, rhs: Ints, duals: Floats) -> Floats:
    """Of the duals of rows with these needs, those of the side rows."""
    found = np.zeros(len(side.rhs))
    found[~rhs[rhs < 0]] = duals[rhs < 0]
    return found


def single_row(entry: Nodes) -> Rows:
    """The row that says: one of these stars, or a larger one, is used."""
    return Rows(np.array([0, len(entry)], np.int64), entry, np.ones(1, np.int64), np.full(1, -1))


def no_rows() -> Rows:
    """An empty set of rows."""
    nothing = np.zeros(0, np.int64)
    return Rows(np.zeros(1, np.int64), np.zeros(0, np.int32), nothing, nothing)


def join_rows(*parts: Rows) -> Rows:
    """Sets of rows, one after another."""
    starts, offset = [parts[0].start[:1]], 0
    for part in parts:
        starts.append(part.start[1:] + offset)
        offset += len(part.entry)
    entry = np.concatenate([part.entry for part in parts])
    rhs = np.concatenate([part.rhs for part in parts])
    return Rows(np.concatenate(starts), entry, rhs, np.concatenate([part.name for part in parts]))


@kernel
def take_rows(rows: Rows, which: Ints, renumbered: Nodes) -> Rows:
    """Copy some rows, renumbering their entries and dropping those that become -1."""
    start, rhs, total = np.zeros(len(which) + 1, np.int64), np.empty(len(which), np.int64), 0
    for row in which:
        total += rows.start[row + 1] - rows.start[row]
    entry, name, used = np.empty(total, np.int32), np.empty(len(which), np.int64), 0
    for place in range(len(which)):
        for index in range(rows.start[which[place]], rows.start[which[place] + 1]):
            entry[used] = renumbered[rows.entry[index]]
            used += entry[used] >= 0
        start[place + 1], rhs[place] = used, rows.rhs[which[place]]
        name[place] = rows.name[which[place]]
    return Rows(start, entry[:used], rhs, name)
