"""A mixed-integer program to be written, and the form of it that all readers take alike."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from ...network.arrays import Floats, Ints, Mask

# A reader drops or refuses coefficients beyond these.
_SMALLEST_COEFFICIENT = 1e-6
_LARGEST_COEFFICIENT = 1e12


@dataclass(frozen=True, eq=False)
class NamedMip:
    """Minimise ``cost @ x + offset`` with ``row_lower <= rows @ x <= row_upper``, within bounds.

    `sign` is -1 if the user maximises, in which case `cost` and `offset` have been negated.
    """

    column_names: list[str]
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    row_names: list[str]
    rows: csr_array
    row_lower: Floats
    row_upper: Floats
    offset: float
    sign: int


def plain_form(mip: NamedMip) -> NamedMip:
    """The same model with no offset, in which each row has a term, and one side or equal sides."""
    mip = _without_ranges(_with_readable_bounds(_with_readable_coefficients(mip)))
    if mip.offset or not mip.row_names or not np.diff(mip.rows.indptr).all():
        return _with_constant(mip)
    return mip


def _with_readable_coefficients(mip: NamedMip) -> NamedMip:
    """Multiply each row that needs it by a power of two."""
    entries = mip.rows.tocoo()
    entries.eliminate_zeros()
    least = np.full(len(mip.row_names), np.inf)
    most = np.zeros(len(mip.row_names))
    np.minimum.at(least, entries.row, np.abs(entries.data))
    np.maximum.at(most, entries.row, np.abs(entries.data))
    extreme = (least < _SMALLEST_COEFFICIENT) | (most > _LARGEST_COEFFICIENT)
    if not extreme.any():
        return mip
    multiplier = np.ones(len(most))
    multiplier[extreme] = np.exp2(-np.rint((np.log2(least[extreme]) + np.log2(most[extreme])) / 2))
    return replace(
        mip,
        rows=csr_array(sparse.diags_array(multiplier) @ mip.rows),
        row_lower=mip.row_lower * multiplier,
        row_upper=mip.row_upper * multiplier,
    )


def _with_readable_bounds(mip: NamedMip) -> NamedMip:
    """Round the bounds of integers. An upper bound that is below the lower one becomes a row."""
    lower = np.where(mip.integer, np.ceil(mip.lower), mip.lower)
    upper = np.where(mip.integer, np.floor(mip.upper), mip.upper)
    crossed = np.flatnonzero(lower > upper)
    names = [f"{mip.column_names[column]}_upper" for column in crossed.tolist()]
    mip = replace(mip, lower=lower, upper=np.maximum(lower, upper))
    return _with_bound_rows(mip, names, crossed, np.full(len(crossed), -np.inf), upper[crossed])


def _without_ranges(mip: NamedMip) -> NamedMip:
    """Drop each row without a side, and split each one with two."""
    low, high = mip.row_lower, mip.row_upper
    is_ranged = np.isfinite(low) & np.isfinite(high) & (low != high)
    kept = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
    ranged = np.flatnonzero(is_ranged)
    rows = csr_array(mip.rows[np.concatenate((kept, ranged))])
    rows.eliminate_zeros()
    names = [mip.row_names[row] for row in kept.tolist()]
    names += [f"{mip.row_names[row]}_upper" for row in ranged.tolist()]
    return replace(
        mip,
        row_names=names,
        rows=rows,
        row_lower=np.append(low[kept], np.full(len(ranged), -np.inf)),
        row_upper=np.append(np.where(is_ranged, np.inf, high)[kept], high[ranged]),
    )


def _with_constant(mip: NamedMip) -> NamedMip:
    """Add a column that a row holds at 1. It takes the offset, and gives empty rows a term."""
    is_empty = np.diff(mip.rows.indptr) == 0

    def moved(sides: Floats) -> Floats:
        # Only a side's sign matters in an empty row, and a tiny one would be lost beside the 1.
        return np.where(is_empty & np.isfinite(sides), np.sign(sides) + 1, sides)

    column = csr_array(is_empty.astype(np.float64)[:, None])
    wider = replace(
        mip,
        column_names=[*mip.column_names, "constant"],
        cost=np.append(mip.cost, mip.offset),
        offset=0.0,
        lower=np.append(mip.lower, 0.0),
        upper=np.append(mip.upper, np.inf),
        integer=np.append(mip.integer, False),
        rows=csr_array(sparse.hstack((mip.rows, column), format="csr")),
        row_lower=moved(mip.row_lower),
        row_upper=moved(mip.row_upper),
    )
    last = np.array([len(mip.cost)])
    return _with_bound_rows(wider, ["constant_is_1"], last, np.ones(1), np.ones(1))


def _with_bound_rows(
    mip: NamedMip, names: list[str], columns: Ints, lower: Floats, upper: Floats
) -> NamedMip:
    """Add a row for each of some columns, with that column as its only term."""
    rows = csr_array(sparse.eye_array(len(mip.cost)))[columns]
    return replace(
        mip,
        row_names=[*mip.row_names, *names],
        rows=csr_array(sparse.vstack((mip.rows, rows), format="csr")),
        row_lower=np.append(mip.row_lower, lower),
        row_upper=np.append(mip.row_upper, upper),
    )
