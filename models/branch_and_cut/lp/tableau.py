"""An explicit basis inverse for a small, dense covering LP, and the pivots that change it.

The LP is ``min cost.y`` with ``A y - slack = need`` and all variables at least 0. Each row has one
*place* in the basis, which holds a column ``j`` or, written ``~r``, the slack of row r. Only the
inverse's columns for tight rows are stored, since the others are unit vectors.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Ints, Nodes
from ....runtime.jit.compilation import bare_kernel, kernel, vector_kernel
from ....runtime.jit.vectors import DOUBLES, aligned, fused, load, padded, spread, store, total
from ..rows import MAX_RHS, Rows, SideRows
from ..stars import Columns

ROWS, TIGHT = 0, 1
BLOCK = 4  # rows of the inverse that one pass deals with


class Matrix(NamedTuple):
    """The rows of A, twice: as lists of entries, and as a table of coefficients.

    A row whose `rhs` is ``~k`` is row k of `side` instead.
    """

    entry: NDArray[np.uint32]
    length: Ints
    coefficient: NDArray[np.uint8]
    rhs: Ints
    name: Ints
    side: SideRows


class Tableau(NamedTuple):
    """A basis and its solution.

    ``size`` holds the numbers of `ROWS` and of `TIGHT` rows. By place: `basic`, its `value`, and
    its `weight`, the squared norm of its row of the inverse. By tight row: `tight` and `dual`.
    By column: `reduced_cost`, which is inf for one that is not allowed.

    The rows of the inverse are padded with zeros to whole vectors.
    """

    size: Ints
    inverse: Floats
    basic: Nodes
    value: Floats
    weight: Floats
    tight: Nodes
    dual: Floats
    reduced_cost: Floats
    hits: Floats
    falls: Floats
    scratch: Floats


def new_matrix(most_rows: int, nodes: int, most_columns: int) -> Matrix:
    """Room for the rows of any subproblem."""
    return Matrix(
        entry=np.empty((most_rows, MAX_RHS * nodes), np.uint32),
        length=np.zeros(most_rows, np.int64),
        coefficient=np.empty((most_rows, (most_columns // 64 + 1 | 1) * 64), np.uint8),
        rhs=np.zeros(most_rows, np.int64),
        name=np.zeros(most_rows, np.int64),
        side=SideRows(np.zeros((0, 0)), np.zeros(0)),
    )


def new_tableau(most_rows: int, stars: int) -> Tableau:
    """Room for the basis of any subproblem."""
    most_rows += BLOCK
    width = (most_rows // DOUBLES + 2 | 1) * DOUBLES  # an odd multiple spreads over the cache
    return Tableau(
        size=np.zeros(2, np.int64),
        inverse=aligned((most_rows, width), np.float64),
        basic=np.zeros(most_rows, np.int32),
        value=np.zeros(most_rows),
        weight=np.zeros(most_rows),
        tight=np.zeros(width, np.int32),
        dual=np.zeros(width),
        reduced_cost=np.zeros(stars),
        hits=aligned((width,), np.float64),
        falls=np.zeros(most_rows),
        scratch=aligned((width,), np.float64),
    )


def copy_tableau(tableau: Tableau, copy: Tableau, columns: int) -> None:
    """Put the same basis into a tableau of the same shape."""
    rows, width = tableau.size[ROWS], tableau.size[TIGHT] + DOUBLES
    copy.size[:], copy.inverse[:rows, :width] = tableau.size, tableau.inverse[:rows, :width]
    copy.basic[:rows], copy.value[:rows] = tableau.basic[:rows], tableau.value[:rows]
    copy.tight[:width], copy.dual[:width] = tableau.tight[:width], tableau.dual[:width]
    copy.weight[:rows] = tableau.weight[:rows]
    copy.reduced_cost[:columns] = tableau.reduced_cost[:columns]


@vector_kernel
def _coefficient(matrix: Matrix, row: int, column: int) -> float:
    if matrix.rhs[row] < 0:
        return float(matrix.side.coefficient[~matrix.rhs[row], column])
    return float(matrix.coefficient[row, column])


@vector_kernel
def right_side(matrix: Matrix, row: int) -> float:
    """What a row needs."""
    rhs = matrix.rhs[row]
    return float(matrix.side.rhs[~rhs]) if rhs < 0 else float(rhs)


@vector_kernel
def add_row(tableau: Tableau, matrix: Matrix, columns: Columns, rows: Rows, which: int) -> None:
    """Append one of `rows`, with its slack in the basis."""
    row, width = tableau.size[ROWS], padded(tableau.size[TIGHT], DOUBLES)
    coefficient = matrix.coefficient[row]
    for column in range(len(columns.cost)):
        coefficient[column] = 0
    matrix.length[row], matrix.rhs[row] = (
        rows.start[which + 1] - rows.start[which],
        rows.rhs[which],
    )
    matrix.name[row] = rows.name[which]
    for index in range(matrix.length[row]):
        least = matrix.entry[row, index] = rows.entry[rows.start[which] + index]
        for column in range(np.uint64(least), np.uint64(columns.start[columns.owner[least] + 1])):
            coefficient[column] += 1
    inverse, value, weight = tableau.inverse, -right_side(matrix, row), 1.0
    for index in range(width):
        tableau.scratch[index] = 0
    for place in range(row if width else 0):
        times = _coefficient(matrix, row, tableau.basic[place]) if tableau.basic[place] >= 0 else 0
        if times:
            value += times * tableau.value[place]
            for index in range(width):
                tableau.scratch[index] += times * inverse[place, index]
    for index in range(width):
        inverse[row, index] = tableau.scratch[index]
        weight += tableau.scratch[index] ** 2
    tableau.basic[row], tableau.value[row], tableau.weight[row] = ~row, value, weight
    tableau.size[ROWS] = row + 1


@bare_kernel
def drop_slack_rows(tableau: Tableau, matrix: Matrix, columns: int, keep: int) -> None:
    """Remove the rows that are not tight, other than the first `keep`."""
    for place in range(tableau.size[ROWS] - 1, -1, -1):
        row, last = ~tableau.basic[place], tableau.size[ROWS] - 1
        if row < keep:
            continue
        tableau.size[ROWS] = last
        tableau.basic[place], tableau.value[place] = tableau.basic[last], tableau.value[last]
        tableau.weight[place] = tableau.weight[last]
        for index in range(padded(tableau.size[TIGHT], DOUBLES)):
            tableau.inverse[place, index] = tableau.inverse[last, index]
        matrix.length[row], matrix.rhs[row] = matrix.length[last], matrix.rhs[last]
        matrix.name[row] = matrix.name[last]
        for column in range(columns):
            matrix.coefficient[row, column] = matrix.coefficient[last, column]
        for index in range(matrix.length[row]):
            matrix.entry[row, index] = matrix.entry[last, index]
        for other in range(last):
            tableau.basic[other] = ~row if tableau.basic[other] == ~last else tableau.basic[other]
        for index in range(tableau.size[TIGHT]):
            tableau.tight[index] = row if tableau.tight[index] == last else tableau.tight[index]


@vector_kernel
def open_row(tableau: Tableau, place: int) -> None:
    """Make the row whose slack is at `place` tight, as the first half of that slack's leaving."""
    tight = tableau.size[TIGHT]
    if tight % DOUBLES == 0:
        for other in range(tableau.size[ROWS]):
            for index in range(DOUBLES):
                tableau.inverse[other, tight + index] = 0
    tableau.inverse[place, tight] = -1
    tableau.tight[tight], tableau.dual[tight] = ~tableau.basic[place], 0
    tableau.size[TIGHT] = tight + 1


