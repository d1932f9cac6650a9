"""Grow a broadcast from the source, star by star, while the LP's duals leave room for it.

Rows of any need count, parity cuts among them. All bounds are in whole numbers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Ints, Mask, Nodes
from ....runtime.compilation import bare_kernel, inner_kernel
from ....runtime.deadline import StopFlag
from ..stars import FREE, Stars
from ..succession import needless_after
from .depth_first import EXHAUSTED, FOUND, UNFINISHED

_CUTOFF = 1 << 27  # in the units here, so that no sum leaves 32 bits
_BANNED = np.int32(1 << 30)
_LANES = 32  # the columns are padded to whole turns of a vector loop


class Growth(NamedTuple):
    """Column j is `star[j]`. `bars[j]` marks those that cannot come after it.

    The rest is by depth: each row's `need` that is left and its `dual`, the `reduced_cost` of each
    column, by how much the bound may still rise, and what the `picked` columns cost and inform.
    """

    table: Nodes
    star: Nodes
    bars: Mask
    need: Nodes
    dual: Nodes
    reduced_cost: Nodes
    room: Ints
    picked: Nodes
    spent: Floats
    is_informed: Mask
    chosen: Nodes
    queue: Nodes

    def stars_left(self) -> Nodes:
        """Those that the search has not ruled out."""
        return self.star[np.flatnonzero(self.reduced_cost[0] <= self.room[0])]


def new_growth(
    stars: Stars, star: Nodes, table: NDArray[np.uint8], need: Ints, dual: Floats, cutoff: float
) -> Growth:
    """The start of a search among some stars, with rows that every broadcast of them meets."""
    nodes, width = len(stars.is_target), -(-len(star) // _LANES) * _LANES
    is_informed = np.zeros((nodes + 1, nodes), np.bool_)
    queue = np.empty(nodes, np.int32)
    _inform(stars, is_informed[0], queue, stars.source)
    reaches = np.zeros((len(star), nodes), np.bool_)
    _mark_reached(stars, star, reaches, queue)
    entered = reaches.T[stars.is_target & ~is_informed[0]]
    whole = np.pad(np.vstack((entered, table)), ((0, 0), (0, width - len(star)))).astype(np.int32)
    needs, duals = np.zeros((2, nodes + 1, len(whole)), np.int32)
    needs[0] = np.append(np.ones(len(entered)), need)
    duals[0, len(entered) :] = dual * (_CUTOFF / max(cutoff, float(dual @ need)))
    cost = np.floor(np.minimum(stars.cost[star] / cutoff, 2) * _CUTOFF * (1 - 1e-12))
    reduced = cost - (duals[0].astype(float) @ whole)[: len(star)]
    reduced_cost, room = np.full((nodes + 1, width), _BANNED), np.empty(nodes + 1, np.int64)
    reduced_cost[0, : len(star)] = np.maximum(reduced, 0)
    room[0] = _CUTOFF - duals[0].astype(float) @ needs[0] - np.minimum(reduced, 0).sum()
    if room[0] > _CUTOFF:  # duals that are worse than none
        return new_growth(stars, star, table[:0], need[:0], dual[:0], cutoff)
    bars = np.zeros((len(star), width), np.bool_)
    bars[:, : len(star)] = needless_after(stars, star)
    by_depth = needs, duals, reduced_cost, room, np.empty(nodes, np.int32), np.zeros(nodes + 1)
    return Growth(whole, star, bars, *by_depth, is_informed, np.full(nodes, FREE, np.int32), queue)


@bare_kernel
def _mark_reached(stars: Stars, star: Nodes, reaches: Mask, queue: Nodes) -> None:
    """By star, the nodes that it informs, directly or over free links."""
    for column in range(len(star)):
        _send(stars, reaches[column], queue, star[column])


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
            growth.reduced_cost[depth, growth.picked[depth]] = _BANNED
        else:
            return EXHAUSTED, count
    return UNFINISHED, most


@inner_kernel
def _raise_duals(growth: Growth, depth: int) -> bool:
    """Charge each row that needs one more star all that it can bear. Tells if room is left."""
    reduced, room = growth.reduced_cost[depth], growth.room[depth]
    for j in range(len(reduced)):
        reduced[j] = _BANNED if reduced[j] > np.int32(room) else reduced[j]
    for i in range(len(growth.table)):
        if growth.need[depth, i] == 1:
            row, least = growth.table[i], _BANNED
            for j in range(len(reduced)):
                least = min(least, reduced[j] if row[j] else _BANNED)
            if least > room:
                return False
            if least:
                room, growth.dual[depth, i] = room - least, growth.dual[depth, i] + least
                for j in range(len(reduced)):
                    reduced[j] -= least if row[j] else np.int32(0)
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
        reduced[j] = _BANNED if bars[j] else above[j]
    for i in range(len(growth.table)):
        need, dual, row = growth.need[depth, i], growth.dual[depth, i], growth.table[i]
        left = growth.need[below, i] = np.int32(max(need - row[column], 0))
        growth.dual[below, i] = dual
        if left < need and dual:
            for j in range(len(reduced)):
                reduced[j] += dual * np.int32(min(row[j], need) - min(row[j], left))
    is_informed = growth.is_informed[below]
    for node in range(len(is_informed)):
        is_informed[node] = growth.is_informed[depth, node]
    _send(stars, is_informed, growth.queue, star)
    for j in range(len(growth.star)):
        if reduced[j] <= growth.room[below] and _is_too_large(stars, is_informed, growth.star[j]):
            reduced[j] = _BANNED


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


@inner_kernel
def _send(stars: Stars, is_informed: Mask, queue: Nodes, star: int) -> None:
    for link in range(stars.free_end[stars.owner[star]], stars.end[star]):
        if not is_informed[stars.links.head[link]]:
            _inform(stars, is_informed, queue, stars.links.head[link])


@bare_kernel
def _inform(stars: Stars, is_informed: Mask, queue: Nodes, first: int) -> None:
    """Mark a node, and all that it reaches for free."""
    queue[0], is_informed[first], count = first, True, 1
    while count:
        node, count = queue[count - 1], count - 1
        for link in range(stars.links.start[node], stars.free_end[node]):
            head = stars.links.head[link]
            if not is_informed[head]:
                queue[count], is_informed[head], count = head, True, count + 1
