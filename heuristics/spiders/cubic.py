"""Greedy-Spider with the paper's amortised structure: O(n^3) time and O(mn) memory.

Each powered head, that is each link, holds all nodes in order of the length of the leg to them.
For each of the two sorts of feet, a cursor marks the end of the best spider's feet in that order.
Feet only ever drop out, which raises the price, so a cursor only moves forward. It passes over
the nodes that have dropped out, which does the work of the paper's linked lists.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...network.arrays import Floats, Ints, Mask
from ...network.instance import Instance
from ...network.links import Links, tails
from ...runtime.deadline import Deadline, StopFlag
from ...runtime.jit.compilation import bare_kernel, kernel
from .chosen_arcs import Spiders, add_spider, no_spiders

MAX_CUBIC_NODES = 500
"""The orders take 10 bytes for each link and node: 1.25 GB at this size."""


class _Orders(NamedTuple):
    """Row `link` has the nodes by rising leg, for the head with that link's power."""

    shortest: Floats  # between all pairs
    node: NDArray[np.int16]
    leg: Floats


class _Cursors(NamedTuple):
    """For each link, how far its order has been passed, and the feet found and their legs' sum."""

    uncounted: int  # the number of feet that do not count: 0 or 1
    is_listed: Mask  # [head, node]: whether the node can be a foot
    position: Ints
    feet: Ints
    length: Floats


def cubic_spiders(instance: Instance, deadline: Deadline) -> Spiders:
    """Add best spiders until the source reaches all that it can, or the deadline comes."""
    spiders, size = no_spiders(instance), len(instance)
    links, reaches, tail = spiders.links, spiders.arcs.reaches, tails(spiders.links)
    shortest, shape = _floyd_warshall(links, spiders.limit), (len(links.cost), size)
    orders = _Orders(shortest, np.empty(shape, np.int16), np.empty(shape))
    _sort_legs(links, np.argsort(shortest, axis=1), orders, deadline.flag)
    counted, any_feet = (_no_feet(size, len(links.cost), uncounted) for uncounted in (0, 1))
    was_hit = np.zeros(size, bool)
    while spiders.is_representative.any() and not deadline.flag[0]:
        is_hit = reaches[spiders.source].copy()
        everyone = spiders.is_head[:, None] & spiders.is_representative
        if (newly_hit := is_hit & ~was_hit).any():  # once for each head, all feet begin to count
            for column in (counted.position, counted.feet, counted.length):
                column[newly_hit[tail]] = 0
        price, was_hit = np.full(len(links.cost), np.inf), is_hit
        _update(links, orders, counted, everyone & (is_hit[:, None] | ~reaches.T), price)
        _update(links, orders, any_feet, everyone, price)
        link = int(price.argmin())
        add_spider(spiders, int(tail[link]), link, float(price[link]))
    return spiders


def _no_feet(size: int, count: int, uncounted: int) -> _Cursors:
    position, feet = np.zeros((2, count), np.int64)
    return _Cursors(uncounted, np.zeros((size, size), bool), position, feet, np.zeros(count))


def _floyd_warshall(links: Links, limit: float) -> Floats:
    size = len(links.start) - 1
    shortest = np.full((size, size), np.inf)
    shortest[tails(links), links.head] = links.cost
    np.fill_diagonal(shortest, 0.0)
    for via in range(size):
        np.minimum(shortest, shortest[:, via, None] + shortest[via], out=shortest)
    shortest[shortest > limit] = np.inf
    return shortest


@kernel
def _sort_legs(links: Links, nearest: Ints, orders: _Orders, stop: StopFlag) -> None:
    """Each link's order is the previous link's, merged with the order from the new child."""
    size = len(nearest)
    node, leg, placed = np.zeros(size, np.int64), np.zeros(size), np.full(size, -1)
    for head in range(size):
        for rank in range(size):
            node[rank], leg[rank] = nearest[head, rank], orders.shortest[head, nearest[head, rank]]
        for link in range(links.start[head], links.start[head + 1]):
            if stop[0]:
                return
            child, old, new, count = links.head[link], 0, 0, 0
            while count < size:  # either order holds every node, so neither runs out before this
                foot, length = nearest[child, new], orders.shortest[child, nearest[child, new]]
                if leg[old] <= length:
                    foot, length, old = node[old], leg[old], old + 1
                else:
                    new += 1
                if placed[foot] != link:
                    placed[foot], orders.node[link, count] = link, foot
                    orders.leg[link, count] = length
                    count += 1
            for rank in range(size):
                node[rank], leg[rank] = orders.node[link, rank], orders.leg[link, rank]


@bare_kernel
def _update(links: Links, orders: _Orders, cursors: _Cursors, listed: Mask, price: Floats) -> None:
    """Drop the feet that are no longer `listed`, move the cursors on, and lower `price` to suit."""
    size, position, feet, length = len(listed), cursors.position, cursors.feet, cursors.length
    for head in range(size):
        first, end = links.start[head], links.start[head + 1]
        for foot in range(size):
            if cursors.is_listed[head, foot] and not listed[head, foot]:
                leg = orders.shortest[head, foot]
                for link in range(first, end):
                    leg = min(leg, orders.shortest[links.head[link], foot])
                    if position[link] and leg <= orders.leg[link, position[link] - 1]:
                        feet[link] -= 1
                        length[link] -= leg
            cursors.is_listed[head, foot] = listed[head, foot]
        for link in range(first, end):
            while position[link] < size:
                leg = orders.leg[link, position[link]]
                weight = links.cost[link] + length[link]
                if leg == np.inf or leg * (feet[link] - cursors.uncounted) > weight:
                    break
                if listed[head, orders.node[link, position[link]]]:
                    feet[link] += 1
                    length[link] += leg
                position[link] += 1
            if feet[link] > cursors.uncounted:
                weight = links.cost[link] + length[link]
                price[link] = min(price[link], weight / (feet[link] - cursors.uncounted))
