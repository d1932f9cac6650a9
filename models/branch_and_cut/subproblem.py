"""What defines a node of the search tree, and the LP basis from which its solving starts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...network.arrays import Mask, Nodes
from .rows import Rows, join_rows, no_rows, single_row
from .stars import Columns, Stars, select_columns


class Subproblem(NamedTuple):
    """The solutions that use only `allowed` stars and meet the first `constraint_count` `rows`.

    Attributes
    ----------
    rows, pool
        The rows after the constraints are cuts, as are those in the pool. Entries are stars.
    tight, basic
        A basis: as many basic stars, allowed or not, as there are tight rows.
    uses_costly_cuts
        Whether the costly separators are called.
    is_root
        The root gets more rounds of cuts, also when it is resumed.
    cheap_bound
        The root's bound before the costly separators were first called.
    """

    allowed: Nodes
    rows: Rows
    constraint_count: int
    tight: Mask
    basic: Nodes
    pool: Rows
    uses_costly_cuts: bool = False
    is_root: bool = False
    cheap_bound: float = 0.0

    @classmethod
    def root(cls, allowed: Nodes, constraints: Rows) -> Subproblem:
        """The root of a search tree, at the basis of slacks."""
        count = len(constraints.rhs)
        tight = np.zeros(count, np.bool_)
        basic = np.zeros(0, np.int32)
        return cls(allowed, constraints, count, tight, basic, no_rows(), is_root=True)

    def random(self, seed: int) -> np.random.Generator:
        """Its own random numbers, so that its cuts do not depend on which thread solves it."""
        return np.random.default_rng((seed, int(self.allowed.sum()), self.constraint_count))

    def columns(self, stars: Stars) -> tuple[Columns, Mask]:
        """The columns of its LP, and which are allowed. The others are there for the basis."""
        columns = select_columns(stars, np.concatenate((self.allowed, self.basic)))
        allowed = np.zeros(len(columns.star), np.bool_)
        allowed[columns.covering[self.allowed]] = True
        return columns, allowed

    def split(self, stars: Stars, disjunction: Nodes) -> tuple[Subproblem, Subproblem]:
        """The child that uses one of these stars or a larger one of its vertex, and the other."""
        uses_one = self._replace(
            rows=join_rows(single_row(disjunction), self.rows),
            constraint_count=self.constraint_count + 1,
            tight=np.concatenate(([False], self.tight)),
        )
        least_fixed = np.full(len(stars.is_target), len(stars.owner))
        least_fixed[stars.owner[disjunction]] = disjunction
        is_smaller = self.allowed < least_fixed[stars.owner[self.allowed]]
        return uses_one, self._replace(allowed=self.allowed[is_smaller])
