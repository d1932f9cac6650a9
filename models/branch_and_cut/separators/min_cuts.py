"""Connectivity cuts: some star enters each set of nodes that holds a target but not the source.

The violated ones are the minimum cuts that carry less than one unit of flow: see `max_flow.py`.
"""

import numpy as np

from ....network.arrays import Floats, Mask, Nodes
from ....runtime.deadline import StopFlag
from ....runtime.jit.compilation import inner_kernel, kernel
from ...tolerances import CUT_VIOLATION
from ..rows import Rows, new_rows
from ..stars import Columns, Stars
from .max_flow import build_network, drain, next_cut, widen

FULL_FLOW = 1 - CUT_VIOLATION
"""A cut that carries this much is met, as far as the LP can tell."""

_FORWARD_CUTS = 20  # each costs a pass over the network, and later ones mostly repeat earlier ones


def separate(
    stars: Stars,
    columns: Columns,
    support: Nodes,
    lp_value: Floats,
    order: Nodes,
    least_flow: float,
    most: int,
    stop: StopFlag,
) -> tuple[Rows, Mask]:
    """Up to `most` cuts that carry less than `least_flow`, at least one if any; and their sets."""
    inside = starved_sets(
        stars, columns, support, lp_value, stars.is_source, order, least_flow, most, stop
    )
    return entering(stars, columns, inside), inside


@kernel
def starved_sets(
    stars: Stars,
    columns: Columns,
    support: Nodes,
    lp_value: Floats,
    sources: Mask,
    order: Nodes,
    least_flow: float,
    most: int,
    stop: StopFlag,
) -> Mask:
    """A mask of nodes for each such cut, for the targets in `order`. No set holds a source.

    The `sources` must include the true one. Each set is a back cut, and the first few are followed
    by their forward cuts, where those are new.
    """
    network, search = build_network(stars, columns, support, lp_value)
    inside = np.empty((most + 1, len(search.seen)), np.bool_)
    hashes = np.empty(_FORWARD_CUTS, np.int64)
    cuts = forward_cuts = done = 0
    drain(network, search, sources)
    while cuts < most and not stop[0]:
        done, flow = next_cut(network, search, order, done, least_flow)
        if flow == np.inf:
            break
        for node in range(len(search.seen)):
            inside[cuts, node] = search.seen[node]
        cuts += 1
        if forward_cuts < _FORWARD_CUTS:
            widen(network, search, sources, inside[cuts])
            hashes[forward_cuts] = _hash(inside[cuts])
            is_new = hashes[forward_cuts] != _hash(search.seen)
            for earlier in range(forward_cuts):
                is_new &= hashes[earlier] != hashes[forward_cuts]
            forward_cuts += 1
            if is_new:
                cuts += 1
    return inside[: min(cuts, most)]


@inner_kernel
def _hash(inside: Mask) -> int:
    code = 0
    for node in range(len(inside)):
        code = (code * 1000003 + int(inside[node])) & (1 << 40) - 1
    return code


@kernel
def entering(stars: Stars, columns: Columns, inside: Mask) -> Rows:
    """For each set, which no free link may enter, the row that says: some star enters it."""
    count, nodes = inside.shape
    start = np.zeros(count + 1, np.int64)
    entry = np.empty(count * nodes + 1, np.int32)
    least = np.empty(nodes, np.int32)
    used = 0
    for cut in range(count):
        _find_entries(stars, columns, inside[cut], least)
        for node in range(nodes):
            entry[used] = least[node]
            used += int(least[node] >= 0)  # appends without a branch
        start[cut + 1] = used
    return new_rows(start, entry[:used], np.ones(count, np.int64))


@inner_kernel
def _find_entries(stars: Stars, columns: Columns, inside: Mask, least: Nodes) -> None:
    """Give each node the least column with which it enters a set from outside, or -1."""
    nodes, links = len(inside), stars.links
    no_star = len(stars.owner)
    members = 0
    for node in range(nodes):
        least[node] = no_star
        members += inside[node]
    # Scan the links into a small set. A large one is soon met by the links out of each other node.
    is_small = members * members < 2 * nodes
    for node in range(nodes):
        if is_small and inside[node]:
            for link in range(np.uint64(stars.in_start[node]), np.uint64(stars.in_start[node + 1])):
                tail = np.uint32(stars.in_tail[link])
                least[tail] = min(least[tail], stars.in_star[link])
        elif not is_small and not inside[node] and columns.start[node] < columns.start[node + 1]:
            last = stars.end[columns.star[columns.start[node + 1] - 1]]
            for link in range(np.uint64(links.start[node]), np.uint64(last)):
                if inside[np.uint32(links.head[link])]:
                    least[node] = stars.out_star[link]
                    break
    for node in range(nodes):
        enters = least[node] != no_star and not inside[node]
        least[node] = columns.covering[least[node]] if enters else -1
