"""How far the bound would rise after a change to the LP, estimated at a small part of the cost.

All trials start from one basis. So its whole tableau is written out once, in single precision,
and a trial never changes it: each pivot is kept as a correction of rank one, which is applied only
to the one row and the one column that a later pivot needs. Nothing here proves anything.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Nodes
from ....runtime.jit.compilation import bare_kernel, vector_kernel
from ....runtime.jit.vectors import SINGLES, Singles, aligned, fused, load, spread, store
from ..lp.dual_simplex import Program, objective
from ..lp.tableau import ROWS, TIGHT, Tableau
from ..stars import Columns

_INDEX = 4095  # the bits of a key that hold an index, and so the most variables or places
_LEFT_OUT = -_INDEX - 2
_LANES = 2 * SINGLES
_ZERO, _ONE, _BANNED = np.float32(0), np.float32(1), np.float32(np.inf)
_LEAST_PIVOT, _TOLERANCE, _LEAST_WEIGHT = np.float32(1e-3), np.float32(1e-5), np.float32(1e-3)


class Start(NamedTuple):
    """The basis that all trials start from. Reduced costs are in units of the gap to the cutoff.

    The *variables* are the tight rows' slacks and the nonbasic columns of least reduced cost.
    ``by_variable[j, i]`` is how fast the value at place i falls as variable j rises. `by_place` is
    its transpose, and `products` are those of the inverse's rows; both are filled as needed.
    The place `spare` takes a trial's new row. `where` has a column's variable, or ``~place``.
    """

    by_variable: Singles
    by_place: Singles
    inverse: Singles  # transposed, and then a row of zeros
    products: Singles
    is_filled: NDArray[np.bool_]
    value: Singles
    weight: Singles
    ceiling: Singles  # 0 where a banned column is basic, else inf
    reduced_cost: Singles
    where: Nodes
    spare: int


class Trial(NamedTuple):
    """A basis some pivots on from the start.

    Pivot k took ``shares[k]`` times ``rows[k]`` from the tableau. From the products it took
    ``shares[k]`` times ``tilts[k]``, and the transpose of that.
    """

    value: Singles
    weight: Singles
    ceiling: Singles
    reduced_cost: Singles
    rows: Singles
    shares: Singles
    tilts: Singles
    row: Singles
    column: Singles
    factor: Singles


def look_ahead(
    program: Program, tableau: Tableau, cutoff: float, columns: int, pivots: int
) -> tuple[Start, Trial]:
    """Prepare for trials of up to so many pivots, on about so many columns."""
    tight, count = int(tableau.size[TIGHT]), int(tableau.size[ROWS])
    where = np.full(len(program.cost), _LEFT_OUT, np.int32)
    variables = _choose_variables(tableau, min(columns, _INDEX - _LANES - tight), where)
    length, places = variables // _LANES * _LANES + _LANES, count // _LANES * _LANES + _LANES
    start = Start(
        aligned((variables, places), np.float32),
        aligned((count + 1, length), np.float32, None),
        aligned((tight + 1, places), np.float32),
        aligned((count + 1, places), np.float32, None),
        np.zeros(count + 1, np.bool_),
        aligned((places,), np.float32),
        aligned((places,), np.float32, 1),
        aligned((places,), np.float32, np.inf),
        aligned((length,), np.float32, np.inf),
        where,
        count,
    )
    _fill_start(program, tableau, start, cutoff, np.empty(len(where), np.int32))
    long, short = (
        aligned((pivots + 3, length), np.float32),
        aligned((2 * pivots + 6, places), np.float32),
    )
    trial = Trial(
        short[0],
        short[1],
        short[2],
        long[0],
        long[2:],
        short[4 : pivots + 5],
        short[pivots + 5 :],
        long[1],
        short[3],
        np.empty(max(pivots, tight) + 1, np.float32),
    )
    return start, trial


@bare_kernel
def _fill_start(
    program: Program, tableau: Tableau, start: Start, cutoff: float, scratch: Nodes
) -> None:
    _copy_basis(program, tableau, start, max(cutoff - objective(program, tableau), 1e-9))
    _fill_tableau(program, tableau, start, scratch)


@bare_kernel
def _choose_variables(tableau: Tableau, most: int, where: Nodes) -> int:
    """Fill in each column's `where`, and give the number of variables."""
    count, reduced_cost = len(where), tableau.reduced_cost
    low = limit = 0.0
    for column in range(count):
        if reduced_cost[column] < np.inf:
            limit = max(limit, reduced_cost[column])
    for _ in range(12):
        middle, within = (low + limit) / 2, -tableau.size[TIGHT]
        for column in range(count):
            within += reduced_cost[column] <= middle
        low, limit = (middle, limit) if within < most else (low, middle)
    variables = tableau.size[TIGHT]
    for place in range(tableau.size[ROWS]):
        if tableau.basic[place] >= 0:
            where[tableau.basic[place]] = ~place
    for column in range(count):
        fits = variables < _INDEX - _LANES
        if where[column] == _LEFT_OUT and reduced_cost[column] <= limit and fits:
            where[column], variables = variables, variables + 1
    return int(variables)


