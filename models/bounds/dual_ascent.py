"""Dual ascent on the cut formulation, in the manner of Wong's method for Steiner trees.

A cut is a set of nodes that holds a target and not the source. Every broadcast has a star, a
node and its power, that reaches into each cut from outside. So if cuts are given prices, and
no star costs less than the prices of the cuts it enters, their sum is a lower bound.

No cut is stored. A star's `charge` is the price of the cuts that it is the first of its node's
stars to enter, and that is all it takes to check a bound.
"""

from typing import NamedTuple

import numpy as np

from ...network.arrays import Floats, Ints, Mask, Nodes
from ...network.links import Links
from ...runtime.deadline import StopFlag
from ...runtime.jit.compilation import bare_kernel, inner_kernel, kernel

_UNSEEN = np.iinfo(np.int32).max
_INSIDE = -1


class Stars(NamedTuple):
    """The stars of node u are ``start[u]:start[u + 1]``, by rising cost.

    ``entering[entering_start[v]:entering_start[v + 1]]`` lists, for each node with a link to v,
    its first star that holds v.
    """

    start: Ints
    centre: Nodes
    cost: Floats
    entering_start: Ints
    entering: Nodes


class Duals(NamedTuple):
    """Each star's `charge`, and its `slack`: what may still be charged to it and to all above."""

    charge: Floats
    slack: Floats


class _Growth(NamedTuple):
    """A cut being grown. Its price rises with time, and a node joins as its star is paid for."""

    star: Nodes  # each node's first star that enters the cut, or _UNSEEN or _INSIDE
    since: Floats  # the time up to which that star has been charged
    joins: Floats  # the time at which its slack runs out
    seen: Nodes  # the nodes inside the cut, then those that can enter it


def merged_stars(links: Links, ceiling: float, rounding: float, stop: StopFlag) -> Stars | None:
    """The stars up to a `ceiling`, or None if stopped.

    Stars within a share `rounding` of one another become one with the reach of the largest and
    the cost of the smallest, which can only lower the optimum.
    """
    size = len(links.start) - 1
    start, entering_start = np.zeros(size + 1, dtype=np.int64), np.zeros(size + 1, dtype=np.int64)
    _count_stars(links, ceiling, 1 + rounding, start[1:], entering_start[1:], stop)
    start, entering_start = start.cumsum(), entering_start.cumsum()
    centre = np.repeat(np.arange(size, dtype=np.int32), np.diff(start))
    entering = np.empty(entering_start[-1], dtype=np.int32)
    stars = Stars(start, centre, np.empty(start[-1]), entering_start, entering)
    _fill_stars(links, ceiling, 1 + rounding, stars, entering_start.copy(), stop)
    return None if stop[0] else stars


def ascend(
    stars: Stars, duals: Duals, source: int, targets: Ints, stop: StopFlag, width: int = _UNSEEN
) -> float:
    """Price new cuts round each target in turn, within the slack; return their total price.

    A cut that more than `width` nodes can enter uses up much slack, and waits for a later turn.
    """
    size = len(stars.start) - 1
    star, seen = np.full(size, _UNSEEN, dtype=np.int32), np.empty(size, dtype=np.int32)
    is_root = np.zeros(size, dtype=np.bool_)
    is_root[targets] = is_root[source] = True
    growth = _Growth(star, np.empty(size), np.empty(size), seen)
    return _ascend(stars, duals, growth, targets.copy(), is_root, width, stop)


@kernel
def reprice(stars: Stars, duals: Duals) -> float:
    """Work out every slack afresh from the charges, and return the total overcharge.

    The prices less the overcharge are a true bound, whatever errors the ascent made.
    """
    overcharge = 0.0
    for node in range(len(stars.start) - 1):
        charged, least = 0.0, np.inf
        for star in range(stars.start[node], stars.start[node + 1]):
            charged += duals.charge[star]
            duals.slack[star] = stars.cost[star] - charged
        for star in range(stars.start[node + 1] - 1, stars.start[node] - 1, -1):
            least = min(least, duals.slack[star])
            duals.slack[star] = least
        overcharge -= min(least, 0.0)
    return overcharge


