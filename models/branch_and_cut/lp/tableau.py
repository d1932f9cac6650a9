"""An explicit basis inverse for a small, dense covering LP, and the pivots that change it.

The LP is ``min cost.y`` with ``A y - slack = need`` and all variables at least 0. Each row has one
*place* in the basis, which holds a column ``j`` or, written ``~r``, the slack of row r. Only the
inverse's columns for tight rows are stored, since the others are unit vectors.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Ints, Nodes
from ....runtime.compilation import bare_kernel, kernel, vector_kernel
from ..rows import MOST_NEED, Rows, SideRows
from ..stars import Columns

ROWS, TIGHT = 0, 1
LANES = 16  # rows of the inverse are padded with zeros to whole vectors
_BLOCK = 4  # rows of the inverse that one pass multiplies
_NEGLIGIBLE = 1e-12


class Matrix(NamedTuple):
    """The rows of A, twice: as lists of entries, and as a table of coefficients.

    A row whose `need` is ``~k`` is row k of `side` instead.
    """

    entry: NDArray[np.uint32]
    length: Ints
    coefficient: NDArray[np.uint8]
    need: Ints
    name: Ints
    side: SideRows


class Tableau(NamedTuple):
    """A basis and its solution.

    ``size`` holds the numbers of `ROWS` and of `TIGHT` rows. By place: `basic`, its `value`, and
    its `weight`, the squared norm of its row of the inverse. By tight row: `tight` and `dual`.
    By column: `reduced_cost`, which is inf for one that is not allowed.

    A row of the inverse that is combined with another goes through `scratch`, and rows are updated
    in rising order. Otherwise the compiler's test for overlap fails, and the update runs without
    vector instructions at a third of the speed.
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
        entry=np.zeros((most_rows, MOST_NEED * nodes), np.uint32),
        length=np.zeros(most_rows, np.int64),
        coefficient=np.zeros((most_rows, (most_columns // 64 + 1 | 1) * 64), np.uint8),
        need=np.zeros(most_rows, np.int64),
        name=np.zeros(most_rows, np.int64),
        side=SideRows(np.zeros((0, 0)), np.zeros(0)),
    )


def new_tableau(most_rows: int, stars: int) -> Tableau:
    """Room for the basis of any subproblem."""
    most_rows += _BLOCK
    width = (most_rows // LANES + 2 | 1) * LANES  # an odd multiple spreads over the cache's sets
    room = np.zeros(most_rows * width + 8)
    aligned = room[-room.ctypes.data % 64 // 8 :][: most_rows * width]
    return Tableau(
        size=np.zeros(2, np.int64),
        inverse=aligned.reshape(most_rows, width),
        basic=np.zeros(most_rows, np.int32),
        value=np.zeros(most_rows),
        weight=np.zeros(most_rows),
        tight=np.zeros(width, np.int32),
        dual=np.zeros(width),
        reduced_cost=np.zeros(stars),
        hits=np.zeros(width),
        falls=np.zeros(most_rows),
        scratch=np.zeros(width),
    )


@vector_kernel
def _padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@vector_kernel
def _coefficient(matrix: Matrix, row: int, column: int) -> float:
    if matrix.need[row] < 0:
        return float(matrix.side.coefficient[~matrix.need[row], column])
    return float(matrix.coefficient[row, column])


@vector_kernel
def right_side(matrix: Matrix, row: int) -> float:
    """What a row needs."""
    need = matrix.need[row]
    return float(matrix.side.need[~need]) if need < 0 else float(need)


@vector_kernel
def add_row(tableau: Tableau, matrix: Matrix, columns: Columns, rows: Rows, which: int) -> None:
    """Append one of `rows`, with its slack in the basis."""
    row, width = tableau.size[ROWS], _padded(tableau.size[TIGHT])
    coefficient = matrix.coefficient[row]
    for column in range(len(columns.cost)):
        coefficient[column] = 0
    matrix.length[row], matrix.need[row] = (
        rows.start[which + 1] - rows.start[which],
        rows.need[which],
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
        for index in range(_padded(tableau.size[TIGHT])):
            tableau.inverse[place, index] = tableau.inverse[last, index]
        matrix.length[row], matrix.need[row] = matrix.length[last], matrix.need[last]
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
    if tight % LANES == 0:
        for other in range(tableau.size[ROWS]):
            for index in range(LANES):
                tableau.inverse[other, tight + index] = 0
    tableau.inverse[place, tight] = -1
    tableau.tight[tight], tableau.dual[tight] = ~tableau.basic[place], 0
    tableau.size[TIGHT] = tight + 1


@vector_kernel
def mark_hits(tableau: Tableau, matrix: Matrix, entering: int) -> None:
    """Set `hits` to the tight rows of a column, or of the slack of tight row ``~entering``."""
    for index in range(_padded(tableau.size[TIGHT])):
        tableau.hits[index] = 0
    if entering < 0:
        tableau.hits[~entering] = -1
    else:
        for index in range(tableau.size[TIGHT]):
            tableau.hits[index] = _coefficient(matrix, tableau.tight[index], entering)


@vector_kernel
def fill_falls(tableau: Tableau, matrix: Matrix, entering: int) -> None:
    """Set `falls` to how fast each place's value falls as the variable marked in `hits` rises."""
    for place in range(0, tableau.size[ROWS], _BLOCK):
        _fill_block(tableau, matrix, entering, place)


@vector_kernel
def _fill_block(tableau: Tableau, matrix: Matrix, entering: int, place: int) -> None:
    inverse, falls = tableau.inverse, tableau.falls
    one = two = three = four = 0.0
    for index in range(_padded(tableau.size[TIGHT])):
        hit = tableau.hits[index]
        one += inverse[place, index] * hit
        two += inverse[place + 1, index] * hit
        three += inverse[place + 2, index] * hit
        four += inverse[place + 3, index] * hit
    falls[place], falls[place + 1], falls[place + 2], falls[place + 3] = one, two, three, four
    for other in range(place, min(place + _BLOCK, tableau.size[ROWS]) if entering >= 0 else 0):
        if tableau.basic[other] < 0:
            falls[other] -= _coefficient(matrix, ~tableau.basic[other], entering)


@vector_kernel
def pivot(tableau: Tableau, matrix: Matrix, place: int, entering: int) -> None:
    """Put a column, or the slack of tight row ``~entering``, at `place`. A slack there is open.

    Each few rows are multiplied and updated in one go, so they are fetched from memory only once.
    """
    inverse, width = tableau.inverse, _padded(tableau.size[TIGHT])
    mark_hits(tableau, matrix, entering)
    tableau.basic[place] = entering if entering >= 0 else ~tableau.tight[~entering]
    _fill_block(tableau, matrix, entering, place)
    scale, weight = 1 / tableau.falls[place], 0.0
    for index in range(width):
        inverse[place, index] *= scale
        weight += inverse[place, index] ** 2
        tableau.scratch[index] = inverse[place, index]
    tableau.value[place] *= scale
    tableau.weight[place] = weight
    for other in range(tableau.size[ROWS]):
        if other % _BLOCK == 0:
            _fill_block(tableau, matrix, entering, other)
        rate = tableau.falls[other]
        if abs(rate) > _NEGLIGIBLE and other != place:
            weight = 1.0 if tableau.basic[other] < 0 else 0.0
            for index in range(width):
                updated = inverse[other, index] - rate * tableau.scratch[index]
                inverse[other, index] = updated
                weight += updated * updated
            tableau.value[other] -= rate * tableau.value[place]
            tableau.weight[other] = weight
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
    return Rows(start, entry, matrix.need[:count].copy(), matrix.name[:count].copy())
