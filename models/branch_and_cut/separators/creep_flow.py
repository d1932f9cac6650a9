"""Creep flow, after Koch and Martin (1998): violated connectivity cuts that have few stars."""

import numpy as np

from ..lp_point import LpPoint
from ..plugin_base import Property
from ..plugins import Separator
from ..rows import Rows, no_rows
from .connectivity import MIN_FLOW, violated_sets

_CREEP = 1e-5
_MAX_MEAN_REACH = 12  # vertices for each star. On denser networks, the flows take too long.


class CreepFlow(Separator):
    """Adds a little capacity to every star, so that a minimum cut also has the fewest stars."""

    name = "creep-flow"
    needs = Property.BROADCAST
    certifiable = True

    def separate(self, point: LpPoint) -> Rows:
        stars, columns = point.node.stars, point.columns
        reach = stars.end[columns.star] - stars.links.start[columns.owner]
        if reach.sum() > _MAX_MEAN_REACH * len(reach) and not self.is_forced:
            return no_rows()
        capacity = np.full(len(reach), _CREEP)
        capacity[point.support] += point.value
        with_creep = LpPoint(point.node, np.arange(len(reach), dtype=np.int32), capacity)
        sets = violated_sets(with_creep, MIN_FLOW, point.node.lp.max_cuts)
        return point.connectivity_cuts(sets)
