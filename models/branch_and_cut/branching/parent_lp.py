"""The optimal basis of a search node's LP, written out as a tableau in single precision.

Strong branching starts every child from it, and never changes it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Nodes
from ....runtime.jit.compilation import bare_kernel, inner_kernel, vector_kernel
from ....runtime.jit.vectors import SINGLES, Singles, aligned
from ..lp.dual_simplex import SimplexProblem, objective
from ..lp.tableau import ROWS, TIGHT, Tableau

MAX_INDEX = 4095  # of a variable or a position. It is all ones in binary, and so serves as a mask.
LEFT_OUT = -MAX_INDEX - 2  # in `where`, a nonbasic column that is not among the variables
_BISECTIONS = 12  # for the reduced cost up to which columns are kept; it need not be exact


class ParentLp(NamedTuple):
    """The parent's basis. Reduced costs are in units of the gap to the cutoff.

    The *variables* are the tight rows' slacks and the nonbasic columns of least reduced cost.
    """

    by_variable: Singles  # [j, i] is how fast the value at position i falls as variable j rises
    by_position: Singles  # its transpose
    inverse: Singles  # of the basis, transposed
    gram: Singles  # the inner products of the inverse's rows
    is_filled: NDArray[np.bool_]  # which rows of `by_position` and `gram` are worked out yet
    value: Singles  # by position, as are the next two
    weight: Singles
    upper: Singles  # the upper bound: 0 for a column that is fixed to zero, else inf
    reduced_cost: Singles  # by variable
    where: Nodes  # by column: its variable, ``~position`` if it is basic, or `LEFT_OUT`
    new_row: int  # the last position, which is for the slack of a child's branching row


def parent_lp(program: SimplexProblem, tableau: Tableau, cutoff: float, columns: int) -> ParentLp:
    """The tableau on about so many nonbasic columns."""
    tight = int(tableau.size[TIGHT])
    rows = int(tableau.size[ROWS])
    where = np.full(len(program.cost), LEFT_OUT, np.int32)
    variables = _choose_variables(tableau, min(columns, MAX_INDEX - SINGLES - tight), where)
    # Both are padded to whole vectors, with room for at least one more.
    width = (variables // SINGLES + 1) * SINGLES
    positions = (rows // SINGLES + 1) * SINGLES
    parent = ParentLp(
        by_variable=aligned((variables, positions), np.float32),
        by_position=aligned((rows + 1, width), np.float32, None),
        inverse=aligned((tight, positions), np.float32),
        gram=aligned((rows + 1, positions), np.float32, None),
        is_filled=np.zeros(rows + 1, np.bool_),
        value=aligned((positions,), np.float32),
        weight=aligned((positions,), np.float32, 1),
        upper=aligned((positions,), np.float32, np.inf),
        reduced_cost=aligned((width,), np.float32, np.inf),
        where=where,
        new_row=rows,
    )
    _fill_parent(program, tableau, parent, cutoff, np.empty(len(where), np.int32))
    return parent


@bare_kernel
def _fill_parent(
    program: SimplexProblem, tableau: Tableau, parent: ParentLp, cutoff: float, scratch: Nodes
) -> None:
    _copy_basis(program, tableau, parent, max(cutoff - objective(program, tableau), 1e-9))
    _fill_tableau(program, tableau, parent, scratch)


@bare_kernel
def _choose_variables(tableau: Tableau, max_columns: int, where: Nodes) -> int:
    """Fill in each column's `where`, and give the number of variables."""
    count = len(where)
    reduced_cost = tableau.reduced_cost
    limit = _reduced_cost_limit(tableau, count, max_columns)
    variables = tableau.size[TIGHT]  # the slacks come first
    for position in range(tableau.size[ROWS]):
        if tableau.basic[position] >= 0:
            where[tableau.basic[position]] = ~position
    for column in range(count):
        fits = variables < MAX_INDEX - SINGLES
        if where[column] == LEFT_OUT and reduced_cost[column] <= limit and fits:
            where[column] = variables
            variables += 1
    return int(variables)


@inner_kernel
def _reduced_cost_limit(tableau: Tableau, count: int, max_columns: int) -> float:
    """Bisect for a reduced cost that about `max_columns` of the nonbasic columns do not pass."""
    reduced_cost = tableau.reduced_cost
    low = 0.0
    high = 0.0
    for column in range(count):
        if reduced_cost[column] < np.inf:
            high = max(high, reduced_cost[column])
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        within = -tableau.size[TIGHT]  # so many columns are basic, and do not count
        for column in range(count):
            within += reduced_cost[column] <= middle
        if within < max_columns:
            low = middle
        else:
            high = middle
    return high


