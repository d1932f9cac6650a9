"""Hypergraph-Greedy."""

import numpy as np

from ..graphs.node_queue import Queue, new_queue, replay, set_key
from ..graphs.tree import Edges, no_edges, oriented, tree_power
from ..network.arrays import Ints, Power
from ..network.instance import Instance, view
from ..network.links import Links
from ..runtime.deadline import Deadline, StopFlag
from ..runtime.jit.compilation import inner_kernel, kernel
from .chosen_stars import ChosenStars, no_stars


def hypergraph_greedy(instance: Instance, deadline: Deadline) -> Power | None:
    """Keep adding the star with the least power per component it joins, then orient the result.

    At most 2(1 + ln n) times the optimum for symmetric costs; O(mn) time. Mtenzi and Wan, 2006.
    """
    _, forest = joining_stars(instance, deadline)
    return None if deadline.flag[0] else tree_power(instance, oriented(instance, forest))


def joining_stars(instance: Instance, deadline: Deadline) -> tuple[ChosenStars, Edges]:
    """The stars, and their cheapest link into each component that they joined.

    Ties go to the lowest centre, then the least power.
    """
    size = len(instance)
    stars, forest, queue = no_stars(size), no_edges(size), new_queue(size)
    queue.key[:size] = 0.0
    replay(queue)
    _join(view(instance).links, queue, np.arange(size), stars, forest, deadline.flag)
    return stars, forest


@kernel
def _join(
    links: Links, queue: Queue, component: Ints, stars: ChosenStars, forest: Edges, stop: StopFlag
) -> None:
    size = len(component)
    seen, visit, chosen, joined = np.zeros(size, np.int64), 0, 0, 0
    while joined < size - 1 and queue.key[queue.winner[1]] < np.inf and not stop[0]:
        # A centre's price never falls, so a top key that is up to date is the least of all.
        centre, visit = queue.winner[1], visit + 2
        price, power = _best_star(links, centre, component, size - 1 - joined, seen, visit - 1)
        if price > queue.key[centre]:
            set_key(queue, centre, price)
            continue
        stars.centre[chosen], stars.power[chosen] = centre, power
        chosen += 1
        own = component[centre]
        seen[own] = visit
        for link in range(links.start[centre], links.start[centre + 1]):
            node = links.head[link]
            if links.cost[link] > power:
                break
            if seen[component[node]] != visit:
                seen[component[node]] = visit
                forest.one[joined], forest.other[joined] = centre, node
                forest.cost[joined] = links.cost[link]
                joined += 1
        for member in range(size):
            if seen[component[member]] == visit:
                component[member] = own


@inner_kernel
def _best_star(
    links: Links, centre: int, component: Ints, others: int, seen: Ints, visit: int
) -> tuple[float, float]:
    """The least power per component joined among a centre's stars, and that star's power."""
    price, power, joined = np.inf, 0.0, 0
    seen[component[centre]] = visit
    for link in range(links.start[centre], links.start[centre + 1]):
        far = component[links.head[link]]
        if seen[far] != visit:
            seen[far], cost = visit, links.cost[link]
            joined += 1
            if cost / joined < price:
                price, power = cost / joined, cost
            elif cost > price * others * 1.000001:  # not even all the others would make up for it
                break
    return price, power
