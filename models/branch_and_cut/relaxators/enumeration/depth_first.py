"""Implicit enumeration: grow a broadcast from the source, star by star, depth first.

A star of an informed node is fixed to 1, and later to 0. The bound starts from the LP's duals, and
is raised at each step by dual ascent. Rows with any right-hand side count, zero-half cuts too.
"""

import numpy as np

from .....network.arrays import Mask
from .....runtime.deadline import StopFlag
from .....runtime.jit.compilation import bare_kernel, inner_kernel
from ....tolerances import SHORT_SUM_ROUNDING
from ...stars import Stars
from ..subtree_search import EXHAUSTED, FOUND, UNFINISHED
from .coverage import send
from .state import FIXED, SearchStack


@bare_kernel
def enumerate_broadcasts(
    stars: Stars, state: SearchStack, cutoff: float, max_steps: int, stop: StopFlag
) -> tuple[int, int]:
    """Look for a broadcast within the cutoff. Gives the outcome, and how many steps it took."""
    depth = 0
    for count in range(max_steps):
        if stop[0]:
            return UNFINISHED, count
        if state.spent[depth] <= cutoff and _informs_all(stars, state.is_informed[depth]):
            for picked in state.picked[:depth]:
                state.chosen[stars.owner[state.star[picked]]] = state.star[picked]
            return FOUND, count
        column = _pick(stars, state, depth) if _dual_ascent(state, depth) else -1
        if column >= 0:
            _fix_to_one(stars, state, depth, column)
            depth += 1
        elif depth:
            depth -= 1
            state.reduced_cost[depth, state.picked[depth]] = FIXED
        else:
            return EXHAUSTED, count
    return UNFINISHED, max_steps


@inner_kernel
def _dual_ascent(state: SearchStack, depth: int) -> bool:
    """Fix columns by reduced cost, and raise the bound. Tells if it is still within the cutoff.

    Each node's dual falls, and that of each row with `rhs` 1 rises, by its least reduced cost.
    The loops over all columns have no branches, so that they run on vectors.
    """
    reduced = state.reduced_cost[depth]
    gap = state.gap[depth]
    for j in range(len(reduced)):
        reduced[j] = FIXED if reduced[j] > np.int32(gap) else reduced[j]
    for node, least in enumerate(state.node_dual[depth]):
        if least:
            for j in range(state.first[node], state.first[node + 1]):
                least = min(least, reduced[j])
            for j in range(state.first[node], state.first[node + 1]):
                reduced[j] -= least
            state.node_dual[depth, node] -= least
            gap -= least
    for i in range(len(state.table)):
        if state.rhs[depth, i] == 1 and reduced[state.cheapest[i]]:
            row = state.table[i]
            least = FIXED
            for j in range(len(reduced)):
                least = min(least, reduced[j] if row[j] else FIXED)
            if least > gap:
                return False
            state.dual[depth, i] += least
            gap -= least
            cheapest = np.int32(0)
            for j in range(len(reduced)):
                is_least = (row[j] != 0) & (reduced[j] == least)
                cheapest = max(cheapest, np.int32(j) if is_least else np.int32(0))
                reduced[j] -= least if row[j] else np.int32(0)
            state.cheapest[i] = cheapest
    state.gap[depth] = gap
    return bool(gap >= 0)


@inner_kernel
def _pick(stars: Stars, state: SearchStack, depth: int) -> int:
    """The first column that is left to an informed node, or -1."""
    for column in range(len(state.star)):
        is_left = state.reduced_cost[depth, column] <= state.gap[depth]
        if is_left and state.is_informed[depth, stars.owner[state.star[column]]]:
            return column
    return -1


@inner_kernel
def _fix_to_one(stars: Stars, state: SearchStack, depth: int, column: int) -> None:
    """Set up the next depth, at which a column is in use."""
    below = depth + 1
    star = state.star[column]
    above, reduced = state.reduced_cost[depth], state.reduced_cost[below]
    state.picked[depth] = column
    state.gap[below] = state.gap[depth] - above[column]
    state.spent[below] = state.spent[depth] + stars.cost[star] * (1 - SHORT_SUM_ROUNDING)
    is_excluded = state.excludes[column]
    for j in range(len(reduced)):
        reduced[j] = FIXED if is_excluded[j] else above[j]
    # Right-hand sides fall. Coefficients are tightened to them, which raises reduced costs.
    for i in range(len(state.table)):
        row = state.table[i]
        old_rhs = state.rhs[depth, i]
        rhs = state.rhs[below, i] = np.int32(max(old_rhs - row[column], 0))
        dual = state.dual[below, i] = state.dual[depth, i]
        if rhs < old_rhs and dual:
            for j in range(len(reduced)):
                reduced[j] += dual * np.int32(min(row[j], old_rhs) - min(row[j], rhs))
    is_informed = state.is_informed[below]
    for node in range(len(is_informed)):
        is_informed[node] = state.is_informed[depth, node]
        state.node_dual[below, node] = state.node_dual[depth, node]
    state.node_dual[below, stars.owner[star]] = 0
    for j in range(len(reduced)):
        state.parent_term[below, j] = state.parent_term[depth, j]
    send(stars, is_informed, state.stack, star)
    for node in range(len(state.gain)):
        if is_informed[node] > state.is_informed[depth, node]:
            state.gap[below] -= state.gain[node, column] - state.target_dual[node]
            _drop_multipliers(state, below, node)
    for j in range(len(state.star)):
        if reduced[j] <= state.gap[below] and _can_be_lowered(stars, is_informed, state.star[j]):
            reduced[j] = FIXED


@inner_kernel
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


@inner_kernel
def _can_be_lowered(stars: Stars, is_informed: Mask, star: int) -> bool:
    """Whether the nodes that no smaller star reaches are all informed already."""
    link = stars.end[star] - 1
    while link >= 0 and stars.out_star[link] == star:
        if not is_informed[stars.links.head[link]]:
            return False
        link -= 1
    return True


@inner_kernel
def _informs_all(stars: Stars, is_informed: Mask) -> bool:
    node = 0
    while node < len(is_informed) and is_informed[node] >= stars.is_target[node]:
        node += 1
    return node == len(is_informed)
