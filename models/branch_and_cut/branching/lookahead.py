"""Strong branching in single precision: how far a few dual simplex pivots raise a child's bound.

All children start from the parent's optimal basis. So its tableau T is written out once and never
changed. A child keeps its pivots in product form, as corrections of rank one:

    T after k pivots = T - the sum over i < k of outer(etas[i], rows[i]).

A pivot works out only the one row and the one column that it needs. The steepest-edge weights are
the diagonal of the Gram matrix G of the basis inverse's rows, which is kept in the same way:

    G after k pivots = G - the sum of outer(etas[i], gram_terms[i]) and of its transpose.

These are estimates that steer the branching. Nothing here proves anything.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Nodes
from ....runtime.jit.compilation import bare_kernel, inline_kernel, vector_kernel
from ....runtime.jit.vectors import SINGLES, Singles, aligned, fused, load, spread, store
from ..lp.dual_simplex import SimplexProblem, objective
from ..lp.tableau import ROWS, TIGHT, Tableau
from ..stars import Columns

_INDEX_MASK = 4095  # the bits of a `_key` that hold an index, so the most variables or positions
_LEFT_OUT = -_INDEX_MASK - 2  # in `where`, a nonbasic column that is not among the variables
_BLOCK = 4  # terms that one pass adds up
_NOISE = np.float32(1e-4)  # a term with a smaller factor is left out
_ZERO, _ONE, _INFINITY = np.float32(0), np.float32(1), np.float32(np.inf)
_LEAST_PIVOT = np.float32(1e-3)  # single precision leaves noise in smaller elements and values
_TIE_BREAK = np.float32(1e-5)  # added to reduced costs in the ratio test, to favour large elements
_LEAST_WEIGHT = np.float32(1e-3)  # rounding in the updates could take a weight below 0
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
    where: Nodes  # by column: its variable, ``~position`` if it is basic, or `_LEFT_OUT`
    new_row: int  # the last position, which is for the slack of a child's branching row


class ChildLp(NamedTuple):
    """A child's basis. The first four arrays are as in `ParentLp`, and the next three by pivot."""

    value: Singles
    weight: Singles
    upper: Singles
    reduced_cost: Singles
    rows: Singles
    etas: Singles
    gram_terms: Singles
    row: Singles  # the present pivot's, by variable
    column: Singles  # likewise, by position
    term: NDArray[np.uint32]  # scratch space for a sparse vector, as is the next
    factor: Singles


def look_ahead(
    program: SimplexProblem, tableau: Tableau, cutoff: float, columns: int, pivots: int
) -> tuple[ParentLp, ChildLp]:
    """Prepare for children of up to so many pivots, on about so many nonbasic columns."""
    tight, rows = int(tableau.size[TIGHT]), int(tableau.size[ROWS])
    where = np.full(len(program.cost), _LEFT_OUT, np.int32)
    variables = _choose_variables(tableau, min(columns, _INDEX_MASK - SINGLES - tight), where)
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
    by_variable = aligned((pivots + 3, width), np.float32)  # two allocations serve nine arrays
    by_position = aligned((2 * pivots + 6, positions), np.float32)
    child = ChildLp(
        value=by_position[0],
        weight=by_position[1],
        upper=by_position[2],
        column=by_position[3],
        etas=by_position[4 : pivots + 5],
        gram_terms=by_position[pivots + 5 :],
        reduced_cost=by_variable[0],
        row=by_variable[1],
        rows=by_variable[2:],
        term=np.empty(max(pivots, tight) + _BLOCK, np.uint32),
        factor=np.empty(max(pivots, tight) + _BLOCK, np.float32),
    )
    return parent, child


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
    low = limit = 0.0
    for column in range(count):
        if reduced_cost[column] < np.inf:
            limit = max(limit, reduced_cost[column])
    for _ in range(_BISECTIONS):
        middle = (low + limit) / 2
        within = -tableau.size[TIGHT]  # so many columns are basic, and do not count
        for column in range(count):
            within += reduced_cost[column] <= middle
        low, limit = (middle, limit) if within < max_columns else (low, middle)
    variables = tableau.size[TIGHT]
    for position in range(tableau.size[ROWS]):
        if tableau.basic[position] >= 0:
            where[tableau.basic[position]] = ~position
    for column in range(count):
        fits = variables < _INDEX_MASK - SINGLES
        if where[column] == _LEFT_OUT and reduced_cost[column] <= limit and fits:
            where[column] = variables
            variables += 1
    return int(variables)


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
    table = parent.by_variable
    inverse = parent.inverse
    where = parent.where
    matrix = program.matrix
    positions = len(parent.value)
    # An entry counts first for the least variable at or above its column, of the same node.
    above = -1
    for column in range(len(where) - 1, -1, -1):
        above = covering[column] = where[column] if where[column] >= 0 else above
        above = above if program.same_node[column] else -1
    # Put the steps of the tight cuts there, and then those of the cuts whose slack is basic.
    for index in range(tableau.size[TIGHT]):
        row = tableau.tight[index]
        for position in range(positions):
            table[index, position] = -inverse[index, position]
        for entry in range(matrix.length[row]):
            variable = covering[matrix.entry[row, entry]]
            for position in range(positions if variable >= 0 else 0):
                table[np.uint32(variable), position] += inverse[index, position]
    for position in range(parent.new_row):
        row = ~tableau.basic[position]
        for entry in range(matrix.length[row] if row >= 0 else 0):
            if covering[matrix.entry[row, entry]] >= 0:
                table[covering[matrix.entry[row, entry]], position] -= 1
    # Running sums over each node's variables turn steps into coefficients.
    below = -1
    for column in range(len(where)):
        below = below if program.same_node[column] else -1
        if where[column] >= 0:
            if below >= 0:
                _add(table[where[column]], table[below], _ONE)
            below = where[column]
    # Side rows have coefficients already: again first the tight ones, and then the others.
    for index in range(tableau.size[TIGHT]):
        rhs = matrix.rhs[tableau.tight[index]]
        for column in range(len(where) if rhs < 0 else 0):
            if where[column] >= 0:
                multiplier = np.float32(matrix.side[~rhs, column])
                _add(table[where[column]], inverse[index], multiplier)
    for position in range(parent.new_row):
        rhs = matrix.rhs[~tableau.basic[position]] if tableau.basic[position] < 0 else 0
        for column in range(len(where) if rhs < 0 else 0):
            if where[column] >= 0:
                table[where[column], position] -= matrix.side[~rhs, column]


