"""The open nodes of the search tree, shared between threads, and the least bound among them."""

import heapq
import itertools
import math
import threading
from dataclasses import dataclass

from .subproblem import Subproblem

MAX_BYTES = 800_000_000


@dataclass(eq=False, slots=True)
class Node:
    """A subproblem with a lower bound, which rises while a thread solves it."""

    bound: float
    subproblem: Subproblem


class NodeQueue:
    """Best bound first, the newest among equals; depth first once `max_bytes` are in use.

    A node counts towards `bound` until its children have taken its place.
    """

    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        self._falling_numbers = itertools.count(0, -1)
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._running: set[Node] = set()
        self._closed_bound = math.inf
        self._spare_bytes = max_bytes
        self._is_stopped = False
        self._changed = threading.Condition()

    @property
    def bound(self) -> float:
        """The least bound of any leaf, open or closed."""
        with self._changed:
            nodes = (*self._best(), *self._stack, *self._running)
            return min([self._closed_bound, *(node.bound for node in nodes)])

    @property
    def waiting(self) -> int:
        """How many nodes nobody has taken."""
        return len(self._heap) + len(self._stack)

    @property
    def has_root(self) -> bool:
        """Whether the root is waiting."""
        return any(node.subproblem.is_root for node in self._best() + self._stack[:1])

    @property
    def is_over(self) -> bool:
        """Whether the search was stopped, or has nothing left to do."""
        with self._changed:
            return self._is_stopped or not (self.waiting or self._running)

    def take(self, *, wait: bool = True) -> Node | None:
        """The next node, if there is one or, with `wait`, if the search goes on."""
        with self._changed:
            while wait and not self.waiting and not self.is_over:
                self._changed.wait()
            if self._is_stopped or not self.waiting:
                return None
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)[-1]
            self._spare_bytes += _size(node.subproblem)
            self._running.add(node)
            return node

    def add(self, closed_bound: float, nodes: list[Node]) -> None:
        """Take in open nodes, and the least bound of some that are closed."""
        with self._changed:
            self._closed_bound = min(self._closed_bound, closed_bound)
            for node in reversed(nodes):
                self._spare_bytes -= _size(node.subproblem)
                if self._spare_bytes > 0:
                    heapq.heappush(self._heap, (node.bound, next(self._falling_numbers), node))
                else:
                    self._stack.append(node)
            self._changed.notify_all()

    def replace(self, node: Node, closed_bound: float, nodes: list[Node]) -> None:
        """Put the leaves of a taken node's subtree in its place."""
        with self._changed:
            self._running.remove(node)
            self.add(closed_bound, nodes)

    def stop(self) -> None:
        """End the search for every thread."""
        with self._changed:
            self._is_stopped = True
            self._changed.notify_all()

    def _best(self) -> list[Node]:
        return [node for _, _, node in self._heap[:1]]


def _size(subproblem: Subproblem) -> int:
    """An upper estimate of its bytes; siblings share many of them."""
    arrays = (subproblem.allowed, subproblem.basic, subproblem.tight)
    return 2000 + sum(array.nbytes for array in (*arrays, *subproblem.rows, *subproblem.pool))
