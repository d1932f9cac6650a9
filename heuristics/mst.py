"""The minimum spanning tree."""

from ..graphs.arborescence import arborescence
from ..graphs.delaunay import euclidean_tree
from ..graphs.prim import prim
from ..graphs.tree import Edges, Tree, oriented, tree_power
from ..network.arrays import Power
from ..network.instance import Instance, view


def mst(instance: Instance) -> Power:
    """Broadcast along a minimum spanning tree or, on directed costs, a minimum arborescence.

    At most 6 times the optimum in the plane for kappa >= 2 (Ambühl, ICALP 2005). O(n log n) time
    for positions in the plane, and O(m log n) for links.
    """
    return tree_power(instance, spanning_tree(instance))


def spanning_tree(instance: Instance) -> Tree:
    """The tree of least total link cost over all the nodes that the source can reach."""
    geometry = view(instance).geometry
    if geometry is not None:
        # Cost never falls with distance, so the shortest tree is a cheapest one for every radio.
        one, other, _ = euclidean_tree(geometry.space)
        return oriented(instance, Edges(one, other, geometry.cost(one, other)))
    return prim(instance, incremental=False) if instance.is_symmetric else arborescence(instance)
