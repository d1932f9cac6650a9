"""Stars that some optimal broadcast does without, because smaller stars do their work."""

import numpy as np

from ....network.arrays import Mask, Nodes
from ....network.radio import ROUNDING
from ....runtime.deadline import StopFlag
from ....runtime.jit.compilation import kernel
from ...tolerances import GRAIN
from ..plugin_base import Property
from ..plugins import Presolver
from ..scale import Scale
from ..stars import FREE, Stars


class Dominance(Presolver):
    """Removes a star if its centre can reach the same vertices over relays, at no more cost.

    The substitute uses only cheaper stars, so repeated substitution ends, and all dominated stars
    can be removed at once.
    """

    name = "dominance"
    needs = Property.BROADCAST | Property.ROOTED_TREE
    certifiable = True

    def removable_stars(self, stars: Stars, scale: Scale, may_rise: Mask, relay: Nodes) -> Mask:
        # The checker rounds costs that are not whole steps, and must still accept each substitute.
        relative_margin = 0.0 if scale.step else ROUNDING
        absolute_margin = 0.0 if scale.step else 2 * GRAIN
        stop = self.context.deadline.flag
        is_dominated, relay_link = _dominated(
            stars, may_rise, relative_margin, absolute_margin, stop
        )
        relay[:] = stars.in_tail[relay_link]
        return is_dominated


@kernel
def _dominated(
    stars: Stars, may_relay: Mask, relative_margin: float, absolute_margin: float, stop: StopFlag
) -> tuple[Mask, Nodes]:
    """Which stars are dominated, and for each link the one that replaces it, or -1.

    The replacing links are indices of ``stars.in_tail``. A star's substitute is the last star of
    its centre that was kept, extended to one vertex after another by the least rise in the power
    of a vertex that is reached already.
    """
    links = stars.links
    size = len(stars.is_target)
    is_dominated = np.zeros(len(stars.owner), np.bool_)
    relay_link = np.full(len(links.head), -1, np.int32)
    # These are stamped with a centre or with a substitute's number, so that they need no clearing.
    reached_from = np.full(size, -1)
    raised_in = np.full(size, -1)
    raised_to = np.zeros(size)

    centre = -1
    first_link = 0
    substitute = -1
    substitute_cost = 0.0
    dearest_relay = 0.0
    for star in range(len(stars.owner)):
        if stars.owner[star] != centre:
            if stop[0]:
                break
            centre = stars.owner[star]
            first_link = stars.free_end[centre]
            substitute = star
            substitute_cost = 0.0
            dearest_relay = 0.0
            for link in range(links.start[centre], first_link):
                reached_from[links.head[link]] = centre

        for link in range(first_link, stars.end[star]):
            vertex = links.head[link]
            least_rise = np.inf
            relay = -1
            relay_cost = 0.0
            for incoming in range(stars.in_start[vertex], stars.in_start[vertex + 1]):
                tail = stars.in_tail[incoming]
                is_free = stars.in_star[incoming] == FREE
                if reached_from[tail] == centre and (may_relay[tail] or is_free):
                    cost = 0.0 if is_free else stars.cost[stars.in_star[incoming]]
                    rise = cost - (raised_to[tail] if raised_in[tail] == substitute else 0.0)
                    if rise < least_rise:
                        least_rise = rise
                        relay = tail
                        relay_cost = cost
                        relay_link[link] = incoming
            if vertex == stars.source:
                continue
            reached_from[vertex] = centre
            if least_rise > 0:
                substitute_cost += least_rise
                dearest_relay = max(dearest_relay, relay_cost)
                if relay >= 0:
                    raised_in[relay] = substitute
                    raised_to[relay] = relay_cost
        first_link = stars.end[star]

        budget = stars.cost[star] * (1 - relative_margin)
        is_no_dearer = substitute_cost <= budget
        uses_smaller_stars = dearest_relay + absolute_margin < budget
        is_dominated[star] = is_no_dearer and uses_smaller_stars
        if not is_dominated[star]:
            substitute = star + 1
            substitute_cost = stars.cost[star]
            dearest_relay = 0.0
    return is_dominated, relay_link
