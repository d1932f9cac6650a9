"""A search tree as a list of entries in preorder: each is followed by its children's subtrees.

That list is what a cluster's worker hands back, what a checkpoint holds, and what a certificate
is written from.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar

from ..subproblem import Subproblem

FIRST_ROW_NAME = 1
"""That of the root's first cut. The name 0 is that of the limit on transmitters."""


@dataclass(frozen=True, eq=False, slots=True)
class Open:
    """A node that is still to be solved.

    The names of its new rows begin at `next_name`. That is None where no proof is being recorded.
    """

    bound: float
    subproblem: Subproblem
    next_name: int | None
    children: ClassVar[int] = 0


@dataclass(frozen=True, slots=True)
class Packed:
    """An open node in bytes, which can be passed on by someone who does not know the stars."""

    bound: float
    data: bytes
    children: ClassVar[int] = 0


@dataclass(frozen=True, slots=True)
class Solved:
    """A node whose `data` are its lines of proof. A single child is what an interruption left."""

    bound: float
    data: bytes
    children: int


@dataclass(frozen=True, slots=True)
class Unproved:
    """A packed open node, followed by work on it that the checker cannot follow."""

    bound: float
    data: bytes
    children: ClassVar[int] = 1


Entry = Open | Packed | Solved | Unproved


def reopened(entries: Iterable[Entry]) -> Iterator[Entry]:
    """The tree with an open node in the place of all work that the checker cannot follow."""
    to_skip = 0
    for entry in entries:
        if to_skip:
            to_skip += entry.children - 1
        elif isinstance(entry, Unproved):
            to_skip = entry.children
            yield Packed(entry.bound, entry.data)
        else:
            yield entry


def least_bound(entries: Iterable[Entry]) -> float:
    """The least bound of any leaf."""
    return min((entry.bound for entry in entries if not entry.children), default=math.inf)
