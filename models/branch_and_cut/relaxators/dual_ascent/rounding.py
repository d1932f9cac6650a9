"""A broadcast from the links that dual ascent has paid for."""

import numpy as np

from .....graphs.dijkstra import Paths, start_at
from .....graphs.node_queue import set_key
from .....network.arrays import Floats, Ints, Mask, Nodes
from .....network.links import Links, tails
from .....runtime.jit.compilation import inner_kernel, kernel
from .residual import Piece, last_within

_NOISE = 0.3  # the share by which a sender's cost may be overrated, so that passes differ


def broadcast(piece: Piece, slack: Floats, paths: Paths, random: np.random.Generator) -> Ints:
    """The end of each node's links in a minimal broadcast. Those without `slack` must hold one."""
    links, is_target, source = piece.links, piece.is_target, piece.source
    paid = nearest_first(links, is_target, source, last_within(links, slack, 0.0), paths)
    end, senders = last_within(links, links.cost - paid[tails(links)], 0.0), np.flatnonzero(paid)
    dearest = np.argsort(-paid[senders] * random.uniform(1, 1 + _NOISE, len(senders)))
    _lower_in_turn(links, is_target, source, end, senders[dearest])
    return end


@kernel
def nearest_first(links: Links, is_target: Mask, source: int, end: Ints, paths: Paths) -> Floats:
    """What each node pays if the nearest target is joined each time, by links before `end`."""
    distance, queue, paid = paths.distance, paths.queue, np.zeros(len(end))
    distance[:] = np.inf
    start_at(paths, source)
    while queue.key[queue.winner[1]] < np.inf:
        node = queue.winner[1]
        is_due = is_target[node]
        while is_due and distance[node] > 0:
            distance[node], price = 0.0, links.cost[paths.link[node]]
            set_key(queue, node, 0.0)
            node = paths.parent[node]
            paid[node] = max(paid[node], price)
        set_key(queue, node, np.inf)
        for link in range(links.start[node], end[node]):
            head, rise = links.head[link], max(links.cost[link] - paid[node], 0.0)
            if distance[node] + rise < distance[head]:
                distance[head] = distance[node] + rise
                paths.parent[head], paths.link[head] = node, link
                set_key(queue, head, distance[head])
    return paid


@kernel
def _lower_in_turn(links: Links, is_target: Mask, source: int, end: Ints, order: Ints) -> None:
    """Lower each node's `end` as far as all targets are still reached. Free links stay."""
    is_reached, queue = np.empty(len(end), np.bool_), np.empty(len(end), np.int32)
    wanted = 0
    for node in range(len(end)):
        wanted += is_target[node]
    for node in order:
        most, end[node] = end[node], links.start[node]
        is_reached[:] = False
        missing = wanted - _flood(links, is_target, end, source, is_reached, queue)
        while end[node] < most and (missing or not links.cost[end[node]]):
            head, end[node] = links.head[end[node]], end[node] + 1
            if missing and not is_reached[head]:
                missing -= _flood(links, is_target, end, head, is_reached, queue)


@inner_kernel
def _flood(
    links: Links, is_target: Mask, end: Ints, first: int, is_reached: Mask, queue: Nodes
) -> int:
    """Pass the message on from a node that gets it now. Gives the number of new targets."""
    queue[0], is_reached[first], done, count, targets = first, True, 0, 1, 0
    while done < count:
        node, done = queue[done], done + 1
        targets += is_target[node]
        for head in links.head[links.start[node] : end[node]]:
            if not is_reached[head]:
                queue[count], is_reached[head], count = head, True, count + 1
    return targets
