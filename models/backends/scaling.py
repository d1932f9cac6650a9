"""Change a model's units to ones in which a solver's tolerances do no harm.

Every factor is a power of two, so nothing is rounded. Outsize numbers are lowered only where that
relaxes the model, so a bound on the scaled model is a bound on the original.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ...network.arrays import Floats, Mask
from ...network.radio import ROUNDING
from ..tolerances import MIP_BOUND_SLACK, SHORT_SUM_ROUNDING
from .matrix import Matrix, all_in_row, row_of
from .tuning import TUNING


class CoefficientTooLarge(Exception):
    """No units bring the factors of this `row` within what solvers take."""

    def __init__(self, row: int) -> None:
        self.row = row


@dataclass(frozen=True, eq=False)
class Scaled:
    """A model for a solver. Multiply by `column_unit` and `cost_unit` to get back."""

    matrix: Matrix
    column_unit: Floats
    cost_unit: float
    offset: float
    clipped: Mask

    def true_bound(self, bound: float, bound_tolerance: float = 0.0) -> float:
        """A solver's bound in the original units, less an absolute and a relative tolerance."""
        if not math.isfinite(bound):
            return -math.inf
        slack = MIP_BOUND_SLACK + abs(bound) * (bound_tolerance + SHORT_SUM_ROUNDING)
        return (bound - slack) * self.cost_unit + self.offset


def scale(matrix: Matrix, power: float, objective: float) -> Scaled:
    """Scale for powers of about `power`, and an optimum of about `objective` without the offset."""
    unit, size = _units(matrix, power)
    rows, row = matrix.rows, row_of(matrix.rows)
    data = rows.data * unit[rows.indices]
    whole = all_in_row(rows, (data == np.rint(data)) & (np.abs(data) <= TUNING.row_size))
    row_unit = np.where(whole, 1.0, _power_of_two(size) / TUNING.row_size)
    data = data / row_unit[row]
    with np.errstate(over="ignore"):
        low, high = _within_reach(matrix.row_lower / row_unit, matrix.row_upper / row_unit)
        lower, upper = _within_reach(matrix.lower / unit, matrix.upper / unit)
    positive, limit = (matrix.lower >= 0)[rows.indices], TUNING.row_size * TUNING.row_range
    data = np.where(positive & np.isinf(low)[row], np.minimum(data, limit), data)
    data = np.where(positive & np.isinf(high)[row], np.maximum(data, -limit), data)
    if (is_outsize := np.abs(data) >= TUNING.largest_factor).any():
        raise CoefficientTooLarge(row[is_outsize][0])

    cost_unit = max(float(_power_of_two(np.array(objective))) / TUNING.objective_size, 5e-324)
    ceiling = TUNING.objective_size * TUNING.cost_range
    with np.errstate(over="ignore"):
        cost = matrix.cost * unit / cost_unit
    clipped = (cost > ceiling) & (matrix.lower >= 0)
    scaled = replace(
        matrix,
        cost=np.where(clipped, ceiling, cost),
        offset=0.0,
        lower=lower,
        upper=upper,
        rows=csr_array((data, rows.indices, rows.indptr), shape=rows.shape),
        row_lower=low,
        row_upper=high,
    )
    return Scaled(scaled, unit, cost_unit, matrix.offset, clipped)


