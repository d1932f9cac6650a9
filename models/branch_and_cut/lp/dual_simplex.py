"""The dual simplex method on a `Tableau`, with exact steepest edges and every column present.

A row of the tableau costs one pass over the columns, because a node's stars are nested. Nothing
here is trusted: bounds come from `pricing.price`.
"""

from typing import NamedTuple

import numpy as np

from ....network.arrays import Floats, Mask, Nodes
from ....runtime.jit.compilation import kernel, vector_kernel
from ..stars import Columns
from .tableau import (
    BLOCK,
    ROWS,
    TIGHT,
    Matrix,
    Tableau,
    fill_falls,
    mark_hits,
    open_row,
    pivot,
    right_side,
)

OPTIMAL, CUT_OFF, UNFINISHED = 0, 1, 2

_PRIMAL_TOLERANCE = 1e-8
_DUAL_TOLERANCE = 1e-7
_LEAST_PIVOT = 1e-7
_GOOD_PIVOT = 0.9
_PERTURBATION = 1e-6


class Program(NamedTuple):
    """One subproblem's LP, with scratch space by column.

    `cost` is a little below the true cost, which breaks the ties that make the simplex stall.
    `chained` is 1 for a column that follows another of the same node, else 0.
    """

    columns: Columns
    matrix: Matrix
    cost: Floats
    chained: Floats
    rate: Floats
    candidates: Nodes


@kernel
def new_program(columns: Columns, matrix: Matrix) -> Program:
    """A star's perturbation is the same in every subproblem, so that bases carry over."""
    count = len(columns.cost)
    cost, chained = np.empty(count), np.zeros(count)
    for column in range(count):
        noise = (np.int64(columns.star[column]) + 7) ** 2 * 2654435761 % 1000003 / 1000003
        cost[column] = columns.cost[column] * (1 - _PERTURBATION * noise)
        chained[column] = column > columns.start[columns.owner[column]]
    return Program(columns, matrix, cost, chained, np.empty(count), np.empty(count, np.int32))


@vector_kernel
def scatter(program: Program, tableau: Tableau, multiplier: Floats, sign: float) -> None:
    """Set `rate` so that its running sums by node combine the tight rows with `multiplier`."""
    rate, entry = program.rate, program.matrix.entry
    for column in range(len(rate)):
        rate[column] = 0
    for index in range(tableau.size[TIGHT]):
        amount, row = sign * multiplier[index], tableau.tight[index]
        if abs(amount) > 1e-12:
            for place in range(program.matrix.length[row]):
                rate[entry[row, place]] += amount
            if program.matrix.rhs[row] < 0:
                side = program.matrix.side.coefficient[~program.matrix.rhs[row]]
                for column in range(len(rate)):
                    rate[column] += amount * (
                        side[column] - program.chained[column] * side[column - 1]
                    )


@vector_kernel
def basis_duals(tableau: Tableau, cost: Floats, dual: Floats) -> None:
    """The duals of the tight rows at which every basic column just pays its `cost`."""
    for index in range(tableau.size[TIGHT]):
        dual[index] = 0
    for place in range(tableau.size[ROWS]):
        if tableau.basic[place] >= 0:
            paid = cost[tableau.basic[place]]
            for index in range(tableau.size[TIGHT]):
                dual[index] += paid * tableau.inverse[place, index]


@vector_kernel
def install(program: Program, tableau: Tableau, basic: Nodes, wanted: Mask) -> None:
    """From a basis of slacks, pivot columns in, in place of rows that are `wanted` tight."""
    matrix = program.matrix
    for column in basic:
        mark_hits(tableau, matrix, column)
        best, largest = -1, 1e-6
        for place in range(tableau.size[ROWS]):
            if place % BLOCK == 0:
                if largest > _GOOD_PIVOT:
                    break
                if _any_slack(tableau, place):
                    fill_falls(tableau, matrix, column, place)
            if tableau.basic[place] < 0 and wanted[~tableau.basic[place]]:
                size = abs(tableau.falls[place])
                if size > largest:
                    best, largest = place, size
        if best >= 0:
            open_row(tableau, best)
            pivot(tableau, matrix, best, column)
    basis_duals(tableau, program.cost, tableau.dual)
    scatter(program, tableau, tableau.dual, 1.0)
    load = 0.0
    for column in range(len(program.cost)):
        load = load * program.chained[column] + program.rate[column]
        tableau.reduced_cost[column] = max(program.cost[column] - load, 0.0)
    for index in range(tableau.size[TIGHT]):
        tableau.dual[index] = max(tableau.dual[index], 0.0)


