"""The shortest-path tree."""

from ..graphs.dijkstra import paths_from
from ..graphs.tree import Tree, empty_tree, tree_power
from ..network.arrays import Power
from ..network.instance import Instance, view
from ..network.links import Links


def spt(instance: Instance) -> Power:
    """Reach each target along a cheapest path from the source.

    No such path costs more than the optimum, so the ratio is at most the number of targets;
    O(m log n) time. Wieselthier, Nguyen and Ephremides, INFOCOM 2000.
    """
    return tree_power(instance, shortest_path_tree(view(instance).links, instance.source))


def shortest_path_tree(links: Links, source: int) -> Tree:
    """The tree of cheapest paths over the given links."""
    paths, tree = paths_from(links, source), empty_tree(len(links.start) - 1)
    below = paths.parent >= 0
    tree.parent[:], tree.cost[below] = paths.parent, links.cost[paths.link[below]]
    return tree
