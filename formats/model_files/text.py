"""The text of LP and free MPS files, in the part of each format that all common readers share.

HiGHS, SCIP, CBC and GLPK disagree on abbreviated headings, on constants in the objective, on the
default bounds of integer columns and on the sense of an MPS file, so none of those is used.
Both writers take a model in `plain_form`, with legal names.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

import numpy as np

from ...network.arrays import Floats
from .named_mip import NamedMip

_LONGEST_LINE = 255  # characters, which is what the strictest readers of LP files take
_LONGEST_COEFFICIENT = 27  # with its sign and the blanks
_RELATIONS = {"E": "=", "G": ">=", "L": "<="}


def lp_lines(mip: NamedMip) -> Iterator[str]:
    """The lines of an LP file, which keeps the sense of the objective."""
    names = mip.column_names
    per_line = max(1, _LONGEST_LINE // 2 // (_LONGEST_COEFFICIENT + max(map(len, names))))

    def terms(head: str, columns: np.ndarray, coefficients: Floats, tail: str) -> Iterator[str]:
        pairs = zip(coefficients.tolist(), columns.tolist(), strict=True)
        *lines, last = _joined((f"{_number(a, '+')} {names[j]}" for a, j in pairs), per_line)
        for line in (*lines, last + tail):
            yield f" {head} {line}"
            head = " "

    yield "Minimize" if mip.sign > 0 else "Maximize"
    listed = np.flatnonzero(_in_objective(mip))
    yield from terms("obj:", listed, mip.sign * mip.cost[listed], "")
    yield "Subject To"
    rows = mip.rows
    spans = pairwise(rows.indptr.tolist())
    for name, (begin, end), (sense, side) in zip(mip.row_names, spans, _sides(mip), strict=True):
        relation = f" {_RELATIONS[sense]} {_number(side)}"
        yield from terms(f"{name}:", rows.indices[begin:end], rows.data[begin:end], relation)
    binary = mip.integer & (mip.lower == 0) & (mip.upper == 1)
    yield "Bounds"
    for column in np.flatnonzero(~binary).tolist():
        yield from _lp_bounds(names[column], mip.lower[column], mip.upper[column])
    for heading, kind in (("Binaries", binary), ("Generals", mip.integer & ~binary)):
        if kind.any():
            yield heading
            yield from (f" {names[column]}" for column in np.flatnonzero(kind).tolist())
    yield "End"


def _lp_bounds(name: str, low: float, high: float) -> Iterator[str]:
    if low == high:
        yield f" {name} = {_number(low)}"
    elif high < math.inf:
        yield f" {_number(low)} <= {name} <= {_number(high)}"
    elif low != 0:
        yield f" {name} free" if low == -math.inf else f" {name} >= {_number(low)}"


def mps_lines(mip: NamedMip) -> Iterator[str]:
    """The lines of a free MPS file, which always minimises."""
    sides = list(zip(mip.row_names, _sides(mip), strict=True))
    if mip.sign < 0:
        yield "* The model maximises. Its objective is negated here, so negate the optimum."
    yield from ("NAME broadcast FREE", "ROWS", " N obj")
    yield from (f" {sense} {name}" for name, (sense, _) in sides)
    yield "COLUMNS"
    yield from _mps_columns(mip)
    yield "RHS"
    yield from (f" RHS {name} {_number(side)}" for name, (_, side) in sides if side)
    yield "BOUNDS"
    for name, low, high in zip(mip.column_names, mip.lower, mip.upper, strict=True):
        yield from _mps_bounds(name, low, high)
    yield "ENDATA"


def _mps_columns(mip: NamedMip) -> Iterator[str]:
    entries = mip.rows.tocsc()
    listed = _in_objective(mip)
    in_integers = False
    for column, (begin, end) in enumerate(pairwise(entries.indptr.tolist())):
        name = mip.column_names[column]
        if mip.integer[column] != in_integers:
            in_integers = not in_integers
            yield f" MARKER 'MARKER' '{'INTORG' if in_integers else 'INTEND'}'"
        if listed[column]:
            yield f" {name} obj {_number(mip.cost[column])}"
        rows = entries.indices[begin:end].tolist()
        for row, coefficient in zip(rows, entries.data[begin:end].tolist(), strict=True):
            yield f" {name} {mip.row_names[row]} {_number(coefficient)}"
    if in_integers:
        yield " MARKER 'MARKER' 'INTEND'"


def _mps_bounds(name: str, low: float, high: float) -> Iterator[str]:
    if low == high:
        yield f" FX BOUND {name} {_number(low)}"
    elif (low, high) == (-math.inf, math.inf):
        yield f" FR BOUND {name}"
    else:
        if low != 0:
            yield f" MI BOUND {name}" if low == -math.inf else f" LO BOUND {name} {_number(low)}"
        yield f" PL BOUND {name}" if high == math.inf else f" UP BOUND {name} {_number(high)}"


def _in_objective(mip: NamedMip) -> np.ndarray:
    """A column must be named somewhere before its bounds, and the objective needs a term."""
    listed = (mip.cost != 0) | (np.bincount(mip.rows.indices, minlength=len(mip.cost)) == 0)
    listed[0] |= not listed.any()
    return np.asarray(listed)


def _sides(mip: NamedMip) -> Iterator[tuple[str, float]]:
    for low, high in zip(mip.row_lower.tolist(), mip.row_upper.tolist(), strict=True):
        yield ("E", low) if low == high else ("G", low) if high == math.inf else ("L", high)


def _number(value: float, sign: str = "") -> str:
    """The shortest text that reads back as the same number."""
    return format(float(value) + 0.0, sign).removesuffix(".0")


def _joined(words: Iterable[str], count: int) -> Iterator[str]:
    rest = iter(words)
    while line := " ".join(islice(rest, count)):
        yield line
