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
from ....runtime.jit.compilation import inline_kernel, vector_kernel
from ....runtime.jit.vectors import SINGLES, Singles, aligned, fused, load, spread, store
from ..stars import Columns
from .parent_lp import LEFT_OUT, MAX_INDEX, ParentLp, add_multiple

_BLOCK = 4  # terms that one pass adds up
_NOISE = np.float32(1e-4)  # a term with a smaller factor is left out
_ZERO, _ONE, _INFINITY = np.float32(0), np.float32(1), np.float32(np.inf)
_LEAST_PIVOT = np.float32(1e-3)  # single precision leaves noise in smaller elements and values
_TIE_BREAK = np.float32(1e-5)  # added to reduced costs in the ratio test, to favour large elements
_LEAST_WEIGHT = np.float32(1e-3)  # rounding in the updates could take a weight below 0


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


def child_lp(parent: ParentLp, pivots: int) -> ChildLp:
    """Room for one child at a time, of up to so many pivots."""
    width = len(parent.reduced_cost)
    positions = len(parent.value)
    tight = len(parent.inverse)
    by_variable = aligned((pivots + 3, width), np.float32)  # two allocations serve nine arrays
    by_position = aligned((2 * pivots + 6, positions), np.float32)
    return ChildLp(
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
            is_basic = where < 0 and where != LEFT_OUT
            if is_variable and used:
                row[where] -= 1
            elif is_variable:
                child.reduced_cost[where] = _INFINITY
            elif is_basic and used:
                if not parent.is_filled[~where]:
                    _fill_position(parent, ~where, child)
                child.value[parent.new_row] += parent.value[~where]
                weight += 2 * gram[~where] + parent.weight[~where]
                add_multiple(row, parent.by_position[~where], _ONE)
                add_multiple(gram, parent.gram[~where], _ONE)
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
    return np.int32(np.float32(score).view(np.int32) & ~MAX_INDEX | index)


@vector_kernel
def _leaving(value: Singles, weight: Singles, upper: Singles) -> int:
    """The position with the greatest squared infeasibility over its weight, or -1."""
    best = np.int32(0)
    for position in range(len(value)):
        below, above = -value[position], value[position] - upper[position]
        infeasibility = below if below > above else above
        infeasibility = infeasibility if infeasibility > _LEAST_PIVOT else _ZERO
        best = max(best, _key(infeasibility * infeasibility / weight[position], position))
    return int(best & MAX_INDEX) if best > MAX_INDEX else -1


@vector_kernel
def _entering(row: Singles, sign: np.float32, reduced_cost: Singles) -> int:
    """The ratio test: the variable with the greatest element over its reduced cost, or -1."""
    best = np.int32(0)
    for variable in range(len(row)):
        element = sign * row[variable]
        element = element if element > _LEAST_PIVOT else _ZERO
        best = max(best, _key(element / (reduced_cost[variable] + _TIE_BREAK), variable))
    return int(best & MAX_INDEX) if best > MAX_INDEX else -1
