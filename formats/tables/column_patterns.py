"""Patterns in the cells of a table that show what its columns are."""

from collections.abc import Sequence

import numpy as np

from ..parsing.notation import ERROR_VALUE, is_number, rough_value

_NO_LINK = ("-", "--", "\u2013", "\u2014", "\u221e", "inf", "+inf", "infinity")
_ABSENT = ("", "nan", "na", "n/a", "none", "null", "x")


def is_no_link(cell: str) -> bool:
    """Whether a cell says in so many words that there is no link."""
    return cell.lower() in _NO_LINK


def is_absent(cell: str) -> bool:
    """Whether a cell has no value, for a reason that it does not give."""
    return cell.lower() in _ABSENT


def whole_values(cells: Sequence[str]) -> list[int] | None:
    """The values, if all are whole numbers of at least 0, as ids can be."""
    values = [rough_value(cell) if is_number(cell) else np.nan for cell in cells]
    if all(value >= 0 and value.is_integer() for value in values):
        return [int(value) for value in values]
    return None


def counts(cells: Sequence[str]) -> bool:
    """Whether the cells count up by one, from 0 or 1."""
    values = whole_values(cells)
    if not values or values[0] > 1:
        return False
    return values == list(range(values[0], values[0] + len(values)))


def has_filler_diagonal(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the diagonal is all 0 or no link, or all one value that is the table's largest."""
    diagonal = [ERROR_VALUE.sub("", "".join(cells[k : k + 1])) for k, cells in enumerate(rows)]
    if all(is_no_link(cell) or is_absent(cell) or rough_value(cell) == 0 for cell in diagonal):
        return True
    filler = rough_value(diagonal[0])
    if len(set(diagonal)) > 1 or not filler > 0:
        return False
    return not any(rough_value(cell) > filler for cells in rows for cell in cells)
