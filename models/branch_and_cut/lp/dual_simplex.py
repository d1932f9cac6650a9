"""The dual simplex method on a `Tableau`, with every column present.

The leaving variable is chosen by exact dual steepest edge (Forrest and Goldfarb, 1992), and the
entering one by Harris's ratio test. A row of the tableau costs one pass of running sums over the
columns, because rows are stored as steps. Nothing here is trusted: `safe_bound.py` proves bounds.
"""

from typing import NamedTuple

import numpy as np

from ....network.arrays import Floats, Mask, Nodes
from ....runtime.jit.compilation import kernel, vector_kernel
from ...tolerances import (
    COST_PERTURBATION,
    DUAL_FEASIBILITY,
    LEAST_PIVOT,
    PRIMAL_FEASIBILITY,
    ZERO_MULTIPLIER,
)
from ..stars import Columns
from .tableau import (
    ROWS,
    TIGHT,
    RowStore,
    Tableau,
    fill_pivot_column,
    fill_pivot_row,
    pivot,
    rhs_of,
)

OPTIMAL, CUT_OFF, UNFINISHED = 0, 1, 2

_LEAST_INSTALLED_PIVOT = 1e-6  # a column with no larger one is left out of a stored basis
_OVERSHOOT = 1e-7  # relative to the cutoff, so that the safe bound passes it as well


class SimplexProblem(NamedTuple):
    """One subproblem's LP, with scratch space."""

    columns: Columns
    matrix: RowStore
    cost: Floats  # a little below the true cost, which breaks the ties that stall the simplex
    same_node: Floats  # 1 for a column that follows one of its own node; 0 restarts a running sum
    rate: Floats  # by column: a combination of rows, as steps or as their running sums
    candidates: Nodes  # the columns that pass the first half of the ratio test


@kernel
def new_simplex_problem(columns: Columns, matrix: RowStore) -> SimplexProblem:
    """A star's perturbation is the same in every subproblem, so that bases carry over."""
    count = len(columns.cost)
    cost = np.empty(count)
    same_node = np.zeros(count)
    for column in range(count):
        noise = (np.int64(columns.star[column]) + 7) ** 2 * 2654435761 % 1000003 / 1000003
        cost[column] = columns.cost[column] * (1 - COST_PERTURBATION * noise)
        same_node[column] = column > columns.start[columns.owner[column]]
    return SimplexProblem(
        columns, matrix, cost, same_node, np.empty(count), np.empty(count, np.int32)
    )


@vector_kernel
def _scatter(program: SimplexProblem, tableau: Tableau, multiplier: Floats, sign: float) -> None:
    """Set `rate` to the steps of the sum of the tight rows times ``sign * multiplier``."""
    rate = program.rate
    matrix = program.matrix
    entry = matrix.entry
    for column in range(len(rate)):
        rate[column] = 0
    for index in range(tableau.size[TIGHT]):
        row = tableau.tight[index]
        amount = sign * multiplier[index]
        if abs(amount) > ZERO_MULTIPLIER:
            for k in range(matrix.length[row]):
                rate[entry[row, k]] += amount
            if matrix.rhs[row] < 0:
                side = matrix.side[~matrix.rhs[row]]
                for column in range(len(rate)):
                    step = side[column] - program.same_node[column] * side[column - 1]
                    rate[column] += amount * step


@vector_kernel
def basis_duals(tableau: Tableau, cost: Floats, dual: Floats) -> None:
    """Set `dual`, by tight row, to the basic columns' `cost` times the inverse."""
    basic_cost = tableau.element
    for position in range(tableau.size[ROWS]):
        column = tableau.basic[position]
        basic_cost[position] = cost[column] if column >= 0 else 0.0
    for index in range(tableau.size[TIGHT]):
        total = 0.0
        for position in range(tableau.size[ROWS]):
            total += basic_cost[position] * tableau.inverse[index, position]
        dual[index] = total


@vector_kernel
def install(program: SimplexProblem, tableau: Tableau, basic: Nodes, wanted: Mask) -> None:
    """Restore a stored basis: pivot its `basic` columns in for the slacks of the `wanted` rows.

    The tableau must hold a basis of slacks. Negative duals and reduced costs are then set to 0.
    """
    for column in basic:
        fill_pivot_column(tableau, program.matrix, column, -1)
        best, largest = -1, _LEAST_INSTALLED_PIVOT
        for position in range(tableau.size[ROWS]):
            row = ~tableau.basic[position]  # negative where a column is basic
            size = abs(tableau.pivot_column[position]) * ((row >= 0) & wanted[max(row, 0)])
            if size > largest:
                best, largest = position, size
        if best >= 0:
            fill_pivot_row(tableau, best)
            pivot(tableau, best, column)
    basis_duals(tableau, program.cost, tableau.dual)
    _scatter(program, tableau, tableau.dual, 1.0)
    running_sum = 0.0
    for column in range(len(program.cost)):
        running_sum = running_sum * program.same_node[column] + program.rate[column]
        tableau.reduced_cost[column] = max(program.cost[column] - running_sum, 0.0)
    for index in range(tableau.size[TIGHT]):
        tableau.dual[index] = max(tableau.dual[index], 0.0)