def with_tight_big_m(matrix: Matrix) -> Matrix:
    """Lower each "big M" to about what it takes to switch its row off. No whole solution changes.

    A solver takes 1e-6 for a whole 0, which under a factor of 1e6 would leave the row no force.
    """
    rows, row = matrix.rows, row_of(matrix.rows)
    one_sided = np.isinf(matrix.row_lower) != np.isinf(matrix.row_upper)
    sign = np.where(np.isinf(matrix.row_lower), 1.0, -1.0)  # turns each into terms <= side
    side, data = np.where(sign > 0, matrix.row_upper, -matrix.row_lower), sign[row] * rows.data
    side = np.where(one_sided, side, 0.0)

    def by_row(values: Floats) -> Floats:
        return np.bincount(row, values, minlength=len(side)).astype(np.float64)

    extreme = np.where(data > 0, matrix.upper[rows.indices], matrix.lower[rows.indices])
    most = data * np.where(data == 0, 0.0, extreme)
    excess = by_row(most) - side + ROUNDING * (by_row(np.abs(most)) + np.abs(side))
    enough = np.where(excess > 0, 2 * _power_of_two(excess), 1.0)
    enough[~one_sided | np.isinf(excess)] = np.inf
    switch = matrix.binary & (matrix.lower < matrix.upper)
    big = switch[rows.indices] & (np.abs(data) > enough[row])
    if not big.any():
        return matrix
    lowered = np.where(big, np.copysign(enough[row], data), data)
    side = (side - by_row(data * (big & (data > 0)))) + by_row(lowered * (big & (data > 0)))
    return replace(
        matrix,
        rows=csr_array((sign[row] * lowered, rows.indices, rows.indptr), shape=rows.shape),
        row_lower=np.where(one_sided & (sign < 0), -side, matrix.row_lower),
        row_upper=np.where(one_sided & (sign > 0), side, matrix.row_upper),
    )


def typical_objective(matrix: Matrix, power: float, nodes: int) -> float:
    """A guess at the optimum's size, to use until there is a solution."""
    terms = np.abs(matrix.cost) * _typical_values(matrix, _units(matrix, power)[0])
    terms = terms[terms > 0]
    return float(np.clip(power, terms.min(), terms.max())) * math.sqrt(nodes) if len(terms) else 1.0


def _units(matrix: Matrix, power: float) -> tuple[Floats, Floats]:
    """A unit for each column, and the size of each row's terms in a typical solution.

    The formulation's columns and integer ones keep the unit 1. A user's continuous column takes
    its unit from the rows that tie it to columns whose unit is settled.
    """
    rows, row = matrix.rows, row_of(matrix.rows)
    unit, settled = np.ones(len(matrix)), ~_is_adjustable(matrix)
    sides = np.abs(np.nan_to_num([matrix.row_lower, matrix.row_upper], posinf=0, neginf=0))
    while True:
        terms = np.abs(rows.data) * _typical_values(matrix, unit)[rows.indices]
        known = settled[rows.indices] & (terms > 0)
        least, most = np.full(rows.shape[0], np.inf), np.zeros(rows.shape[0])
        np.minimum.at(least, row[known], terms[known])
        np.maximum.at(most, row[known], terms[known])
        side = sides.max(axis=0)
        size = np.clip(np.where(side > 0, side, power), least, most)
        tied = ~settled[rows.indices] & (size[row] > 0) & (terms > 0)
        if not tied.any():
            return unit, np.where(size > 0, size, 1.0)
        logs = np.log2(size[row[tied]]) - np.log2(np.abs(rows.data[tied]))
        columns, where, count = np.unique(
            rows.indices[tied], return_inverse=True, return_counts=True
        )
        unit[columns] = np.exp2(np.rint(np.bincount(where, logs) / count)) / TUNING.row_size
        settled[columns] = True


def _is_adjustable(matrix: Matrix) -> Mask:
    return ~matrix.integer & (np.arange(len(matrix)) >= matrix.own)


def _typical_values(matrix: Matrix, unit: Floats) -> Floats:
    return np.where(_is_adjustable(matrix), unit * TUNING.row_size, 1.0)


def _within_reach(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Limits that every solver takes: those beyond its infinity are dropped, or brought in."""
    largest = TUNING.largest_limit
    return (
        np.where(lower < -largest, -np.inf, np.minimum(lower, largest)),
        np.where(upper > largest, np.inf, np.maximum(upper, -largest)),
    )


def _power_of_two(size: Floats) -> Floats:
    """The largest power of two that is at most each size."""
    return np.ldexp(0.5, np.frexp(size)[1])
