"""Minimum cuts between the sources and each target, in the support of an LP solution.

The flow network has a vertex for each node and each star. An *arc* leads from a node to each of
its stars, with the star's LP value as capacity. A star sends flow to each node that it reaches,
without limit. Those many edges are only kept as bit sets, so that a search passes over a word of
stars at once. A node's free links are one more star, of infinite capacity.

Flow is augmented along the paths of a breadth-first search backwards from the target. As in Hao
and Orlin's method, a target then joins the sources and the flow stays, since it runs between
sources. That keeps the paths short and the cuts different.

Indices are cast to unsigned types in the hot loops, which spares numba's test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from ....network.arrays import Floats, Ints, Mask, Nodes
from ....network.links import Links
from ....runtime.jit.compilation import inner_kernel, kernel
from ...tolerances import ZERO_VALUE
from ..stars import Columns, Stars

_BITS = 63  # stars in a word; the sign bit stays clear
_WINDOW = 64  # choosing among the next few targets only keeps some of their random order
_PLENTY = 2.0  # more flow than any target wants; stands in for an infinite capacity
_JOINED = -1e9  # the `direct` capacity of a source, so that it never seems to have enough again


class Network(NamedTuple):
    """The residual network. Stars are numbered as in the support, and the free ones follow.

    Arc s leads to star s from its own node. Once a star has sent flow to a node, a reverse arc
    leads from that node to the star.
    """

    word_start: Ints  # the stars that reach node v are in ``word_start[v]:word_end[v]``, where
    word_end: Ints
    word: Nodes  # each item has the number of a word of stars,
    bits: Ints  # and those of its stars that reach v
    capacity: Floats  # by star
    tail: Nodes  # by arc: the node that it leaves,
    star: Nodes  # the star that it enters,
    residual: Floats  # its residual capacity,
    next_arc: Nodes  # and the next arc into the same star, or -1
    arc_count: Ints  # one number: the arcs in use
    first_star: Nodes  # by node: the start of a list of its stars,
    next_star: Nodes  # which goes on by star, and ends with -1
    head: Nodes  # star s of node u reaches ``head[link_start[u]:link_end[s]]``
    link_start: Ints
    link_end: Ints


class FlowSearch(NamedTuple):
    """The sources so far, and the tree of the last search backwards from a target."""

    queue: Nodes  # the nodes in the tree
    queue_size: Ints  # one number
    seen: Mask  # by node: whether it is in the tree
    unseen_stars: Ints  # a bit set
    arc: Nodes  # the path to the target leaves a node by this arc,
    successor: Nodes  # and a star for this node
    is_source: Mask
    direct: Floats  # by node: the capacity of the sources' stars that reach it
    joining: Nodes  # the nodes that are about to become sources
    joining_size: Ints  # one number


@kernel
def build_network(
    stars: Stars, columns: Columns, support: Nodes, lp_value: Floats
) -> tuple[Network, FlowSearch]:
    """The network of the columns in `support`, with their LP values. `drain` it before use."""
    links = stars.links
    nodes, count = len(stars.is_target), len(support)
    owner = np.empty(nodes + count, np.int32)
    link_end = np.empty(nodes + count, np.int64)
    capacity = np.full(nodes + count, np.inf)
    for star, column in enumerate(support):
        owner[star] = columns.owner[column]
        link_end[star] = stars.end[columns.star[column]]
        capacity[star] = lp_value[star]
    for node in range(nodes):
        if stars.free_end[node] > links.start[node]:
            owner[count], link_end[count] = node, stars.free_end[node]
            count += 1
    max_arcs = count
    for star in range(count):
        max_arcs += link_end[star] - links.start[owner[star]]
    tail, arc_star = np.empty(max_arcs, np.int32), np.empty(max_arcs, np.int32)
    first_star = np.full(nodes, -1, np.int32)
    next_star = np.empty(count, np.int32)
    for star in range(count):
        tail[star], arc_star[star] = owner[star], star
        next_star[star] = first_star[owner[star]]
        first_star[owner[star]] = star
    word_start, word_end, word, bits = _stars_by_head(links, owner[:count], link_end)
    network = Network(
        word_start=word_start,
        word_end=word_end,
        word=word,
        bits=bits,
        capacity=capacity[:count],
        tail=tail,
        star=arc_star,
        residual=np.empty(max_arcs),
        next_arc=np.empty(max_arcs, np.int32),
        arc_count=np.zeros(1, np.int64),
        first_star=first_star,
        next_star=next_star,
        head=links.head,
        link_start=links.start,
        link_end=link_end,
    )
    search = FlowSearch(
        queue=np.empty(nodes, np.int32),
        queue_size=np.zeros(1, np.int64),
        seen=np.zeros(nodes, np.bool_),
        unseen_stars=np.empty(count // _BITS + 1, np.int64),
        arc=np.empty(nodes, np.int32),
        successor=np.empty(count, np.int32),
        is_source=np.empty(nodes, np.bool_),
        direct=np.empty(nodes),
        joining=np.empty(nodes + 1, np.int32),
        joining_size=np.zeros(1, np.int64),
    )
    return network, search


@kernel
def _stars_by_head(links: Links, owner: Nodes, link_end: Ints) -> tuple[Ints, Ints, Nodes, Ints]:
    """The first four arrays of a `Network`. A star also reaches its own node, to give flow back."""
    nodes, count = len(links.start) - 1, len(owner)
    start = np.zeros(nodes + 1, np.int64)
    for star in range(count):
        start[owner[star] + 1] += 1
        for link in range(np.uint64(links.start[owner[star]]), np.uint64(link_end[star])):
            start[np.uint32(links.head[link] + 1)] += 1
    for node in range(nodes):
        start[node + 1] = start[node] + min(start[node + 1], count // _BITS + 1)
    end = start.copy()
    word = np.empty(start[nodes], np.int32)
    bits = np.zeros(start[nodes], np.int64)
    gathered = np.zeros(nodes, np.int64)  # by node, the bits of the present word
    touched = np.empty(nodes + 1, np.int32)  # the nodes that have any
    touches = 0
    for star in range(count):
        bit = 1 << star % _BITS
        first = links.start[owner[star]]
        for link in range(first - 1, link_end[star]):
            head = np.uint32(links.head[link] if link >= first else owner[star])
            touched[touches] = head
            touches += gathered[head] == 0  # appends without a branch
            gathered[head] |= bit
        if star % _BITS == _BITS - 1 or star == count - 1:
            for node in touched[:touches]:
                word[end[node]] = star // _BITS
                bits[end[node]] = gathered[node]
                end[node] += 1
                gathered[node] = 0
            touches = 0
    return start, end, word, bits


@inner_kernel
def drain(network: Network, search: FlowSearch, sources: Mask) -> None:
    """Start again without flow, and with these sources."""
    network.arc_count[0] = len(network.capacity)
    for star in range(len(network.capacity)):
        network.residual[star] = network.capacity[star]
        network.next_arc[star] = -1
    count = 0
    for node in range(len(sources)):
        search.is_source[node] = False
        search.direct[node] = _JOINED * sources[node]
        search.joining[count] = node
        count += sources[node]  # appends without a branch
    search.joining_size[0] = count


@inner_kernel
def next_cut(
    network: Network, search: FlowSearch, targets: Nodes, done: int, wanted: float
) -> tuple[int, float]:
    """Go on through the targets to one that gets less than the `wanted` flow.

    Gives how many of the first targets are then done, and that flow, or inf if there is no such
    target. The nodes `seen` are the target's side of its *back cut*: the minimum cut nearest to it.
    """
    direct = search.direct
    while True:
        _join(network, search, wanted)
        while done < len(targets) and search.is_source[np.uint32(targets[done])]:
            done += 1
        if done == len(targets):
            return done, np.inf
        target, most = 0, _JOINED  # the one that lacks least needs the shortest search
        for index in range(np.uint64(done), np.uint64(min(done + _WINDOW, len(targets)))):
            if direct[np.uint32(targets[index])] > most:
                target, most = targets[index], direct[np.uint32(targets[index])]
        flow = 0.0 if most < wanted else most
        before = -1.0
        while before < flow < wanted:
            before = flow
            flow += _search(network, search, target, wanted - flow)
        search.joining[0] = target
        search.joining_size[0] = 1
        if flow < wanted:
            return done, flow


@inner_kernel
def _join(network: Network, search: FlowSearch, wanted: float) -> None:
    """Make sources of the `joining` nodes, and of each that then gets enough straight from them."""
    direct, joining = search.direct, search.joining
    count = np.uint64(search.joining_size[0])
    while count:
        count -= np.uint64(1)
        node = np.uint32(joining[count])
        search.is_source[node] = True
        direct[node] = _JOINED
        star = network.first_star[node]
        while star >= 0:
            capacity = min(network.capacity[np.uint32(star)], _PLENTY)
            end = network.link_end[np.uint32(star)] if capacity else 0
            for link in range(np.uint64(network.link_start[node]), np.uint64(end)):
                head = joining[count] = network.head[link]  # kept if it has enough just now
                before = direct[np.uint32(head)]
                direct[np.uint32(head)] = before + capacity
                count += np.uint64((before < wanted) & (before + capacity >= wanted))
            star = network.next_star[np.uint32(star)]
    search.joining_size[0] = 0


@inner_kernel
def forward_cut(network: Network, search: FlowSearch, sources: Mask, inside: Mask) -> None:
    """Mark the target's side of the *forward cut* that belongs to the back cut just found.

    It holds all nodes that the `sources` cannot reach without a star that enters the back cut.
    No other star with capacity enters it, so it carries no more flow than the back cut.
    """
    entering, stack = search.unseen_stars, search.arc  # the search has done with both
    for word in range(len(entering)):
        entering[word] = 0
    for node in search.queue[: search.queue_size[0]]:
        for item in range(np.uint64(network.word_start[node]), np.uint64(network.word_end[node])):
            entering[np.uint32(network.word[item])] |= network.bits[item]
    count = 0
    for node in range(len(inside)):
        inside[node] = not sources[node]
        stack[count] = node
        count += sources[node]  # pushes without a branch, here and below
    while count:
        count -= 1
        node = np.uint32(stack[count])
        star = network.first_star[node]
        while star >= 0:
            if network.capacity[star] and not entering[star // _BITS] >> star % _BITS & 1:
                first, end = network.link_start[node], network.link_end[star]
                for link in range(np.uint64(first), np.uint64(end)):
                    head = stack[count] = network.head[link]
                    count += inside[np.uint32(head)]
                    inside[np.uint32(head)] = False
            star = network.next_star[star]


@inner_kernel
def _lowest(bits: int) -> int:
    """The index of the lowest bit that is set, read from the exponent of a float."""
    return int(np.float64(bits & -bits).view(np.int64) >> 52) - 1023


@inner_kernel
def _search(network: Network, search: FlowSearch, target: int, wanted: float) -> float:
    """Search backwards from a target, and augment at each source met. Gives the flow gained."""
    queue, seen, unseen = search.queue, search.seen, search.unseen_stars
    for index in range(search.queue_size[0]):
        seen[np.uint32(queue[index])] = False
    for index in range(len(unseen)):
        unseen[index] = -1
    queue[0] = target
    seen[target] = True
    search.arc[target] = -1
    done, count = 0, 1
    flow = 0.0
    while done < count and flow < wanted:
        node = np.uint32(queue[done])
        done += 1
        has_path = True  # until more flow is not wanted, or the node's own path is saturated
        for item in range(np.uint64(network.word_start[node]), np.uint64(network.word_end[node])):
            word = np.uint32(network.word[item])
            new_stars = network.bits[item] & unseen[word]
            while new_stars and has_path:
                bit = new_stars & -new_stars
                new_stars ^= bit
                unseen[word] ^= bit
                arc = int(word) * _BITS + _lowest(bit)  # the star, and so its first arc
                search.successor[np.uint32(arc)] = node
                while arc >= 0 and has_path:
                    at = np.uint32(arc)
                    tail = np.uint32(network.tail[at])
                    if (network.residual[at] > ZERO_VALUE) & (not seen[tail]):
                        if search.is_source[tail]:
                            flow += _augment(network, search, arc)
                            has_path = flow < wanted and network.residual[at] <= ZERO_VALUE
                        else:
                            seen[tail] = True
                            search.arc[tail] = arc
                            queue[count] = tail
                            count += 1
                    arc = network.next_arc[at]
    search.queue_size[0] = count
    return flow


@inner_kernel
def _augment(network: Network, search: FlowSearch, first: int) -> float:
    """Send what fits, up to 1, along the tree's path from an arc to the target."""
    amount = 1.0
    arc = first
    while arc >= 0:
        amount = min(amount, network.residual[np.uint32(arc)])
        star = network.star[np.uint32(arc)]
        arc = search.arc[np.uint32(search.successor[np.uint32(star)])]
    if amount <= ZERO_VALUE:
        return 0.0
    arc = first
    while arc >= 0:
        network.residual[np.uint32(arc)] -= amount
        reverse = star = network.star[np.uint32(arc)]
        node = search.successor[np.uint32(star)]
        while reverse >= 0 and network.tail[np.uint32(reverse)] != node:
            reverse = network.next_arc[np.uint32(reverse)]
        if reverse < 0:  # the star's first flow to this node
            reverse = network.arc_count[0]
            network.arc_count[0] += 1
            network.tail[reverse], network.star[reverse] = node, star
            network.residual[reverse] = 0.0
            network.next_arc[reverse] = network.next_arc[star]
            network.next_arc[star] = reverse
        network.residual[np.uint32(reverse)] += amount
        arc = search.arc[np.uint32(node)]
    return amount