@vector_kernel
def _copy_basis(program: SimplexProblem, tableau: Tableau, parent: ParentLp, gap: float) -> None:
    for position in range(parent.new_row):
        parent.value[position] = tableau.value[position]
        parent.weight[position] = tableau.weight[position]
        basic = tableau.basic[position]
        if basic >= 0 and tableau.reduced_cost[basic] == np.inf:
            parent.upper[position] = 0
    for index in range(tableau.size[TIGHT]):
        for position in range(parent.new_row):
            parent.inverse[index, position] = tableau.inverse[index, position]
        parent.reduced_cost[index] = tableau.dual[index] / gap
    for column in range(len(program.cost)):
        if parent.where[column] >= 0:
            parent.reduced_cost[parent.where[column]] = tableau.reduced_cost[column] / gap
    parent.is_filled[parent.new_row] = True  # each child fills it


@vector_kernel
def _fill_tableau(
    program: SimplexProblem, tableau: Tableau, parent: ParentLp, covering: Nodes
) -> None:
    """Set `by_variable` to the inverse times each variable's column. `covering` is scratch."""
    _find_covering_variables(program, parent.where, covering)
    _add_cut_entries(program, tableau, parent, covering)
    _take_running_sums(program, parent)
    _add_side_rows(program, tableau, parent)


@inner_kernel
def _find_covering_variables(program: SimplexProblem, where: Nodes, covering: Nodes) -> None:
    """For each column, the least variable at or above it among its vertex's columns, or -1."""
    above = -1
    for column in range(len(where) - 1, -1, -1):
        if where[column] >= 0:
            above = where[column]
        covering[column] = above
        if not program.same_node[column]:
            above = -1


@vector_kernel
def _add_cut_entries(
    program: SimplexProblem, tableau: Tableau, parent: ParentLp, covering: Nodes
) -> None:
    """A cut's entries are the columns at which its coefficient rises by 1.

    Each is booked on its covering variable: first for the tight cuts, and then for the others.
    """
    table = parent.by_variable
    inverse = parent.inverse
    matrix = program.matrix
    positions = len(parent.value)
    for index in range(tableau.size[TIGHT]):
        row = tableau.tight[index]
        for position in range(positions):
            table[index, position] = -inverse[index, position]  # the row's own slack
        for entry in range(matrix.length[row]):
            variable = covering[matrix.entry[row, entry]]
            if variable >= 0:
                for position in range(positions):
                    table[np.uint32(variable), position] += inverse[index, position]
    for position in range(parent.new_row):
        if tableau.basic[position] >= 0:
            continue
        row = ~tableau.basic[position]  # its slack is basic here
        for entry in range(matrix.length[row]):
            variable = covering[matrix.entry[row, entry]]
            if variable >= 0:
                table[variable, position] -= 1


@vector_kernel
def _take_running_sums(program: SimplexProblem, parent: ParentLp) -> None:
    """An entry also counts for the larger stars of its vertex."""
    table = parent.by_variable
    below = -1
    for column, variable in enumerate(parent.where):
        if not program.same_node[column]:
            below = -1
        if variable >= 0:
            if below >= 0:
                add_multiple(table[variable], table[below], np.float32(1))
            below = variable


@vector_kernel
def _add_side_rows(program: SimplexProblem, tableau: Tableau, parent: ParentLp) -> None:
    """These are stored with their coefficients. A negative `rhs` is ``~index`` of a side row."""
    table = parent.by_variable
    matrix = program.matrix
    for index in range(tableau.size[TIGHT]):
        side_row = ~matrix.rhs[tableau.tight[index]]
        if side_row < 0:
            continue
        for column, variable in enumerate(parent.where):
            if variable >= 0:
                coefficient = np.float32(matrix.side[side_row, column])
                add_multiple(table[variable], parent.inverse[index], coefficient)
    for position in range(parent.new_row):
        if tableau.basic[position] >= 0:
            continue
        side_row = ~matrix.rhs[~tableau.basic[position]]
        if side_row < 0:
            continue
        for column, variable in enumerate(parent.where):
            if variable >= 0:
                table[variable, position] -= matrix.side[side_row, column]


@vector_kernel
def add_multiple(total: Singles, term: Singles, multiplier: np.float32) -> None:
    """Add ``multiplier * term`` to `total`."""
    for index in range(len(total)):
        total[index] += multiplier * term[index]