@vector_kernel
def mark_hits(tableau: Tableau, matrix: Matrix, entering: int) -> None:
    """Set `hits` to the tight rows of a column, or of the slack of tight row ``~entering``."""
    for index in range(padded(tableau.size[TIGHT], DOUBLES)):
        tableau.hits[index] = 0
    if entering < 0:
        tableau.hits[~entering] = -1
    else:
        for index in range(tableau.size[TIGHT]):
            tableau.hits[index] = _coefficient(matrix, tableau.tight[index], entering)


@vector_kernel
def fill_falls(tableau: Tableau, matrix: Matrix, entering: int, first: int) -> None:
    """For a block of places: how fast each value falls as the variable marked in `hits` rises."""
    inverse, falls = tableau.inverse, tableau.falls
    one = two = three = four = spread(0.0)
    for at in range(0, tableau.size[TIGHT], DOUBLES):
        hits = load(tableau.hits, at)
        one = fused(one, load(inverse[first], at), hits)
        two = fused(two, load(inverse[first + 1], at), hits)
        three = fused(three, load(inverse[first + 2], at), hits)
        four = fused(four, load(inverse[first + 3], at), hits)
    falls[first], falls[first + 1] = total(one), total(two)
    falls[first + 2], falls[first + 3] = total(three), total(four)
    for place in range(first, first + BLOCK):
        if place >= tableau.size[ROWS]:
            falls[place] = 0
        elif tableau.basic[place] < 0 and entering >= 0:
            falls[place] -= _coefficient(matrix, ~tableau.basic[place], entering)


