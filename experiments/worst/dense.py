"""The tree algorithms on a small table of costs, a hundred times faster than through an instance.

They only steer the search. Every ratio that is reported comes from the real algorithm.
"""

from typing import NamedTuple

import numpy as np

from ...network.arrays import Floats, Power
from ...runtime.jit.compilation import bare_kernel, inner_kernel

MAX_NODES = 60
"""A set of nodes is the bits of one integer."""


class Rule(NamedTuple):
    """How a tree grows from node 0.

    A link's price is its cost, less `rebate` times its sender's power, plus `toll` times the
    length of the path to its sender.
    """

    rebate: float
    toll: float
    postprocessed: bool


_TREES = {"mst": (0.0, 0.0), "bip": (1.0, 0.0), "spt": (0.0, 1.0)}


def rule_for(name: str, *, symmetric: bool) -> Rule | None:
    """The rule that gives an algorithm's answer, if there is one."""
    base = name.removesuffix("-p")
    if base not in _TREES or (base == "mst" and not symmetric):
        return None
    return Rule(*_TREES[base], base != name)


@bare_kernel
def dense_cost(costs: Floats, rule: Rule, work: Floats) -> float:
    """The total power of the rule's broadcast. `work` has four rows, with a column per node."""
    size, power = len(costs), work[0]
    path, price, parent = work[1], work[2], work[3]
    for node in range(size):
        power[node], path[node], price[node], parent[node] = 0.0, 0.0, costs[0, node], 0
    price[0] = -1.0  # marks a node of the tree
    for _ in range(size - 1):
        node, least = 0, np.inf
        for other in range(1, size):
            if 0 <= price[other] < least:
                node, least = other, price[other]
        sender = int(parent[node])
        power[sender] = max(power[sender], costs[sender, node])
        path[node], price[node] = path[sender] + costs[sender, node], -1.0
        for tail in (sender, node):
            shift = rule.toll * path[tail] - rule.rebate * power[tail]
            for other in range(1, size):
                offer = max(0.0, costs[tail, other] + shift)
                if offer < price[other]:
                    price[other], parent[other] = offer, tail
    if rule.postprocessed:
        for node in range(size):
            if power[node] > 0:
                _lower(costs, power, node)
    total = 0.0
    for node in range(size):
        total += power[node]
    return total


@inner_kernel
def _lower(costs: Floats, power: Power, node: int) -> None:
    """Flood with the node silent, and let it reach one more whenever the flood dries up."""
    size, informed, sent = len(costs), 1, 0
    power[node] = 0.0
    while informed != (1 << size) - 1:
        if informed == sent:
            power[node], sent = np.inf, sent & ~(1 << node)
            for other in range(size):
                if not informed >> other & 1:
                    power[node] = min(power[node], costs[node, other])
        for sender in range(size):
            if (informed & ~sent) >> sender & 1:
                sent |= 1 << sender
                for other in range(size):
                    informed |= (costs[sender, other] <= power[sender]) << other
