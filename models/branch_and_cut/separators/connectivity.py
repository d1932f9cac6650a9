"""Connectivity cuts: some star enters each set of nodes that holds a target but not the source.

The violated ones are the minimum cuts that carry less than one unit of flow: see `max_flow.py`.
"""

import numpy as np

from ....network.arrays import Floats, Mask, Nodes
from ....runtime.deadline import StopFlag
from ....runtime.jit.compilation import inner_kernel, kernel
from ..lp_point import LpPoint
from ..stars import Columns, Stars
from .max_flow import build_network, drain, forward_cut, next_cut

MIN_FLOW = 0.98
"""A connectivity cut across which more flows is not worth a row."""

_FORWARD_CUTS = 20  # each costs a pass over the network, and later ones mostly repeat earlier ones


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


@kernel
def min_cut_sets(
    stars: Stars,
    columns: Columns,
    support: Nodes,
    lp_value: Floats,
    sources: Mask,
    order: Nodes,
    min_flow: float,
    max_sets: int,
    stop: StopFlag,
) -> Mask:
    """The sets of up to `max_sets` cuts that carry less than `min_flow`, at least one if any.

    Flows go to the targets in `order`, from `sources` that must include the true one. Each set is
    a back cut, and the first few are followed by their forward cuts, where those are new.
    """
    network, search = build_network(stars, columns, support, lp_value)
    inside = np.empty((max_sets + 1, len(search.seen)), np.bool_)
    hashes = np.empty(_FORWARD_CUTS, np.int64)
    cuts = forward_cuts = done = 0
    drain(network, search, sources)
    while cuts < max_sets and not stop[0]:
        done, flow = next_cut(network, search, order, done, min_flow)
        if flow == np.inf:
            break
        for node in range(len(search.seen)):
            inside[cuts, node] = search.seen[node]
        cuts += 1
        if forward_cuts < _FORWARD_CUTS:
            forward_cut(network, search, sources, inside[cuts])
            hashes[forward_cuts] = _hash(inside[cuts])
            is_new = hashes[forward_cuts] != _hash(search.seen)
            for earlier in range(forward_cuts):
                is_new &= hashes[earlier] != hashes[forward_cuts]
            forward_cuts += 1
            if is_new:
                cuts += 1
    return inside[: min(cuts, max_sets)]


@inner_kernel
def _hash(inside: Mask) -> int:
    code = 0
    for node in range(len(inside)):
        code = (code * 1000003 + int(inside[node])) & (1 << 40) - 1
    return code