@vector_kernel
def _eliminate(tableau: Tableau, first: int, value: float) -> None:
    """Take the pivot's row, which is in `scratch`, and its `value` from a block of places."""
    inverse, falls, weight = tableau.inverse, tableau.falls, tableau.weight
    a, b = spread(-falls[first]), spread(-falls[first + 1])
    c, d = spread(-falls[first + 2]), spread(-falls[first + 3])
    one = two = three = four = spread(0.0)
    for at in range(0, tableau.size[TIGHT], DOUBLES):
        row = load(tableau.scratch, at)
        p, q = fused(load(inverse[first], at), a, row), fused(load(inverse[first + 1], at), b, row)
        r = fused(load(inverse[first + 2], at), c, row)
        s = fused(load(inverse[first + 3], at), d, row)
        store(inverse[first], at, p)
        store(inverse[first + 1], at, q)
        store(inverse[first + 2], at, r)
        store(inverse[first + 3], at, s)
        one, two = fused(one, p, p), fused(two, q, q)
        three, four = fused(three, r, r), fused(four, s, s)
    weight[first], weight[first + 1] = total(one), total(two)
    weight[first + 2], weight[first + 3] = total(three), total(four)
    for place in range(first, first + BLOCK):
        tableau.value[place] -= falls[place] * value
        weight[place] += tableau.basic[place] < 0


@vector_kernel
def pivot(tableau: Tableau, matrix: Matrix, place: int, entering: int) -> None:
    """Put a column, or the slack of tight row ``~entering``, at `place`. A slack there is open.

    Each block is multiplied and updated in one go, so it is fetched from memory only once.
    """
    inverse, falls = tableau.inverse, tableau.falls
    mark_hits(tableau, matrix, entering)
    tableau.basic[place] = entering if entering >= 0 else ~tableau.tight[~entering]
    fill_falls(tableau, matrix, entering, place)
    scale = 1 / falls[place]
    for index in range(padded(tableau.size[TIGHT], DOUBLES)):
        inverse[place, index] = tableau.scratch[index] = inverse[place, index] * scale
    tableau.value[place] *= scale
    for first in range(0, tableau.size[ROWS], BLOCK):
        fill_falls(tableau, matrix, entering, first)
        falls[place] = 0
        _eliminate(tableau, first, tableau.value[place])
    if entering < 0:
        last = tableau.size[TIGHT] = tableau.size[TIGHT] - 1
        tableau.tight[~entering], tableau.dual[~entering] = tableau.tight[last], tableau.dual[last]
        for other in range(tableau.size[ROWS]):
            inverse[other, ~entering] = inverse[other, last]
            inverse[other, last] = 0


@kernel
def stored_rows(tableau: Tableau, matrix: Matrix) -> Rows:
    """The matrix as `Rows`."""
    start = np.zeros(tableau.size[ROWS] + 1, np.int64)
    for row in range(tableau.size[ROWS]):
        start[row + 1] = start[row] + matrix.length[row]
    entry = np.empty(start[-1], np.int32)
    for row in range(tableau.size[ROWS]):
        for index in range(matrix.length[row]):
            entry[start[row] + index] = matrix.entry[row, index]
    count = tableau.size[ROWS]
    return Rows(start, entry, matrix.rhs[:count].copy(), matrix.name[:count].copy())
