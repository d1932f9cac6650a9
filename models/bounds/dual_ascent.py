"""Dual ascent on the cut formulation, in the manner of Wong's method for Steiner trees.

A cut is a set of nodes that holds a target and not the source. Every broadcast has a star, a
node and its power, that reaches into each cut from outside. So if each cut has a dual value, and
no star costs less than the duals of the cuts that it enters, their sum is a lower bound.

No cut is stored. A star's `load` is the sum of the duals of the cuts that it is the first of its
node's stars to enter, and that is all it takes to check a bound.
"""

from typing import NamedTuple

import numpy as np

from ...network.arrays import Floats, Ints, Mask, Nodes
from ...network.links import Links
from ...runtime.deadline import StopFlag
from ...runtime.jit.compilation import bare_kernel, inner_kernel, kernel
from ..levels import Levels

_UNSEEN = np.iinfo(np.int32).max
_INSIDE = -1


class AscentStars(NamedTuple):
    """The stars of node u are ``start[u]:start[u + 1]``, by rising cost. Free links have one too.

    ``entering[entering_start[v]:entering_start[v + 1]]`` lists, for each node with a link to v,
    its first star that holds v.
    """

    start: Ints
    centre: Nodes
    cost: Floats
    entering_start: Ints
    entering: Nodes


class Duals(NamedTuple):
    """Each star's `load`, and its `slack`: the least reduced cost of it and the larger stars."""

    load: Floats
    slack: Floats


class _GrowingCut(NamedTuple):
    """A cut whose dual rises with time. A node joins it when its star's slack runs out."""

    star: Nodes  # each node's first star that enters the cut, or _UNSEEN or _INSIDE
    since: Floats  # the time up to which that star has been loaded
    joins: Floats  # the time at which its slack runs out
    seen: Nodes  # the nodes inside the cut, then those that can enter it


def merged_stars(links: Links, ceiling: float, width: float, stop: StopFlag) -> AscentStars | None:
    """The stars that cost up to a `ceiling`, or None if stopped.

    Stars within a relative `width` of one another become one with the reach of the largest and
    the cost of the smallest, which can only lower the optimum.
    """
    levels = Levels.grouped(
        links.start, links.cost, above=-np.inf, up_to=ceiling, width=width, stop=stop
    )
    if stop[0]:
        return None
    centre = levels.node.astype(np.int32)
    entering_start, entering = _stars_by_head(links, centre, levels.end, stop)
    stars = AscentStars(levels.first, centre, levels.power, entering_start, entering)
    return None if stop[0] else stars


def ascend(
    stars: AscentStars,
    duals: Duals,
    source: int,
    targets: Ints,
    stop: StopFlag,
    width: int = _UNSEEN,
) -> float:
    """Raise the duals of cuts round each target in turn, within the slack; return their sum.

    A cut that more than `width` nodes can enter uses up much slack, and waits for a later turn.
    """
    size = len(stars.start) - 1
    is_root = np.zeros(size, dtype=np.bool_)
    is_root[targets] = is_root[source] = True
    cut = _GrowingCut(
        star=np.full(size, _UNSEEN, dtype=np.int32),
        since=np.empty(size),
        joins=np.empty(size),
        seen=np.empty(size, dtype=np.int32),
    )
    return _ascend(stars, duals, cut, targets.copy(), is_root, width, stop)


@kernel
def update_slacks(stars: AscentStars, duals: Duals) -> float:
    """Work out every slack afresh from the loads, and return the sum of the nodes' overloads.

    The duals' sum less this is a true bound, whatever errors the ascent made.
    """
    overload = 0.0
    for node in range(len(stars.start) - 1):
        load = 0.0
        for star in range(stars.start[node], stars.start[node + 1]):
            load += duals.load[star]
            duals.slack[star] = stars.cost[star] - load
        least = np.inf
        for star in range(stars.start[node + 1] - 1, stars.start[node] - 1, -1):
            least = min(least, duals.slack[star])
            duals.slack[star] = least
        overload -= min(least, 0.0)
    return overload


