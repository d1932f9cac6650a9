"""A search in a file, to be resumed. docs/certificate-format.md specifies it."""

import hashlib
import itertools
import json
import math
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from ....network.arrays import Power
from ....network.instance import Instance
from ....network.outline import difference, outline
from ....network.verify import checked_power, verify
from ....runtime.errors import InputError
from ..rows import MAX_RHS, Rows, no_rows
from ..stars import Stars
from ..subproblem import Subproblem
from .certificate import Claim
from .tree import Done, Entry, Open, Packed

FORMAT = 1

_MAGIC = b"mincast checkpoint "
_SEAL_BYTES = 32
_BLOCK_BYTES = 1 << 20
_MOST_BYTES = 1 << 34
_MOST_PIECE_BYTES = 1 << 30
_WHOLE = np.dtype("<i8")


class State(NamedTuple):
    """All but the tree. That is for the broadcasts below `upper_bound`, if there is one.

    `lower_bound` is the best bound of any method. `claim` is what the tree alone proves; a file
    need not state it.
    """

    power: Power | None
    upper_bound: float | None
    subproblems: int
    cuts: int
    root_bound: float | None
    lower_bound: float
    claim: Claim | None


class Writer:
    """Saves one search again and again, and packs each open subproblem only once."""

    def __init__(self, instance: Instance) -> None:
        self._about = outline(instance)
        self._packed: dict[int, tuple[Open, bytes]] = {}

    def write(
        self, file: IO[bytes], state: State, vertices: bytes, entries: Iterable[Entry | Packed]
    ) -> None:
        """The state, the certificate's lines for the vertices, the tree, and a checksum of all."""
        power = None if state.power is None else state.power.tolist()
        claim = state.claim
        header = state._asdict() | {
            "power": power,
            "lower_bound": None if state.lower_bound == math.inf else state.lower_bound,
            "claim": claim and [*claim.unit.as_integer_ratio(), claim.grains, claim.bound],
            "about": self._about,
        }
        digest, first = hashlib.sha256(), (b"%s%d\n" % (_MAGIC, FORMAT), _piece(header, vertices))
        for piece in itertools.chain(first, self._pieces(entries)):
            digest.update(piece)
            file.write(piece)
        file.write(digest.digest())

    def _pieces(self, entries: Iterable[Entry | Packed]) -> Iterator[bytes]:
        earlier, self._packed = self._packed, {}
        for entry in entries:
            if isinstance(entry, Done):
                yield _piece({"bound": entry.bound, "parts": entry.parts}, entry.lines)
            elif isinstance(entry, Packed):
                yield entry.piece
            else:
                known = id(entry) in earlier
                self._packed[id(entry)] = earlier.pop(id(entry)) if known else (entry, _open(entry))
                yield self._packed[id(entry)][1]


def _piece(fields: dict[str, Any], data: bytes) -> bytes:
    return json.dumps(fields | {"bytes": len(data)}, allow_nan=False).encode() + b"\n" + data


def _open(entry: Open) -> bytes:
    problem, rows = entry.problem, entry.problem.rows
    arrays = (
        problem.allowed,
        problem.basic,
        problem.tight,
        rows.rhs,
        rows.name,
        rows.start,
        rows.entry,
    )
    fields = {
        "bound": entry.bound,
        "named": entry.named,
        "decisions": int(problem.decisions),
        "parity": bool(problem.parity),
        "is_root": problem.is_root,
        "plain_bound": problem.plain_bound,
        "lengths": [len(array) for array in arrays],
    }
    return _piece(fields, zlib.compress(np.concatenate(arrays, dtype=_WHOLE).tobytes(), 1))


