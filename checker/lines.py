"""A certificate's file as one JSON value per line, and the two ways in which it can fail."""

import gzip
import json
import zlib
from io import BufferedReader
from typing import Any

KIND = "mincast certificate"
LONGEST_LINE = 1 << 24
MOST_RATIO = 500  # of the unpacked size to the packed one


class Unreadable(Exception):
    """The file is no certificate, or is damaged, cut off or too large."""


class Invalid(Exception):
    """The certificate does not prove its claim about this network."""


def require(condition: object, fault: str) -> None:
    """Stop the check unless the condition holds."""
    if not condition:
        raise Invalid(fault)


def integers(values: Any, least: int, beyond: float, what: str) -> list[int]:
    """A list of integers, each at least `least` and below `beyond`."""
    is_list = type(values) is list
    is_right = is_list and all(type(x) is int and least <= x < beyond for x in values)
    require(is_right, f"{what}: not whole numbers within their range")
    return list(values)


class Lines:
    """Reads a file that may be compressed with gzip. `number` is that of the last line read."""

    def __init__(self, file: BufferedReader) -> None:
        """Run through the file once, so that damage is found before any work is done."""
        text = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        size = 0
        tail = b""
        try:
            while block := text.read(LONGEST_LINE) + text.readline(LONGEST_LINE):
                if not size and KIND.encode() not in block:
                    break
                size += len(block)
                tail = (tail + block[-99:])[-99:]
                if len(block) == 2 * LONGEST_LINE or size > LONGEST_LINE + MOST_RATIO * file.tell():
                    raise Unreadable("a line, or the unpacked file, is longer than the limit")
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise Unreadable("the file is damaged or cut off") from None
        if not tail.rstrip().endswith(b'["end"]'):
            raise Unreadable("the file is cut off" if size else "this is not a certificate")
        text.seek(0)
        self._text = text
        self.number = 0

    def read(self) -> Any:
        """The value on the next line."""
        self.number += 1
        try:
            return json.loads(self._text.readline())
        except (ValueError, RecursionError):
            raise Unreadable(f"line {self.number} is not a line of a certificate") from None