@kernel
def _stars_by_head(links: Links, centre: Nodes, end: Ints, stop: StopFlag) -> tuple[Ints, Nodes]:
    """`entering_start` and `entering`, by a counting sort of each star's own links."""
    start = np.zeros(len(links.start), np.int64)
    link = 0
    for star in range(len(end)):
        link = max(link, links.start[centre[star]])
        while link < end[star] and not stop[0]:
            start[links.head[link] + 1] += 1
            link += 1
    for node in range(len(start) - 1):
        start[node + 1] += start[node]
    entering = np.empty(start[-1], np.int32)
    next_place = start.copy()
    link = 0
    for star in range(len(end)):
        link = max(link, links.start[centre[star]])
        while link < end[star] and not stop[0]:
            entering[next_place[links.head[link]]] = star
            next_place[links.head[link]] += 1
            link += 1
    return start, entering


@bare_kernel
def _ascend(
    stars: AscentStars,
    duals: Duals,
    cut: _GrowingCut,
    waiting: Ints,
    is_root: Mask,
    width: int,
    stop: StopFlag,
) -> float:
    """`is_root` marks the source and the targets that are still `waiting`."""
    total = 0.0
    count = len(waiting)
    while count and not stop[0]:
        turn = waiting[:count]
        count = 0
        for target in turn:
            is_root[target] = False
            gain, must_wait = _grow(stars, duals, cut, target, is_root, width, stop)
            total += gain
            if must_wait:
                is_root[target] = True
                waiting[count] = target
                count += 1
        width += 1 + width // 4
    return total


@inner_kernel
def _grow(
    stars: AscentStars,
    duals: Duals,
    cut: _GrowingCut,
    target: int,
    is_root: Mask,
    width: int,
    stop: StopFlag,
) -> tuple[float, bool]:
    """Grow a cut from a target until it meets the source or a target whose turn is still to come.

    This is Dijkstra's algorithm, backwards over the slacks. Gives the time taken, which is the
    gain in the bound, and whether the cut became too wide first.
    """
    first, since, joins, seen = cut
    now = 0.0
    node = seen[0] = target
    inside = known = 1  # the cut is seen[:inside], and seen[inside:known] can enter it
    is_wide = False
    while not is_root[node] and not stop[0]:
        first[node] = _INSIDE
        for entry in range(stars.entering_start[node], stars.entering_start[node + 1]):
            star = stars.entering[entry]
            sender = stars.centre[star]
            if star < first[sender]:
                if first[sender] == _UNSEEN:
                    seen[known] = sender
                    known += 1
                elif now > since[sender]:
                    _add_load(stars, duals, first[sender], now - since[sender])
                first[sender] = star
                since[sender] = now
                joins[sender] = now + max(duals.slack[star], 0.0)
        if inside == known:
            break
        nearest, soonest = inside, np.inf
        for place in range(inside, known):
            if joins[seen[place]] < soonest:
                nearest, soonest = place, joins[seen[place]]
                if soonest <= now:
                    break
        if soonest > now:
            for place in range(inside, known):
                if not is_root[seen[place]] and _is_enclosed(stars, first, seen[place]):
                    nearest, soonest = place, now
                    break
        is_wide = soonest > now and known - inside > width
        if is_wide:
            break
        now = soonest
        node = seen[nearest]
        seen[nearest], seen[inside] = seen[inside], node
        inside += 1
        _add_load(stars, duals, first[node], now - since[node])
    for place in range(known):
        node = seen[place]
        if place >= inside and now > since[node]:
            _add_load(stars, duals, first[node], now - since[node])
        first[node] = _UNSEEN
    return now, is_wide


@inner_kernel
def _is_enclosed(stars: AscentStars, first: Nodes, node: int) -> bool:
    """Whether all predecessors of a node are in the cut. It then joins without using any slack."""
    for entry in range(stars.entering_start[node], stars.entering_start[node + 1]):
        if first[stars.centre[stars.entering[entry]]] != _INSIDE:
            return False
    return True


@inner_kernel
def _add_load(stars: AscentStars, duals: Duals, star: int, amount: float) -> None:
    node = stars.centre[star]
    slack = duals.slack
    duals.load[star] += amount
    above = slack[star : stars.start[node + 1]]
    for place in range(len(above)):
        above[place] -= amount
    below = star - 1
    while below >= stars.start[node] and slack[below] > slack[star]:
        slack[below] = slack[star]
        below -= 1
