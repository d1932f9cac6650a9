"""Rows of cells, from delimited text or from anything else that has them."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from ..parsing.decoding import as_typed
from ..parsing.faults import Fault, Place
from ..parsing.limits import LIMITS
from ..parsing.notation import PAIR, WKT_POINT, Stored, is_number, is_value
from ..parsing.roles import claims
from .spaced_units import with_units_joined

BLANKS = " "
"""As a separator, any run of blanks and tabs."""

COMMENT_MARKS: tuple[str, ...] = ("#", "%", "//", "```")

_SEPARATORS = ("\t", ";", "|", ",")
_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_WORD = re.compile(
    r'"([^"]*+)"(?!\S)|(\S*POINT[ ZM]*+\([^)]*+\)++|\S++(?:[ \t]++[(\[][^\s()\[\]\d]++[)\]])?)'
)
_REMARK = re.compile(r"(?<=\d)[ \t]++#(?:\s.*|[^,;|\t\d]*+)$")
_BLOCK = 1 << 16
_MOST_COMMENTS = 10_000
_SAMPLE_LINES = 40
_SAMPLE_CHARS = 1000


class Row(NamedTuple):
    """Cells without surrounding blanks. At least one is not empty."""

    place: Place
    cells: list[str]


class Comment(NamedTuple):
    """A line that is no row, and the cells that it would have as one."""

    place: Place
    text: str
    cells: list[str]


@dataclass(frozen=True)
class CellGrid:
    """Rows that need no splitting, such as a sheet's."""

    all_rows: Sequence[Row]
    comment_rows: Sequence[Row] = ()
    separator = None

    def rows(self) -> Iterator[Row]:
        """Every row."""
        return iter(self.all_rows)

    def comments(self) -> list[Comment]:
        """Every comment."""
        return [Comment(place, " ".join(cells), cells) for place, cells in self.comment_rows]


@dataclass(frozen=True)
class ArrayGrid:
    """An array of numbers with two dimensions."""

    values: NDArray[Any]
    separator = None

    def rows(self) -> Iterator[Row]:
        """Every row."""
        for number, row in enumerate(self.values, 1):
            yield Row(f"row {number}", list(map(cell_text, row.tolist())))

    def comments(self) -> list[Comment]:
        """An array has none."""
        return []


@dataclass(frozen=True)
class TextGrid:
    """Delimited text, split only as far as it is read. With `spaced_units`, ``3 m`` is one cell."""

    text: str
    separator: str
    comment_marks: tuple[str, ...] = COMMENT_MARKS
    first_line: int = 1
    spaced_units: bool = False

    def rows(self) -> Iterator[Row]:
        """Every row that is neither empty nor a comment."""
        lines = islice(numbered_lines(self.text), self.first_line - 1, None)
        for number, line in lines:
            if not line.lstrip().startswith(self.comment_marks):
                cells = _split(line, self.separator, number, (text for _, text in lines))
                if any(cells):
                    yield Row(number, with_units_joined(cells) if self.spaced_units else cells)

    def comments(self) -> list[Comment]:
        """The comments, wherever they stand, up to a number that nobody writes by hand."""
        marks = [mark for mark in self.comment_marks if mark[0] in self.text]
        if not marks:
            return []
        pattern = rf"(?m)^[ \t]*+(?:{'|'.join(marks)}).*"
        comments, line, counted = [], 1, 0
        for found in islice(re.finditer(pattern, self.text), _MOST_COMMENTS):
            line, counted = line + self.text.count("\n", counted, found.start()), found.start()
            comments.append(Comment(line, found[0].strip(), self.split(found[0])))
        return comments

    def split(self, line: str) -> list[str]:
        """The cells of one line, or none if it is malformed."""
        return _try_split(line, self.separator)


Grid: TypeAlias = TextGrid | CellGrid | ArrayGrid


