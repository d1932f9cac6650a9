"""Implicit enumeration: grow a broadcast from the source, star by star, depth first.

A star of an informed node is fixed to 1, and later to 0. The bound starts from the LP's duals, and
is raised at each step by dual ascent. Rows with any right-hand side count, zero-half cuts too.
The loops over all columns have no branches and stay in 32 bits, so that they run on vectors.
"""

import numpy as np

from .....runtime.deadline import StopFlag
from .....runtime.jit.compilation import bare_kernel, inline_kernel, inner_kernel
from ....tolerances import SHORT_SUM_ROUNDING
from ...stars import FREE, Stars
from ..subtree_search import EXHAUSTED, UNFINISHED
from .coverage import send
from .memoization import is_dominated
from .near_ties import refine
from .state import FIXED, WAITING, SearchStack

_COLUMN_BITS = np.int32((1 << 12) - 1)  # of a sort key; there are fewer columns


@bare_kernel
def enumerate_broadcasts(
    stars: Stars, state: SearchStack, cutoff: float, max_steps: int, stop: StopFlag
) -> tuple[int, int]:
    """Look for a broadcast within the cutoff. Gives the outcome, and how many steps it took.

    Another call goes on from where this one has ended.
    """
    count = 0
    while count < max_steps and not stop[0]:
        count += 1
        depth = state.depth[0]
        if state.uninformed[depth] == 0 and state.spent[depth] <= cutoff:
            outcome, steps = _choose_stars(stars, state, depth, cutoff)
            count += steps
            if outcome != EXHAUSTED:
                return outcome, count
        column = _pick(state, depth) if _dual_ascent(state, depth) else -1
        if column >= 0:
            state.picked[depth] = column
            least_total = state.spent[depth] + stars.cost[state.runs.least[column]]
            largest = stars.cost[state.runs.largest[column]]
            if is_dominated(state.memo, depth, column, least_total, largest):
                state.reduced_cost[depth, column] = FIXED
            else:
                _fix_to_one(stars, state, depth, column)
                state.depth[0] += 1
        elif depth:
            state.depth[0] -= 1
            state.reduced_cost[depth - 1, state.picked[depth - 1]] = FIXED
        else:
            return EXHAUSTED, count
    return UNFINISHED, count


@inner_kernel
def _choose_stars(stars: Stars, state: SearchStack, depth: int, cutoff: float) -> tuple[int, int]:
    """Refine the picked columns to the stars in `state.chosen`."""
    work = state.refinement
    for k in range(depth):
        work.least[k] = state.runs.least[state.picked[k]]
        work.largest[k] = state.runs.largest[state.picked[k]]
    outcome, steps = refine(stars, work, depth, cutoff)
    for node in range(len(state.chosen)):
        state.chosen[node] = FREE
    for k in range(depth):
        state.chosen[stars.owner[work.star[k]]] = work.star[k]
    return outcome, steps


@inline_kernel
def _dual_ascent(state: SearchStack, depth: int) -> bool:
    """Raise the bound. Tells if it is still within the cutoff.

    Each node's dual falls, and that of each row with `rhs` 1 rises, by its least reduced cost.
    """
    reduced = state.reduced_cost[depth]
    gap = state.gap[depth]
    if gap < 0:
        return False
    node_dual = state.node_dual[depth]
    for node in range(len(node_dual)):
        if min(node_dual[node], reduced[state.cheapest_of_node[node]]) > 0:
            least = node_dual[node]
            for j in range(state.first[node], state.first[node + 1]):
                if reduced[j] < least:
                    least = reduced[j]
                    state.cheapest_of_node[node] = j
            for j in range(state.first[node], state.first[node + 1]):
                reduced[j] -= least
            node_dual[node] -= least
            gap -= least
    rhs, rows = state.rhs[depth], state.rows
    count = np.uint64(0)
    for i in range(len(rhs)):  # this appends without a branch, which would be mispredicted
        rows[count] = i
        count += np.uint64((rhs[i] == 1) & (reduced[state.cheapest_in_row[i]] != 0))
    for i in rows[:count]:
        if reduced[state.cheapest_in_row[i]]:
            row = state.table[i]
            least = FIXED
            for j in range(len(reduced)):
                least = min(least, max(reduced[j], np.int32(0) if row[j] else FIXED))
            if least > gap:
                return False
            state.dual[depth, i] += least
            gap -= least
            cheapest = np.int32(0)
            for j in range(len(reduced)):
                is_least = (row[j] != 0) & (reduced[j] == least)
                cheapest = max(cheapest, np.int32(j) if is_least else np.int32(0))
                reduced[j] -= least if row[j] else np.int32(0)
            state.cheapest_in_row[i] = cheapest
    state.gap[depth] = gap
    return bool(gap >= 0)


