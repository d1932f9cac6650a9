"""Merge the vertices into a few groups, along the links that carry most of an LP solution.

Sending within a group is free in the shrunk network, so every broadcast is one there too.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .....network.arrays import Floats, Ints, Mask, Nodes
from .....network.links import Links
from .....runtime.jit.compilation import inline_kernel, kernel
from ...stars import Columns, Stars
from .shrunk_network import ShrunkNetwork

_WINDOW = 15  # vertices round the centre, which are merged later than the others
_WINDOW_WEIGHT = 0.5

_Groups: TypeAlias = NDArray[np.uint32]


class SupportGraph(NamedTuple):
    """The stars of an LP solution. As vertices merge, each group goes by one of its vertices."""

    centre: Nodes  # by star
    value: Floats
    reaches: Mask  # by group and star
    flow: Floats  # by head and tail: the value of the tail's stars that reach the head


@kernel
def support_graph(stars: Stars, support: Nodes, value: Floats) -> SupportGraph:
    """Each vertex is a group of its own."""
    size = len(stars.is_target)
    centre = stars.owner[support]
    reaches = np.zeros((size, len(support)), np.bool_)
    flow = np.zeros((size, size))
    for index, star in enumerate(support):
        for link in range(stars.links.start[centre[index]], stars.end[star]):
            reaches[stars.links.head[link], index] = True
            flow[stars.links.head[link], centre[index]] += value[index]
    return SupportGraph(centre, value, reaches, flow)


@kernel
def window_weights(links: Links, centre: int) -> Floats:
    """By vertex, a weight that is lower for the centre and its nearest neighbours."""
    weight = np.ones(len(links.start) - 1)
    weight[centre] = _WINDOW_WEIGHT
    for head in links.head[links.start[centre] : links.start[centre + 1]][:_WINDOW]:
        weight[head] = _WINDOW_WEIGHT
    return weight


@kernel
def shrink(support: SupportGraph, source: int, weight: Floats, noise: Floats, groups: int) -> Ints:
    """Each vertex's group, where 0 is the source's.

    Each step merges the pair of groups with the greatest score: their flow, times the lesser of
    their weights, times their `noise`.
    """
    size = len(weight)
    graph = SupportGraph(
        support.centre.copy(), support.value, support.reaches.copy(), support.flow.copy()
    )
    group = np.arange(size)
    left = np.arange(size).astype(np.uint32)  # the groups that have not been merged into others
    best_tail = np.empty(size, np.int64)  # by head, as is the next
    best_score = np.empty(size)
    for head in range(size):
        best_tail[head], best_score[head] = _best_tail(graph.flow, weight, noise, left, head)

    for count in range(size - 1, groups - 1, -1):
        place = 0
        for other in range(count + 1):
            if best_score[left[other]] > best_score[left[place]]:
                place = other
        gone = left[place]
        kept = best_tail[gone]
        left[place] = left[count]
        now_left = left[:count]
        for vertex in range(size):
            group[vertex] = kept if group[vertex] == gone else group[vertex]
        _merge(graph, now_left, kept, gone)
        for head in now_left:
            score = graph.flow[head, kept] * min(weight[head], weight[kept]) * noise[head, kept]
            if head == kept or best_tail[head] == gone:
                best = _best_tail(graph.flow, weight, noise, now_left, head)
                best_tail[head], best_score[head] = best
            elif score > best_score[head]:
                best_tail[head], best_score[head] = kept, score

    count = min(groups, size)
    number = np.empty(size, np.int64)
    for index in range(count):
        number[left[index]] = index
    of_source = number[group[source]]
    for vertex in range(size):
        group[vertex] = (number[group[vertex]] - of_source) % count
    return group


@inline_kernel
def _best_tail(
    flow: Floats, weight: Floats, noise: Floats, left: _Groups, head: int
) -> tuple[int, float]:
    best, most = np.int64(left[0] if left[0] != head else left[-1]), 0.0  # any, if none has flow
    for tail in left:
        score = flow[head, tail] * min(weight[head], weight[tail]) * noise[head, tail]
        if score > most:
            best, most = np.int64(tail), score
    return int(best), most


@inline_kernel
def _merge(graph: SupportGraph, left: _Groups, kept: int, gone: int) -> None:
    """A star that reaches both groups counts once for their union."""
    centre, value, reaches, flow = graph
    for head in left:
        flow[head, kept] += flow[head, gone]
    for tail in range(len(flow)):
        flow[kept, tail] += flow[gone, tail]
    for star in range(len(centre)):
        centre[star] = kept if centre[star] == gone else centre[star]
    for star in range(len(centre)):
        if reaches[kept, star] & reaches[gone, star]:
            flow[kept, centre[star]] -= value[star]
    for star in range(len(centre)):
        reaches[kept, star] |= reaches[gone, star]
    flow[kept, kept] = 0.0


@kernel
def shrunk_columns(stars: Stars, columns: Columns, group: Ints) -> tuple[Ints, Ints]:
    """For each column, the group of its centre, and the set of other groups that it informs."""
    centre = np.empty(len(columns.star), np.int64)
    reach = np.empty(len(columns.star), np.int64)
    for vertex, own_group in enumerate(group):
        link, reached = stars.free_end[vertex], 0
        for column in range(columns.start[vertex], columns.start[vertex + 1]):
            while link < stars.end[columns.star[column]]:
                reached |= 1 << group[stars.links.head[link]]
                link += 1
            centre[column] = own_group
            reach[column] = reached & ~(1 << own_group | 1)
    return centre, reach


@kernel
def shrunk_support(
    stars: Stars, group: Ints, centre: Ints, reach: Ints, value: Floats, room: int
) -> tuple[ShrunkNetwork, Floats]:
    """A network of some shrunk stars, with `room` for more, and the total value of each.

    It begins with a star of value 1 for each group, which stands for the group's free links.
    """
    targets = 0
    for vertex, own_group in enumerate(group):
        targets |= np.int64(stars.is_target[vertex]) << own_group
    network = ShrunkNetwork(np.arange(room), np.zeros(room, np.int64), np.empty(room), targets)
    for vertex, own_group in enumerate(group):
        for link in range(stars.links.start[vertex], stars.free_end[vertex]):
            network.reach[own_group] |= 1 << group[stars.links.head[link]]
    count = group.max() + 1
    total = np.zeros(count + len(value))
    total[:count] = 1.0
    for star in range(len(value)):
        network.centre[count], network.reach[count] = centre[star], reach[star]
        same = 0
        while network.centre[same] != centre[star] or network.reach[same] != reach[star]:
            same += 1
        total[same] += value[star]
        count += same == count
    return network, total[:count]