class Reader:
    """A checkpoint that is whole and of this instance; any other is an `InputError`."""

    def __init__(self, path: str, instance: Instance) -> None:
        self._path = path
        with self._opened() as file:
            self._check_seal(file)
            header, self.vertices = _next_piece(file)
            if how := difference(instance, header["about"]):
                raise self._refusal(f"this checkpoint is of another instance ({how})")
            power, upper_bound, root_bound = (
                header[x] for x in ("power", "upper_bound", "root_bound")
            )
            _require(power is None or verify(instance, power))
            _require(upper_bound is None or 0 < upper_bound < math.inf)
            lower_bound = header.get("lower_bound", root_bound or 0.0)
            lower_bound = math.inf if lower_bound is None else float(lower_bound)
            _require(lower_bound >= 0)
            self.state = State(
                None if power is None else checked_power(instance, power),
                upper_bound,
                int(header["subproblems"]),
                int(header["cuts"]),
                None if root_bound is None else float(root_bound),
                lower_bound,
                _claim(*header["claim"]) if header.get("claim") else None,
            )

    def entries(self, stars: Stars) -> Iterator[Entry]:
        """The tree. Compiled code checks no index, so each is checked here."""
        with self._opened() as file:
            for piece in _tree_pieces(file):
                if isinstance(piece, Done):
                    yield piece
                else:
                    fields, data = piece
                    problem = _subproblem(fields, data, stars)
                    yield Open(float(fields["bound"]), problem, int(fields["named"]))

    def packed_entries(self) -> Iterator[Done | Packed]:
        """The tree, for a certificate or another checkpoint but not for a search."""
        with self._opened() as file:
            for piece in _tree_pieces(file):
                if isinstance(piece, Done):
                    yield piece
                else:
                    fields, data = piece
                    yield Packed(float(fields["bound"]), _piece(fields, data))

    def _check_seal(self, file: IO[bytes]) -> None:
        first = file.readline(len(_MAGIC) + 10)
        if not first.startswith(_MAGIC):
            raise self._refusal("this is not a checkpoint")
        if (size := Path(self._path).stat().st_size) > _MOST_BYTES:
            raise self._refusal(f"the file is above the limit of {_MOST_BYTES >> 30} GiB")
        digest, left = hashlib.sha256(first), size - len(first) - _SEAL_BYTES
        while left > 0 and (block := file.read(min(left, _BLOCK_BYTES))):
            digest.update(block)
            left -= len(block)
        if file.read() != digest.digest():
            raise self._refusal("the checkpoint is damaged or cut off")
        if first != b"%s%d\n" % (_MAGIC, FORMAT):
            raise self._refusal(f"the checkpoint is not of format {FORMAT}", "upgrade mincast")
        file.seek(len(first))

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        try:
            with Path(self._path).open("rb") as file:
                yield file
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise InputError(f"{self._path}: cannot read: {cause}.") from None
        except _Refusal:
            raise
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError, zlib.error):
            raise self._refusal("the checkpoint is damaged") from None

    def _refusal(self, cause: str, cure: str = "name another file to start anew") -> InputError:
        return _Refusal(f"{self._path}: {cause}; {cure}.")


class _Refusal(InputError):
    """Has the file's name in it already."""


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _claim(numerator: int, denominator: int, grains: int, bound: int) -> Claim:
    _require(all(type(x) is int and x > 0 for x in (numerator, denominator, grains, bound + 1)))
    return Claim(Fraction(numerator, denominator), grains, bound)


def _tree_pieces(file: IO[bytes]) -> Iterator[Done | tuple[dict[str, Any], bytes]]:
    """Each solved subproblem, and the fields and bytes of each open one."""
    file.readline()
    _next_piece(file)
    vacant = 1
    while vacant:
        fields, data = _next_piece(file)
        bound, parts = float(fields["bound"]), fields.get("parts", 0)
        _require(0 <= bound < math.inf and type(parts) is int and 0 <= parts <= 2)
        vacant += parts - 1
        yield Done(bound, parts, data) if "parts" in fields else (fields, data)


def _next_piece(file: IO[bytes]) -> tuple[dict[str, Any], bytes]:
    fields = json.loads(file.readline(_MOST_PIECE_BYTES))
    _require(0 <= fields["bytes"] <= _MOST_PIECE_BYTES)
    return fields, file.read(fields["bytes"])


def _subproblem(fields: dict[str, Any], data: bytes, stars: Stars) -> Subproblem:
    numbers = np.frombuffer(zlib.decompressobj().decompress(data, _MOST_PIECE_BYTES), _WHOLE)
    *arrays, rest = np.split(numbers.astype(np.int64), np.cumsum(fields["lengths"]))
    allowed, basic, tight, rhs, name, start, entry = arrays
    length, decisions = np.diff(start), int(fields["decisions"])
    _require(len(tight) == len(rhs) == len(name) == len(length) >= decisions >= len(rest) == 0)
    _require(start[0] == 0 and start[-1] == len(entry) and len(basic) <= len(rhs))
    _require(((rhs >= -len(stars.side.rhs)) & (rhs <= MAX_RHS)).all())
    _require(((length >= 0) & (length <= MAX_RHS * len(stars.is_target))).all())
    _require(all(((x >= 0) & (x < len(stars.owner))).all() for x in (allowed, basic, entry)))
    return Subproblem(
        allowed.astype(np.int32),
        Rows(start.copy(), entry.astype(np.int32), rhs.copy(), name.copy()),
        decisions,
        tight != 0,
        basic.astype(np.int32),
        no_rows(),
        bool(fields["parity"]),
        bool(fields["is_root"]),
        float(fields["plain_bound"]),
    )
