"""Maximum flow from the source through the stars that an LP solution uses.

A node feeds each of its stars up to the star's share, and a star feeds each node that it reaches
without limit. Those many links are only kept as bits, so a search passes over a word of stars at
once. A node's free links are one more star, with no limit.
"""

from typing import NamedTuple

import numpy as np

from ...network.arrays import Floats, Ints, Mask, Nodes
from ...runtime.compilation import inner_kernel, kernel
from .stars import Columns, Stars

NO_FLOW = 1e-9
_BITS = 63


class Network(NamedTuple):
    """The stars that reach node v are the `bits` of some `word`, at ``start[v]:end[v]``.

    An *arc* leads from its `tail` node to its `star`, and has `room` for more flow. Arc s feeds
    star s. Those `following` it give back what the star has sent. ``arcs[0]`` are in use.
    """

    start: Ints
    end: Ints
    word: Nodes
    bits: Ints
    capacity: Floats
    tail: Nodes
    star: Nodes
    room: Floats
    following: Nodes
    arcs: Ints


class Search(NamedTuple):
    """A search backwards from a target. The first ``found[0]`` nodes of the `queue` are `seen`.

    The way to the target leaves a node by its `arc`, and a star for the node that it `feeds`.
    """

    queue: Nodes
    found: Ints
    seen: Mask
    unseen_stars: Ints
    arc: Nodes
    feeds: Nodes
    is_source: Mask


@kernel
def build_network(
    stars: Stars, columns: Columns, support: Nodes, share: Floats
) -> tuple[Network, Search]:
    """The network of the columns in `support`, each with its `share`. `drain` it before use."""
    links, size, used = stars.links, len(stars.is_target), len(support)
    owner, last = np.empty(size + used, np.int32), np.empty(size + used, np.int64)
    capacity = np.full(size + used, np.inf)
    for star in range(used):
        owner[star], capacity[star] = columns.owner[support[star]], share[star]
        last[star] = stars.end[columns.star[support[star]]]
    for node in range(size):
        if stars.free_end[node] > links.start[node]:
            owner[used], last[used] = node, stars.free_end[node]
            used += 1
    words, arcs, start = used // _BITS + 1, used, np.zeros(size + 1, np.int64)
    for star in range(used):
        start[owner[star] + 1] += 1
        arcs += last[star] - links.start[owner[star]]
        for link in range(np.uint64(links.start[owner[star]]), np.uint64(last[star])):
            start[np.uint32(links.head[link] + 1)] += 1
    for node in range(size):
        start[node + 1] = start[node] + min(start[node + 1], words)
    word, bits, end = np.empty(start[size], np.int32), np.zeros(start[size], np.int64), start.copy()
    tail, star_of = np.empty(arcs, np.int32), np.empty(arcs, np.int32)
    gathered, touched, count = np.zeros(size, np.int64), np.empty(size + 1, np.int32), 0
    for star in range(used):
        tail[star], star_of[star], bit = owner[star], star, 1 << star % _BITS
        # A star also reaches its own node: that is how it gives back what it was fed.
        for link in range(links.start[owner[star]] - 1, last[star]):
            head = np.uint32(links.head[link] if link >= links.start[owner[star]] else owner[star])
            touched[count] = head
            count += gathered[head] == 0
            gathered[head] |= bit
        if star % _BITS == _BITS - 1 or star == used - 1:
            for node in touched[:count]:
                word[end[node]], bits[end[node]] = star // _BITS, gathered[node]
                end[node], gathered[node] = end[node] + 1, 0
            count = 0
    room, following = np.empty(arcs), np.empty(arcs, np.int32)
    network = Network(
        start, end, word, bits, capacity[:used], tail, star_of, room, following, start[:1].copy()
    )
    search = Search(
        np.empty(size, np.int32),
        np.zeros(1, np.int64),
        np.zeros(size, np.bool_),
        np.empty(words, np.int64),
        np.empty(size, np.int32),
        np.empty(used, np.int32),
        np.empty(size, np.bool_),
    )
    return network, search