@vector_kernel
def _add(total: Singles, term: Singles, multiplier: np.float32) -> None:
    for index in range(len(total)):
        total[index] += multiplier * term[index]


@vector_kernel
def _copy(copy: Singles, source: Singles) -> None:
    for index in range(len(copy)):
        copy[index] = source[index]


@inline_kernel
def _subtract(
    out: Singles, terms: Singles, by: Singles, at: int, count: int, child: ChildLp
) -> None:
    """Subtract ``by[k, at] * terms[k]`` from `out` for each k below `count`, a block at a time."""
    term, factor = child.term, child.factor
    used = 0
    for k in range(count):
        term[used] = k
        factor[used] = -by[k, at]
        used += abs(factor[used]) > _NOISE  # appends without a branch
    for k in range(used, used + _BLOCK):
        term[k] = 0
        factor[k] = 0
    for k in range(0, used, _BLOCK):
        one, a = terms[term[k]], spread(factor[k])
        two, b = terms[term[k + 1]], spread(factor[k + 1])
        three, c = terms[term[k + 2]], spread(factor[k + 2])
        four, d = terms[term[k + 3]], spread(factor[k + 3])
        for place in range(0, len(out), SINGLES):
            total = fused(load(out, place), a, load(one, place))
            total = fused(total, b, load(two, place))
            total = fused(total, c, load(three, place))
            store(out, place, fused(total, d, load(four, place)))


@vector_kernel
def _fill_position(parent: ParentLp, position: int, child: ChildLp) -> None:
    """Work out a position's rows of `by_position` and `gram`. Most are never needed."""
    parent.is_filled[position] = True
    row = parent.by_position[position]
    gram = parent.gram[position]
    inverse = parent.inverse
    for variable in range(len(parent.by_variable)):
        row[variable] = parent.by_variable[variable, position]
    for variable in range(len(parent.by_variable), len(row)):
        row[variable] = 0
    for other in range(len(gram)):
        gram[other] = 0
    _subtract(gram, inverse, inverse, position, len(inverse), child)
    for other in range(len(gram)):
        gram[other] = -gram[other]
    gram[position] = parent.weight[position]


@vector_kernel
def rise(
    columns: Columns, parent: ParentLp, child: ChildLp, disjunction: Nodes, used: bool, pivots: int
) -> float:
    """The fraction of the gap that so many `pivots` close in one child of a branching.

    The `disjunction` is the columns from each of its entries up. If it is `used`, the child gets
    the row that they sum to at least 1, in the nonbasic variables. Else they are fixed to zero.
    """
    _copy(child.value, parent.value)
    _copy(child.weight, parent.weight)
    _copy(child.upper, parent.upper)
    _copy(child.reduced_cost, parent.reduced_cost)
    row, gram = parent.by_position[parent.new_row], parent.gram[parent.new_row]
    for variable in range(len(row)):
        row[variable] = 0
    for position in range(len(gram)):
        gram[position] = 0
    child.value[parent.new_row] = -1 if used else 0
    weight = _ONE
    for least in disjunction:
        for column in range(least, columns.start[columns.owner[least] + 1]):
            where = parent.where[column]
            is_variable = where >= 0
            is_basic = where < 0 and where != _LEFT_OUT
            if is_variable and used:
                row[where] -= 1
            elif is_variable:
                child.reduced_cost[where] = _INFINITY
            elif is_basic and used:
                if not parent.is_filled[~where]:
                    _fill_position(parent, ~where, child)
                child.value[parent.new_row] += parent.value[~where]
                weight += 2 * gram[~where] + parent.weight[~where]
                _add(row, parent.by_position[~where], _ONE)
                _add(gram, parent.gram[~where], _ONE)
            elif is_basic:
                child.upper[~where] = 0
    child.weight[parent.new_row] = gram[parent.new_row] = weight
    return _pivot_on(parent, child, pivots)


