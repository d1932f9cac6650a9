"""Choose the group of stars to branch on by trying a few pivots on each side."""

import numpy as np

from mincast.models._native.branching import FRACTIONAL
from mincast.models._native.dual_simplex import Program, objective, reoptimise, scatter
from mincast.models._native.rows import Rows
from mincast.models._native.stars import Columns
from mincast.models._native.tableau import ROWS, TIGHT, Tableau, add_row, copy_tableau, mark_hits
from mincast.models._native.tuning import Trials
from mincast.network._arrays import Floats, Nodes
from mincast.network._jit import inner_kernel, kernel

_MOST_SHARE = 0.9  # a group with more is too nearly decided


@kernel
def best_group(
    program: Program, tableau: Tableau, trial: Tableau, cutoff: float, trials: Trials
) -> Nodes:
    """The group with the greatest product of gains, as each node's least column; or none."""
    columns = program.columns
    above, doubt = _doubts(columns, tableau)
    group, best = np.empty(len(columns.start), np.int32), np.empty(0, np.int32)
    row = Rows(np.zeros(2, np.int64), group, np.ones(1, np.int64))
    best_score = -1.0
    for _ in range(trials.stars):
        star, most = -1, 0.0
        for column in range(len(doubt)):
            if doubt[column] > most:
                star, most = column, doubt[column]
        if star < 0:
            break
        group[0], node = star, columns.owner[star]
        for column in range(columns.start[node + 1] - 1, columns.start[node] - 1, -1):
            ratio = columns.cost[column] / columns.cost[star]
            if trials.threshold <= ratio <= 1 / trials.threshold:
                doubt[column] = 0
                if ratio < 1 and above[column] < _MOST_SHARE:
                    group[0] = column
        for alike in range(2):
            count = _similar(program, tableau, star, trials.likeness, group) if alike else 1
            share = 0.0
            for column in group[:count]:
                share += above[column]
            if not alike or (count > 1 and FRACTIONAL < share < _MOST_SHARE):
                row.start[1] = count
                score = _score(program, tableau, trial, row, cutoff, trials.pivots, best_score)
                if score > best_score:
                    best, best_score = group[:count].copy(), score
    return best


@kernel
def _doubts(columns: Columns, tableau: Tableau) -> tuple[Floats, Floats]:
    """Each column's share with its node's larger ones, and its cost times fractionality."""
    above, doubt = np.zeros(len(columns.cost)), np.zeros(len(columns.cost))
    for place in range(tableau.size[ROWS]):
        if tableau.basic[place] >= 0:
            above[tableau.basic[place]] = tableau.value[place]
    for column in range(len(above) - 1, -1, -1):
        used = above[column] > FRACTIONAL
        if column + 1 < columns.start[columns.owner[column] + 1]:
            above[column] += above[column + 1]
        if used and above[column] < 1 - FRACTIONAL:
            doubt[column] = min(above[column], 1 - above[column]) * columns.cost[column]
    return above, doubt


@inner_kernel
def _similar(program: Program, tableau: Tableau, star: int, likeness: float, group: Nodes) -> int:
    mark_hits(tableau, program.matrix, star)
    for index in range(tableau.size[TIGHT]):
        tableau.hits[index] *= tableau.dual[index]
    scatter(program, tableau, tableau.hits, 1.0)
    start, count, own = program.columns.start, 0, 0.0
    for column in range(start[program.columns.owner[star]], star + 1):
        own += program.rate[column]
    for node in range(len(start) - 1):
        load = 0.0
        for column in range(start[node], start[node + 1]):
            load += program.rate[column]
            if load >= likeness * own:
                group[count] = column
                count += 1
                break
    return count


@inner_kernel
def _score(
    program: Program,
    tableau: Tableau,
    trial: Tableau,
    row: Rows,
    cutoff: float,
    pivots: int,
    to_beat: float,
) -> float:
    columns, now = program.columns, objective(program, tableau)
    gap = max(cutoff - now, 1e-9)
    copy_tableau(tableau, trial, len(columns.cost))
    for least in row.entry[: row.start[1]]:
        for column in range(least, columns.start[columns.owner[least] + 1]):
            trial.reduced_cost[column] = np.inf
    reoptimise(program, trial, cutoff, pivots)
    without = min(max((objective(program, trial) - now) / gap, 1e-4), 1.0)
    if without <= to_beat:
        return 0.0
    copy_tableau(tableau, trial, len(columns.cost))
    add_row(trial, program.matrix, columns, row, np.int64(0))
    reoptimise(program, trial, cutoff, pivots)
    return without * min(max((objective(program, trial) - now) / gap, 1e-4), 1.0)
