"""Randomised rounding of the LP's solution, finished by local search."""

from ....heuristics.anneal.tournament import improve
from ....network.arrays import Nodes
from ..focus_node import FocusNode
from ..lp_point import LpPoint
from ..plugin_base import Property
from ..plugins import PrimalHeuristic

MOVES_PER_NODE = 5
"""The local search's effort, for each node of the network."""


class RandomisedRounding(PrimalHeuristic):
    """The local search repairs the rounded point if it is no broadcast, and then improves it."""

    name = "rounding"
    needs = Property.PURE_BROADCAST

    def run(self, point: LpPoint) -> None:
        offer_improved(point.node, rounded(point))


def rounded(point: LpPoint) -> Nodes:
    """The stars whose cumulative value is above a random threshold of their vertex."""
    threshold = point.node.random.uniform(0.2, 0.8, len(point.node.stars.is_target))
    return point.stars_above(threshold[point.columns.owner[point.support]])


def offer_improved(node: FocusNode, chosen: Nodes) -> None:
    """Offer what the local search makes of some stars. The problem must be a pure broadcast."""
    problem, context = node.problem, node.context
    moves = MOVES_PER_NODE * len(problem.instance)
    paid = problem.payments(chosen)
    paid = improve(problem.reduced.plain, paid, moves, new_seed(node), context.deadline)
    context.offer(problem.lifted(paid))


def new_seed(node: FocusNode) -> int:
    """A seed for one run of the local search."""
    return int(node.random.integers(1 << 31))