@vector_kernel
def _pivot_on(parent: ParentLp, child: ChildLp, pivots: int) -> float:
    """The dual simplex method. Gives the objective's gain, or 1 if the child seems cut off."""
    row, column = child.row, child.column
    value, weight, reduced_cost = child.value, child.weight, child.reduced_cost
    rows, etas, gram_terms = child.rows, child.etas, child.gram_terms
    gain = 0.0
    for done in range(pivots):
        position = _leaving(value, weight, child.upper)
        if position < 0:
            break
        if not parent.is_filled[position]:
            _fill_position(parent, position, child)
        _copy(row, parent.by_position[position])
        _subtract(row, rows, etas, position, done, child)
        infeasibility = value[position]
        entering = _entering(row, _ONE if infeasibility > 0 else -_ONE, reduced_cost)
        if entering < 0:
            return 1.0
        pivot = row[entering]
        step = reduced_cost[entering] / pivot
        gain += step * infeasibility
        if not gain < 1:
            return 1.0
        # The dual step. The leaving variable takes over the index of the entering one.
        stored_row, eta, gram_term = rows[done], etas[done], gram_terms[done]
        for variable in range(len(row)):
            moved = reduced_cost[variable] - step * row[variable]
            reduced_cost[variable] = moved if moved > _ZERO else _ZERO
            stored_row[variable] = row[variable]
        reduced_cost[entering] = abs(step) if child.upper[position] else _INFINITY
        stored_row[entering] = pivot + _ONE
        child.upper[position] = _INFINITY
        # The eta vector is the entering column less a unit vector, over the pivot element.
        _copy(column, parent.by_variable[entering])
        _subtract(column, etas, rows, entering, done, child)
        column[parent.new_row] += parent.by_position[parent.new_row, entering]
        column[position] = pivot - _ONE
        scale = _ONE / pivot
        for other in range(len(eta)):
            eta[other] = column[other] * scale
        # The leaving position's column of the Gram matrix gives the new weights.
        _copy(column, parent.gram[position])
        _subtract(column, etas, gram_terms, position, done, child)
        _subtract(column, gram_terms, etas, position, done, child)
        if position != parent.new_row:
            column[parent.new_row] += parent.gram[parent.new_row, position]
        half_weight = weight[position] * np.float32(0.5)
        for other in range(len(eta)):
            gram_term[other] = column[other] - half_weight * eta[other]
        for other in range(len(eta)):
            value[other] -= eta[other] * infeasibility
            moved = weight[other] - (eta[other] + eta[other]) * gram_term[other]
            weight[other] = moved if moved > _LEAST_WEIGHT else _LEAST_WEIGHT
    return gain


@vector_kernel
def _key(score: np.float32, index: int) -> np.int32:
    """An integer that sorts as the score does, roughly, and ends in the index.

    Vector instructions find the greatest of some integers, but not the index of the greatest float.
    """
    return np.int32(np.float32(score).view(np.int32) & ~_INDEX_MASK | index)


@vector_kernel
def _leaving(value: Singles, weight: Singles, upper: Singles) -> int:
    """The position with the greatest squared infeasibility over its weight, or -1."""
    best = np.int32(0)
    for position in range(len(value)):
        below, above = -value[position], value[position] - upper[position]
        infeasibility = below if below > above else above
        infeasibility = infeasibility if infeasibility > _LEAST_PIVOT else _ZERO
        best = max(best, _key(infeasibility * infeasibility / weight[position], position))
    return int(best & _INDEX_MASK) if best > _INDEX_MASK else -1


@vector_kernel
def _entering(row: Singles, sign: np.float32, reduced_cost: Singles) -> int:
    """The ratio test: the variable with the greatest element over its reduced cost, or -1."""
    best = np.int32(0)
    for variable in range(len(row)):
        element = sign * row[variable]
        element = element if element > _LEAST_PIVOT else _ZERO
        best = max(best, _key(element / (reduced_cost[variable] + _TIE_BREAK), variable))
    return int(best & _INDEX_MASK) if best > _INDEX_MASK else -1
