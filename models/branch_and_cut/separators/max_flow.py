"""Maximum flow from the source through the stars that an LP solution uses.

A node feeds each of its stars up to the star's share, and a star feeds each node that it reaches
without limit. Those many links are only kept as bits, so a search passes over a word of stars at
once. A node's free links are one more star, with no limit.
"""

from typing import NamedTuple

import numpy as np

from ....network.arrays import Floats, Ints, Mask, Nodes
from ....runtime.jit.compilation import inner_kernel, kernel
from ..stars import Columns, Stars

NO_FLOW = 1e-9
_BITS = 63
_WINDOW = 64  # choosing among the next few targets only keeps some of their random order
_PLENTY, _JOINED = 2.0, -1e9


class Network(NamedTuple):
    """The stars that reach node v are the `bits` of some `word`, at ``start[v]:end[v]``.

    An *arc* leads from its `tail` node to its `star`, and has `room` for more flow. Arc s feeds
    star s. Those `following` it give back what the star has sent. ``arcs[0]`` are in use.
    A node's stars are its `first` and their `sibling`, and reach ``head[begin[node]:last[star]]``.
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
    first: Nodes
    sibling: Nodes
    head: Nodes
    begin: Ints
    last: Ints


class Search(NamedTuple):
    """A search backwards from a target. The first ``found[0]`` nodes of the `queue` are `seen`.

    The way to the target leaves a node by its `arc`, and a star for the node that it `feeds`.
    `direct` is what a node gets straight from sources, and ``found[1]`` nodes are `joining` them.
    """

    queue: Nodes
    found: Ints
    seen: Mask
    unseen_stars: Ints
    arc: Nodes
    feeds: Nodes
    is_source: Mask
    direct: Floats
    joining: Nodes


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
    first, sibling = np.full(size, -1, np.int32), np.empty(used, np.int32)
    for star in range(used):
        sibling[star], first[owner[star]] = first[owner[star]], star
    network = Network(
        start,
        end,
        word,
        bits,
        capacity[:used],
        tail,
        star_of,
        room,
        following,
        start[:1].copy(),
        first,
        sibling,
        links.head,
        links.start,
        last,
    )
    search = Search(
        np.empty(size, np.int32),
        np.zeros(2, np.int64),
        np.zeros(size, np.bool_),
        np.empty(words, np.int64),
        np.empty(size, np.int32),
        np.empty(used, np.int32),
        np.empty(size, np.bool_),
        np.empty(size),
        np.empty(size + 1, np.int32),
    )
    return network, search


@inner_kernel
def drain(network: Network, search: Search, sources: Mask) -> None:
    """Start again without flow, and with these sources."""
    network.arcs[0] = len(network.capacity)
    for star in range(len(network.capacity)):
        network.room[star], network.following[star] = network.capacity[star], -1
    count = 0
    for node in range(len(sources)):
        search.is_source[node], search.direct[node] = False, _JOINED * sources[node]
        search.joining[count] = node
        count += sources[node]
    search.found[1] = count


@inner_kernel
def next_cut(
    network: Network, search: Search, targets: Nodes, done: int, wanted: float
) -> tuple[int, float]:
    """Go on through the targets to one that gets less than the `wanted` flow.

    Gives how many of the first are then done, and that flow, or inf if there is no such target.
    The nodes seen are its side of a least cut. Each target joins the sources once it is done (Hao
    and Orlin), which keeps the paths short and the cuts different. Earlier flow runs between
    sources, and can stay. The next search is for a target that lacks little.
    """
    direct = search.direct
    while True:
        _join(network, search, wanted)
        while done < len(targets) and search.is_source[np.uint32(targets[done])]:
            done += 1
        if done == len(targets):
            return done, np.inf
        target, most = 0, _JOINED
        for index in range(np.uint64(done), np.uint64(min(done + _WINDOW, len(targets)))):
            if direct[np.uint32(targets[index])] > most:
                target, most = targets[index], direct[np.uint32(targets[index])]
        flow, before = (0.0 if most < wanted else most), -1.0
        while before < flow < wanted:
            before, flow = flow, flow + _search(network, search, target, wanted - flow)
        search.joining[0], search.found[1] = target, 1
        if flow < wanted:
            return done, flow


@inner_kernel
def _join(network: Network, search: Search, wanted: float) -> None:
    """Add to the sources, also each node that then gets enough from them without a search."""
    direct, joining, count = search.direct, search.joining, np.uint64(search.found[1])
    while count:
        count -= np.uint64(1)
        node = np.uint32(joining[count])
        search.is_source[node], direct[node], star = True, _JOINED, network.first[node]
        while star >= 0:
            share = min(network.capacity[np.uint32(star)], _PLENTY)
            last = network.last[np.uint32(star)] if share else 0
            for link in range(np.uint64(network.begin[node]), np.uint64(last)):
                head = joining[count] = network.head[link]
                before = direct[np.uint32(head)]
                direct[np.uint32(head)] = before + share
                count += np.uint64((before < wanted) & (before + share >= wanted))
            star = network.sibling[np.uint32(star)]
    search.found[1] = 0


@inner_kernel
def widen(network: Network, search: Search, sources: Mask, inside: Mask) -> None:
    """Mark the nodes just seen, and all that the `sources` reach only by a star that enters them.

    No other star with capacity enters this set, so its cut carries no more than theirs.
    """
    entering, queue, count = search.unseen_stars, search.arc, 0  # the search has done with both
    for place in range(len(entering)):
        entering[place] = 0
    for node in search.queue[: search.found[0]]:
        for place in range(np.uint64(network.start[node]), np.uint64(network.end[node])):
            entering[np.uint32(network.word[place])] |= network.bits[place]
    for node in range(len(inside)):
        inside[node], queue[count] = not sources[node], node
        count += sources[node]
    while count:
        count -= 1
        node = np.uint32(queue[count])
        star = network.first[node]
        while star >= 0:
            if network.capacity[star] and not entering[star // _BITS] >> star % _BITS & 1:
                for link in range(np.uint64(network.begin[node]), np.uint64(network.last[star])):
                    head = queue[count] = network.head[link]
                    count += inside[np.uint32(head)]
                    inside[np.uint32(head)] = False
            star = network.sibling[star]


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
