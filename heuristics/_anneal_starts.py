"""Starts made of a few large discs, which small moves would never find.

In the plane with kappa = 2, one wide transmission covers an area more cheaply than any tree of
short ones. The discs are chosen from the costs alone, so they suit any shape and any cost model.
"""

import numpy as np

from mincast.heuristics._anneal_state import NOBODY, Search, bare_kernel, uniform, weight
from mincast.network._arrays import Floats, Power


@bare_kernel
def share_out(search: Search, price: Floats) -> None:
    """Give each node its part of the power that informs it in the search's broadcast."""
    for v in range(len(price)):
        parent = search.node[v].parent
        price[v] = 0.0
        if parent != NOBODY:
            price[v] = search.node[parent].power / search.node[parent].children


@bare_kernel
def pack_discs(
    search: Search, price: Floats, toll: Floats, centres: int, discs: int, power: Power
) -> None:
    """Add discs to `power`, each the most profitable around a few random centres.

    A disc earns the `price` of the nodes that it is the first to cover, which is then set to 0.
    It pays for its power and, for bringing the message there, its centre's `toll`.
    """
    now, out = search.now, search.out
    for _ in range(discs):
        best, centre, rim = -np.inf, np.int64(NOBODY), np.int64(0)
        for _ in range(centres):
            u = int(uniform(now) * len(price))
            earned = -toll[u]
            for link in range(out.start[u], out.start[u + 1]):
                earned += price[out.head[link]]
                profit = earned - weight(now, out.cost[link])
                if profit > best:
                    best, centre, rim = profit, u, link
            now.work += 1 + (out.start[u + 1] - out.start[u]) // 4
        if best <= 0:
            return
        power[centre] = max(power[centre], out.cost[rim])
        for link in range(out.start[centre], rim + 1):
            price[out.head[link]] = 0.0
