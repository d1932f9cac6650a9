"""Get a file's bytes, from a path or standard input and through gzip, within the limits."""

import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any, BinaryIO

from .decoding import as_typed, decoded, encoding_of
from .faults import Fault, line_at
from .limits import LIMITS, check_unpacked, megabytes
from .options import Options

ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    LookupError,
)
"""What a damaged zip archive can raise."""

_CHUNK = 1 << 24
_SMALLER = "drop unused columns or rows, or pass arrays to Instance.from_points or from_matrix"
_HEAD = 1 << 14
_OTHER_PACKERS = {b"BZh9": "bzip2", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc": "7z"}


@dataclass
class Document:
    """A file being read.

    Attributes
    ----------
    notes
        Whatever the readers settled on the user's behalf.
    warnings
        Those of the notes that are about a guess, or about something that was skipped.
    stated
        What the file says about the instance as a whole; see `statements`.
    unapplied
        Warnings that hold unless the user gives the argument under whose name they stand.
    applied
        The names of those `options` that apply to this file.
    remarks
        Titles and comments of which nothing was understood.
    first_id
        The number of the first node, where a table has no ids.
    """

    data: bytes
    suffix: str
    options: Options
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stated: dict[str, str] = field(default_factory=dict)
    unapplied: dict[str, str] = field(default_factory=dict)
    applied: set[str] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)
    first_id: int = 0

    @property
    def directed(self) -> bool | None:
        """Whether links work one way only, by the user's word or else by the file's."""
        if self.option("directed") is not None:
            return self.options.directed
        return {"directed": True, "undirected": False}.get(self.stated.get("direction", ""))

    def option(self, name: str) -> Any:
        """One of the `options`. If the user gives one that no reader asks for, that is said."""
        self.applied.add(name)
        return getattr(self.options, name)

    def warn(self, note: str) -> None:
        """Note a guess, or something that was skipped."""
        if note not in self.warnings:
            self.notes.append(note)
            self.warnings.append(note)

    def leave_out(self, argument: str, note: str) -> None:
        """Note something in the file that it takes an argument of `read` to apply."""
        self.unapplied[argument] = f"{note} (--{argument.replace('_', '-')})"

    @cached_property
    def encoding(self) -> str:
        """The user's, or else the one that is detected."""
        encoding: str = self.option("encoding") or encoding_of(self.data)
        if not self.options.encoding and not encoding.startswith(("ascii", "utf")):
            if encoding.startswith("cp125") and re.search(rb"[\xc2\xc3][\xa0-\xbf]", self.data):
                raise Fault("the file mixes UTF-8 with another encoding; give --encoding.")
            self.warn(f"encoding taken as {encoding} (--encoding)")
        return encoding

    @cached_property
    def text(self) -> str:
        """The decoded content."""
        text = decoded(self.data, self.encoding).removesuffix("\x1a")  # the end mark of DOS
        if "\0" in text:
            raise Fault("a NUL character; the file is damaged.", line_at(text, text.index("\0")))
        # Files that were joined together have byte-order marks in the middle.
        text = as_typed(text.replace("\ufeff", ""))
        if not text or text.isspace():
            raise Fault("the file is empty.")
        return text

    @cached_property
    def head(self) -> str:
        """Enough of the text to tell the format."""
        return self.text[:_HEAD]

    def tree_text(self, kind: str) -> str:
        """The text, for a parser that holds all of it as objects."""
        if len(self.data) > LIMITS.tree_bytes:
            raise Fault(
                f"the file is above the limit of {megabytes(LIMITS.tree_bytes)} for {kind}; "
                "a table of positions or links may be larger."
            )
        return self.text


def load(path: str, options: Options, limit: int | None = None) -> Document:
    """Read a file whole; ``-`` is standard input. `limit` is in place of that on an instance."""
    limit = limit or LIMITS.file_bytes
    try:
        data = _standard_input(limit) if path == "-" else _file(Path(path), limit)
    except FileNotFoundError:
        raise Fault("there is no such file.") from None
    except IsADirectoryError:
        raise Fault("this is a folder, not a file.") from None
    except OSError as error:
        raise Fault(f"the file cannot be read: {error.strerror or error}.") from None
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    for magic, packer in _OTHER_PACKERS.items():
        if data.startswith(magic):
            raise Fault(f"the file is packed with {packer}; unpack it, or pack it with gzip.")
    return Document(data, PurePath(path.lower().removesuffix(".gz")).suffix, options)


def _standard_input(limit: int) -> bytes:
    if sys.stdin is None:
        raise Fault("it is closed.")
    if hasattr(sys.stdin, "buffer"):
        return _stream(sys.stdin.buffer, limit)
    return _stream(io.BytesIO(sys.stdin.read(limit + 1).encode()), limit)


def _file(path: Path, limit: int) -> bytes:
    with path.open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        if size > limit:
            raise Fault(f"the file is above the limit of {megabytes(limit)}; {_SMALLER}.")
        return _stream(stream, limit, size + 1 if size else _CHUNK)


def _stream(stream: BinaryIO | gzip.GzipFile, limit: int, step: int = _CHUNK) -> bytes:
    """Pipes and devices do not know their size, so count while reading."""
    kept = io.BytesIO(stream.read(step))  # unlike joining chunks, this makes no second copy
    kept.seek(0, os.SEEK_END)
    while kept.tell() <= limit:
        if not (chunk := stream.read(_CHUNK)):
            return kept.getvalue()
        kept.write(chunk)
    raise Fault(f"the input is above the limit of {megabytes(limit)}; {_SMALLER}.")


def _gunzip(data: bytes) -> bytes:
    try:
        # The size that a gzip file states may be false, so unpack once without keeping anything.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while stream.read(_CHUNK):
                check_unpacked(stream.tell(), "the file")
            stream.seek(0)
            return _stream(stream, LIMITS.unpacked_bytes)
    except (OSError, EOFError, zlib.error):
        raise Fault("the gzip data is damaged or cut short.") from None
