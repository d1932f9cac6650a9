"""One tree of the branch-and-cut: threads take subproblems from the frontier and put parts back."""

import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass

from ...network.tracker import Tracker
from ...runtime.deadline import Deadline
from .node_queue import Frontier, Part, Task
from .node_solver import Worker
from .primal.annealing import Instalments
from .problem import Problem
from .proof.certificate import Claim
from .proof.node_log import Log
from .proof.tree import Done, Entry, Node, Tree
from .subproblem import Subproblem
from .tuning import Tuning

_REMAINDER_SECONDS = 0.05  # how often a log is told what is left of its subproblem


@dataclass
class Exploration:
    """Looks for the broadcasts that cost less than the problem's upper bound and the tracker's.

    With a `tree`, all that is proved goes into it. `certifies` asks for the checker's bounds.
    """

    problem: Problem
    tracker: Tracker
    deadline: Deadline
    gap: float
    tuning: Tuning
    tree: Tree | None = None
    certifies: bool = False
    annealing: Instalments | None = None

    def __post_init__(self) -> None:
        self.frontier = Frontier(self.tuning.most_queue_bytes)
        self._published = -math.inf

    @property
    def is_exhausted(self) -> bool:
        """Whether it has been shown that there is no such broadcast any more."""
        return self.frontier.bound > self.cutoff()

    def cutoff(self) -> float:
        """A subproblem with a greater bound is closed."""
        return self.problem.scale.cutoff(min(self.problem.upper_bound, self.tracker.cost))

    def begin(self, closed: float, parts: list[Part]) -> None:
        """Start from some open subproblems, and the least bound of those that are closed."""
        self.frontier.add(closed, parts)
        self.tracker.begin("root" if any(part.problem.is_root for part in parts) else "tree")
        self.publish()

    def run(self, seed: int, threads: int, is_enough: Callable[[], bool] = lambda: False) -> None:
        """Work until the frontier is empty or stopped, or `is_enough` after some subproblem."""

        def work(_: int) -> None:
            try:
                with self.deadline.share(math.inf) as deadline:
                    how = self.tracker, deadline, self.tuning, seed, self.annealing
                    worker = Worker(self.problem, self.cutoff, *how)
                    while task := self.frontier.take():
                        self._deal_with(task, worker, deadline)
                        if is_enough():
                            return
            except BaseException:
                self.frontier.stop()
                raise

        if threads > 1:
            self.solve_root(seed, threads)
        if threads == 1:
            work(0)
        else:
            with ThreadPoolExecutor(threads, thread_name_prefix="mincast") as pool:
                list(pool.map(work, range(threads)))

    def solve_root(self, seed: int, threads: int = 1) -> None:
        """If that is still to do. There is nothing to share yet, so the other threads anneal."""
        if self.frontier.has_root:
            with self.annealing.beside(threads - 1) if self.annealing else nullcontext():
                self.run(seed, 1, lambda: True)

    def graft(self, task: Task, entries: Iterable[Entry]) -> None:
        """Replace a subproblem by the subtree that the work on it has grown."""
        assert self.tree is not None
        assert task.part.node is not None
        closed, opened = self.tree.graft(task.part.node, entries)
        self.frontier.finish(task, closed, parts_at(opened))

    def dismiss(self, task: Task) -> bool:
        """Close a subproblem if the cutoff has fallen below its bound while it waited."""
        if task.bound <= self.cutoff():
            return False
        if self.tree is None:
            self.frontier.finish(task, task.bound, [])
        else:
            self.graft(task, [Done(task.bound, 0, b"")])
        self.tracker.count(subproblems=1)
        self.publish()
        return True

    def publish(self) -> None:
        """Tell the tracker the bound, and stop if that or the time is enough."""
        # Whatever was set aside costs more than a cutoff, and the cutoff only falls.
        problem, scaled = self.problem, min(self.frontier.bound, self.cutoff())
        if scaled != self._published:
            self._published = scaled
            bound = (
                Claim.of(problem, scaled).cost if self.certifies else problem.scale.bound(scaled)
            )
            self.tracker.raise_bound(min(bound, problem.upper_bound))
        if self.deadline.expired or self.tracker.progress().gap <= self.gap:
            self.frontier.stop()

    def _deal_with(self, task: Task, worker: Worker, deadline: Deadline) -> None:
        """The `deadline` is the worker's. It is cut short once the gap is small enough."""
        if self.dismiss(task):
            return
        problem, node, log, due = task.part.problem, task.part.node, None, 0.0
        if node is not None and (start := node.open) is not None:
            log = node.log = Log(problem, start.named)

        def report(bound: float, remainder: Callable[[], Subproblem] | None = None) -> None:
            nonlocal due
            if log is not None and remainder is not None and time.monotonic() > due:
                log.remainder = remainder()._replace(is_root=problem.is_root)
                due = time.monotonic() + _REMAINDER_SECONDS
            self.frontier.raise_bound(task, bound)
            self.publish()
            if self.frontier.is_over:
                deadline.stop()

        bound, parts = worker.expand(problem, report, log)
        if problem.is_root:
            report(bound)
            # The tracker's bound may be a higher one, of dual ascent.
            own = self.problem.scale.bound(min(self.frontier.bound, self.cutoff()))
            self.tracker.record(root_bound=min(own, self.tracker.progress().lower_bound))
            self.tracker.begin("tree" if parts else None)
        if self.tree is None or log is None or start is None:
            bound = self.frontier.raise_bound(task, bound)
            self.frontier.finish(
                task, math.inf if parts else bound, [Part(bound, x) for x in parts]
            )
        else:
            if not parts and bound <= self.cutoff() and deadline.expired:
                parts = (log.remainder,)
            self.graft(task, self.tree.outcome(start, log, parts))
        self.tracker.count(subproblems=1)
        self.publish()


def parts_at(nodes: list[Node]) -> list[Part]:
    """The open subproblems at some places of a tree."""
    return [Part(node.open.bound, node.open.problem, node) for node in nodes if node.open]
