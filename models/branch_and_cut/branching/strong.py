"""Choose the group of stars to branch on by trying a few pivots on each side."""

from collections.abc import Callable

import numpy as np

from ....network.arrays import Floats, Ints, Mask, Nodes
from ....runtime.jit.compilation import bare_kernel, inner_kernel, kernel
from ..lp.dual_simplex import Program, scatter
from ..lp.tableau import ROWS, TIGHT, Tableau, mark_hits
from ..rows import Rows, new_rows
from ..stars import Columns
from ..tuning import Trials
from .lookahead import Start, Trial, look_ahead, rise
from .most_fractional import FRACTIONAL

_TOKEN = 1e-12  # lets a star that costs nothing be branched on
_MOST_SHARE = 0.9  # a group with more is too nearly decided


def best_group(
    program: Program,
    tableau: Tableau,
    cutoff: float,
    trials: Trials,
    rule_out: Callable[[list[Nodes]], bool],
) -> Nodes | None:
    """The group with the greatest product of gains, as each node's least column; empty if none.

    Groups whose use seems to pass the cutoff go to `rule_out`. If that bans one, the LP is due to
    be solved again, and the answer is None.
    """
    groups = _candidates(program, tableau, trials)
    heat = np.arange(len(groups.rhs))
    if not len(heat):
        return groups.entry[:0]

    def members(group: int) -> Nodes:
        return groups.entry[groups.start[group] : groups.start[group + 1]]

    start, trial = look_ahead(program, tableau, cutoff, trials.columns, trials.pivots)
    for is_final in (False, True) if len(heat) > trials.finalists else (True,):
        score, is_hopeless = np.empty(len(heat)), np.zeros(len(heat), np.bool_)
        pivots = trials.pivots if is_final else trials.first_pivots
        _try(program.columns, start, trial, groups, heat, pivots, is_final, score, is_hopeless)
        if rule_out([members(group) for group in heat[is_hopeless]]):
            return None
        heat = heat[np.argsort(-score, kind="stable")[: trials.finalists]]
    return members(heat[0])


@inner_kernel
def _highest(values: Floats) -> int:
    best = 0
    for index in range(len(values)):
        if values[index] > values[best]:
            best = index
    return best


@kernel
def _candidates(program: Program, tableau: Tableau, trials: Trials) -> Rows:
    """Groups round the stars with the most cost times fractionality, each with a share below 1."""
    columns = program.columns
    above, doubt = _doubts(columns, tableau)
    most = (1 + len(trials.likeness)) * trials.stars
    start, count = np.zeros(most + 1, np.int64), 0
    entry = np.empty(most * len(columns.start), np.int32)
    for _ in range(trials.stars if len(doubt) else 0):
        star = _highest(doubt)
        if doubt[star] <= 0:
            break
        entry[start[count]], node = star, columns.owner[star]
        for column in range(columns.start[node + 1] - 1, columns.start[node] - 1, -1):
            ratio = (columns.cost[column] + _TOKEN) / (columns.cost[star] + _TOKEN)
            if trials.threshold <= ratio <= 1 / trials.threshold:
                doubt[column] = 0
                if ratio < 1 and above[column] < _MOST_SHARE:
                    entry[start[count]] = column
        start[count + 1] = start[count] + 1
        count += 1
        previous = 1
        _spread_duals(program, tableau, star)
        for likeness in trials.likeness:
            members = entry[start[count] :]
            size, share = _similar(program, star, likeness, members), 0.0
            for column in members[:size]:
                share += above[column]
            if size > previous and FRACTIONAL < share < _MOST_SHARE:
                start[count + 1] = start[count] + size
                count, previous = count + 1, size
    return new_rows(start[: count + 1], entry, np.ones(count, np.int64))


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
            doubt[column] = min(above[column], 1 - above[column]) * (columns.cost[column] + _TOKEN)
    return above, doubt


@inner_kernel
def _spread_duals(program: Program, tableau: Tableau, star: int) -> None:
    """Set `rate` so that its running sums give each column's part in the duals of a star."""
    mark_hits(tableau, program.matrix, star)
    for index in range(tableau.size[TIGHT]):
        is_cut = program.matrix.rhs[tableau.tight[index]] > 0
        tableau.hits[index] *= tableau.dual[index] * is_cut
    scatter(program, tableau, tableau.hits, 1.0)


@inner_kernel
def _similar(program: Program, star: int, likeness: float, group: Nodes) -> int:
    """Fill `group` with each node's least column that has `likeness` of the star's duals."""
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


@bare_kernel
def _try(
    columns: Columns,
    start: Start,
    trial: Trial,
    groups: Rows,
    heat: Ints,
    pivots: int,
    is_final: bool,
    score: Floats,
    is_hopeless: Mask,
) -> None:
    """Score the groups of a heat. In the final, one that cannot win gets no second side."""
    to_beat = 0.0
    for place in range(len(heat)):
        members = groups.entry[groups.start[heat[place]] : groups.start[heat[place] + 1]]
        score[place] = 1.0
        for used in range(1, -1, -1):
            if score[place] > to_beat:
                gain = rise(columns, start, trial, members, used > 0, pivots)
                is_hopeless[place] |= gain >= 1 and used > 0
                score[place] *= max(gain, 1e-4)
        if is_final:
            to_beat = max(to_beat, score[place])
