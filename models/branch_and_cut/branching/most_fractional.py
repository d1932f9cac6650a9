"""Branching without any look ahead."""

import numpy as np

from ....network.arrays import Nodes
from ...tolerances import INTEGRALITY
from ..focus_node import FocusNode
from ..lp_point import LpPoint
from ..plugins import BranchingRule


class MostFractional(BranchingRule):
    """Branches on the star with the greatest product of cost and fractionality."""

    name = "most-fractional"
    certifiable = True

    def choose(self, node: FocusNode) -> Nodes | None:
        point = LpPoint.of(node)
        if point.is_integral:
            return None
        score = point.fractionality * point.columns.cost[point.support]
        score[point.fractionality <= INTEGRALITY] = -np.inf
        return point.columns.star[point.support[[score.argmax()]]]
