"""Numbers as people and spreadsheets write them: either decimal mark, and grouped digits."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...network.arrays import Floats
from .degrees import angle
from .faults import Fault, Place, quoted
from .units import unit_named
from .values import plain_floats

_LEAD = r"[+-]?[1-9]\d{0,2}"
_TWO_READINGS = re.compile(rf"{_LEAD}([.,])\d{{3}}")
_GROUPED = re.compile(rf"{_LEAD}([., '\u2019])\d{{3}}(?:\1\d{{3}})*+(?:(?!\1)[.,]\d++)?")
_PLAIN = re.compile(r"[+-]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][+-]?\d++)?")
_WORDS = ("inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "nan")
_WITH_UNIT = re.compile(r"([^\d]?[.,]?\d(?:[\d.,' \u2019\u202f]*\d)?(?:[eE][+-]?\d++)?)\s*+(\D++)")

ERROR_VALUE = re.compile(r"#(?:N/A|[A-Z/0]++[!?]|formula with no stored value)")
PAIR = re.compile(
    r"(?=.*(?:[.(\[]|, ))[(\[]?([-+]?[\d.]++)(?:\s*+[,;]\s*+|\s++)([-+]?[\d.]++)[)\]]?"
)
WKT_POINT = re.compile(
    r"(?i)(?:SRID=(?P<srid>\d++);\s*+)?(?:MULTI)?POINT\s*+(?P<axes>ZM|Z|M)?\s*+"
    r"(?:EMPTY|\(++(?P<numbers>[^(),]++)\)++)"
)


class Stored(str):
    """The text of a value that its file stores as a number, so that its point is a decimal."""

    __slots__ = ()


class Formatted(Stored):
    """A stored number that its spreadsheet shows with a unit. As an id, it is only the number."""

    with_unit: Stored

    @classmethod
    def of(cls, number: str, with_unit: str) -> "Formatted":
        """The cell of a number."""
        cell = cls(number)
        cell.with_unit = Stored(with_unit)
        return cell


def as_shown(cells: Sequence[str]) -> Sequence[str]:
    """The cells, with the units that their number formats show."""
    if Formatted not in set(map(type, cells)):
        return cells
    return [cell.with_unit if isinstance(cell, Formatted) else cell for cell in cells]


def _tidy(cell: str) -> str:
    if cell.isascii():
        return cell
    # Superscripts would turn into digits: 10² is not 102.
    cell = cell.translate(_SUPERSCRIPTS).replace("\u221e", "inf")
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-")


_SUPERSCRIPTS = dict.fromkeys([0xB2, 0xB3, 0xB9, *range(0x2070, 0x208A)], "^")


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    cell = _tidy(cell)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell)) or cell.lower() in _WORDS


def split_unit(cell: str) -> tuple[str, str]:
    """A number and what follows it; or the cell and "", if it is not of that form."""
    found = _WITH_UNIT.fullmatch(cell)
    if not (found and is_number(found[1])):
        return cell, ""
    return Stored(found[1]) if isinstance(cell, Stored) else found[1], found[2]


def is_value(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit, or an angle. 1W and 2N may be ids."""
    if is_number(cell):
        return True
    if len(cell) > _LONGEST_VALUE or _LIKE_AN_ID.fullmatch(cell):
        return False
    return bool(unit_named(split_unit(cell)[1]) or (_LIKE_AN_ANGLE.search(cell) and angle(cell)))


_LONGEST_VALUE = 60
_LIKE_AN_ID = re.compile(r"\d++(?!m$|km|cm|mm|ft|dB|mW)[A-Za-z]++")
_LIKE_AN_ANGLE = re.compile(r"[°º˚]|\d[.,: ]\d.*[NSEW]$|^[NSEW] ?\d+[.,: ]\d")


def rough_value(cell: str) -> float:
    """A value to judge a table's shape by, never to compute with; nan if there is none."""
    try:
        return float(_tidy(cell if cell[-1:].isdigit() else split_unit(cell)[0]).replace(",", "."))
    except ValueError:
        return np.nan


class Notation(NamedTuple):
    """Whether the marks in 1.234 and in 1,234 are decimal marks; None if nothing shows it."""

    point: bool | None
    comma: bool | None

    def value(self, cell: str, place: Place = None) -> float | None:
        """A cell's number, if it is one."""
        text = _tidy(cell)
        if isinstance(cell, Stored):
            pass
        elif found := _TWO_READINGS.fullmatch(text):
            decimal = self.point if found[1] == "." else self.comma
            if decimal is None:
                raise Fault(
                    f"the mark in {quoted(cell)} may be a decimal mark or set off thousands; "
                    "give --decimal point or --decimal comma.",
                    place,
                )
            text = text.replace(found[1], "." if decimal else "")
        elif found := _GROUPED.fullmatch(text):
            text = text.replace(found[1], "")
        values = plain_floats([text.replace(",", ".")])
        return None if values is None else float(values[0])

    def quick_values(self, cells: Sequence[str]) -> Floats | None:
        """All the values at once, if every one is written in the plainest way."""
        if self.point:
            return plain_floats(cells)
        if self.comma and "." not in "".join(cells):
            return plain_floats([cell.replace(",", ".") for cell in cells])
        return None


def find_notation(cells: Iterable[str], separator: str | None, decimal: str | None) -> Notation:
    """Tell the decimal mark from the cells that can be read in one way only."""
    if decimal:
        return Notation(decimal == "point", decimal == "comma")
    typed = [_tidy(split_unit(cell)[0]) for cell in cells if not isinstance(cell, Stored)]
    points = [cell for cell in typed if "." in cell]
    commas = [cell for cell in typed if "," in cell and is_number(cell)]
    if not commas:
        if any(cell.count(".") > 1 and _GROUPED.fullmatch(cell) for cell in points):
            # 2.956.000 shows that the point in 766.000 groups digits, unless 1.5 says otherwise.
            all_group = all(map(_GROUPED.fullmatch, points))
            return Notation(False, True) if all_group else Notation(None, None)
        # Where semicolons are usual, 950 beside 1.200 may well be whole numbers.
        doubtful = separator == ";" and 0 < len(points) < len(typed)
        return Notation(
            None if doubtful and all(map(_TWO_READINGS.fullmatch, points)) else True, None
        )
    both = {cell.rfind(".") > cell.rfind(",") for cell in commas if "." in cell}
    if len(both) == 1:
        return Notation(True in both, False in both)
    plainly_decimal = any(not _GROUPED.fullmatch(cell) for cell in commas)
    return Notation(None, True if not points and (plainly_decimal or separator == ";") else None)
