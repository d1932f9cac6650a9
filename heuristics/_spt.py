"""The shortest-path tree."""

from mincast.heuristics._paths import paths_from
from mincast.heuristics._tree import empty_tree, tree_power
from mincast.network._arrays import Power
from mincast.network._instance import Instance


def spt(instance: Instance) -> Power:
    """Reach each target along a cheapest path from the source.

    No such path costs more than the optimum, so the ratio is at most the number of targets;
    O(m log n) time. Wieselthier, Nguyen and Ephremides, INFOCOM 2000.
    """
    paths, tree = paths_from(instance._links, instance.source), empty_tree(len(instance))
    below = paths.parent >= 0
    tree.parent[:], tree.cost[below] = paths.parent, instance._links.cost[paths.link[below]]
    return tree_power(instance, tree)
