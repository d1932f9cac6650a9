"""Greedy-Broom."""

import numpy as np

from ..graphs.node_queue import Queue, new_queue, set_key
from ..graphs.tree import Tree, empty_tree, tree_power
from ..network.arrays import Mask, Power
from ..network.instance import Instance, view
from ..network.links import Links
from ..runtime.deadline import Deadline, StopFlag
from ..runtime.jit.compilation import inner_kernel, kernel
from .chosen_stars import ChosenStars, no_stars


def greedy_broom(instance: Instance, deadline: Deadline) -> Power | None:
    """Keep adding the star, at a node already reached, with the least power per node it adds.

    No guarantee; O(mn) time. Mtenzi and Wan, 2006, Algorithm 2.
    """
    _, tree = broom_stars(instance, deadline)
    return None if deadline.flag[0] else tree_power(instance, tree)


def broom_stars(instance: Instance, deadline: Deadline) -> tuple[ChosenStars, Tree]:
    """The stars and the tree that they form. Ties go to the lowest centre, then the least power."""
    size = len(instance)
    stars, tree = no_stars(size), empty_tree(size)
    _sweep(view(instance).links, instance.source, new_queue(size), stars, tree, deadline.flag)
    return stars, tree


@kernel
def _sweep(
    links: Links, source: int, queue: Queue, stars: ChosenStars, tree: Tree, stop: StopFlag
) -> None:
    waiting = np.ones(len(tree.parent), np.bool_)
    waiting[source], left, chosen = False, len(waiting) - 1, 0
    set_key(queue, source, 0.0)
    while left and queue.key[queue.winner[1]] < np.inf and not stop[0]:
        # A centre's price never falls, so a top key that is up to date is the least of all.
        centre = queue.winner[1]
        price, power = _best_star(links, centre, waiting, left)
        if price > queue.key[centre]:
            set_key(queue, centre, price)
            continue
        stars.centre[chosen], stars.power[chosen] = centre, power
        chosen += 1
        for link in range(links.start[centre], links.start[centre + 1]):
            node = links.head[link]
            if links.cost[link] > power:
                break
            if waiting[node]:
                waiting[node], tree.parent[node], tree.cost[node] = False, centre, links.cost[link]
                left -= 1
                set_key(queue, node, 0.0)


@inner_kernel
def _best_star(links: Links, centre: int, waiting: Mask, left: int) -> tuple[float, float]:
    """The least power per waiting node among a centre's stars, and that star's power."""
    price, power, added = np.inf, 0.0, 0
    for link in range(links.start[centre], links.start[centre + 1]):
        if waiting[links.head[link]]:
            added += 1
            cost = links.cost[link]
            if cost / added < price:
                price, power = cost / added, cost
            elif cost > price * left * 1.000001:  # not even all who wait would make up for it
                break
    return price, power