@vector_kernel
def _copy_basis(program: Program, tableau: Tableau, start: Start, gap: float) -> None:
    for place in range(start.spare):
        start.value[place], start.weight[place] = tableau.value[place], tableau.weight[place]
        if tableau.basic[place] >= 0 and tableau.reduced_cost[tableau.basic[place]] == np.inf:
            start.ceiling[place] = 0
        for index in range(tableau.size[TIGHT]):
            start.inverse[index, place] = tableau.inverse[place, index]
    for index in range(tableau.size[TIGHT]):
        start.reduced_cost[index] = tableau.dual[index] / gap
    for column in range(len(program.cost)):
        if start.where[column] >= 0:
            start.reduced_cost[start.where[column]] = tableau.reduced_cost[column] / gap
    for variable in range(len(start.reduced_cost)):
        start.by_place[start.spare, variable] = 0
    for place in range(len(start.value)):
        start.products[start.spare, place] = 0
    start.is_filled[start.spare] = True


@vector_kernel
def _fill_tableau(program: Program, tableau: Tableau, start: Start, covering: Nodes) -> None:
    """Put each row's steps at the first variable that they count for, and sum up each node's."""
    table, inverse, where, matrix = start.by_variable, start.inverse, start.where, program.matrix
    places, above = len(start.value), -1
    for column in range(len(where) - 1, -1, -1):
        above = covering[column] = where[column] if where[column] >= 0 else above
        above = above if program.chained[column] else -1
    for index in range(tableau.size[TIGHT]):
        row = tableau.tight[index]
        for place in range(places):
            table[index, place] = -inverse[index, place]
        for entry in range(matrix.length[row]):
            variable = covering[matrix.entry[row, entry]]
            for place in range(places if variable >= 0 else 0):
                table[np.uint32(variable), place] += inverse[index, place]
    for place in range(start.spare):
        row = ~tableau.basic[place]
        for entry in range(matrix.length[row] if row >= 0 else 0):
            if covering[matrix.entry[row, entry]] >= 0:
                table[covering[matrix.entry[row, entry]], place] -= 1
    below = -1
    for column in range(len(where)):
        below = below if program.chained[column] else -1
        if where[column] >= 0:
            if below >= 0:
                _add(table[where[column]], table[below], _ONE)
            below = where[column]
    for index in range(tableau.size[TIGHT]):
        rhs = matrix.rhs[tableau.tight[index]]
        for column in range(len(where) if rhs < 0 else 0):
            if where[column] >= 0:
                times = np.float32(matrix.side.coefficient[~rhs, column])
                _add(table[where[column]], inverse[index], times)
    for place in range(start.spare):
        rhs = matrix.rhs[~tableau.basic[place]] if tableau.basic[place] < 0 else 0
        for column in range(len(where) if rhs < 0 else 0):
            if where[column] >= 0:
                table[where[column], place] -= matrix.side.coefficient[~rhs, column]


@vector_kernel
def _add(total: Singles, term: Singles, times: np.float32) -> None:
    for index in range(len(total)):
        total[index] += times * term[index]


@vector_kernel
def _copy(copy: Singles, source: Singles) -> None:
    for index in range(len(copy)):
        copy[index] = source[index]


@vector_kernel
def _subtract(
    out: Singles, base: Singles, terms: Singles, by: Singles, at: int, count: int, f: Singles
) -> None:
    """Set `out` to `base` less ``by[k, at] * terms[k]`` for k below `count`; `f` is scratch."""
    for k in range(count):
        f[k] = -by[k, at]
    f[count] = 0
    for low in range(0, len(out), _LANES):
        high, one = low + SINGLES, spread(_ONE)
        a, b = load(base, low), load(base, high)
        c = d = spread(_ZERO)
        for k in range(0, count, 2):
            even, odd = spread(f[k]), spread(f[k + 1])
            a, b = fused(a, even, load(terms[k], low)), fused(b, even, load(terms[k], high))
            c, d = fused(c, odd, load(terms[k + 1], low)), fused(d, odd, load(terms[k + 1], high))
        store(out, low, fused(a, one, c))
        store(out, high, fused(b, one, d))


@vector_kernel
def _fill_place(start: Start, place: int, scratch: Singles) -> None:
    start.is_filled[place] = True
    row, products, inverse = start.by_place[place], start.products[place], start.inverse
    for variable in range(len(start.by_variable)):
        row[variable] = start.by_variable[variable, place]
    for variable in range(len(start.by_variable), len(row)):
        row[variable] = 0
    _subtract(products, inverse[-1], inverse, inverse, place, len(inverse) - 1, scratch)
    for other in range(len(products)):
        products[other] = -products[other]
    products[place] = start.weight[place]


