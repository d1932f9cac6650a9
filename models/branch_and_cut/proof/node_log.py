"""What a proof needs to know of one subproblem: where its rows come from, and its duals.

A row's name need only differ from those on the way down from the root. So each subproblem goes on
counting from its parent, and threads and machines never have to agree.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....network.arrays import Floats, Ints, Mask, Nodes
from ....runtime.errors import SolverError
from ..rows import Rows
from ..subproblem import Subproblem

FIRST_NAME = 1
"""The name 0 is that of the limit on transmitters."""


class Origin(NamedTuple):
    """A row is half the sum of its `parents`, or a cut with a set of vertices in hexadecimal."""

    name: int
    parents: list[int]
    inside: str


class Step(NamedTuple):
    """Positive duals, and the names of their rows.

    With a `group` of stars, one more dual is that of the row which says that the group is used.
    They rule that out.
    """

    name: Ints
    dual: Floats
    group: tuple[int, ...] = ()


class Record(NamedTuple):
    """A subproblem's part of the proof. The `steps` give the `bound`, and all its bans.

    If it was split on a `group` of stars, the row for that has the name `named`.
    """

    bound: float
    rows: list[Origin]
    steps: list[Step]
    group: list[int]
    named: int


class Log:
    """Gathers a `Record`. One thread writes, and another may read at any moment.

    Attributes
    ----------
    remainder
        What is left of the subproblem, as of some recent step.
    """

    def __init__(self, problem: Subproblem, named: int) -> None:
        self.remainder = problem
        self._first = named
        self._rows: list[tuple[list[int], str]] = []
        self._bans: list[Step] = []
        self._best: tuple[float, Step | None] = 0.0, None

    def cuts(self, rows: Rows, inside: Mask) -> None:
        """Name the rows that say: some star enters this set."""
        rows.name[:] = self._add(([], bits) for bits in _hexadecimal(inside))

    def halves(self, rows: Rows, parents: Ints) -> None:
        """Name the rows that are each half the sum of some rows, rounded up."""
        rows.name[:] = self._add((names, "") for names in parents.tolist())

    def step(self, name: Ints, duals: Floats, bound: float, *, bans: bool) -> None:
        """Note duals, if they ban a star or give the best bound so far."""
        if (bans or bound > self._best[0]) and np.isfinite(duals).all():
            step = Step(name[duals > 0], duals[duals > 0])
            if bans:
                self._bans.append(step)
            if bound > self._best[0]:
                self._best = bound, None if bans else step

    def refutation(self, name: Ints, duals: Floats, group: Nodes) -> None:
        """Note duals that rule a group out. The last is that of its row, which has no `name`."""
        used = duals[:-1] > 0
        kept = np.append(duals[:-1][used], max(duals[-1], 0.0))
        self._bans.append(Step(name[used], kept, tuple(group.tolist())))

    def record(self, parts: tuple[Subproblem, ...]) -> Record:
        """The steps so far, with the rows that they need or that the parts inherit."""
        bound, best = self._best
        steps = self._bans + ([] if best is None else [best])
        named, group = self._first + len(self._rows), []
        if len(parts) == 2:
            decided = parts[0].rows
            decided.name[0], group = named, decided.entry[: decided.start[1]].tolist()
        names = [step.name for step in steps]
        names += [rows.name for part in parts for rows in (part.rows, part.pool)]
        needed = set(np.concatenate(names).tolist()) if names else set()
        rows = []
        for name in range(named - 1, self._first - 1, -1):
            if name in needed:
                rows.append(Origin(name, *self._rows[name - self._first]))
                needed.update(rows[-1].parents)
        if -1 in needed:
            raise SolverError("a cut was used without telling the log where it comes from.")
        return Record(bound, rows[::-1], steps, group, named)

    def _add(self, rows: Iterable[tuple[list[int], str]]) -> Ints:
        before = len(self._rows)
        self._rows.extend(rows)
        return self._first + np.arange(before, len(self._rows))


def _hexadecimal(sets: Mask) -> list[str]:
    packed = np.packbits(sets, axis=1)
    return packed.tobytes().hex(" ", packed.shape[1]).split()
