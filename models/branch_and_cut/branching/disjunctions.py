"""The candidates for strong branching: sets of columns, of which either one is used or none.

Fixing a single star to zero hardly moves the bound, since a slightly different star takes its
place. So a candidate also holds the stars that could stand in for the fractional one.
"""

import numpy as np

from ....network.arrays import Floats, Nodes
from ....runtime.jit.compilation import inner_kernel, kernel
from ...tolerances import INTEGRALITY
from ..lp.dual_simplex import SimplexProblem
from ..lp.tableau import ROWS, TIGHT, RowStore, Tableau
from ..rows import Rows, new_rows
from ..stars import Columns

_FRACTIONAL_STARS = 18
_NEAR_COST = 0.85  # stars of one vertex whose costs have this ratio or more stand in for each other
_LEAST_COST = 0.65  # of the stars in a candidate of one vertex, as a part of the fractional one's
_SIMILARITIES = (0.9, 0.8, 0.68)
_MAX_VALUE = 0.9  # a set with a greater LP value is too nearly decided
_TINY_COST = 1e-12  # lets a star that costs nothing be branched on


@kernel
def candidate_disjunctions(program: SimplexProblem, tableau: Tableau, whole: int) -> Rows:
    """Rows whose entries are the candidates, round the stars of most cost times fractionality.

    Such a star gives its own vertex from a lower cost on. For each similarity, it also
    gives all columns that collect at least that part of the duals which it collects itself.
    Only the first `whole` columns take part. The others are continuous, and in no cut.
    """
    columns = program.columns
    cumulative, score = _scores(columns, tableau)
    for column in range(whole, len(score)):
        score[column] = 0
    capacity = (1 + len(_SIMILARITIES)) * _FRACTIONAL_STARS
    start = np.zeros(capacity + 1, np.int64)
    entry = np.empty(capacity * len(columns.start), np.int32)
    shared = np.empty(len(score))
    count = 0
    for _ in range(_FRACTIONAL_STARS if len(score) else 0):
        fractional = _argmax(score)
        if score[fractional] <= 0:
            break
        entry[start[count]] = fractional
        vertex = columns.owner[fractional]
        for column in range(columns.start[vertex + 1] - 1, columns.start[vertex] - 1, -1):
            ratio = (columns.cost[column] + _TINY_COST) / (columns.cost[fractional] + _TINY_COST)
            if _NEAR_COST <= ratio <= 1 / _NEAR_COST:
                score[column] = 0
            if _LEAST_COST <= ratio < 1 and cumulative[column] < _MAX_VALUE:
                entry[start[count]] = column
        start[count + 1] = start[count] + 1
        count += 1

        _share_duals(program.matrix, tableau, fractional, shared)
        previous_size = 1
        for similarity in _SIMILARITIES:
            members = entry[start[count] :]
            size = _find_similar(columns, shared, similarity * shared[fractional], members)
            while size and members[size - 1] >= whole:
                size -= 1
            value = 0.0
            for column in members[:size]:
                value += cumulative[column]
            if size > previous_size and INTEGRALITY < value < _MAX_VALUE:
                start[count + 1] = start[count] + size
                count += 1
                previous_size = size
    return new_rows(start[: count + 1], entry, np.ones(count, np.int64))


@kernel
def _scores(columns: Columns, tableau: Tableau) -> tuple[Floats, Floats]:
    """Each column's value with its vertex's larger ones, and its cost times fractionality."""
    cumulative = np.zeros(len(columns.cost))
    score = np.zeros(len(columns.cost))
    for position in range(tableau.size[ROWS]):
        if tableau.basic[position] >= 0:
            cumulative[tableau.basic[position]] = tableau.value[position]
    for column in range(len(cumulative) - 1, -1, -1):
        is_used = cumulative[column] > INTEGRALITY
        if column + 1 < columns.start[columns.owner[column] + 1]:
            cumulative[column] += cumulative[column + 1]
        if is_used and cumulative[column] < 1 - INTEGRALITY:
            fractionality = min(cumulative[column], 1 - cumulative[column])
            score[column] = fractionality * (columns.cost[column] + _TINY_COST)
    return cumulative, score


@inner_kernel
def _argmax(values: Floats) -> int:
    best = 0
    for index in range(len(values)):
        if values[index] > values[best]:
            best = index
    return best


@inner_kernel
def _share_duals(matrix: RowStore, tableau: Tableau, fractional: int, shared: Floats) -> None:
    """Set `shared` to how much each column collects of the duals that one column collects."""
    for column in range(len(shared)):
        shared[column] = 0
    for index in range(tableau.size[TIGHT]):
        coefficient = matrix.coefficient[tableau.tight[index]]  # all 0 for a side row
        own, dual = coefficient[fractional], tableau.dual[index]
        for column in range(len(shared) if own else 0):
            shared[column] += dual * min(coefficient[column], own)


@inner_kernel
def _find_similar(columns: Columns, shared: Floats, enough: float, members: Nodes) -> int:
    """Fill `members` with each vertex's least column that shares `enough`. Gives their count."""
    count = 0
    for vertex in range(len(columns.start) - 1):
        for column in range(columns.start[vertex], columns.start[vertex + 1]):
            if shared[column] >= enough:
                members[count] = column
                count += 1
                break
    return count
