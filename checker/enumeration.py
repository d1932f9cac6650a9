"""Grow every broadcast from the source, star by star, and prune by the certificate's multipliers.

The reasons are in docs/certificate-format.md. Many states are worked on at once, as rows of arrays.
The bound is worked out in floats for the sake of fast products. They are whole and below 2^53, and
so exact, unless the bound is so far below 0 that it prunes nothing.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .choices import Choices, Integers, Mask
from .lines import Unreadable, integers, require
from .rows import SAFE, RowsInForce
from .runs import Ranges, Runs

MOST_STATES = 10**9
MOST_SIZE = 4000  # in vertices, in stars and in rows
MOST_RHS = 8

_LIMIT_BITS = 34  # for the bound, costs are rounded down until the limit has no more
_MOST_MULTIPLIER = 2 << _LIMIT_BITS  # a greater one is lowered to this
_BATCH_ENTRIES = 1 << 16

Whole = NDArray[np.float64]


class _States(NamedTuple):
    """Each array has a row for each state."""

    is_informed: Mask  # by vertex
    picked: Integers  # by vertex: its run, or -1
    is_left: Mask  # by run: whether it may still be picked
    rhs: Whole  # by row: what the picked runs leave of its right-hand side
    budget: Integers  # what they leave of the limit, in grains
    spread: Integers  # the sum of the picked runs' spreads, capped against overflow


_Batch = TypeVar("_Batch", _States, Ranges)


class Enumeration:
    """A search among the allowed stars, for a solution within a limit."""

    def __init__(
        self, choices: Choices, rows: RowsInForce, allowed: Mask, limit: int, multipliers: list[Any]
    ) -> None:
        graph = choices.graph
        require(graph.is_plain, "only a broadcast can be enumerated")
        require(len(multipliers) in (6, 7), "an enumeration has the wrong form")
        names, row_duals, target_duals, *link_duals = multipliers[:6]
        [width] = integers(multipliers[6:] or [0], 0, SAFE, "the width")
        names = integers(names, 0, SAFE, "the rows")
        size = choices.vertices
        is_star = np.arange(len(allowed)) != choices.first[choices.owner]
        star = np.flatnonzero(allowed & is_star)
        if max(size, len(star), len(names)) > MOST_SIZE:
            raise Unreadable(f"an enumeration has more than {MOST_SIZE:,} vertices, stars or rows")

        self._shift = max(limit.bit_length() - _LIMIT_BITS, 0)
        self._limit = limit
        self._runs = runs = Runs(choices, star, width)
        self._cost = runs.cost
        self._owner = runs.owner
        self._reaches = runs.reaches
        self._is_outer = runs.is_outer.astype(float)
        self._is_target = choices.marked(graph.targets)
        self._first_runs = np.flatnonzero(np.diff(self._owner, prepend=-1))
        self._batch_size = _BATCH_ENTRIES // (len(self._cost) + size + len(names))
        self._state_count = 0

        written = [rows.written_out(name) for name in names]
        is_covering = all(row.min() >= 0 and 0 <= rhs <= MOST_RHS for row, rhs in written)
        require(is_covering, "a row of an enumeration has a number out of range")
        table = np.array([np.minimum(row[star], rhs) for row, rhs in written], float)
        table = table.reshape(len(names), len(star))
        self._table = np.maximum.reduceat(table, runs.least, axis=1)
        self._rhs = np.array([rhs for _, rhs in written], float)
        self._row_dual = self._scaled(row_duals, len(names))
        self._target_dual = self._scaled(target_duals, size) * self._is_target
        link_dual = self._link_duals(size, *link_duals)
        self._gain = self._reaches * (self._target_dual + link_dual[self._owner])
        self._most_gain = self._most_net_gain(link_dual)

    def exhaust(self) -> None:
        """Raise an error unless every state is pruned."""
        root = _States(
            is_informed=self._runs.is_at_source[None],
            picked=np.full((1, len(self._is_target)), -1),
            is_left=np.ones((1, len(self._cost)), bool),
            rhs=self._rhs[None],
            budget=np.array([self._limit]),
            spread=np.array([0]),
        )
        self._depth_first(root, self._grow)

    def _depth_first(self, root: _Batch, children: Callable[[_Batch], _Batch]) -> None:
        stack = [root]
        while stack:
            states = stack.pop()
            if len(states[0]) > self._batch_size:
                stack.append(_part(states, slice(self._batch_size, None)))
                states = _part(states, slice(self._batch_size))
            self._state_count += len(states[0])
            if self._state_count > MOST_STATES:
                raise Unreadable(f"an enumeration has more than {MOST_STATES:,} states")
            if len(states[0]):
                stack.append(children(states))

    def _grow(self, states: _States) -> _States:
        is_complete = (states.is_informed >= self._is_target).all(axis=1)
        self._depth_first(self._runs.ranges(states.picked[is_complete]), self._refine)
        return self._children(states, self._runs_left(states))

    def _refine(self, ranges: Ranges) -> Ranges:
        """Split the ranges that may still hold the stars of a solution."""
        is_open = self._runs.least_cost(ranges) <= self._limit
        is_open &= (self._runs.most_informed(ranges) >= self._is_target).all(axis=1)
        is_exact = (ranges.low == ranges.high).all(axis=1)
        require(not (is_open & is_exact).any(), "an enumeration finds a cheaper broadcast")
        return self._runs.halves(_part(ranges, is_open))

    def _runs_left(self, states: _States) -> Mask:
        """Those that the least solution may still use; none for a state that is pruned."""
        is_uninformed = (~states.is_informed).astype(float)
        is_needed = is_uninformed @ self._is_outer.T > 0
        saves_enough = self._runs.saving >= states.spread[:, None]
        is_left = states.is_left & (is_needed | ~saves_enough)
        is_left &= self._cost <= states.budget[:, None]

        gain = is_uninformed @ self._gain.T
        is_waiting = ~states.is_informed[:, self._owner]
        np.minimum(gain, self._most_gain, out=gain, where=is_waiting)
        reduced_cost = (self._cost >> self._shift) - gain
        for level in range(1, int(self._rhs.max(initial=0)) + 1):
            reduced_cost -= ((states.rhs >= level) * self._row_dual) @ (self._table >= level)
        reduced_cost[~is_left] = np.inf

        least = np.zeros(states.is_informed.shape)
        by_sender = np.minimum.reduceat(reduced_cost, self._first_runs, axis=1)
        least[:, self._owner[self._first_runs]] = np.minimum(by_sender, 0)
        bound = is_uninformed @ self._target_dual + states.rhs @ self._row_dual
        gap = (states.budget >> self._shift) - bound - least.sum(axis=1)
        return np.asarray(reduced_cost - least[:, self._owner] <= gap[:, None])

    def _children(self, states: _States, is_left: Mask) -> _States:
        """One for each run of an informed vertex. It does without those that come before it."""
        is_ready = is_left & states.is_informed[:, self._owner]
        state, run = np.nonzero(is_ready)
        is_earlier = np.arange(len(self._owner)) < run[:, None]
        has_same_vertex = self._owner == self._owner[run, None]
        picked = states.picked[state]
        picked[np.arange(len(run)), self._owner[run]] = run
        return _States(
            is_informed=states.is_informed[state] | self._reaches[run],
            picked=picked,
            is_left=is_left[state] & ~(is_ready[state] & is_earlier) & ~has_same_vertex,
            rhs=np.maximum(states.rhs[state] - self._table.T[run], 0),
            budget=states.budget[state] - self._cost[run],
            spread=np.minimum(states.spread[state] + self._runs.spread[run], SAFE),
        )

    def _most_net_gain(self, link_dual: Whole) -> Whole:
        """By run: its gain beyond a parent's reach, less the link's dual, with the best parent."""
        most = np.full(len(self._owner), -np.inf)
        for parent, reaches in zip(self._owner, self._reaches, strict=True):
            child = np.flatnonzero(reaches[self._owner] & (self._owner != parent))
            is_new = ~reaches & (np.arange(len(reaches)) != parent)
            net_gain = self._gain[child] @ is_new - link_dual[parent, self._owner[child]]
            most[child] = np.maximum(most[child], net_gain)
        return most

    def _link_duals(self, size: int, tails: Any, heads: Any, duals: Any) -> Whole:
        tails = integers(tails, 0, size, "the links")
        heads = integers(heads, 0, size, "the links")
        require(len(tails) == len(heads), "tails and heads do not pair up")
        table = np.zeros((size, size))
        table[tails, heads] = self._scaled(duals, len(tails))
        return table

    def _scaled(self, duals: Any, count: int) -> Whole:
        duals = integers(duals, 0, np.inf, "the multipliers")
        require(len(duals) == count, "an enumeration has the wrong number of multipliers")
        return np.array([min(dual >> self._shift, _MOST_MULTIPLIER) for dual in duals], float)


def _part(states: _Batch, rows: slice | Mask) -> _Batch:
    arrays: list[Any] = [array[rows] for array in states]
    return type(states)(*arrays)
