"""Greedy-Spider."""

from collections.abc import Callable

import numpy as np

from mincast.heuristics._spider_lazy import lazy_spiders
from mincast.heuristics._spiders import Spiders
from mincast.heuristics._spt import shortest_path_tree
from mincast.heuristics._tree import tree_power
from mincast.network._arrays import Power
from mincast.network._deadline import Deadline
from mincast.network._instance import Instance
from mincast.network._links import links_from_list


def greedy_spider(
    instance: Instance,
    deadline: Deadline,
    form: Callable[[Instance, Deadline], Spiders] = lazy_spiders,
) -> Power | None:
    """Keep adding the spider with the least weight per unhit component that it removes.

    At most 2(1 + ln n) times the optimum for any costs. Ties go to the lowest head, then the
    least power. Calinescu, Kapoor, Olshevsky and Zelikovsky, ESA 2003.
    """
    spiders = form(instance, deadline)
    if spiders.is_representative.any():
        return None
    size, links, chosen = len(instance), instance._links, np.flatnonzero(spiders.arcs.is_chosen)
    tail = np.searchsorted(links.start, chosen, "right") - 1
    if instance.is_broadcast:
        power = np.zeros(size)
        np.maximum.at(power, tail, links.cost[chosen])
        return power
    arcs = links_from_list(size, tail, links.head[chosen], links.cost[chosen])
    return tree_power(instance, shortest_path_tree(arcs, instance.source))
