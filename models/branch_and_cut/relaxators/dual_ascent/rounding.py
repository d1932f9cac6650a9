"""A primal heuristic on the links that dual ascent has made tight.

It is the shortest-path heuristic for Steiner trees, and then lowers each transmitter in turn.
"""

import numpy as np

from .....graphs.dijkstra import Paths, start_at
from .....graphs.node_queue import set_key
from .....network.arrays import Floats, Ints, Mask, Nodes
from .....network.links import Links, tails
from .....runtime.jit.compilation import inner_kernel, kernel
from .residual import Residual, last_within

_NOISE = 0.3  # the fraction by which a transmitter's cost may be overrated, so that passes differ


def broadcast(residual: Residual, slack: Floats, paths: Paths, random: np.random.Generator) -> Ints:
    """The end of each node's links in a minimal broadcast. Those without `slack` must hold one."""
    links, is_target, source = residual.links, residual.is_target, residual.source
    power = nearest_first(links, is_target, source, last_within(links, slack, 0.0), paths)
    end = last_within(links, links.cost - power[tails(links)], 0.0)
    senders = np.flatnonzero(power)
    dearest_first = np.argsort(-power[senders] * random.uniform(1, 1 + _NOISE, len(senders)))
    _lower_in_turn(links, is_target, source, end, senders[dearest_first])
    return end


@kernel
def nearest_first(links: Links, is_target: Mask, source: int, end: Ints, paths: Paths) -> Floats:
    """Each node's power if the nearest target joins the tree each time, by links before `end`.

    One run of Dijkstra's algorithm does it all: nodes that join are queued again at distance 0.
    """
    distance, queue = paths.distance, paths.queue
    power = np.zeros(len(end))
    distance[:] = np.inf
    start_at(paths, source)
    while queue.key[queue.winner[1]] < np.inf:
        node = queue.winner[1]
        joins = is_target[node]
        while joins and distance[node] > 0:  # back along its path, as far as the tree
            distance[node] = 0.0
            set_key(queue, node, 0.0)
            parent = paths.parent[node]
            power[parent] = max(power[parent], links.cost[paths.link[node]])
            node = parent
        set_key(queue, node, np.inf)
        for link in range(links.start[node], end[node]):
            head = links.head[link]
            extra = max(links.cost[link] - power[node], 0.0)
            if distance[node] + extra < distance[head]:
                distance[head] = distance[node] + extra
                paths.parent[head], paths.link[head] = node, link
                set_key(queue, head, distance[head])
    return power


@kernel
def _lower_in_turn(links: Links, is_target: Mask, source: int, end: Ints, order: Ints) -> None:
    """Silence each node, and give it links back until all targets are reached. Free links stay."""
    is_reached = np.empty(len(end), np.bool_)
    queue = np.empty(len(end), np.int32)
    targets = 0
    for node in range(len(end)):
        targets += is_target[node]
    for node in order:
        old_end = end[node]
        end[node] = links.start[node]
        is_reached[:] = False
        missing = targets - _flood(links, is_target, end, source, is_reached, queue)
        while end[node] < old_end and (missing or not links.cost[end[node]]):
            head = links.head[end[node]]
            end[node] += 1
            if missing and not is_reached[head]:
                missing -= _flood(links, is_target, end, head, is_reached, queue)


@inner_kernel
def _flood(
    links: Links, is_target: Mask, end: Ints, first: int, is_reached: Mask, queue: Nodes
) -> int:
    """Pass the message on from a node that gets it now. Gives the number of new targets."""
    is_reached[first] = True
    queue[0] = first
    done, count = 0, 1
    targets = 0
    while done < count:
        node = queue[done]
        done += 1
        targets += is_target[node]
        for head in links.head[links.start[node] : end[node]]:
            if not is_reached[head]:
                is_reached[head] = True
                queue[count] = head
                count += 1
    return targets