@vector_kernel
def _any_slack(tableau: Tableau, first: int) -> bool:
    found = False
    for place in range(first, first + BLOCK):
        found |= tableau.basic[place] < 0
    return found


@vector_kernel
def objective(program: Program, tableau: Tableau) -> float:
    """The value of the duals."""
    total = 0.0
    for index in range(tableau.size[TIGHT]):
        total += tableau.dual[index] * right_side(program.matrix, tableau.tight[index])
    return total


@vector_kernel
def reoptimise(program: Program, tableau: Tableau, cutoff: float, pivots: int) -> int:
    """Pivot until the LP is solved, its objective passes the cutoff, or the pivots are spent.

    After `CUT_OFF` only the duals still mean anything.
    """
    for _ in range(pivots):
        place = _leaving(tableau)
        if place < 0:
            return OPTIMAL
        if tableau.basic[place] < 0:
            open_row(tableau, place)
        sign = 1.0 if tableau.value[place] > 0 else -1.0
        enough = max(cutoff * (1 + 1e-7) - objective(program, tableau), 0.0) / abs(
            tableau.value[place]
        )
        entering, step = _entering(program, tableau, place, sign, enough)
        for index in range(tableau.size[TIGHT]):
            moved = tableau.dual[index] + step * sign * tableau.inverse[place, index]
            tableau.dual[index] = max(moved, 0.0)
        if step >= enough:
            return CUT_OFF
        reduced_cost, rate = tableau.reduced_cost, program.rate
        for column in range(len(rate)):
            moved = reduced_cost[column] - step * rate[column]
            reduced_cost[column] = moved if moved > 0 else 0.0
        pivot(tableau, program.matrix, place, entering)
    return UNFINISHED


@vector_kernel
def _leaving(tableau: Tableau) -> int:
    """The place whose value is furthest out of bounds for the length of its edge, or -1."""
    best, steepest = -1, 0.0
    for place in range(tableau.size[ROWS]):
        value, column = tableau.value[place], tableau.basic[place]
        if column >= 0 and tableau.reduced_cost[column] == np.inf:
            value = -abs(value)
        if value < -_PRIMAL_TOLERANCE and value * value > steepest * tableau.weight[place]:
            best, steepest = place, value * value / tableau.weight[place]
    return best


@vector_kernel
def _entering(
    program: Program, tableau: Tableau, place: int, sign: float, enough: float
) -> tuple[int, float]:
    """Harris's ratio test: the entering variable and the dual step, or a step of `enough`."""
    rate, reduced_cost, row = program.rate, tableau.reduced_cost, tableau.inverse[place]
    scatter(program, tableau, row, sign)
    longest, count, load = enough, 0, 0.0
    for index in range(tableau.size[TIGHT]):
        if -sign * row[index] > _LEAST_PIVOT:
            longest = min(longest, (tableau.dual[index] + _DUAL_TOLERANCE) / abs(row[index]))
    for column in range(len(rate)):
        load = load * program.chained[column] + rate[column]
        rate[column] = load
        if load * longest > reduced_cost[column] and load > _LEAST_PIVOT:
            longest = min(longest, (reduced_cost[column] + _DUAL_TOLERANCE) / load)
            program.candidates[count] = column
            count += 1
    entering, largest, step = 0, _LEAST_PIVOT, enough
    for index in range(tableau.size[TIGHT]):
        size = -sign * row[index]
        if size > largest and tableau.dual[index] <= longest * size:
            entering, largest, step = ~index, size, tableau.dual[index] / size
    for index in range(count):
        column = program.candidates[index]
        if rate[column] > largest and reduced_cost[column] <= longest * rate[column]:
            entering, largest, step = column, rate[column], reduced_cost[column] / rate[column]
    return entering, step