@vector_kernel
def rise(
    columns: Columns, start: Start, trial: Trial, group: Nodes, used: bool, most: int
) -> float:
    """The share of the gap that `most` pivots close, if a group is `used` or if it is banned."""
    _copy(trial.value, start.value)
    _copy(trial.weight, start.weight)
    _copy(trial.ceiling, start.ceiling)
    _copy(trial.reduced_cost, start.reduced_cost)
    row, products = start.by_place[start.spare], start.products[start.spare]
    for variable in range(len(row)):
        row[variable] = 0
    for place in range(len(products)):
        products[place] = 0
    trial.value[start.spare] = -1 if used else 0
    weight = _ONE
    for least in group:
        for column in range(least, columns.start[columns.owner[least] + 1]):
            where = start.where[column]
            if where >= 0 and used:
                row[where] -= 1
            elif where >= 0:
                trial.reduced_cost[where] = _BANNED
            elif where != _LEFT_OUT and used:
                if not start.is_filled[~where]:
                    _fill_place(start, ~where, trial.factor)
                trial.value[start.spare] += start.value[~where]
                weight += 2 * products[~where] + start.weight[~where]
                _add(row, start.by_place[~where], _ONE)
                _add(products, start.products[~where], _ONE)
            elif where != _LEFT_OUT:
                trial.ceiling[~where] = 0
    trial.weight[start.spare] = products[start.spare] = weight
    return _pivot_on(start, trial, most)


@vector_kernel
def _pivot_on(start: Start, trial: Trial, most: int) -> float:
    row, column, factor, gain = trial.row, trial.column, trial.factor, 0.0
    value, weight, reduced_cost = trial.value, trial.weight, trial.reduced_cost
    shares, tilts = trial.shares, trial.tilts
    for done in range(most):
        place = _leaving(value, weight, trial.ceiling)
        if place < 0:
            break
        if not start.is_filled[place]:
            _fill_place(start, place, factor)
        _subtract(row, start.by_place[place], trial.rows, shares, place, done, factor)
        excess = value[place]
        sign = _ONE if excess > 0 else -_ONE
        entering = _entering(row, sign, reduced_cost)
        if entering < 0:
            return 1.0
        pivot = row[entering]
        step = reduced_cost[entering] / pivot
        gain += step * excess
        if not gain < 1:
            return 1.0
        kept, share, tilt = trial.rows[done], shares[done], tilts[done]
        for variable in range(len(row)):
            moved = reduced_cost[variable] - step * row[variable]
            reduced_cost[variable] = moved if moved > _ZERO else _ZERO
            kept[variable] = row[variable]
        reduced_cost[entering] = abs(step) if trial.ceiling[place] else _BANNED
        kept[entering], trial.ceiling[place] = pivot + _ONE, _BANNED
        _subtract(column, start.by_variable[entering], shares, trial.rows, entering, done, factor)
        column[start.spare] += start.by_place[start.spare, entering]
        column[place], scale = pivot - _ONE, _ONE / pivot
        for other in range(len(share)):
            share[other] = column[other] * scale
        _subtract(column, start.products[place], shares, tilts, place, done, factor)
        _subtract(column, column, tilts, shares, place, done, factor)
        column[start.spare] += start.products[start.spare, place] if place != start.spare else 0
        half = weight[place] * np.float32(0.5)
        for other in range(len(share)):
            tilt[other] = column[other] - half * share[other]
        for other in range(len(share)):
            value[other] -= share[other] * excess
            moved = weight[other] - (share[other] + share[other]) * tilt[other]
            weight[other] = moved if moved > _LEAST_WEIGHT else _LEAST_WEIGHT
    return gain


@vector_kernel
def _key(score: np.float32, index: int) -> np.int32:
    """An integer that sorts as the score does, roughly, and ends in the index.

    The greatest of some integers is found with vector instructions; the place of a float is not.
    """
    return np.int32(np.float32(score).view(np.int32) & ~_INDEX | index)


@vector_kernel
def _leaving(value: Singles, weight: Singles, ceiling: Singles) -> int:
    best = np.int32(0)
    for place in range(len(value)):
        below, above = -value[place], value[place] - ceiling[place]
        miss = below if below > above else above
        miss = miss if miss > _LEAST_PIVOT else _ZERO
        best = max(best, _key(miss * miss / weight[place], place))
    return int(best & _INDEX) if best > _INDEX else -1


@vector_kernel
def _entering(row: Singles, sign: np.float32, reduced_cost: Singles) -> int:
    best = np.int32(0)
    for variable in range(len(row)):
        rate = sign * row[variable]
        rate = rate if rate > _LEAST_PIVOT else _ZERO
        best = max(best, _key(rate / (reduced_cost[variable] + _TOLERANCE), variable))
    return int(best & _INDEX) if best > _INDEX else -1