@inner_kernel
def drain(network: Network, search: Search, sources: Mask) -> None:
    """Start again without flow, and with these sources."""
    network.arcs[0] = len(network.capacity)
    for star in range(len(network.capacity)):
        network.room[star], network.following[star] = network.capacity[star], -1
    for node in range(len(search.is_source)):
        search.is_source[node] = sources[node]


@inner_kernel
def next_cut(
    network: Network, search: Search, targets: Nodes, done: int, wanted: float
) -> tuple[int, float]:
    """Go on through the targets to one that gets less than the `wanted` flow.

    Gives how many are then done, and that flow, or inf if there is no such target. The nodes
    seen are its side of a least cut. Each target joins the sources once it is done (Hao and
    Orlin), which keeps the paths short and the cuts different. Earlier flow runs between sources,
    and can stay. Most targets get enough straight from sources, and need no search.
    """
    for index in range(done, len(targets)):
        target, direct = np.uint32(targets[index]), 0.0
        for place in range(np.uint64(network.start[target]), np.uint64(network.end[target])):
            bits, first = network.bits[place], network.word[place] * _BITS
            while bits and direct < wanted:
                star = np.uint32(first + _lowest(bits))
                is_fed = search.is_source[np.uint32(network.tail[star])]
                direct += network.capacity[star] if is_fed else 0
                bits &= bits - 1
        flow, before = (0.0 if direct < wanted else direct), -1.0
        while before < flow < wanted:
            before, flow = flow, flow + _search(network, search, targets[index], wanted - flow)
        search.is_source[target] = True
        if flow < wanted:
            return index + 1, flow
    return len(targets), np.inf


@inner_kernel
def _lowest(bits: int) -> int:
    """The place of the lowest bit that is set, read from the exponent of a float."""
    return int(np.float64(bits & -bits).view(np.int64) >> 52) - 1023


@inner_kernel
def _search(network: Network, search: Search, target: int, wanted: float) -> float:
    """One search serves as many paths as its tree can carry."""
    queue, seen, unseen = search.queue, search.seen, search.unseen_stars
    for place in range(search.found[0]):
        seen[np.uint32(queue[place])] = False
    for place in range(len(unseen)):
        unseen[place] = -1
    queue[0], seen[target], search.arc[target] = target, True, -1
    done, count, flow = 0, 1, 0.0
    while done < count and flow < wanted:
        node, is_open = np.uint32(queue[done]), True
        done += 1
        for place in range(np.uint64(network.start[node]), np.uint64(network.end[node])):
            word = np.uint32(network.word[place])
            fresh = network.bits[place] & unseen[word]
            while fresh and is_open:
                bit = fresh & -fresh
                fresh, unseen[word] = fresh ^ bit, unseen[word] ^ bit
                arc = int(word) * _BITS + _lowest(bit)
                search.feeds[np.uint32(arc)] = node
                while arc >= 0 and is_open:
                    at = np.uint32(arc)
                    tail = np.uint32(network.tail[at])
                    if (network.room[at] > NO_FLOW) & (not seen[tail]):
                        if search.is_source[tail]:
                            flow += _augment(network, search, arc)
                            is_open = flow < wanted and network.room[at] <= NO_FLOW
                        else:
                            seen[tail], search.arc[tail], queue[count] = True, arc, tail
                            count += 1
                    arc = network.following[at]
    search.found[0] = count
    return flow


@inner_kernel
def _augment(network: Network, search: Search, first: int) -> float:
    amount, arc = 1.0, first
    while arc >= 0:
        amount = min(amount, network.room[np.uint32(arc)])
        arc = search.arc[np.uint32(search.feeds[np.uint32(network.star[np.uint32(arc)])])]
    if amount <= NO_FLOW:
        return 0.0
    arc = first
    while arc >= 0:
        network.room[np.uint32(arc)] -= amount
        back = star = network.star[np.uint32(arc)]
        node = search.feeds[np.uint32(star)]
        while back >= 0 and network.tail[np.uint32(back)] != node:
            back = network.following[np.uint32(back)]
        if back < 0:
            back = network.arcs[0]
            network.arcs[0] += 1
            network.tail[back], network.star[back], network.room[back] = node, star, 0.0
            network.following[back], network.following[star] = network.following[star], back
        network.room[np.uint32(back)] += amount
        arc = search.arc[np.uint32(node)]
    return amount
