"""An explicit basis inverse for a small, dense covering LP, and the pivots that change it.

The LP is ``min cost.y`` with ``A y - slack = rhs`` and all variables at least 0. The basis has one
*position* for each row, which holds a column ``j`` or, written ``~r``, the slack of row r. A row is
*tight* if its slack is nonbasic. Only the inverse's columns for tight rows are stored, since the
others are unit vectors. An `entering` variable is a column, or ``~i`` for the slack of `tight[i]`.

The inverse is stored by columns. A pivot then reads only those few in which the entering variable
has a coefficient, and changes only those in which the pivot row is not zero.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Ints, Nodes
from ....runtime.jit.compilation import bare_kernel, inline_kernel, kernel, vector_kernel
from ....runtime.jit.vectors import DOUBLES, aligned, fused, load, spread, store
from ...tolerances import ZERO_MULTIPLIER
from ..rows import MAX_RHS, Rows
from ..stars import Columns

ROWS, TIGHT = 0, 1
_BLOCK = 4  # columns of the inverse that one pass updates
_LEAST_WEIGHT = 1e-6  # rounding in the updates could take a weight below 0


class RowStore(NamedTuple):
    """The rows of A, stored twice. A row whose `rhs` is ``~k`` is row k of `side` instead."""

    entry: NDArray[np.uint32]  # row r has ``entry[r, :length[r]]``, in the sense of `Rows`
    length: Ints
    coefficient: NDArray[np.uint8]  # by row and column
    rhs: Ints
    name: Ints
    side: Floats  # by side row and column
    side_rhs: Floats


class Tableau(NamedTuple):
    """A basis and its solution. Arrays by position have room for whole vectors."""

    size: Ints  # the numbers of `ROWS` and of `TIGHT` rows
    inverse: Floats  # by tight row and position
    basic: Nodes  # by position: the basic variable,
    value: Floats  # its value,
    weight: Floats  # and its steepest-edge weight, the squared norm of its row of the inverse
    tight: Nodes  # the tight rows,
    dual: Floats  # and their duals
    reduced_cost: Floats  # by column; inf for one that is fixed to zero
    pivot_row: Floats  # by tight row: the inverse at the leaving position
    pivot_column: Floats  # by position: how fast the value falls as the entering variable rises
    overlap: Floats  # by position: the inner product of its row of the inverse with the pivot row
    nonzero: NDArray[np.uint32]  # scratch space for a sparse vector, as is the next
    element: Floats


def new_row_store(max_rows: int, nodes: int, max_columns: int) -> RowStore:
    """Room for the rows of any subproblem."""
    width = (max_columns // 64 + 1 | 1) * 64  # an odd number of cache lines spreads over the cache
    return RowStore(
        entry=np.empty((max_rows, MAX_RHS * nodes), np.uint32),
        length=np.zeros(max_rows, np.int64),
        coefficient=np.empty((max_rows, width), np.uint8),
        rhs=np.zeros(max_rows, np.int64),
        name=np.zeros(max_rows, np.int64),
        side=np.zeros((0, 0)),
        side_rhs=np.zeros(0),
    )


def new_tableau(max_rows: int, stars: int) -> Tableau:
    """Room for the basis of any subproblem."""
    width = (max_rows // DOUBLES + 1 | 1) * DOUBLES  # an odd number of cache lines, as above
    return Tableau(
        size=np.zeros(2, np.int64),
        inverse=aligned((max_rows + 1, width), np.float64),  # one more, to fill up a block
        basic=np.zeros(width, np.int32),
        value=np.zeros(width),
        weight=np.zeros(width),
        tight=np.zeros(width, np.int32),
        dual=np.zeros(width),
        reduced_cost=np.zeros(stars),
        pivot_row=np.zeros(width),
        pivot_column=aligned((width,), np.float64),
        overlap=aligned((width,), np.float64),
        nonzero=np.zeros(width + _BLOCK, np.uint32),
        element=np.zeros(width + _BLOCK),
    )


def copy_tableau(tableau: Tableau, copy: Tableau, columns: int) -> None:
    """Put the same basis into a tableau of the same shape."""
    rows, tight = tableau.size
    copy.size[:] = tableau.size
    copy.inverse[:tight, :rows] = tableau.inverse[:tight, :rows]
    copy.basic[:rows] = tableau.basic[:rows]
    copy.value[:rows] = tableau.value[:rows]
    copy.weight[:rows] = tableau.weight[:rows]
    copy.tight[:tight] = tableau.tight[:tight]
    copy.dual[:tight] = tableau.dual[:tight]
    copy.reduced_cost[:columns] = tableau.reduced_cost[:columns]


@inline_kernel
def _coefficient(matrix: RowStore, row: int, column: int) -> float:
    if matrix.rhs[row] < 0:
        return float(matrix.side[~matrix.rhs[row], column])
    return float(matrix.coefficient[row, column])


@inline_kernel
def rhs_of(matrix: RowStore, row: int) -> float:
    """The right-hand side of a cut or a side row."""
    rhs = matrix.rhs[row]
    return float(matrix.side_rhs[~rhs]) if rhs < 0 else float(rhs)


@vector_kernel
def add_row(tableau: Tableau, matrix: RowStore, columns: Columns, rows: Rows, which: int) -> None:
    """Append one of `rows`, with its slack in the basis, which therefore stays dual feasible."""
    row = tableau.size[ROWS]
    matrix.length[row] = rows.start[which + 1] - rows.start[which]
    matrix.rhs[row], matrix.name[row] = rows.rhs[which], rows.name[which]
    dense = matrix.coefficient[row]
    for column in range(len(columns.cost)):
        dense[column] = 0
    for index in range(matrix.length[row]):
        least = matrix.entry[row, index] = rows.entry[rows.start[which] + index]
        for column in range(np.uint64(least), np.uint64(columns.start[columns.owner[least] + 1])):
            dense[column] += 1

    # The inverse's new row is the new row's basic coefficients times the inverse.
    slack = -rhs_of(matrix, row)
    count = 0
    for position in range(row):
        basic = tableau.basic[position]
        coefficient = _coefficient(matrix, row, max(basic, 0)) * (basic >= 0)
        slack += coefficient * tableau.value[position]
        tableau.nonzero[count] = position
        tableau.element[count] = coefficient
        count += coefficient != 0  # appends without a branch
    weight = 1.0
    for index in range(tableau.size[TIGHT]):
        by_position = tableau.inverse[index]
        product = 0.0
        for k in range(count):
            product += tableau.element[k] * by_position[tableau.nonzero[k]]
        by_position[row] = product
        weight += product * product
    tableau.basic[row] = ~row
    tableau.value[row] = slack
    tableau.weight[row] = weight
    tableau.size[ROWS] = row + 1


@bare_kernel
def drop_slack_rows(tableau: Tableau, matrix: RowStore, columns: int, keep: int) -> None:
    """Remove the rows that are not tight, other than the first `keep`.

    The last position and the last row move into the gaps that each one leaves.
    """
    for position in range(tableau.size[ROWS] - 1, -1, -1):
        row = ~tableau.basic[position]  # negative where a column is basic
        if row < keep:
            continue
        last = tableau.size[ROWS] = tableau.size[ROWS] - 1
        tableau.basic[position] = tableau.basic[last]
        tableau.value[position] = tableau.value[last]
        tableau.weight[position] = tableau.weight[last]
        for index in range(tableau.size[TIGHT]):
            tableau.inverse[index, position] = tableau.inverse[index, last]
        matrix.length[row] = matrix.length[last]
        matrix.rhs[row], matrix.name[row] = matrix.rhs[last], matrix.name[last]
        for column in range(columns):
            matrix.coefficient[row, column] = matrix.coefficient[last, column]
        for index in range(matrix.length[row]):
            matrix.entry[row, index] = matrix.entry[last, index]
        for other in range(last):
            tableau.basic[other] = ~row if tableau.basic[other] == ~last else tableau.basic[other]
        for index in range(tableau.size[TIGHT]):
            tableau.tight[index] = row if tableau.tight[index] == last else tableau.tight[index]


@vector_kernel
def fill_pivot_row(tableau: Tableau, position: int) -> None:
    """Set `pivot_row`. If a slack is to leave from this position, its row becomes tight."""
    if tableau.basic[position] < 0:
        new = tableau.size[TIGHT]
        for at in range(0, tableau.size[ROWS], DOUBLES):
            store(tableau.inverse[new], at, spread(0.0))
        tableau.inverse[new, position] = -1
        tableau.tight[new] = ~tableau.basic[position]
        tableau.dual[new] = 0
        tableau.size[TIGHT] = new + 1
    for index in range(tableau.size[TIGHT]):
        tableau.pivot_row[index] = tableau.inverse[index, position]


@vector_kernel
def fill_pivot_column(tableau: Tableau, matrix: RowStore, entering: int, leaving: int) -> None:
    """Set `pivot_column` to the inverse times a variable's column.

    `leaving` is the position whose pivot row has been filled in, or -1.
    """
    rows = tableau.size[ROWS]
    count = 0
    if entering < 0:
        tableau.nonzero[0] = ~entering
        tableau.element[0] = -1
        count = 1
    for index in range(tableau.size[TIGHT] if entering >= 0 else 0):
        coefficient = _coefficient(matrix, tableau.tight[index], entering)
        tableau.nonzero[count] = index
        tableau.element[count] = coefficient
        count += coefficient != 0  # appends without a branch
    for at in range(0, rows, DOUBLES):
        total = spread(0.0)
        for k in range(count):
            term = load(tableau.inverse[tableau.nonzero[k]], at)
            total = fused(total, spread(tableau.element[k]), term)
        store(tableau.pivot_column, at, total)
    for position in range(rows, rows + -rows % DOUBLES):
        tableau.pivot_column[position] = 0
    for position in range(rows if entering >= 0 else 0):
        row = ~tableau.basic[position]  # negative where a column is basic
        coefficient = _coefficient(matrix, max(row, 0), entering)
        tableau.pivot_column[position] -= coefficient * ((row >= 0) & (position != leaving))


@vector_kernel
def pivot(tableau: Tableau, position: int, entering: int) -> None:
    """Put a variable into the basis at `position`, once the pivot row and column are filled in."""
    rows = tableau.size[ROWS]
    # Each row of the inverse loses a multiple of the pivot row. These multiples are the eta vector.
    eta = tableau.pivot_column
    scale = 1 / eta[position]
    for other in range(rows):
        eta[other] *= scale
    for at in range(0, rows, DOUBLES):
        store(tableau.overlap, at, spread(0.0))
    eta[position] = 1 - scale
    _eliminate(tableau)

    value = tableau.value[position]
    weight = tableau.overlap[position]
    for other in range(rows):
        tableau.value[other] -= eta[other] * value
        change = eta[other] * (eta[other] * weight - 2 * tableau.overlap[other])
        moved = tableau.weight[other] + change
        tableau.weight[other] = moved if moved > _LEAST_WEIGHT else _LEAST_WEIGHT
    tableau.weight[position] = weight * scale * scale
    tableau.basic[position] = entering if entering >= 0 else ~tableau.tight[~entering]

    if entering < 0:  # its row is no longer tight, and the last tight row fills the gap
        last = tableau.size[TIGHT] = tableau.size[TIGHT] - 1
        tableau.tight[~entering] = tableau.tight[last]
        tableau.dual[~entering] = tableau.dual[last]
        for at in range(0, rows, DOUBLES):
            store(tableau.inverse[~entering], at, load(tableau.inverse[last], at))


@vector_kernel
def _eliminate(tableau: Tableau) -> None:
    """Subtract the eta vector times the pivot row from the inverse, and add up `overlap`."""
    inverse, index, element = tableau.inverse, tableau.nonzero, tableau.element
    count = 0
    for tight in range(tableau.size[TIGHT]):
        index[count] = tight
        element[count] = tableau.pivot_row[tight]
        count += abs(element[count]) > ZERO_MULTIPLIER  # appends without a branch
    for k in range(count, count + _BLOCK):
        index[k] = len(inverse) - 1
        element[k] = 0
    for k in range(0, count, _BLOCK):
        one, a = inverse[index[k]], spread(element[k])
        two, b = inverse[index[k + 1]], spread(element[k + 1])
        three, c = inverse[index[k + 2]], spread(element[k + 2])
        four, d = inverse[index[k + 3]], spread(element[k + 3])
        for at in range(0, tableau.size[ROWS], DOUBLES):
            less_eta = fused(spread(0.0), spread(-1.0), load(tableau.pivot_column, at))
            overlap = load(tableau.overlap, at)
            overlap = fused(overlap, a, _add_to(one, at, a, less_eta))
            overlap = fused(overlap, b, _add_to(two, at, b, less_eta))
            overlap = fused(overlap, c, _add_to(three, at, c, less_eta))
            overlap = fused(overlap, d, _add_to(four, at, d, less_eta))
            store(tableau.overlap, at, overlap)


@inline_kernel
def _add_to(array: Floats, at: int, factor: Floats, vector: Floats) -> Floats:
    """Add a product to the vector at a place of an array. Gives what was there before."""
    before: Floats = load(array, at)
    store(array, at, fused(before, factor, vector))
    return before


@kernel
def stored_rows(tableau: Tableau, matrix: RowStore) -> Rows:
    """The matrix as `Rows`."""
    count = tableau.size[ROWS]
    start = np.zeros(count + 1, np.int64)
    for row in range(count):
        start[row + 1] = start[row] + matrix.length[row]
    entry = np.empty(start[-1], np.int32)
    for row in range(count):
        for index in range(matrix.length[row]):
            entry[start[row] + index] = matrix.entry[row, index]
    return Rows(start, entry, matrix.rhs[:count].copy(), matrix.name[:count].copy())
