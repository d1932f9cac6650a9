"""A short cut through pandas for long, regular tables.

It gives up at anything unusual. The row-by-row reader then gives the same values or names the line.
"""

import io
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mincast.network._arrays import Floats
from mincast.network._formats.grid import BLANKS, Row, TextGrid
from mincast.network._formats.notation import Notation

_LEAST_CHARS = 20_000
_WORTH_THE_IMPORT = 4_000_000  # pandas takes as long to load as this much text to read by rows


class Shape(NamedTuple):
    """The first data row, the columns that are wanted, and all those that hold numbers."""

    first: Row
    width: int
    texts: Sequence[int]
    numbers: Sequence[int]
    numeric: Sequence[int]


def read(
    grid: TextGrid, shape: Shape, notation: Notation, data: bytes
) -> tuple[list[list[str]], Floats] | None:
    """The text columns and the number columns, or None. `data` is the text before decoding."""
    text, line = grid.text, shape.first.place
    if len(text) < (_LEAST_CHARS if "pandas" in sys.modules else _WORTH_THE_IMPORT):
        return None
    if not isinstance(line, int) or not (notation.point or notation.comma):
        return None
    start = 0
    for _ in range(line - 1):
        start = text.index("\n", start) + 1
    unusual = [mark[0] for mark in grid.comment_marks] + ["#"]
    if grid.separator == BLANKS:
        unusual += ['"', "(", "[", "\v", "\f"]
    if any(text.find(mark, start) >= 0 for mark in unusual):
        return None
    if not text.isascii() and grid.separator == BLANKS:
        return None
    if text.isascii() and len(data) == len(text):  # decoding moved nothing, so spare a copy
        stream = io.BytesIO(data)
        stream.seek(start)
    else:
        stream = io.BytesIO(text[start:].encode())
    try:
        return _parse(stream, grid.separator, shape, "." if notation.point else ",")
    except (ValueError, OverflowError):
        return None


def _parse(
    stream: io.BytesIO, separator: str, shape: Shape, decimal: str
) -> tuple[list[list[str]], Floats] | None:
    import pandas as pd

    measured = {*shape.numbers, *shape.numeric} - {*shape.texts}
    columns = range(len(shape.first.cells))
    options: dict[str, Any] = {}
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # the older default can be off in the last digit
    frame = pd.read_csv(
        stream,
        sep=r"\s+" if separator == BLANKS else separator,
        header=None,
        dtype={column: np.float64 if column in measured else object for column in columns},
        decimal=decimal,
        na_filter=False,
        skipinitialspace=True,
        engine="c",
        **options,
    )
    if frame.shape[1] != len(columns) or len(columns) < shape.width:
        return None
    if any((frame[column] != "").any() for column in columns[shape.width :]):
        return None
    values = np.column_stack([frame[column].to_numpy() for column in shape.numbers])
    words = [list(map(str.strip, frame[column].to_numpy())) for column in shape.texts]
    return (words, values) if np.isfinite(values).all() and all(map(all, words)) else None
