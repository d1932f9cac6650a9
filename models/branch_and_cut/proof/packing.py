"""Open nodes as bytes, in the records of which a checkpoint is made."""

import io
import json
import zlib
from typing import IO, Any

import numpy as np

from ..rows import MAX_RHS, Rows, no_rows
from ..stars import Stars
from ..subproblem import Subproblem
from .entries import Open, Packed

_MAX_RECORD_BYTES = 1 << 30
_INTEGER = np.dtype("<i8")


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


def pack(node: Open) -> bytes:
    """The record of an open node. Its pool of slack cuts is left out."""
    subproblem = node.subproblem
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
        "bound": node.bound,
        "named": node.next_name,
        "decisions": int(subproblem.constraint_count),
        "parity": bool(subproblem.uses_costly_cuts),
        "is_root": subproblem.is_root,
        "plain_bound": subproblem.cheap_bound,
        "lengths": [len(array) for array in arrays],
    }
    return record(fields, zlib.compress(np.concatenate(arrays, dtype=_INTEGER).tobytes(), 1))


def unpack(node: Packed, stars: Stars) -> Open:
    """Compiled code checks no index, so each is checked here."""
    fields, data = read_record(io.BytesIO(node.data))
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
    return Open(node.bound, subproblem, next_name)