@inline_kernel
def _pick(state: SearchStack, depth: int) -> int:
    """Of the columns left to informed nodes, that of least reduced cost and handicap, or -1."""
    reduced, handicap = state.reduced_cost[depth], state.handicap[depth]
    gap = np.int32(state.gap[depth])
    best = FIXED
    for j in range(len(reduced)):
        key = np.int32((reduced[j] + handicap[j]) & ~_COLUMN_BITS | j)
        is_left = (reduced[j] <= gap) & (handicap[j] < WAITING)
        best = min(best, key if is_left else FIXED)
    return -1 if best == FIXED else int(best & _COLUMN_BITS)


@inline_kernel
def _fix_to_one(stars: Stars, state: SearchStack, depth: int, column: int) -> None:
    """Set up the next depth, at which a column is in use."""
    below = depth + 1
    star = state.runs.largest[column]
    least_cost = stars.cost[state.runs.least[column]]
    state.gap[below] = state.gap[depth] - state.reduced_cost[depth, column]
    state.spent[below] = state.spent[depth] + least_cost * (1 - SHORT_SUM_ROUNDING)
    state.total_spread[below] = state.total_spread[depth] + state.spread[column]
    state.uninformed[below] = state.uninformed[depth]
    for by_depth in (state.parent_term, state.outer_missing, state.handicap, state.node_dual):
        old, new = by_depth[depth], by_depth[below]
        for j in range(len(new)):
            new[j] = old[j]
    state.node_dual[below, stars.owner[star]] = 0
    above, reduced = state.reduced_cost[depth], state.reduced_cost[below]
    is_excluded = state.excludes[column]
    gap = np.int32(state.gap[depth])
    for j in range(len(reduced)):
        reduced[j] = FIXED if is_excluded[j] | (above[j] > gap) else above[j]
    _lower_right_hand_sides(state, depth, column)

    was_informed, is_informed = state.is_informed[depth], state.is_informed[below]
    for node in range(len(is_informed)):
        is_informed[node] = was_informed[node]
    send(stars, is_informed, state.stack, star)
    for node in range(len(is_informed)):
        if is_informed[node] > was_informed[node]:
            state.uninformed[below] -= stars.is_target[node]
            _note_informed(state, below, node)
            if len(state.gain):
                state.gap[below] -= state.gain[node, column] - state.target_dual[node]
                _drop_multipliers(state, below, node)
    _fix_what_can_be_lowered(state, below)


@inline_kernel
def _lower_right_hand_sides(state: SearchStack, depth: int, column: int) -> None:
    """Coefficients are tightened to the new right-hand sides, which raises reduced costs."""
    reduced = state.reduced_cost[depth + 1]
    old_rhs, rhs = state.rhs[depth], state.rhs[depth + 1]
    old_dual, dual = state.dual[depth], state.dual[depth + 1]
    coefficient = state.transposed[column]
    for i in range(len(rhs)):
        rhs[i] = max(np.int32(old_rhs[i] - coefficient[i]), np.int32(0))
        dual[i] = old_dual[i]
    for i in range(len(rhs)):
        if min(old_rhs[i] - rhs[i], dual[i]) > 0:
            row = state.table[i]
            old, new, value = np.uint8(old_rhs[i]), np.uint8(rhs[i]), dual[i]
            for j in range(len(reduced)):
                reduced[j] += value * np.int32(min(row[j], old) - min(row[j], new))


@inline_kernel
def _note_informed(state: SearchStack, depth: int, node: int) -> None:
    """The node may send, and no star is needed for its sake any more."""
    for j in range(state.first[node], state.first[node + 1]):
        state.handicap[depth, j] -= WAITING
    missing, is_outer = state.outer_missing[depth], state.is_outer[node]
    for j in range(len(missing)):
        missing[j] -= is_outer[j]


@inline_kernel
def _drop_multipliers(state: SearchStack, depth: int, node: int) -> None:
    """A node was informed. No star can gain by it any more, and its own have their parent."""
    reduced, parent_term = state.reduced_cost[depth], state.parent_term[depth]
    gain = state.gain[node]
    for j in range(len(reduced)):
        counted = min(gain[j], parent_term[j])  # so much of the loss was foreseen
        parent_term[j] -= counted
        reduced[j] += np.int32(gain[j] - counted)
    # Without their parent terms its reduced costs could be negative, so its dual rises.
    rise = 0
    for j in range(state.first[node], state.first[node + 1]):
        rise = max(rise, parent_term[j])
    for j in range(state.first[node], state.first[node + 1]):
        reduced[j] += rise - parent_term[j]
        parent_term[j] = 0
    state.node_dual[depth, node] += rise
    state.gap[depth] += rise


@inline_kernel
def _fix_what_can_be_lowered(state: SearchStack, depth: int) -> None:
    """A column whose outer nodes are all informed can give way to the star below it.

    That must save enough to raise each picked column to its largest star.
    """
    reduced, missing = state.reduced_cost[depth], state.outer_missing[depth]
    spread = np.int32(min(state.total_spread[depth], FIXED))
    saving = state.saving
    for j in range(len(reduced)):
        can_be_lowered = (missing[j] == 0) & (saving[j] >= spread)
        reduced[j] = max(reduced[j], FIXED if can_be_lowered else np.int32(0))
