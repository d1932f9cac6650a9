"""Rounding for problems that one tree from the source cannot solve."""

import numpy as np

from ....heuristics.trimming import trimmed
from ....network.instance import view
from ....network.verify import full_power
from ..lp_point import LpPoint
from ..plugin_base import Property
from ..plugins import PrimalHeuristic
from .rounding import rounded


class Trimming(PrimalHeuristic):
    """Raises the rounded point to the incumbent, which makes it feasible, and then lowers it."""

    name = "trimming"
    needs = Property.IN_INSTANCE

    @classmethod
    def suits(cls, properties: Property) -> bool:
        return super().suits(properties) and Property.ROOTED_TREE not in properties

    def run(self, point: LpPoint) -> None:
        instance, incumbent = self.context.instance, self.context.tracker.power
        wanted = point.node.problem.powers(rounded(point))
        power = full_power(instance) if incumbent is None else np.maximum(wanted, incumbent)
        charge = view(instance).options.charge
        excess = charge(slice(None), power) - charge(slice(None), wanted)
        order = np.argsort(-excess, kind="stable")
        self.context.offer(trimmed(instance, power, order, self.context.deadline))
