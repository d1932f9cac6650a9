"""Stars that no star can inform without making them needless. docs/exact-solver.md has the reason.

A star's centre hears from an earlier star, which informs some of the same nodes. If cheaper stars
can inform the rest at no more cost, the one cannot *succeed* the other.
"""

from typing import NamedTuple

import numpy as np

from ....network.arrays import Floats, Ints, Mask, Nodes
from ....runtime.deadline import StopFlag
from ....runtime.jit.compilation import inner_kernel, kernel
from ..stars import FREE, Stars

_MOST_REACH = 12  # a star that reaches more nodes is taken to succeed any
_ELSEWHERE, _MISSING, _INFORMED = 0, 1, 2


class _Substitute(NamedTuple):
    """By node: its `state`, what it has `paid`, and the `end` of the links that this covers."""

    state: Nodes
    paid: Floats
    end: Ints


@kernel
def in_succession(stars: Stars, allowed: Nodes, stop: StopFlag) -> Mask:
    """Which of the `allowed` stars, in rising order, end a succession from the source."""
    links, size = stars.links, len(stars.is_target)
    start, waiting = np.zeros(size + 1, np.int64), np.zeros(size, np.int64)
    is_first = stars.is_source.copy()
    for node in range(size):
        for link in range(links.start[node], stars.free_end[node]):
            is_first[links.head[link]] = True
    found, stack, count = np.zeros(len(allowed), np.bool_), np.empty(len(allowed), np.int32), 0
    for place in range(len(allowed) - 1, -1, -1):
        node = stars.owner[allowed[place]]
        start[node + 1] += 1
        if is_first[node] or stars.end[allowed[place]] - links.start[node] > _MOST_REACH:
            found[place], stack[count], count = True, allowed[place], count + 1
        else:
            waiting[node] += 1
    for node in range(size):
        start[node + 1] += start[node]
    scratch = _Substitute(np.zeros(size, np.int32), np.zeros(size), np.zeros(size, np.int64))
    least = np.full(len(links.head), len(stars.owner), np.int32)  # a larger one only informs more
    while count and not stop[0]:
        earlier, count = stack[count - 1], count - 1
        for link in range(stars.end[earlier] - 1, links.start[stars.owner[earlier]] - 1, -1):
            if least[link] < earlier:
                break
            node, least[link] = links.head[link], earlier
            for place in range(start[node], start[node + 1] if waiting[node] else 0):
                if not found[place] and not _is_needless(stars, allowed[place], earlier, scratch):
                    found[place], stack[count], count = True, allowed[place], count + 1
                    waiting[node] -= 1
    for place in range(len(found) if count else 0):
        found[place] = True
    return found


@kernel
def needless_after(stars: Stars, allowed: Nodes) -> Mask:
    """For each pair of `allowed` stars, whether the second cannot come after the first."""
    links, size = stars.links, len(stars.is_target)
    scratch = _Substitute(np.zeros(size, np.int32), np.zeros(size), np.zeros(size, np.int64))
    needless, informer = np.zeros((len(allowed), len(allowed)), np.bool_), np.full(size, -1)
    for first, earlier in enumerate(allowed):
        for link in range(links.start[stars.owner[earlier]], stars.end[earlier]):
            informer[links.head[link]] = earlier
        for second, star in enumerate(allowed):
            node = stars.owner[star]
            if informer[node] == earlier and stars.end[star] - links.start[node] <= _MOST_REACH:
                needless[first, second] = _is_needless(stars, star, earlier, scratch)
            needless[first, second] |= node == stars.owner[earlier]
    return needless


@inner_kernel
def _is_needless(stars: Stars, star: int, earlier: int, scratch: _Substitute) -> bool:
    """Whether a substitute turns up, taking each time the rise that informs most for its cost."""
    links, centre, informer = stars.links, stars.owner[star], stars.owner[earlier]
    state, first, last = scratch.state, links.start[centre], stars.end[star]
    for link in range(first - 1, last):
        node = links.head[link] if link >= first else centre
        state[node], scratch.paid[node], scratch.end[node] = _MISSING, 0.0, links.start[node]
    for node in (np.int64(stars.source), np.int64(informer)):
        state[node] = _INFORMED if state[node] else _ELSEWHERE
    scratch.paid[informer], scratch.end[informer] = stars.cost[earlier], links.start[informer]
    _inform(stars, scratch, informer, stars.end[earlier])
    budget, missing = stars.cost[star], 0
    for link in range(first, last):
        missing += state[links.head[link]] == _MISSING
    while missing:
        best, best_end, best_gain, best_rise = -1, 0, 0, 1.0
        for own in range(first - 1, last):
            relay, gain = links.head[own] if own >= first else centre, 0
            for link in range(scratch.end[relay], links.start[relay + 1]):
                cost = 0.0 if stars.out_star[link] == FREE else stars.cost[stars.out_star[link]]
                rise = cost - scratch.paid[relay]
                if state[relay] != _INFORMED or rise > budget or cost >= stars.cost[star]:
                    break
                gain += state[links.head[link]] == _MISSING
                if gain * best_rise > best_gain * rise:
                    best, best_end, best_gain, best_rise = relay, link + 1, gain, rise
        if best < 0:
            break
        budget, scratch.paid[best] = budget - best_rise, scratch.paid[best] + best_rise
        missing -= _inform(stars, scratch, best, best_end)
    state[centre] = _ELSEWHERE
    for link in range(first, last):
        state[links.head[link]] = _ELSEWHERE
    return not missing


@inner_kernel
def _inform(stars: Stars, scratch: _Substitute, relay: int, end: int) -> int:
    """Let a relay cover its links up to `end`. Gives how many missing nodes that informs."""
    count = 0
    for link in range(scratch.end[relay], end):
        if scratch.state[stars.links.head[link]] == _MISSING:
            scratch.state[stars.links.head[link]], count = _INFORMED, count + 1
    scratch.end[relay] = end
    return count
