"""For two rows of the LP, the cut by flow that makes the most violated parity cut with them."""

import numpy as np

from .....network.arrays import Floats, Ints, Mask, Nodes
from .....runtime.jit.compilation import inner_kernel, kernel
from ...rows import MAX_RHS
from ...stars import Columns, Stars
from ..max_flow import Network, Search, build_network, drain, next_cut, widen
from .sums import LEAST_VIOLATION, Parities

_USES_OF_A_ROW = 2  # in one round; more would give cuts that are much alike
_TRIES_PER_CUT = 3
_LEAST_FLOW = 0.05  # a pair that leaves its third row less than this seldom finds one
_BETTER = 0.02  # a later target's cut must carry this much less to be worth its search


@kernel
def third_rows(
    stars: Stars,
    columns: Columns,
    view: Parities,
    support: Nodes,
    share: Floats,
    sources: Mask,
    order: Nodes,
    most: int,
    salt: int,
) -> tuple[Ints, Mask]:
    """Up to `most` pairs of rows, in an order that `salt` shuffles, and their third rows' sets.

    The stars on which a pair's sum is odd are rounded up anyway, and so are free for the third
    row. The best one is the least cut without them, between the `sources` and a target in `order`.
    """
    size, count = len(stars.is_target), len(view.row)
    network, search = build_network(stars, columns, support, share)
    pairs, found = np.empty(count * count // 2 + 1, np.int32), 0
    for one in range(count):
        for two in range(one):
            rhs, pairs[found] = view.rhs[one] + view.rhs[two], one * count + two
            fits = (rhs & 1 == 0) & (rhs < 2 * MAX_RHS)
            found += fits & (_wanted(view, one, two) > _LEAST_FLOW)
    uses, rows = np.zeros(count, np.int64), np.empty((most, 2), np.int64)
    inside, cuts, tries = np.empty((most, size), np.bool_), 0, _TRIES_PER_CUT * most
    while found and tries and cuts < most:
        salt = (salt * 48271 + 11) % 2147483647
        one, two = divmod(pairs[salt % found], count)
        pairs[salt % found] = pairs[found - 1]
        found -= 1
        if max(uses[one], uses[two]) >= _USES_OF_A_ROW:
            continue
        tries -= 1
        for place in range(len(support)):
            network.capacity[place] = share[place] * (view.odd[one, place] == view.odd[two, place])
        drain(network, search, sources)
        if _least_cut(network, search, sources, order, _wanted(view, one, two), inside[cuts]):
            uses[one] += 1
            uses[two] += 1
            rows[cuts, 0], rows[cuts, 1] = view.row[one], view.row[two]
            cuts += 1
    return rows[:cuts], inside[:cuts]


@inner_kernel
def _wanted(view: Parities, one: int, two: int) -> float:
    """A third row that carries less than this, without the pair's odd stars, makes a deep cut."""
    loss = view.loss[one] + view.loss[two]
    return float(1 - LEAST_VIOLATION + view.overlap[one, two] - loss / 2)


@inner_kernel
def _least_cut(
    network: Network, search: Search, sources: Mask, targets: Nodes, wanted: float, inside: Mask
) -> bool:
    """Mark the wide set of the least cut, if it carries less than `wanted`."""
    done, is_found = 0, False
    while wanted > 0 and done < len(targets):
        done, flow = next_cut(network, search, targets, done, wanted)
        if flow < wanted:
            is_found, wanted = True, flow - _BETTER
            widen(network, search, sources, inside)
    return is_found
