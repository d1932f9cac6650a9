"""Shortest paths by Dijkstra's algorithm, from several nodes and up to a given length."""

from typing import NamedTuple

import numpy as np

from ..network.arrays import Floats, Ints
from ..network.links import Links
from ..runtime.jit.compilation import bare_kernel, inner_kernel
from .node_queue import Queue, new_queue, set_key


class Paths(NamedTuple):
    """The state of one search, which `forget` makes ready for the next.

    A path ends with `link` from `parent`; both are -1 at its start. `found` lists the nodes in
    order of distance.
    """

    distance: Floats
    parent: Ints
    link: Ints
    found: Ints
    queue: Queue


def new_paths(size: int) -> Paths:
    """Room for searches among `size` nodes."""
    parent, link, found = np.full((3, size), -1)
    return Paths(np.full(size, np.inf), parent, link, found, new_queue(size))


def paths_from(links: Links, source: int) -> Paths:
    """The shortest paths from one node to all."""
    paths = new_paths(len(links.start) - 1)
    start_at(paths, source)
    search(links, paths, np.inf)
    return paths


@bare_kernel
def start_at(paths: Paths, node: int) -> None:
    """Let paths start at a node."""
    paths.distance[node], paths.parent[node], paths.link[node] = 0.0, -1, -1
    set_key(paths.queue, node, 0.0)


@bare_kernel
def search(links: Links, paths: Paths, limit: float) -> int:
    """Find the paths no longer than `limit`, and return the number of nodes found."""
    count, queue = 0, paths.queue
    while queue.key[queue.winner[1]] < np.inf:
        tail = queue.winner[1]
        set_key(queue, tail, np.inf)
        paths.found[count] = tail
        count += 1
        for link in range(links.start[tail], links.start[tail + 1]):
            head, length = links.head[link], paths.distance[tail] + links.cost[link]
            if length > limit:
                break
            if length < paths.distance[head]:
                paths.distance[head], paths.parent[head], paths.link[head] = length, tail, link
                set_key(queue, head, length)
    return count


@inner_kernel
def forget(paths: Paths, count: int) -> None:
    """Undo a search that found `count` nodes."""
    for index in range(count):
        paths.distance[paths.found[index]] = np.inf
