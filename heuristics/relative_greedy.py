"""Relative-Greedy."""

from typing import NamedTuple

import numpy as np

from ..graphs.merge_tree import MergeTree, contract, merge_tree, swap_gains, update_gains
from ..graphs.node_queue import Queue, new_queue, replay, set_key
from ..graphs.tree import Edges, no_edges, oriented, tree_power
from ..network.arrays import Floats, Ints, Power
from ..network.instance import Instance, view
from ..network.links import Links
from ..runtime.deadline import Deadline, StopFlag
from ..runtime.jit.compilation import bare_kernel, inner_kernel
from .chosen_stars import ChosenStars, no_stars
from .mst import spanning_tree

_DENSE_SHARE = 1 / 16


class _Gains(NamedTuple):
    """What each link adds to its star's swap set.

    A centre with few links keeps its gains, in ``value[start[centre]:]``, and updates them after
    every star. One with a `_DENSE_SHARE` of all nodes as neighbours can afford O(n) to find them
    anew, in `scratch`, and does so only when it comes to the top of the queue.
    """

    kept: Ints
    start: Ints
    value: Floats
    scratch: Floats


def relative_greedy(instance: Instance, deadline: Deadline) -> Power | None:
    """Improve the minimum spanning tree by stars that replace edges of over twice their power.

    At most 4.2 times the optimum in the plane for kappa >= 2, and 2(1 + ln n) times for any
    symmetric costs; O(mn) time and O(m + n) space. Caragiannis, Flammini and Moscardelli, 2013.
    """
    _, forest = swapping_stars(instance, deadline)
    return None if deadline.flag[0] else tree_power(instance, oriented(instance, forest))


def swapping_stars(
    instance: Instance, deadline: Deadline, dense_share: float = _DENSE_SHARE
) -> tuple[ChosenStars, Edges]:
    """The stars and the final tree. Ties go to the lowest centre, then the least power."""
    size, links = len(instance), view(instance).links
    parent, cost = spanning_tree(instance)
    child = np.flatnonzero(parent >= 0)
    child = child[np.argsort(cost[child], kind="stable")]
    edges = Edges(parent[child], child, cost[child])
    tree, queue = merge_tree(size, edges), new_queue(size)
    queue.key[edges.one] = queue.key[edges.other] = 0.0

    degree = np.diff(links.start)
    kept = np.flatnonzero((degree < dense_share * size) & (queue.key[:size] == 0))
    start = np.full(size, -1)
    start[kept] = np.cumsum(degree[kept]) - degree[kept]
    gains = _Gains(kept, start, np.zeros(degree[kept].sum()), np.zeros(size))

    stars, added = no_stars(size), no_edges(size)
    _swap(links, tree, gains, queue, stars, added, deadline.flag)
    left = tree.up[size:-1] >= 0
    columns = (np.append(old[left], new) for old, new in zip(edges, added, strict=True))
    return stars, Edges(*columns)


@bare_kernel
def _swap(
    links: Links,
    tree: MergeTree,
    gains: _Gains,
    queue: Queue,
    stars: ChosenStars,
    added: Edges,
    stop: StopFlag,
) -> None:
    chosen, count = 0, 0
    while not stop[0]:
        for centre in gains.kept:
            if queue.key[centre] < np.inf and not stop[0]:
                gain = gains.value[gains.start[centre] :]
                if chosen:
                    update_gains(tree, links, centre, gain)
                else:
                    swap_gains(tree, links, centre, gain)
                queue.key[centre] = _best_star(links, centre, gain)[0]
        replay(queue)
        while True:  # a centre's price never falls, so a top key that is up to date is the least
            centre = queue.winner[1]
            if queue.key[centre] == np.inf or stop[0]:
                return
            gain = gains.value[gains.start[centre] :] if gains.start[centre] >= 0 else gains.scratch
            if gains.start[centre] < 0:
                swap_gains(tree, links, centre, gain)
            price, power = _best_star(links, centre, gain)
            if price <= queue.key[centre]:
                break
            set_key(queue, centre, price)
        stars.centre[chosen], stars.power[chosen] = centre, power
        rest = Edges(added.one[count:], added.other[count:], added.cost[count:])
        count += contract(tree, links, centre, power, rest)
        chosen += 1


@inner_kernel
def _best_star(links: Links, centre: int, gain: Floats) -> tuple[float, float]:
    """The least power per cost swapped out, or inf if none is below 1/2, and that star's power."""
    first, price, power, swapped = links.start[centre], np.inf, 0.0, 0.0
    for link in range(first, links.start[centre + 1]):
        swapped += gain[link - first]
        cost = links.cost[link]
        if swapped > 2 * cost and cost / swapped < price:
            price, power = cost / swapped, cost
    return price, power
