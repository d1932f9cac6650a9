"""The cuts of the formulation: some star enters each set that holds a target but not the source."""

import numpy as np

from mincast.models._native.flow import build_network, find_entries, send
from mincast.models._native.rows import Rows
from mincast.models._native.stars import Columns, Stars
from mincast.network._arrays import Floats, Nodes
from mincast.network._jit import kernel

FULL_FLOW = 1 - 1e-4
"""A cut that carries this much is met, as far as the LP can tell."""


@kernel
def separate(
    stars: Stars,
    columns: Columns,
    support: Nodes,
    share: Floats,
    order: Nodes,
    least_flow: float,
    most: int,
) -> Rows:
    """Up to `most` cuts that carry less than `least_flow`; at least one if there are any.

    Each target in `order` joins the sources once it is dealt with (Hao and Orlin), which keeps
    the paths short and the cuts different. Earlier flow can stay: it runs between sources.
    """
    size = len(stars.is_target)
    network, search = build_network(stars, columns, support, share)
    start, entry = np.zeros(most + 1, np.int64), np.empty(most * size, np.int32)
    least = np.empty(size, np.int32)
    cuts = used = 0
    for target in order:
        search.queue[0] = target
        seen = send(network, search, np.int64(1), least_flow)
        search.is_source[target] = True
        if seen:
            find_entries(stars, columns, search, seen, least)
            for column in least:
                entry[used] = column
                used += column >= 0
            cuts += 1
            start[cuts] = used
            if cuts == most:
                break
    return Rows(start[: cuts + 1], entry[:used], np.ones(cuts, np.int64))
