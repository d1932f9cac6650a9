"""Zero-half cuts from two rows of the LP and the best of all connectivity cuts as the third.

The pair's right-hand sides have an even sum. A star on which the pair's sum is odd is rounded up
anyway, and costs nothing more if it also enters the third row's set. So the best set is a minimum
cut in the support without those stars.
"""

import numpy as np

from .....network.arrays import Floats, Ints, Mask, Nodes
from .....runtime.jit.compilation import inner_kernel, kernel
from ...rows import MAX_RHS
from ...stars import Columns, Stars
from ..max_flow import FlowSearch, Network, build_network, drain, forward_cut, next_cut
from .sums import LEAST_VIOLATION, RowsMod2

_USES_OF_A_ROW = 2  # in one round; more would give cuts that are much alike
_TRIES_PER_CUT = 3  # each try is a maximum flow, so a round with few cuts must end early
_LEAST_FLOW = 0.05  # a pair that leaves its third row less than this seldom finds one
_BETTER = 0.02  # a later target's cut must carry this much less to be worth its search


@kernel
def third_rows(
    stars: Stars,
    columns: Columns,
    tight: RowsMod2,
    support: Nodes,
    lp_value: Floats,
    sources: Mask,
    order: Nodes,
    max_cuts: int,
    seed: int,
) -> tuple[Ints, Mask]:
    """Up to `max_cuts` pairs of the LP's rows, drawn at random, and their third rows' sets.

    Each set holds a target in `order`, and none of the `sources`.
    """
    count = len(tight.row)
    network, search = build_network(stars, columns, support, lp_value)
    pairs = np.empty(count * count // 2 + 1, np.int32)  # each as ``one * count + two``
    left = 0
    for one in range(count):
        for two in range(one):
            rhs = tight.rhs[one] + tight.rhs[two]
            fits = (rhs & 1 == 0) & (rhs < 2 * MAX_RHS)
            pairs[left] = one * count + two
            left += fits & (_most_flow(tight, one, two) > _LEAST_FLOW)  # appends without a branch
    uses = np.zeros(count, np.int64)
    rows = np.empty((max_cuts, 2), np.int64)
    inside = np.empty((max_cuts, len(stars.is_target)), np.bool_)
    cuts = 0
    tries = _TRIES_PER_CUT * max_cuts
    while left and tries and cuts < max_cuts:
        seed = (seed * 48271 + 11) % 2147483647  # a linear congruential generator
        one, two = divmod(pairs[seed % left], count)
        pairs[seed % left] = pairs[left - 1]
        left -= 1
        if max(uses[one], uses[two]) >= _USES_OF_A_ROW:
            continue
        tries -= 1
        for star in range(len(support)):
            is_even = tight.odd[one, star] == tight.odd[two, star]
            network.capacity[star] = lp_value[star] * is_even
        drain(network, search, sources)
        wanted = _most_flow(tight, one, two)
        if _minimum_cut(network, search, sources, order, wanted, inside[cuts]):
            uses[one] += 1
            uses[two] += 1
            rows[cuts, 0], rows[cuts, 1] = tight.row[one], tight.row[two]
            cuts += 1
    return rows[:cuts], inside[:cuts]


@inner_kernel
def _most_flow(tight: RowsMod2, one: int, two: int) -> float:
    """A third row with less flow than this on the pair's even stars gives `LEAST_VIOLATION`."""
    loss = tight.loss[one] + tight.loss[two]
    return float(1 - LEAST_VIOLATION + tight.overlap[one, two] - loss / 2)


@inner_kernel
def _minimum_cut(
    network: Network, search: FlowSearch, sources: Mask, targets: Nodes, wanted: float, inside: Mask
) -> bool:
    """Mark the forward cut of the target with the least flow, if that is less than `wanted`."""
    done = 0
    is_found = False
    while wanted > 0 and done < len(targets):
        done, flow = next_cut(network, search, targets, done, wanted)
        if flow < wanted:
            is_found = True
            wanted = flow - _BETTER
            forward_cut(network, search, sources, inside)
    return is_found