@vector_kernel
def objective(program: SimplexProblem, tableau: Tableau) -> float:
    """The dual objective."""
    total = 0.0
    for index in range(tableau.size[TIGHT]):
        total += tableau.dual[index] * rhs_of(program.matrix, tableau.tight[index])
    return total


@vector_kernel
def reoptimise(program: SimplexProblem, tableau: Tableau, cutoff: float, pivots: int) -> int:
    """Pivot until the LP is solved, its objective passes the cutoff, or the pivots are spent.

    After `CUT_OFF` only the duals still mean anything.
    """
    for _ in range(pivots):
        position = _leaving(tableau)
        if position < 0:
            return OPTIMAL
        fill_pivot_row(tableau, position)
        value = tableau.value[position]
        sign = 1.0 if value > 0 else -1.0
        gap = max(cutoff * (1 + _OVERSHOOT) - objective(program, tableau), 0.0)
        cutoff_step = gap / abs(value)  # the dual step at which the objective passes the cutoff
        entering, step = _entering(program, tableau, sign, cutoff_step)
        for index in range(tableau.size[TIGHT]):
            moved = tableau.dual[index] + step * sign * tableau.pivot_row[index]
            tableau.dual[index] = moved if moved > 0 else 0.0
        if step >= cutoff_step:
            return CUT_OFF
        reduced_cost, rate = tableau.reduced_cost, program.rate
        for column in range(len(rate)):
            moved = reduced_cost[column] - step * rate[column]
            reduced_cost[column] = moved if moved > 0 else 0.0
        fill_pivot_column(tableau, program.matrix, entering, position)
        pivot(tableau, position, entering)
    return UNFINISHED


@vector_kernel
def _leaving(tableau: Tableau) -> int:
    """The position with the greatest squared infeasibility over its weight, or -1."""
    best, steepest = -1, 0.0
    for position in range(tableau.size[ROWS]):
        value = tableau.value[position]
        column = tableau.basic[position]
        is_fixed = (column >= 0) & (tableau.reduced_cost[max(column, 0)] == np.inf)
        is_infeasible = (value < -PRIMAL_FEASIBILITY) | is_fixed & (value > PRIMAL_FEASIBILITY)
        squared = value * value * is_infeasible  # so that the one branch is seldom taken
        if squared > steepest * tableau.weight[position]:
            best, steepest = position, squared / tableau.weight[position]
    return best


@vector_kernel
def _entering(
    program: SimplexProblem, tableau: Tableau, sign: float, cutoff_step: float
) -> tuple[int, float]:
    """The entering variable and the dual step, which is `cutoff_step` if no variable limits it.

    The first pass finds the `longest` step that keeps dual feasibility within the tolerance. The
    second takes the largest pivot element among the variables whose ratio is no more than that.
    """
    rate = program.rate
    reduced_cost = tableau.reduced_cost
    row = tableau.pivot_row
    _scatter(program, tableau, row, sign)
    longest = cutoff_step
    count = 0
    running_sum = 0.0
    for index in range(tableau.size[TIGHT]):
        size = -sign * row[index]
        if (size * longest > tableau.dual[index]) & (size > LEAST_PIVOT):
            longest = min(longest, (tableau.dual[index] + DUAL_FEASIBILITY) / size)
    for column in range(len(rate)):
        running_sum = running_sum * program.same_node[column] + rate[column]
        rate[column] = running_sum
        if running_sum * longest > reduced_cost[column] and running_sum > LEAST_PIVOT:
            longest = min(longest, (reduced_cost[column] + DUAL_FEASIBILITY) / running_sum)
            program.candidates[count] = column
            count += 1
    entering, largest, step = 0, LEAST_PIVOT, cutoff_step
    for index in range(tableau.size[TIGHT]):
        size = -sign * row[index]
        if tableau.dual[index] <= longest * size and size > largest:
            entering, largest, step = ~index, size, tableau.dual[index] / size
    for index in range(count):
        column = program.candidates[index]
        if rate[column] > largest and reduced_cost[column] <= longest * rate[column]:
            entering, largest, step = column, rate[column], reduced_cost[column] / rate[column]
    return entering, step