@kernel
def _count_stars(
    links: Links, ceiling: float, step: float, stars: Ints, entering: Ints, stop: StopFlag
) -> None:
    for node in range(len(stars)):
        reach = -1.0
        for link in range(links.start[node], links.start[node + 1]):
            if links.cost[link] > ceiling or stop[0]:
                break
            if links.cost[link] > reach:
                reach = links.cost[link] * step
                stars[node] += 1
            entering[links.head[link]] += 1


@kernel
def _fill_stars(
    links: Links, ceiling: float, step: float, stars: Stars, free: Ints, stop: StopFlag
) -> None:
    star = -1
    for node in range(len(stars.start) - 1):
        reach = -1.0
        for link in range(links.start[node], links.start[node + 1]):
            if links.cost[link] > ceiling or stop[0]:
                break
            if links.cost[link] > reach:
                reach = links.cost[link] * step
                star += 1
                stars.cost[star] = links.cost[link]
            stars.entering[free[links.head[link]]] = star
            free[links.head[link]] += 1


@bare_kernel
def _ascend(
    stars: Stars,
    duals: Duals,
    growth: _Growth,
    waiting: Ints,
    is_root: Mask,
    width: int,
    stop: StopFlag,
) -> float:
    total, count = 0.0, len(waiting)
    while count and not stop[0]:
        turn, count = waiting[:count], 0
        for target in turn:
            is_root[target] = False
            price, is_root[target] = _grow(stars, duals, growth, target, is_root, width, stop)
            total, waiting[count], count = total + price, target, count + is_root[target]
        width += 1 + width // 4
    return total


@inner_kernel
def _grow(
    stars: Stars,
    duals: Duals,
    growth: _Growth,
    target: int,
    is_root: Mask,
    width: int,
    stop: StopFlag,
) -> tuple[float, bool]:
    """Grow a cut from a target until it meets the source or a target whose turn is still to come.

    This is Dijkstra's algorithm, backwards over the slacks. Gives the time taken, which is the
    price gained, and whether the cut became too wide first.
    """
    first, since, joins, seen = growth
    now, node, inside, known = 0.0, target, 1, 1
    seen[0], is_wide = target, False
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
                    _charge(stars, duals, first[sender], now - since[sender])
                first[sender], since[sender] = star, now
                joins[sender] = now + max(duals.slack[star], 0.0)
        if inside == known:
            break
        nearest, soonest = inside, np.inf
        for place in range(inside, known):
            if joins[seen[place]] < soonest:
                nearest, soonest = place, joins[seen[place]]
                if soonest <= now:
                    break
        for place in range(inside, known if soonest > now else inside):
            if not is_root[seen[place]] and _is_shut_in(stars, first, seen[place]):
                nearest, soonest = place, now
                break
        if is_wide := soonest > now and known - inside > width:
            break
        node, now = seen[nearest], soonest
        seen[nearest], seen[inside] = seen[inside], node
        inside += 1
        _charge(stars, duals, first[node], now - since[node])
    for place in range(known):
        node = seen[place]
        if place >= inside and now > since[node]:
            _charge(stars, duals, first[node], now - since[node])
        first[node] = _UNSEEN
    return now, is_wide


@inner_kernel
def _is_shut_in(stars: Stars, first: Nodes, node: int) -> bool:
    """Whether only the cut's nodes can inform a node. It then joins without a charge."""
    for entry in range(stars.entering_start[node], stars.entering_start[node + 1]):
        if first[stars.centre[stars.entering[entry]]] != _INSIDE:
            return False
    return True


@inner_kernel
def _charge(stars: Stars, duals: Duals, star: int, price: float) -> None:
    node, slack = stars.centre[star], duals.slack
    duals.charge[star] += price
    above = slack[star : stars.start[node + 1]]
    for place in range(len(above)):
        above[place] -= price
    below = star - 1
    while below >= stars.start[node] and slack[below] > slack[star]:
        slack[below] = slack[star]
        below -= 1
