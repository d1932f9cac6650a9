"""The open subproblems, shared between threads, and the least bound among them."""

import heapq
import itertools
import math
import threading
from typing import NamedTuple

from .proof.tree import Node
from .subproblem import Subproblem


class Part(NamedTuple):
    """A subproblem with a bound on it, and its place in the tree if that is being kept."""

    bound: float
    problem: Subproblem
    node: Node | None = None


class Task(NamedTuple):
    """A part in the frontier. The number breaks ties, newest first."""

    bound: float
    number: int
    part: Part


class Frontier:
    """Hands out the subproblem with the least bound, or the newest once memory is short.

    A subproblem's bound counts towards `bound` until its parts have taken its place.
    """

    def __init__(self, most_bytes: int) -> None:
        self._numbers = itertools.count(0, -1)
        self._heap: list[Task] = []
        self._stack: list[Task] = []
        self._running: dict[int, float] = {}
        self._closed_bound = math.inf
        self._spare_bytes = most_bytes
        self._stopped = False
        self._changed = threading.Condition()

    @property
    def bound(self) -> float:
        """The least bound over all subproblems, open or closed."""
        with self._changed:
            waiting = [task.bound for task in (*self._heap[:1], *self._stack)]
            return min([self._closed_bound, *waiting, *self._running.values()])

    @property
    def waiting(self) -> int:
        """How many subproblems nobody has taken."""
        return len(self._heap) + len(self._stack)

    @property
    def has_root(self) -> bool:
        """Whether the root is still to be solved."""
        return any(task.part.problem.is_root for task in self._heap[:1] + self._stack[:1])

    @property
    def is_over(self) -> bool:
        """Whether the search was stopped, or has nothing left to do."""
        with self._changed:
            return self._stopped or not (self.waiting or self._running)

    def take(self, *, wait: bool = True) -> Task | None:
        """The next subproblem, if there is one or, with `wait`, if the search goes on."""
        with self._changed:
            while wait and not self.waiting and not self.is_over:
                self._changed.wait()
            if self._stopped or not self.waiting:
                return None
            task = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            self._spare_bytes += _size(task.part.problem)
            self._running[task.number] = task.bound
            return task

    def raise_bound(self, task: Task, bound: float) -> float:
        """Record a bound on a subproblem that is being solved, and return its best so far."""
        with self._changed:
            best = self._running[task.number] = max(self._running[task.number], bound)
            return best

    def add(self, closed: float, parts: list[Part]) -> None:
        """Take in open subproblems, and the least bound of some that are closed for good."""
        with self._changed:
            self._closed_bound = min(self._closed_bound, closed)
            for part in reversed(parts):
                self._spare_bytes -= _size(part.problem)
                task = Task(part.bound, next(self._numbers), part)
                if self._spare_bytes > 0:
                    heapq.heappush(self._heap, task)
                else:
                    self._stack.append(task)
            self._changed.notify_all()

    def finish(self, task: Task, closed: float, parts: list[Part]) -> None:
        """Replace a subproblem by what has become of it."""
        with self._changed:
            del self._running[task.number]
            self.add(closed, parts)

    def stop(self) -> None:
        """End the search for every thread."""
        with self._changed:
            self._stopped = True
            self._changed.notify_all()


def _size(problem: Subproblem) -> int:
    """An upper estimate of a subproblem's memory; siblings share much of it."""
    arrays = (problem.allowed, problem.basic, problem.tight, *problem.rows, *problem.pool)
    return 2000 + sum(array.nbytes for array in arrays)
