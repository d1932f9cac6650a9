"""What both forms of Greedy-Spider share: the arcs chosen so far, and how a spider is added.

A spider's price is its weight per unhit component that it removes. With head u and a given power,
its feet are of one of two sorts: representatives that do not reach u, or any at all if the source
reaches u, which each count; or any representatives, of which one does not count. The best spider
of either sort takes exactly the feet whose legs are no longer than its price.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...graphs.dijkstra import Paths, forget, new_paths, paths_from, search, start_at
from ...network.arrays import Floats, Ints, Mask, frozen
from ...network.instance import Instance, view
from ...network.links import Links
from ...runtime.jit.compilation import bare_kernel, inner_kernel


class Arcs(NamedTuple):
    """The chosen links: those of node u are ``last[u]``, ``before[last[u]]`` and so on until -1."""

    last: Ints
    before: Ints
    is_chosen: Mask
    reaches: NDArray[np.bool_]  # [r, v]; kept up to date where r is the source or a representative
    stack: Ints


class Spiders(NamedTuple):
    """The state of a run. Spider k has head `head[k]`, with the power of link `link[k]`."""

    links: Links  # with costs in whole units
    source: int
    limit: float  # the longest shortest path from the source: no best spider has a higher price
    is_head: Mask
    is_representative: Mask
    arcs: Arcs
    paths: Paths
    head: Ints
    link: Ints
    price: Floats
    added: Ints  # one number: the spiders so far


def no_spiders(instance: Instance) -> Spiders:
    """The start, at which each node that the source could reach represents itself."""
    size, source = len(instance), instance.source
    links = in_units(instance, view(instance).links)
    distance = paths_from(links, source).distance
    is_head = distance < np.inf
    is_representative = is_head & (np.arange(size) != source)
    before, is_chosen = np.empty(len(links.cost), np.int64), np.zeros(len(links.cost), bool)
    reaches, stack = np.eye(size, dtype=bool), np.zeros(size, np.int64)
    arcs = Arcs(np.full(size, -1), before, is_chosen, reaches, stack)
    head, link = np.full((2, size), -1)
    limit = float(distance[is_head].max())
    record = (head, link, np.zeros(size), np.zeros(1, np.int64))
    return Spiders(links, source, limit, is_head, is_representative, arcs, new_paths(size), *record)


def in_units(instance: Instance, links: Links) -> Links:
    """Round costs up to whole units so small that the weights of useful spiders just stay exact.

    Equal weights are common, as one path is part of many spiders. With exact sums they are equal
    however they were added up, so both forms break ties alike.
    """
    distance = paths_from(view(instance).links, instance.source).distance
    _, exponent = np.frexp(4 * len(instance) * distance[distance < np.inf].max())
    with np.errstate(over="ignore"):
        cost = np.ldexp(links.cost, 53 - exponent)
    np.clip(np.ceil(cost, out=cost), links.cost > 0, 2.0**60, out=cost)
    return Links(links.start, links.head, frozen(cost))


@bare_kernel
def add_spider(spiders: Spiders, head: int, last: int, price: float) -> None:
    """Add the spider of this price whose head has the power of link `last`."""
    links, paths, arcs = spiders.links, spiders.paths, spiders.arcs
    number = spiders.added[0]
    spiders.head[number], spiders.link[number], spiders.price[number] = head, last, price
    spiders.added[0] += 1
    start_at(paths, head)
    for link in range(links.start[head], last + 1):
        child = links.head[link]
        start_at(paths, child)
        paths.parent[child], paths.link[child] = head, link
    found = search(links, paths, price)

    is_hit, weight, feet = arcs.reaches[spiders.source, head], links.cost[last], 0
    for node in paths.found[:found]:
        if spiders.is_representative[node] and (is_hit or not arcs.reaches[node, head]):
            weight += paths.distance[node]
            feet += 1
    takes_all = is_hit or feet == 0 or weight / feet > price
    for node in paths.found[:found]:  # `distance` now only says whether a node is a foot
        is_foot = spiders.is_representative[node] and (takes_all or not arcs.reaches[node, head])
        paths.distance[node] = is_foot
    for foot in paths.found[:found]:
        node = foot
        while paths.distance[foot] and node != head:
            if not arcs.is_chosen[paths.link[node]]:
                _add_arc(spiders, paths.parent[node], paths.link[node])
            node = paths.parent[node]
    forget(paths, found)


@inner_kernel
def _add_arc(spiders: Spiders, tail: int, link: int) -> None:
    """Keep reachability up to date, in O(nm) over the whole run, and retire representatives."""
    last, before, is_chosen, reaches, stack = spiders.arcs
    heads, is_representative = spiders.links.head, spiders.is_representative
    is_chosen[link], before[link], last[tail] = True, last[tail], link
    for root in range(len(last)):
        is_root = is_representative[root] or root == spiders.source
        if not is_root or not reaches[root, tail] or reaches[root, heads[link]]:
            continue
        reaches[root, heads[link]], stack[0], height = True, heads[link], 1
        while height:
            height -= 1
            node = stack[height]
            is_representative[node] = False
            onward = last[node]
            while onward >= 0:
                if not reaches[root, heads[onward]]:
                    reaches[root, heads[onward]], stack[height] = True, heads[onward]
                    height += 1
                onward = before[onward]
