"""Greedy-Spider."""

from collections.abc import Callable

import numpy as np

from ..graphs.tree import tree_power
from ..network.arrays import Power
from ..network.instance import Instance, view
from ..network.links import links_from_list
from ..runtime.deadline import Deadline
from .spiders.chosen_arcs import Spiders
from .spiders.lazy import lazy_spiders
from .spt import shortest_path_tree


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
    size, links, chosen = (
        len(instance),
        view(instance).links,
        np.flatnonzero(spiders.arcs.is_chosen),
    )
    tail = np.searchsorted(links.start, chosen, "right") - 1
    if instance.is_broadcast:
        power = np.zeros(size)
        np.maximum.at(power, tail, links.cost[chosen])
        return power
    arcs = links_from_list(size, tail, links.head[chosen], links.cost[chosen])
    return tree_power(instance, shortest_path_tree(arcs, instance.source))
