"""A search tree as a list of entries in preorder: each is followed by its children's subtrees.

That list is what a cluster's worker hands back, and what a certificate is written from. A
checkpoint holds one record for each entry.
"""

import io
import json
import math
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any, ClassVar

import numpy as np

from ..rows import MAX_RHS, Rows, no_rows
from ..stars import Stars
from ..subproblem import Subproblem

FIRST_ROW_NAME = 1
"""That of the root's first cut. The name 0 is that of the limit on transmitters."""

_MAX_RECORD_BYTES = 1 << 30
_INTEGER = np.dtype("<i8")


@dataclass(frozen=True, eq=False)
class Open:
    """A node that is still to be solved.

    The names of its new rows begin at `next_name`. That is None where no proof is being recorded.
    """

    bound: float
    subproblem: Subproblem
    next_name: int | None
    children: ClassVar[int] = 0

    @cached_property
    def packed(self) -> bytes:
        """Its record, which is kept for the next checkpoint. The pool of slack cuts is left out."""
        subproblem = self.subproblem
        rows = subproblem.rows
        arrays = (
            subproblem.allowed,
            subproblem.basic,
            subproblem.tight,
            rows.rhs,
            rows.name,
            rows.start,
            rows.entry,
        )
        fields = {
            "bound": self.bound,
            "named": self.next_name,
            "decisions": int(subproblem.constraint_count),
            "parity": bool(subproblem.uses_costly_cuts),
            "is_root": subproblem.is_root,
            "plain_bound": subproblem.cheap_bound,
            "lengths": [len(array) for array in arrays],
        }
        return record(fields, zlib.compress(np.concatenate(arrays, dtype=_INTEGER).tobytes(), 1))


@dataclass(frozen=True, slots=True)
class Packed:
    """An open node in bytes, which can be passed on by someone who does not know the stars."""

    bound: float
    data: bytes
    children: ClassVar[int] = 0

    def unpack(self, stars: Stars) -> Open:
        """Compiled code checks no index, so each is checked here."""
        fields, data = read_record(io.BytesIO(self.data))
        numbers = np.frombuffer(zlib.decompressobj().decompress(data, _MAX_RECORD_BYTES), _INTEGER)
        *arrays, rest = np.split(numbers.astype(np.int64), np.cumsum(fields["lengths"]))
        allowed, basic, tight, rhs, name, start, entry = arrays
        row_length = np.diff(start)
        constraint_count = int(fields["decisions"])

        require(not len(rest))
        require(len(tight) == len(rhs) == len(name) == len(row_length) >= constraint_count >= 0)
        require(start[0] == 0 and start[-1] == len(entry) and len(basic) <= len(rhs))
        require(((rhs >= -len(stars.side.rhs)) & (rhs <= MAX_RHS)).all())
        require(((row_length >= 0) & (row_length <= MAX_RHS * len(stars.is_target))).all())
        for star in (allowed, basic, entry):
            require(((star >= 0) & (star < len(stars.owner))).all())

        subproblem = Subproblem(
            allowed=allowed.astype(np.int32),
            rows=Rows(start.copy(), entry.astype(np.int32), rhs.copy(), name.copy()),
            constraint_count=constraint_count,
            tight=tight != 0,
            basic=basic.astype(np.int32),
            pool=no_rows(),
            uses_costly_cuts=bool(fields["parity"]),
            is_root=bool(fields["is_root"]),
            cheap_bound=float(fields["plain_bound"]),
        )
        next_name = None if fields["named"] is None else int(fields["named"])
        return Open(self.bound, subproblem, next_name)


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


def record(fields: dict[str, Any], data: bytes) -> bytes:
    """A line of JSON, and then the data whose length it gives."""
    return json.dumps(fields | {"bytes": len(data)}, allow_nan=False).encode() + b"\n" + data


def read_record(file: IO[bytes]) -> tuple[dict[str, Any], bytes]:
    """The fields and the data of a file's next record."""
    fields = json.loads(file.readline(_MAX_RECORD_BYTES))
    require(0 <= fields["bytes"] <= _MAX_RECORD_BYTES)
    return fields, file.read(fields["bytes"])


def require(condition: object) -> None:
    """Raise what a reader reports as a damaged file."""
    if not condition:
        raise ValueError