def cell_text(value: object) -> str:
    """A value of a sheet, an array or a frame, as a cell."""
    if isinstance(value, float | int) and not isinstance(value, bool):
        return Stored(str(value).removesuffix(".0"))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return as_typed(text.strip())


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Split lazily, so that a look at the top of a large file costs nothing."""
    start, number = 0, 1
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        lines = text[start:end].split("\n")
        yield from enumerate(lines, number)
        start, number = end + 1, number + len(lines)


def text_grid(text: str, decimal: str | None, first_line: int = 1) -> TextGrid:
    """Find out how the text is delimited."""
    if hint := _HINT.match(text):
        return TextGrid(text, hint[1], first_line=2)
    marks = COMMENT_MARKS
    sample = _sample(text, first_line, marks)
    if not any(re.search(r"\d", line) for line in sample) and re.search(r"(?m)^#\w", text[:_BLOCK]):
        marks = marks[1:]  # ids such as #1
        sample = _sample(text, first_line, marks)
    return TextGrid(text, _separator(sample, decimal), marks, first_line)


def _sample(text: str, first_line: int, marks: tuple[str, ...]) -> list[str]:
    lines = (line for _, line in islice(numbered_lines(text), first_line - 1, None))
    kept = (line for line in lines if line.strip() and not line.lstrip().startswith(marks))
    return [WKT_POINT.sub("0", line[:_SAMPLE_CHARS]) for line in islice(kept, _SAMPLE_LINES)]


def _separator(lines: list[str], decimal: str | None) -> str:
    """The separator that lays bare the most numbers. Blanks also occur in names, so come last."""
    best, most, cells = BLANKS, 0, []
    for separator in _SEPARATORS:
        if separator == "," and decimal == "comma" and not any('"' in line for line in lines):
            continue
        rows = [_try_split(line, separator) for line in lines if separator in line]
        split = [cell for row in rows if len(row) > 1 for cell in row]
        count = sum(2 if PAIR.fullmatch(cell) else is_value(cell) for cell in split)
        if rows and len(claims(rows[0][:_SAMPLE_LINES])) > 1 and len(rows) == len(lines):
            aligned = separator == "\t" and any(len(row) > len(rows[0]) for row in rows)
            if not aligned:
                return separator
        if count > most:
            best, most, cells = separator, count, split
    if best == BLANKS:
        return best
    words = [_try_split(line, BLANKS) for line in lines]
    by_blanks = sum(is_number(word) for row in words for word in row)
    if best == "\t" and by_blanks == most:  # perhaps several tabs, to line up the columns
        ragged = len({line.rstrip().count("\t") for line in lines}) > 1
        return BLANKS if ragged and len(set(map(len, words))) == 1 else best
    if best == "," and _has_decimal_commas(words):
        return BLANKS
    unsplit = any(
        not is_number(cell) and all(map(is_number, cell.split())) for cell in cells if cell
    )
    return BLANKS if by_blanks > most and (unsplit or 2 * most < len(lines)) else best


def _has_decimal_commas(words: list[list[str]]) -> bool:
    """Whether blanks make a regular table, in which each comma is inside a number."""
    data = [row for row in words if any(map(is_number, row))]
    inside = all(
        is_number(word) and word[-1] != "," != word[0]
        for row in data
        for word in row
        if "," in word
    )
    return inside and len(set(map(len, data))) == 1 and sum(map(is_number, data[0])) > 1


def _try_split(line: str, separator: str) -> list[str]:
    try:
        return _split(line, separator, None, iter('"'))  # a quoted cell may go on below
    except Fault:
        return []


def _split(line: str, separator: str, place: Place, further: Iterator[str]) -> list[str]:
    """The cells of a line, and of as many `further` lines as a quoted cell runs over."""
    if "#" in line and '"' not in line:
        line = _REMARK.sub("", line)
    most = LIMITS.columns + 1  # leaves room for a separator at the end
    if separator == BLANKS:
        if '"' in line or "(" in line or "[" in line:
            cells = [m[2] or m[1].strip() for m in islice(_WORD.finditer(line), most + 1)]
        else:
            cells = line.split(None, most)
    elif '"' in line and line.count(separator) <= most:
        cells = [cell.strip() for cell in _split_quoted(line, separator, place, further)]
    else:
        cells = [cell.strip() for cell in line.split(separator, most)]
    if len(cells) > most:
        raise Fault(
            f"there are more columns than the limit of {LIMITS.columns:,}; use positions or a "
            "list of links.",
            place,
        )
    return cells


def _split_quoted(line: str, separator: str, place: Place, further: Iterator[str]) -> list[str]:
    def lines() -> Iterator[str]:
        yield line + "\n"
        for text in further:
            yield text + "\n"
        raise csv.Error  # at the end of its input, the csv module would close the quote itself

    try:
        return next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except (csv.Error, ValueError):
        raise Fault("a quote is opened and never closed.", place) from None
