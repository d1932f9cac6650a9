"""Grow a broadcast from the source, star by star, while the LP's duals leave room for it.

Rows of any need count, parity cuts among them.
"""

import numpy as np

from .....network.arrays import Mask
from .....runtime.deadline import StopFlag
from .....runtime.jit.compilation import bare_kernel, inner_kernel
from ...stars import Stars
from ..set_cover.depth_first import EXHAUSTED, FOUND, UNFINISHED
from .reach import send
from .state import BANNED, Growth


@bare_kernel
def grow(stars: Stars, growth: Growth, cutoff: float, most: int, stop: StopFlag) -> tuple[int, int]:
    """Look for a broadcast within the cutoff. Gives the outcome, and how many steps it took."""
    depth = 0
    for count in range(most):
        if stop[0]:
            return UNFINISHED, count
        if growth.spent[depth] <= cutoff and _is_done(stars, growth.is_informed[depth]):
            for picked in growth.picked[:depth]:
                growth.chosen[stars.owner[growth.star[picked]]] = growth.star[picked]
            return FOUND, count
        column = _pick(stars, growth, depth) if _raise_duals(growth, depth) else -1
        if column >= 0:
            _descend(stars, growth, depth, column)
            depth += 1
        elif depth:
            depth -= 1
            growth.reduced_cost[depth, growth.picked[depth]] = BANNED
        else:
            return EXHAUSTED, count
    return UNFINISHED, most


@inner_kernel
def _raise_duals(growth: Growth, depth: int) -> bool:
    """Charge each credit, and each row that needs one more star, all that it can bear.

    Tells if room is left.
    """
    reduced, room = growth.reduced_cost[depth], growth.room[depth]
    for j in range(len(reduced)):
        reduced[j] = BANNED if reduced[j] > np.int32(room) else reduced[j]
    for node, least in enumerate(growth.credit[depth]):
        if least:
            for j in range(growth.first[node], growth.first[node + 1]):
                least = min(least, reduced[j])
            for j in range(growth.first[node], growth.first[node + 1]):
                reduced[j] -= least
            room, growth.credit[depth, node] = room - least, growth.credit[depth, node] - least
    for i in range(len(growth.table)):
        if growth.rhs[depth, i] == 1 and reduced[growth.cheapest[i]]:
            row, least, cheapest = growth.table[i], BANNED, np.int32(0)
            for j in range(len(reduced)):
                least = min(least, reduced[j] if row[j] else BANNED)
            if least > room:
                return False
            room, growth.dual[depth, i] = room - least, growth.dual[depth, i] + least
            for j in range(len(reduced)):
                is_paid = (row[j] != 0) & (reduced[j] == least)
                cheapest = max(cheapest, np.int32(j) if is_paid else np.int32(0))
                reduced[j] -= least if row[j] else np.int32(0)
            growth.cheapest[i] = cheapest
    growth.room[depth] = room
    return bool(room >= 0)


@inner_kernel
def _pick(stars: Stars, growth: Growth, depth: int) -> int:
    """The first column that is left to an informed node, or -1."""
    for column in range(len(growth.star)):
        is_left = growth.reduced_cost[depth, column] <= growth.room[depth]
        if is_left and growth.is_informed[depth, stars.owner[growth.star[column]]]:
            return column
    return -1


@inner_kernel
def _descend(stars: Stars, growth: Growth, depth: int, column: int) -> None:
    """Set up the next depth, at which a column is in use."""
    below, star = depth + 1, growth.star[column]
    above, reduced, bars = (
        growth.reduced_cost[depth],
        growth.reduced_cost[below],
        growth.bars[column],
    )
    growth.picked[depth], growth.room[below] = column, growth.room[depth] - above[column]
    growth.spent[below] = growth.spent[depth] + stars.cost[star] * (1 - 1e-12)
    for j in range(len(reduced)):
        reduced[j] = BANNED if bars[j] else above[j]
    for i in range(len(growth.table)):
        rhs, dual, row = growth.rhs[depth, i], growth.dual[depth, i], growth.table[i]
        left = growth.rhs[below, i] = np.int32(max(rhs - row[column], 0))
        growth.dual[below, i] = dual
        if left < rhs and dual:
            for j in range(len(reduced)):
                reduced[j] += dual * np.int32(min(row[j], rhs) - min(row[j], left))
    is_informed = growth.is_informed[below]
    for node in range(len(is_informed)):
        is_informed[node] = growth.is_informed[depth, node]
        growth.credit[below, node] = growth.credit[depth, node]
    growth.credit[below, stars.owner[star]] = 0
    for j in range(len(reduced)):
        growth.owed[below, j] = growth.owed[depth, j]
    send(stars, is_informed, growth.queue, star)
    for node in range(len(growth.gain)):
        if is_informed[node] > growth.is_informed[depth, node]:
            growth.room[below] -= growth.gain[node, column] - growth.worth[node]
            _settle(growth, below, node)
    for j in range(len(growth.star)):
        if reduced[j] <= growth.room[below] and _is_too_large(stars, is_informed, growth.star[j]):
            reduced[j] = BANNED


@inner_kernel
def _settle(growth: Growth, depth: int, node: int) -> None:
    """A node was informed. No star can gain by it any more, and its own stars owe nothing."""
    reduced, owed, gain = growth.reduced_cost[depth], growth.owed[depth], growth.gain[node]
    for j in range(len(reduced)):
        expected = min(gain[j], owed[j])
        owed[j] -= expected
        reduced[j] += np.int32(gain[j] - expected)
    most = 0
    for j in range(growth.first[node], growth.first[node + 1]):
        most = max(most, owed[j])
    for j in range(growth.first[node], growth.first[node + 1]):
        reduced[j], owed[j] = reduced[j] + most - owed[j], 0
    growth.credit[depth, node] += most
    growth.room[depth] += most


@inner_kernel
def _is_too_large(stars: Stars, is_informed: Mask, star: int) -> bool:
    """Whether the nodes that no smaller star reaches are all informed already."""
    link = stars.end[star] - 1
    while link >= 0 and stars.out_star[link] == star:
        if not is_informed[stars.links.head[link]]:
            return False
        link -= 1
    return True


@inner_kernel
def _is_done(stars: Stars, is_informed: Mask) -> bool:
    node = 0
    while node < len(is_informed) and is_informed[node] >= stars.is_target[node]:
        node += 1
    return node == len(is_informed)
