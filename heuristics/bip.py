"""Broadcast Incremental Power."""

from ..graphs.prim import prim
from ..graphs.tree import tree_power
from ..network.arrays import Power
from ..network.instance import Instance


def bip(instance: Instance) -> Power:
    """Grow the broadcast from the source, always by the smallest rise in total power.

    At most 6 times the optimum in the plane for kappa >= 2; O(m log n) time.
    Wieselthier, Nguyen and Ephremides, INFOCOM 2000.
    """
    return tree_power(instance, prim(instance, incremental=True))
