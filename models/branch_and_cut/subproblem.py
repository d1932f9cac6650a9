"""A node of the search tree, and what solving its LP yields."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...network.arrays import Floats, Mask, Nodes
from .rows import Rows, no_rows
from .stars import Columns, Stars, select_columns


class Subproblem(NamedTuple):
    """The broadcasts that use only the stars `allowed` and meet the first `decisions` rows.

    The other rows are cuts, valid for every such broadcast, as are those in the `pool`, which are
    slack for now. A basis to start from has as many `basic` stars, allowed or not, as there are
    `tight` rows. All entries are stars. `parity` says whether to look for parity cuts. The
    root, also one that was interrupted, gets more rounds of cuts. Once it has turned to parity
    cuts, `plain_bound` is what it had reached without them.
    """

    allowed: Nodes
    rows: Rows
    decisions: int
    tight: Mask
    basic: Nodes
    pool: Rows
    parity: bool = False
    is_root: bool = False
    plain_bound: float = 0.0

    def random(self, seed: int) -> np.random.Generator:
        """Chance depends on the subproblem alone, so the tree is much the same whoever grows it."""
        return np.random.default_rng((seed, int(self.allowed.sum()), self.decisions))

    def columns(self, stars: Stars) -> tuple[Columns, Mask]:
        """The columns of its LP, and which are allowed. The others are there for the basis."""
        columns = select_columns(stars, np.concatenate((self.allowed, self.basic)))
        allowed = np.zeros(len(columns.star), np.bool_)
        allowed[columns.covering[self.allowed]] = True
        return columns, allowed


class Relaxation(NamedTuple):
    """A true bound on a subproblem, the shares of the basic stars, and what remains of it.

    `remainder` keeps every broadcast of the subproblem that costs no more than the cutoff.
    """

    bound: float
    share: Floats
    remainder: Subproblem
    side_duals: Floats


Report = Callable[[float, Callable[[], Subproblem]], object]
"""Hears of a bound on a subproblem that is being solved, and may ask for what remains of it."""


def whole_problem(allowed: Nodes, decisions: Rows) -> Subproblem:
    """The root of the search tree."""
    count = len(decisions.rhs)
    tight, basic = np.zeros(count, np.bool_), np.zeros(0, np.int32)
    return Subproblem(allowed, decisions, count, tight, basic, no_rows(), is_root=True)
