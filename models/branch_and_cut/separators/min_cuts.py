"""The cuts of the formulation: some star enters each set that holds a target but not the source."""

import numpy as np

from ....network.arrays import Floats, Mask, Nodes
from ....runtime.deadline import StopFlag
from ....runtime.jit.compilation import inner_kernel, kernel
from ..rows import Rows, new_rows
from ..stars import Columns, Stars
from .max_flow import build_network, drain, next_cut, widen

FULL_FLOW = 1 - 1e-4
"""A cut that carries this much is met, as far as the LP can tell."""

_WIDENED = 20  # each costs a pass over the network, and later ones mostly repeat earlier ones


def separate(
    stars: Stars,
    columns: Columns,
    support: Nodes,
    share: Floats,
    order: Nodes,
    least_flow: float,
    most: int,
    stop: StopFlag,
) -> tuple[Rows, Mask]:
    """Up to `most` cuts that carry less than `least_flow`, at least one if any; and their sets."""
    inside = starved_sets(
        stars, columns, support, share, stars.is_source, order, least_flow, most, stop
    )
    return entering(stars, columns, inside), inside


@kernel
def starved_sets(
    stars: Stars,
    columns: Columns,
    support: Nodes,
    share: Floats,
    sources: Mask,
    order: Nodes,
    least_flow: float,
    most: int,
    stop: StopFlag,
) -> Mask:
    """The sets of such cuts that hold none of the `sources`, among which the true one must be.

    Each is as narrow as it can be. The first few also come as wide as they can be.
    """
    network, search = build_network(stars, columns, support, share)
    inside, cuts, done = np.empty((most + 1, len(search.seen)), np.bool_), 0, 0
    digest, widened = np.empty(_WIDENED, np.int64), 0
    drain(network, search, sources)
    while cuts < most and not stop[0]:
        done, flow = next_cut(network, search, order, done, least_flow)
        if flow == np.inf:
            break
        for node in range(len(search.seen)):
            inside[cuts, node] = search.seen[node]
        cuts += 1
        if widened < _WIDENED:
            widen(network, search, sources, inside[cuts])
            digest[widened] = _digest(inside[cuts])
            is_new = digest[widened] != _digest(search.seen)
            for earlier in range(widened):
                is_new &= digest[earlier] != digest[widened]
            widened, cuts = widened + 1, cuts + is_new
    return inside[: min(cuts, most)]


@inner_kernel
def _digest(inside: Mask) -> int:
    code = 0
    for node in range(len(inside)):
        code = (code * 1000003 + int(inside[node])) & (1 << 40) - 1
    return code


@kernel
def entering(stars: Stars, columns: Columns, inside: Mask) -> Rows:
    """For each set, which no free link may enter, the row that says: some star enters it."""
    count, size = inside.shape
    start, entry = np.zeros(count + 1, np.int64), np.empty(count * size + 1, np.int32)
    least, used = np.empty(size, np.int32), 0
    for cut in range(count):
        _find_entries(stars, columns, inside[cut], least)
        for node in range(size):
            entry[used] = least[node]
            used += int(least[node] >= 0)
        start[cut + 1] = used
    return new_rows(start, entry[:used], np.ones(count, np.int64))


@inner_kernel
def _find_entries(stars: Stars, columns: Columns, inside: Mask, least: Nodes) -> None:
    """Give each node the least column with which it enters a set from outside, or -1."""
    size, none, count, links = len(inside), len(stars.owner), 0, stars.links
    for node in range(size):
        least[node], count = none, count + inside[node]
    is_small = count * count < 2 * size  # else a walk outwards from each node soon meets the set
    for node in range(size):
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
    for node in range(size):
        enters = least[node] != none and not inside[node]
        least[node] = columns.covering[least[node]] if enters else -1
