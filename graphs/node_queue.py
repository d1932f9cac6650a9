"""A priority queue of the nodes for compiled loops, in which ties go to the lowest node."""

from typing import NamedTuple

import numpy as np

from ..network.arrays import Floats, Ints
from ..runtime.jit.compilation import bare_kernel, inner_kernel


class Queue(NamedTuple):
    """A knock-out tournament. ``winner[1]`` has the least key, and an absent node has key inf."""

    key: Floats
    winner: Ints


def new_queue(size: int) -> Queue:
    """An empty queue for the nodes below `size`."""
    depth = (size - 1).bit_length()
    rounds = [np.arange(0, 1 << depth, 1 << (depth - level)) for level in range(depth + 1)]
    return Queue(np.full(1 << depth, np.inf), np.concatenate([rounds[0], *rounds]))


@inner_kernel
def set_key(queue: Queue, node: int, value: float) -> None:
    """Add, move or, with a key of inf, remove a node in O(log n)."""
    key, winner = queue
    key[node] = value
    match = (len(key) + node) >> 1
    while match:
        left, right = winner[2 * match], winner[2 * match + 1]
        winner[match] = left if key[left] <= key[right] else right
        match >>= 1


@bare_kernel
def replay(queue: Queue) -> None:
    """Restore the order in O(n) after keys were written directly."""
    key, winner = queue
    for match in range(len(key) - 1, 0, -1):
        left, right = winner[2 * match], winner[2 * match + 1]
        winner[match] = left if key[left] <= key[right] else right
