"""Find violated cuts by maximum flow through the stars in use."""

from typing import NamedTuple

import numpy as np

from mincast.models._native.rows import Rows
from mincast.models._native.stars import Columns, Stars
from mincast.network._arrays import Floats, Ints, Mask, Nodes
from mincast.network._jit import kernel

_NO_FLOW = 1e-9


class _Network(NamedTuple):
    """A vertex for each node and then one for each star in use, with residual capacities.

    A node feeds its star up to the star's share; a star feeds each node it reaches without limit.
    Arcs are listed at their heads, from `first` along `following`; ``arc ^ 1`` is the reverse.
    The reverse of a star's arc to a node joins its list only once it has carried flow.
    """

    first: Nodes
    following: Nodes
    tail: Nodes
    residual: Floats


class _Search(NamedTuple):
    """A search backwards from a target: the vertices seen, and each one's arc towards it."""

    queue: Nodes
    seen: Ints
    arc: Nodes


@kernel
def separate(
    stars: Stars, columns: Columns, share: Floats, order: Nodes, least_flow: float, most: int
) -> Rows:
    """Up to `most` cuts that carry less than `least_flow`; at least one if there are any.

    Each target in `order` joins the sources once it is dealt with (Hao and Orlin), which keeps
    the paths short and the cuts different. Earlier flow can stay: it runs between sources.
    """
    size = len(stars.is_target)
    network = _build_network(stars, columns, share)
    vertices = len(network.first)
    search = _Search(
        np.empty(vertices, np.int32), np.zeros(vertices, np.int64), np.empty(vertices, np.int32)
    )
    is_source = np.zeros(vertices, np.bool_)
    is_source[stars.source] = True
    start, entry = np.zeros(most + 1, np.int64), np.empty(most * size, np.int32)
    least_star = np.full(size, len(stars.owner), np.int32)
    cuts = stamp = 0
    for target in order:
        flow = 0.0
        while flow < least_flow:
            stamp += 1
            source, seen = _search_back(network, search, is_source, target, stamp)
            if source < 0:
                start[cuts + 1] = _write_cut(
                    stars, columns, search, seen, least_star, entry, start[cuts]
                )
                cuts += 1
                break
            flow += _augment(network, search, source, target, 1 - flow)
        is_source[target] = True
        if cuts == most:
            break
    return Rows(start[: cuts + 1], entry[: start[cuts]])


@kernel
def _build_network(stars: Stars, columns: Columns, share: Floats) -> _Network:
    links, size = stars.links, len(stars.is_target)
    owner, end = np.empty(size + len(share), np.int32), np.empty(size + len(share), np.int64)
    capacity = np.empty(size + len(share))
    used = arcs = 0
    for node in range(size):
        if stars.free_end[node] > links.start[node]:
            owner[used], end[used], capacity[used] = node, stars.free_end[node], np.inf
            used += 1
    for column in range(len(share)):
        if share[column] > _NO_FLOW:
            owner[used], end[used] = columns.owner[column], stars.end[columns.star[column]]
            capacity[used] = share[column]
            used += 1
    for star in range(used):
        arcs += 2 * (1 + end[star] - links.start[owner[star]])
    first, following = np.full(size + used, -1, np.int32), np.empty(arcs, np.int32)
    tail, residual = np.empty(arcs, np.int32), np.zeros(arcs)
    arc = 0
    for star in range(used):
        node, vertex = owner[star], size + star
        for link in range(links.start[node] - 1, end[star]):
            if link < links.start[node]:
                origin, head, residual[arc] = node, vertex, capacity[star]
            else:
                origin, head, residual[arc] = vertex, links.head[link], np.inf
            tail[arc], tail[arc + 1] = origin, head
            following[arc], following[arc + 1] = first[head], -2
            first[head] = arc
            arc += 2
    return _Network(first, following, tail, residual)


@kernel
def _search_back(
    network: _Network, search: _Search, is_source: Mask, target: int, stamp: int
) -> tuple[int, int]:
    """A source with a residual path to the target, or -1; and the number of vertices seen."""
    search.queue[0], search.seen[target] = target, stamp
    done, count = 0, 1
    while done < count:
        arc = network.first[search.queue[done]]
        done += 1
        while arc >= 0:
            vertex = network.tail[arc]
            if search.seen[vertex] != stamp and network.residual[arc] > _NO_FLOW:
                search.seen[vertex], search.arc[vertex] = stamp, arc
                if is_source[vertex]:
                    return vertex, count
                search.queue[count] = vertex
                count += 1
            arc = network.following[arc]
    return -1, count


@kernel
def _augment(network: _Network, search: _Search, source: int, target: int, amount: float) -> float:
    vertex = source
    while vertex != target:
        amount = min(amount, network.residual[search.arc[vertex]])
        vertex = network.tail[search.arc[vertex] ^ 1]
    vertex = source
    while vertex != target:
        reverse = search.arc[vertex] ^ 1
        network.residual[reverse ^ 1] -= amount
        network.residual[reverse] += amount
        if network.following[reverse] == -2:
            network.following[reverse] = network.first[vertex]
            network.first[vertex] = reverse
        vertex = network.tail[reverse]
    return amount


@kernel
def _write_cut(
    stars: Stars,
    columns: Columns,
    search: _Search,
    seen: int,
    least_star: Nodes,
    entry: Nodes,
    used: int,
) -> int:
    """Append the row of the nodes seen. No free link enters them, as it could not be full."""
    size, stamp, none = len(stars.is_target), search.seen[search.queue[0]], len(stars.owner)
    for node in search.queue[:seen]:
        if node < size:
            for link in range(stars.in_start[node], stars.in_start[node + 1]):
                tail = stars.in_tail[link]
                least_star[tail] = min(least_star[tail], stars.in_star[link])
    for node in range(size):
        star, least_star[node] = least_star[node], none
        if star != none and search.seen[node] != stamp and columns.covering[star] >= 0:
            entry[used] = columns.covering[star]
            used += 1
    return used
