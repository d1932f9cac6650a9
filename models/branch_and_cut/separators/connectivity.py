"""The sets of vertices that an LP point does not enter enough, found by maximum flows."""

from ....network.arrays import Mask
from ..lp_point import LpPoint
from .min_cuts import min_cut_sets

MIN_FLOW = 0.98
"""A connectivity cut across which more flows is not worth a row."""


def violated_sets(point: LpPoint, min_flow: float, max_sets: int) -> Mask:
    """Sets with a target and without the source, into which less than `min_flow` can flow.

    There is at least one if any exists.
    """
    node = point.node
    return min_cut_sets(
        node.stars,
        point.columns,
        point.support,
        point.value,
        node.stars.is_source,
        node.targets,
        min_flow,
        max_sets,
        node.context.deadline.flag,
    )
