"""Constraints besides the cuts: a user's own rows, and the limit on transmitters.

A *level* is a node at one of its distinct link costs above 0, numbered by node and then by cost.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...network.arrays import Floats, Mask
from ...network.conditions import transmitter_limit
from ...network.instance import Instance
from ...network.radio import ROUNDING
from ..levels import Levels

_ROUNDS = 5  # of ruling levels out; stopping early only leaves the LP more to do


class UserRows(NamedTuple):
    """``lower <= matrix @ x <= upper``, where x has a 1 for the level at which each node sends."""

    matrix: csr_array
    lower: Floats
    upper: Floats

    def met_by(self, x: Floats) -> bool:
        """Whether no row is missed by more than the rounding of its terms."""
        activity, slack = self.matrix @ x, ROUNDING * (abs(self.matrix) @ x)
        return bool(((self.lower - slack <= activity) & (activity <= self.upper + slack)).all())


@dataclass(frozen=True, eq=False)
class SideConstraints:
    """``coefficient @ x >= rhs`` on the levels that are `allowed`, and nodes that `must` send.

    Attributes
    ----------
    is_impossible
        Whether the rows alone contradict each other.
    """

    levels: Levels
    allowed: Mask
    must: Mask
    coefficient: Floats
    rhs: Floats
    is_impossible: bool

    @classmethod
    def of(cls, instance: Instance, rows: UserRows | None) -> SideConstraints:
        """Rule out the levels that no solution can use, and keep the rows that still say more."""
        levels = Levels.of(instance)
        allowed, must = np.ones(len(levels.node), bool), np.zeros(len(instance), bool)
        joint, is_possible = [], True
        for nodes, row, rhs in _as_lower_bounds(levels, rows):
            is_possible &= _rule_out(levels, row, rhs, allowed, must)
            if nodes > 1:
                joint.append((row, rhs))
        if (limit := transmitter_limit(instance)) is not None:
            joint.append((-np.ones(len(allowed)), -float(limit)))
        for _ in range(_ROUNDS):
            before = allowed.sum() - must.sum()
            for row, rhs in joint:
                is_possible &= _rule_out(levels, row, rhs, allowed, must)
            if allowed.sum() - must.sum() == before:
                break
        is_possible &= bool(np.isin(np.flatnonzero(must), levels.node[allowed]).all())
        table, needs = [], []
        for row, rhs in joint if is_possible else ():
            if -_best_by_node(levels, -row, allowed, must).sum() < rhs:
                size = np.abs(row[allowed]).max(initial=0.0) or 1.0
                unit = 2.0 ** np.frexp(size)[1] / 2  # a power of two changes no digit
                table.append(np.where(allowed, row, 0.0) / unit)
                needs.append(rhs / unit)
        coefficient = np.reshape(table, (len(table), len(allowed)))
        return cls(levels, allowed, must, coefficient, np.array(needs, float), not is_possible)

    @property
    def is_involved(self) -> Mask:
        """The nodes that some constraint may keep from raising their power."""
        return self.must | self._has(~self.allowed | (self.coefficient != 0).any(axis=0))

    @property
    def is_rewarded(self) -> Mask:
        """The nodes for which some row would gain from two levels at once."""
        return self._has((self.coefficient > 0).any(axis=0))

    @property
    def is_held_up(self) -> Mask:
        """The nodes that some constraint may keep from lowering their power."""
        node = self.levels.node
        rises = np.diff(self.coefficient, axis=1, prepend=0.0) > 0
        after_a_ban = np.append(False, ~self.allowed[:-1])[: len(node)]
        follows = np.append(False, node[1:] == node[:-1])[: len(node)]
        harms = follows & self.allowed & (rises.any(axis=0) | after_a_ban)
        return self.must | self.is_rewarded | self._has(harms)

    def _has(self, marked: Mask | np.bool_) -> Mask:
        return np.bincount(self.levels.node[marked], minlength=len(self.must)) > 0


def joint_rows(instance: Instance, rows: UserRows) -> int:
    """At most how many rows of the LP a user's rows become."""
    return sum(nodes > 1 for nodes, _, _ in _as_lower_bounds(Levels.of(instance), rows))


def _as_lower_bounds(levels: Levels, rows: UserRows | None) -> Iterator[tuple[int, Floats, float]]:
    """Each finite side of a row as ``row @ x >= rhs``, after the number of nodes in it."""
    if rows is None:
        return
    matrix = rows.matrix
    for index, (lower, upper) in enumerate(zip(rows.lower, rows.upper, strict=True)):
        span = slice(matrix.indptr[index], matrix.indptr[index + 1])
        row = np.zeros(len(levels.node))
        np.add.at(row, matrix.indices[span], matrix.data[span])
        nodes = len(np.unique(levels.node[row != 0]))
        if lower > -np.inf:
            yield nodes, row, float(lower)
        if upper < np.inf:
            yield nodes, -row, -float(upper)


def _best_by_node(levels: Levels, row: Floats, allowed: Mask, must: Mask) -> Floats:
    return levels.highest(np.where(allowed, row, -np.inf), np.where(must, -np.inf, 0.0))


def _rule_out(levels: Levels, row: Floats, rhs: float, allowed: Mask, must: Mask) -> bool:
    """Drop the choices with which a row fails whatever the other nodes do. False if all do."""
    best = _best_by_node(levels, row, allowed, must)
    if not np.isfinite(best).all():
        return False
    # What the others can add, with twice the tolerance of `met_by` for the rounding of these sums.
    size = np.abs(best)
    others = (best.sum() - best) + 2 * ROUNDING * size.sum() * (np.count_nonzero(best) > (size > 0))
    allowed &= others[levels.node] + row + ROUNDING * np.abs(row) >= rhs
    must |= others < rhs
    return bool(best.sum() + 2 * ROUNDING * size.sum() >= rhs)
