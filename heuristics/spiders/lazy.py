"""Greedy-Spider in O(n^2) memory.

Three things keep it fast. A head's price falls only when the source first reaches it, so heads
wait in a queue and only the top is priced again. Prices are looked for only below a horizon,
which doubles when none is left; a leg is no longer than its spider's price, so each node needs
only the few representatives within the horizon. And one pass over a head's links tries a price
on all its powers at once.
"""

from typing import NamedTuple

import numpy as np

from ...graphs.dijkstra import forget, search, start_at
from ...graphs.node_queue import Queue, new_queue, replay, set_key
from ...network.arrays import Floats, Ints, Nodes
from ...network.instance import Instance, view
from ...network.links import Links
from ...runtime.deadline import Deadline, StopFlag
from ...runtime.jit.compilation import bare_kernel, inner_kernel, kernel
from .chosen_arcs import Spiders, add_spider, in_units, no_spiders


class _Near(NamedTuple):
    """Node v has a path of length `distance[k]` to `foot[k]`, for k in ``start[v]:end[v]``."""

    horizon: float
    start: Ints
    end: Ints
    foot: Nodes
    distance: Floats


def lazy_spiders(instance: Instance, deadline: Deadline) -> Spiders:
    """Add best spiders until the source reaches all that it can, or the deadline comes."""
    spiders, queue = no_spiders(instance), new_queue(len(instance))
    links = spiders.links
    links_in = (
        links
        if view(instance).geometry is not None
        else in_units(instance, view(instance).links_in)
    )
    queue.key[np.flatnonzero(spiders.is_head)] = 0.0
    replay(queue)
    cheapest = links.cost[links.start[:-1][np.diff(links.start) > 0]].min(initial=np.inf)
    horizon = max(1.0, float(cheapest) / len(instance))  # only a free spider is priced lower
    while spiders.is_representative.any() and not deadline.flag[0]:
        horizon = min(horizon, spiders.limit + 1)
        _add_below(spiders, _near(spiders, links_in, horizon, deadline.flag), queue, deadline.flag)
        horizon *= 2
    return spiders


def _near(spiders: Spiders, links_in: Links, horizon: float, stop: StopFlag) -> _Near:
    start, end = np.zeros((2, len(spiders.is_head)), np.int64)
    _list_near(
        spiders, links_in, _Near(horizon, start, end, np.empty(0, np.int32), np.empty(0)), stop
    )
    total, start = int(end.sum()), np.cumsum(end) - end
    near = _Near(horizon, start, start.copy(), np.empty(total, np.int32), np.empty(total))
    _list_near(spiders, links_in, near, stop)
    return near


@bare_kernel
def _list_near(spiders: Spiders, links_in: Links, near: _Near, stop: StopFlag) -> None:
    """Fill the lists or, if they have no room yet, only count their entries."""
    paths = spiders.paths
    for foot in range(len(near.start)):
        if spiders.is_representative[foot] and not stop[0]:
            start_at(paths, foot)
            found = search(links_in, paths, near.horizon)
            for node in paths.found[:found]:
                if len(near.foot):
                    near.foot[near.end[node]] = foot
                    near.distance[near.end[node]] = paths.distance[node]
                near.end[node] += 1
            forget(paths, found)


@kernel
def _add_below(spiders: Spiders, near: _Near, queue: Queue, stop: StopFlag) -> None:
    """Add best spiders while they are priced below the horizon."""
    size = len(near.start)
    is_hit, leg = spiders.arcs.reaches[spiders.source], np.zeros(size)
    was_hit, left = is_hit.copy(), _tidy(spiders, near)
    while left and queue.key[queue.winner[1]] < near.horizon and not stop[0]:
        head = queue.winner[1]
        # Dinkelbach's method: the spiders that beat a price suggest a better one, until none do.
        trial, end = near.horizon, spiders.links.start[head + 1]
        price, link, end = _try_price(spiders, near, head, end, trial, left, leg)
        while price < trial:
            trial = price
            price, link, end = _try_price(spiders, near, head, end, trial, left, leg)
        if trial > queue.key[head]:
            set_key(queue, head, trial)
            continue
        add_spider(spiders, head, link, trial)
        left = _tidy(spiders, near)
        for node in range(size):
            if is_hit[node] and not was_hit[node]:
                was_hit[node] = True
                set_key(queue, node, 0.0)


@inner_kernel
def _tidy(spiders: Spiders, near: _Near) -> int:
    """Take retired representatives off the lists, and count those that are left."""
    _, start, end, foot, distance = near
    is_representative, left = spiders.is_representative, 0
    for node in range(len(start)):
        left += is_representative[node]
        kept = start[node]
        for entry in range(start[node], end[node]):
            foot[kept], distance[kept] = foot[entry], distance[entry]
            kept += is_representative[foot[entry]]
        end[node] = kept
    return left


@inner_kernel
def _try_price(
    spiders: Spiders, near: _Near, head: int, end: int, trial: float, left: int, leg: Floats
) -> tuple[float, int, int]:
    """Price a head's spiders, up to link `end`, that take all legs no longer than `trial`.

    Returns the least price, the first link that has it, and the end of the links that match or
    beat `trial`: no later one can match a lower trial.
    """
    links, reaches = spiders.links, spiders.arcs.reaches
    is_hit, first = reaches[spiders.source, head], links.start[head]
    for foot in range(len(leg)):
        leg[foot] = np.inf
    feet, length, counted_feet, counted_length = 0, 0.0, 0, 0.0
    best, best_link, useful_end = np.inf, -1, first
    for link in range(first - 1, end):
        if link >= first and links.cost[link] > trial * left * 1.000001:
            break
        child = head if link < first else links.head[link]
        changed = link == first
        for entry in range(near.start[child], near.end[child]):
            foot, distance = near.foot[entry], near.distance[entry]
            if distance < leg[foot] and distance <= trial:
                is_new = leg[foot] == np.inf
                step = distance if is_new else distance - leg[foot]
                leg[foot], feet, length, changed = distance, feet + is_new, length + step, True
                if is_hit or not reaches[foot, head]:
                    counted_feet, counted_length = counted_feet + is_new, counted_length + step
        if changed and link >= first:
            power = links.cost[link]
            price = (power + counted_length) / counted_feet if counted_feet else np.inf
            if feet > max(counted_feet, 1):
                price = min(price, (power + length) / (feet - 1))
            if price <= trial:
                useful_end = link + 1
            if price < best:
                best, best_link = price, link
    return best, best_link, useful_end
