"""Inequalities on the choices, the rules that derive them, and the bound that duals give."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .choices import Choices
from .lines import Unreadable, integers, require

Mask = NDArray[np.bool_]
Integers = NDArray[Any]  # of int64, or of Python's own integers where those could overflow

SAFE = 1 << 60
"""A few numbers below this add up within 64 bits."""

MOST_ROWS = 2_000_000


class Inequality(NamedTuple):
    """The coefficients of the choices made add up to at least `rhs`. That of silence is 0.

    Stored are the choices `at` which the coefficient differs from the one before, and by how much.
    No coefficient, nor the rhs, is further from 0 than `size`.
    """

    at: Integers
    change: Integers
    rhs: int
    size: int


class RowsInForce:
    """The rows in force, by name, from the oldest to the newest."""

    def __init__(self, choices: Choices) -> None:
        self._choices, self._index = choices, np.arange(len(choices.owner))
        self._is_star = self._index != choices.first[choices.owner]
        self.named: dict[int, Inequality] = {}
        if (limit := choices.graph.max_transmitters) is not None:
            self.add(0, -1 * self._is_star, -limit)

    def add(self, name: Any, coefficient: Integers, rhs: int) -> None:
        """Put a row in force."""
        require(type(name) is int and name not in self.named, "a row has no name of its own")
        size = max(abs(rhs), int(np.abs(coefficient).max()))
        require(size < SAFE, "a row's numbers are too large")
        if len(self.named) >= MOST_ROWS:
            raise Unreadable(f"more than {MOST_ROWS:,} rows are in force at once")
        change = coefficient.astype(np.int64)
        change[1:] -= change[:-1].copy()
        at = (change != 0).nonzero()[0]
        self.named[name] = Inequality(at, change[at], rhs, size)

    def cut(self, name: Any, bits: Any) -> None:
        """The message enters a set that holds a target."""
        choices, size = self._choices, len(self._choices.first)
        form = f"[0-9a-f]{{{(size + 7) // 8 * 2}}}"
        require(type(bits) is str and re.fullmatch(form, bits), "a set has the wrong form")
        inside = np.unpackbits(np.frombuffer(bytes.fromhex(bits), np.uint8))[:size] == 1
        require(not inside[choices.graph.source], "a set holds the source")
        require(inside[choices.graph.targets].any(), "a cut's set holds no target")
        least = choices.least[inside[choices.head] & ~inside[choices.tail]]
        self.add(name, self._from(least, "a free link enters a set"), 1)

    def sum(self, name: Any, rows: Any, times: Any, divisor: Any) -> None:
        """Chvatal and Gomory's rule: add multiples of rows, divide, and round up."""
        integers([divisor], 1, SAFE, "the divisor")
        coefficient, rhs = self._combine(rows, times)
        coefficient, rhs = -(-coefficient // divisor), -(-rhs // divisor)
        require(rhs < SAFE, "a row's numbers are too large")
        if coefficient.min() >= 0:
            coefficient = np.minimum(coefficient, max(rhs, 0))
        self.add(name, coefficient, rhs)

    def group(self, stars: Any) -> Mask:
        """These stars, and the later ones of the same vertices."""
        return self._from(
            integers(stars, 0, len(self._index), "the group"), "a group holds silence"
        )

    def fix_by_reduced_cost(self, allowed: Mask, rows: Any, duals: Any, limit: int) -> Mask | None:
        """The choices that these duals leave to a broadcast within the limit; None if none."""
        choices, (load, earned) = self._choices, self._combine(rows, duals)
        # A choice that is ruled out is never made, so any reduced cost may stand for it.
        reduced = np.where(allowed, choices.cost - load, SAFE)
        least = np.minimum.reduceat(reduced, choices.first)
        room = limit - earned - sum(least.tolist())
        if room < 0:
            return None
        return allowed & (reduced - least[choices.owner] <= room)

    def _combine(self, names: Any, times: Any) -> tuple[Integers, int]:
        """The coefficients and the rhs of a sum of multiples of rows."""
        names, times = (
            integers(names, 0, SAFE, "the rows"),
            integers(times, 0, math.inf, "the factors"),
        )
        require(len(names) == len(times) > 0, "rows and factors do not pair up")
        require(all(name in self.named for name in names), "a row is not in force here")
        rows = [self.named[name] for name in names]
        terms = list(zip(rows, times, strict=True))
        kind = np.int64 if sum(x * max(row.size, 1) for row, x in terms) < SAFE else object
        factor = np.array(times, kind).repeat([len(row.at) for row in rows])
        changes = np.concatenate([row.change for row in rows]).astype(kind) * factor
        change = np.zeros(len(self._index), kind)
        np.add.at(change, np.concatenate([row.at for row in rows]), changes)
        return change.cumsum(), sum(x * row.rhs for row, x in terms)

    def _from(self, choices: Any, if_silent: str) -> Mask:
        owner, stars = self._choices.owner, np.array(choices, np.int64)
        require(self._is_star[stars].all(), if_silent)
        lowest = np.full(len(self._choices.first), len(owner))
        np.minimum.at(lowest, owner[stars], stars)
        return self._index >= lowest[owner]
