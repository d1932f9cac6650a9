"""One tree on a Dask cluster. The caller keeps the frontier, and hands out its subproblems.

A task works depth first on one subproblem for a slice of time, and returns the subtree that it
grew, open leaves and all. So a hard subtree is split again, a better broadcast reaches everyone
within a slice, and a task can be lost or run twice without harm.
"""

import hashlib
import pickle
import queue
import time
from concurrent.futures import Future
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ....network.arrays import Power
from ....network.statistics import Statistics
from ....network.tracker import Tracker
from ....runtime.cluster import Cluster, Shared
from ....runtime.deadline import Deadline
from ....runtime.errors import SolverError
from ..node_queue import Task
from ..problem import Problem, provable
from ..proof.spool import Spool
from ..proof.tree import Entry, Open, Tree
from ..search import Exploration, parts_at
from ..tuning import Tuning

_POLL_SECONDS = 0.1
_MOST_ANNEALING = 0.15  # of the caller's time; up to this, it keeps step with the workers
_TASKS_PER_THREAD = 2  # one waits at the worker, which hides the way there and back


class Slice(NamedTuple):
    """Work from `start` on for `seconds`, and break off even a subproblem at `limit`."""

    start: Open
    power: Power | None
    seconds: float
    limit: float
    seed: int
    with_lines: bool


class Growth(NamedTuple):
    """What a task returns: its subtree, and the best broadcast that it knows."""

    entries: list[Entry]
    power: Power | None
    statistics: Statistics
    seconds: float


def spread(exploration: Exploration, cluster: Cluster, seed: int) -> None:
    """Solve the root here, where there is nothing to share yet, and all else on the cluster."""
    frontier, tuning, tracker = exploration.frontier, exploration.tuning, exploration.tracker
    exploration.solve_root(seed)
    problem = exploration.problem
    assert exploration.tree is not None
    job = problem.instance, problem.upper_bound, _digest(problem), tuning
    shared = Shared(pickle.dumps(job))
    running: dict[Future[bytes], Task] = {}
    finished: queue.SimpleQueue[Future[bytes]] = queue.SimpleQueue()
    while not frontier.is_over:
        began = time.monotonic()
        slots = max(cluster.slots(), 1)
        most = _TASKS_PER_THREAD * slots
        while len(running) < most and (task := frontier.take(wait=False)):
            if not exploration.dismiss(task):
                assert task.part.node is not None
                assert task.part.node.open is not None
                is_short = frontier.waiting < slots
                seconds = tuning.short_slice_seconds if is_short else tuning.slice_seconds
                limit = min(exploration.deadline.remaining, tuning.longest_slice_seconds)
                how = seconds, limit, seed, exploration.tree.keeps_lines
                work = Slice(task.part.node.open, tracker.power, *how)
                # As bytes, since Dask would search the tuples for futures, and freeze the arrays.
                future = cluster.submit(shared, pickle.dumps(work))
                running[future] = task
                future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=_POLL_SECONDS if running else 0)
        except queue.Empty:
            pass
        else:
            take_in(exploration, running.pop(future), pickle.loads(future.result()))
        exploration.publish()
        if exploration.annealing is not None:
            share = min(slots * tuning.annealing_share, _MOST_ANNEALING)
            exploration.annealing.pay(share * (time.monotonic() - began))


def take_in(exploration: Exploration, task: Task, growth: Growth) -> None:
    """The broadcast comes first, because the subtree was pruned by it."""
    tracker, counts = exploration.tracker, growth.statistics
    if growth.power is not None:
        tracker.offer(growth.power, "branch-and-cut")
    exploration.graft(task, growth.entries)
    tracker.count(subproblems=counts.subproblems or 0, cuts=counts.cuts)
    for name in (counts.lp_solver or "").split(" + "):
        tracker.count(lp_solver=name)


def grow(job: bytes, order: bytes) -> bytes:
    """What a Dask worker runs."""
    (problem, tuning), work = _set_up(job), pickle.loads(order)
    began, tracker = time.monotonic(), Tracker(problem.instance)
    if work.power is not None:
        tracker.offer(work.power, "the caller")
    tree = Tree(problem.stars, Spool(on_disk=False) if work.with_lines else None)
    closed, opened = tree.graft(tree.root, [work.start])
    with Deadline().share(work.limit) as deadline:
        exploration = Exploration(problem, tracker, deadline, 0.0, tuning, tree)
        exploration.frontier.add(closed, parts_at(opened))
        exploration.run(work.seed, 1, lambda: time.monotonic() > began + work.seconds)
    entries = list(tree.snapshot()[1])
    return pickle.dumps(
        Growth(entries, tracker.power, tracker.statistics, time.monotonic() - began)
    )


@lru_cache(maxsize=2)
def _set_up(job: bytes) -> tuple[Problem, Tuning]:
    instance, upper_bound, digest, tuning = pickle.loads(job)
    problem = provable(instance, upper_bound, Deadline().flag)
    if _digest(problem) != digest:
        raise SolverError(
            "a Dask worker computes other costs from the positions than this machine."
        )
    return problem, replace(tuning, most_queue_bytes=0)


def _digest(problem: Problem) -> bytes:
    stars = problem.stars
    arrays = stars.links.head, stars.end, stars.cost, problem.power, problem.root.allowed
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
