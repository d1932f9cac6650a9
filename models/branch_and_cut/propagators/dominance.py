"""Stars that some optimal broadcast does without, because smaller stars do their work."""

import numpy as np

from ....network.arrays import Mask, Nodes
from ....runtime.deadline import StopFlag
from ....runtime.jit.compilation import kernel
from ..stars import FREE, Stars


@kernel
def undominated(
    stars: Stars, may_relay: Mask, margin: tuple[float, float], stop: StopFlag
) -> tuple[Mask, Nodes]:
    """Drop each star whose nodes its centre can inform, at no more cost, by smaller stars only.

    The substitute is the centre's last star that was kept, extended node by node with the least
    rise in the power of some informed node that `may_relay`. docs/exact-solver.md says why all can
    be dropped at once. The `margin` is a share of the star's cost, by which the substitute must be
    cheaper, and an amount by which each of its relays must be cheaper still.

    Besides the stars to keep, this gives for each link the one that replaces it, as an index of
    `in_tail`, or -1.
    """
    links, size = stars.links, len(stars.is_target)
    keep = np.ones(len(stars.owner), np.bool_)
    informed_by, raised_for = np.full(size, -1), np.full(size, -1)
    raised_to, replaced_by = np.zeros(size), np.full(len(links.head), -1, np.int32)
    centre, link, kept, total, largest = -1, 0, -1, 0.0, 0.0
    for star in range(len(keep)):
        if stars.owner[star] != centre:
            if stop[0]:
                break
            centre, kept, total, largest = stars.owner[star], star, 0.0, 0.0
            for link in range(links.start[centre], stars.free_end[centre]):
                informed_by[links.head[link]] = centre
            link = stars.free_end[centre]
        for own in range(link, stars.end[star]):
            node, rise, relay, power = links.head[own], np.inf, -1, 0.0
            for index in range(stars.in_start[node], stars.in_start[node + 1]):
                tail = stars.in_tail[index]
                if informed_by[tail] == centre and (
                    may_relay[tail] or stars.in_star[index] == FREE
                ):
                    cost = 0.0 if stars.in_star[index] == FREE else stars.cost[stars.in_star[index]]
                    extra = cost - (raised_to[tail] if raised_for[tail] == kept else 0.0)
                    if extra < rise:
                        rise, relay, power, replaced_by[own] = extra, tail, cost, index
            if rise > 0 and node != stars.source:
                total, largest = total + rise, max(largest, power)
                if relay >= 0:
                    raised_for[relay], raised_to[relay] = kept, power
            if node != stars.source:
                informed_by[node] = centre
        link, most = stars.end[star], stars.cost[star] * (1 - margin[0])
        keep[star] = total > most or largest + margin[1] >= most
        if keep[star]:
            kept, total, largest = star + 1, stars.cost[star], 0.0
    return keep, replaced_by
