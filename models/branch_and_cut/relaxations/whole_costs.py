"""Costs that are nearly whole multiples of one unit, as on a surveyed grid, rounded down to them.

That gives back the ties and the unit of the exact grid, which is far quicker to solve.
"""

from functools import cached_property

import numpy as np

from ....network.arrays import Floats, Power
from ....network.instance import Instance, view
from ....network.links import Links
from ....network.reduction import Reduction, reduction
from ...tolerances import LONG_SUM_ROUNDING, SHORT_SUM_ROUNDING
from ..plugin_base import Property
from ..plugins import Relaxation

_MAX_LOSS = 0.03  # the part of a cost that rounding may take off; the LP's gap is some 10%
_MAX_LEVELS = 0.8  # the part of the distinct costs that may be left, if ties are to gain anything
_MIN_NODES = 50  # with fewer, the true costs are proved in a moment
_MAX_NODES = 150  # with more, not even an exact grid is proved
_FEW_UNITS = 10  # the links of up to so many units give the unit


class WholeCosts(Relaxation):
    """Its optimum is within the rounding of the true one, and so leaves only a tiny gap."""

    name = "whole-costs"
    needs = Property.PURE_BROADCAST | Property.IN_INSTANCE
    time_share = 0.4

    def applies(self) -> bool:
        if self.is_forced:
            return True
        if not _MIN_NODES <= len(self.context.instance) <= _MAX_NODES:
            return False
        cost = view(reduction(self.context.instance).plain).links.cost
        rounded = view(self._rounded.plain).links.cost
        is_kept = rounded > 0  # the other links join nodes that nearly coincide
        loss = 1 - (rounded[is_kept] / cost[is_kept]).min(initial=1.0)
        gains_ties = _levels(rounded) < _MAX_LEVELS * _levels(cost)
        return bool(loss <= _MAX_LOSS and gains_ties)

    def relaxed_instance(self) -> Instance:
        return self._rounded.plain

    def offer(self, power: Power, found_by: str) -> None:
        self.context.offer(self._rounded.lift(power), found_by)

    @cached_property
    def _rounded(self) -> Reduction:
        reduced = reduction(self.context.instance)
        return reduced.costing(_rounded_down(view(reduced.plain).links))


def _levels(cost: Floats) -> int:
    """How often the cost changes from one link to the next."""
    return int(np.count_nonzero(np.abs(np.diff(cost)) > LONG_SUM_ROUNDING * cost[1:]))


def _rounded_down(links: Links) -> Floats:
    """Each cost's nearest whole number of units, times a unit that makes none of them dearer."""
    has_links = np.diff(links.start) > 0
    cheapest = links.cost[links.start[:-1][has_links]]
    if not cheapest.any():
        return links.cost
    guess = np.quantile(cheapest[cheapest > 0], 0.5, method="lower")
    is_short = (links.cost > guess / 2) & (links.cost <= _FEW_UNITS * guess)
    unit = links.cost[is_short].sum() / np.rint(links.cost[is_short] / guess).sum()
    units = np.rint(links.cost / unit)
    least_unit = (links.cost[units > 0] / units[units > 0]).min()
    return np.asarray(units * (least_unit * (1 - SHORT_SUM_ROUNDING)))
