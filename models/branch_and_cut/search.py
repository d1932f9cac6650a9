"""The tree search: take the most promising node, solve it, and queue its children."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...runtime.deadline import Deadline
from .context import Context
from .node_queue import Node, NodeQueue
from .node_solver import NodeSolver
from .observer import Observer
from .plugins import Plugins
from .problem import Problem


class TreeSearch:
    """Looks for the solutions that cost less than the problem's upper bound and the incumbent."""

    def __init__(
        self,
        problem: Problem,
        context: Context,
        plugins: Plugins,
        observer: Observer,
        queue: NodeQueue,
    ) -> None:
        self.problem = problem
        self.context = context
        self.plugins = plugins
        self.queue = queue
        self._observer = observer
        self._published_bound = -math.inf

    def run(self, is_enough: Callable[[], bool] = lambda: False) -> None:
        """The search loop, which any number of threads may run at once.

        It ends when the search is over, or when `is_enough` after some node.
        """
        try:
            with self.context.deadline.share(math.inf) as deadline:
                context = replace(self.context, deadline=deadline)
                solver = NodeSolver(self.problem, context, self.plugins, self.cutoff)
                while node := self.queue.take():
                    if node.bound > self.cutoff():
                        self.finish(node, [])
                    else:
                        children = self._solve(node, solver, deadline)
                        is_open = not children and node.bound <= self.cutoff()
                        self.finish(node, children, is_interrupted=is_open and deadline.expired)
                    if is_enough():
                        return
        except BaseException:
            self.queue.stop()
            raise

    def run_root(self) -> None:
        """Solve the root if it is waiting. There is nothing to share with other threads yet."""
        if self.queue.has_root:
            with self.context.spare_threads_in_background():
                self.run(is_enough=lambda: True)

    def finish(self, node: Node, children: list[Node], *, is_interrupted: bool = False) -> None:
        """Replace a node by its children. One without any stays in the bound as a leaf."""
        self._observer.node_finished(node, children, is_interrupted=is_interrupted)
        self.queue.replace(node, math.inf if children else node.bound, children)
        self.context.tracker.count(subproblems=1)
        self.publish()

    def cutoff(self) -> float:
        """A node with a greater bound holds no solution of interest."""
        return self.problem.scale.cutoff(min(self.problem.upper_bound, self.context.tracker.cost))

    @property
    def is_exhausted(self) -> bool:
        """Whether it has been shown that no such solution is left."""
        return self.queue.bound > self.cutoff()

    def publish(self) -> None:
        """Tell the tracker the bound, and stop the search if the gap or the time is used up."""
        bound = self._bound()
        if bound != self._published_bound:
            self._published_bound = bound
            attested = self._observer.attested(self.problem, bound)
            self.context.tracker.raise_bound(min(attested, self.problem.upper_bound))
        if self.context.is_over:
            self.queue.stop()

    def _bound(self) -> float:
        """What was pruned or fixed costs more than some cutoff, and the cutoff only falls."""
        return min(self.queue.bound, self.cutoff())

    def _solve(self, node: Node, solver: NodeSolver, deadline: Deadline) -> list[Node]:
        """The `deadline` is this thread's, and is cut short once the search is over."""

        def raise_bound(bound: float) -> None:
            node.bound = max(node.bound, bound)
            self.publish()
            if self.queue.is_over:
                deadline.stop()

        children = solver.solve(node.subproblem, self._observer.node_started(node), raise_bound)
        if node.subproblem.is_root:
            tracker = self.context.tracker
            root_bound = self.problem.scale.bound(self._bound())
            tracker.record(root_bound=min(root_bound, tracker.progress().lower_bound))
            tracker.begin("tree" if children else None)
        return [Node(node.bound, child) for child in children]
