"""One tree search on a Dask cluster. The caller keeps the node queue, and hands out its nodes.

A task searches below one node, depth first, for a slice of time. It returns the subtree that it
grew, open leaves and all. So a hard subtree is split again, a better solution reaches everyone
within a slice, and a task can be lost or run twice without harm.
"""

import hashlib
import pickle
import queue
import time
from concurrent.futures import Future
from functools import lru_cache
from typing import NamedTuple

from ....network.arrays import Power
from ....network.instance import Instance
from ....network.statistics import Statistics
from ....network.tracker import Tracker
from ....runtime.cluster import Cluster, Shared
from ....runtime.deadline import Deadline
from ....runtime.errors import SolverError
from ..context import ENGINE
from ..cutting_loop import BACKGROUND_SHARE
from ..node_queue import Node, NodeQueue
from ..plugins import Plugins
from ..presolve import Presolve
from ..problem import Problem
from ..proof.entries import Entry, Open
from ..proof.recorder import Recorder
from ..proof.spool import Spool
from ..proof.tree import RecordedTree
from ..search import TreeSearch

_SLICE_SECONDS = 1.0
_SHORT_SLICE_SECONDS = 0.1  # while there are too few nodes for all workers
_MAX_TASK_SECONDS = 60.0  # after this, a task breaks off even its first node
_POLL_SECONDS = 0.1
_TASKS_PER_THREAD = 2  # one waits at the worker, which hides the way there and back
_MAX_BACKGROUND_SHARE = 0.15  # of the caller's time; up to this, it keeps step with the workers


class ClusterJob(NamedTuple):
    """What a worker needs to presolve the problem itself, and the `digest` that it must get."""

    instance: Instance
    plugins: Plugins
    upper_bound: float
    digest: bytes


class Task(NamedTuple):
    """Search below `start` for `seconds`, and break off even a node at the `time_limit`."""

    start: Open
    incumbent: Power | None
    seconds: float
    time_limit: float
    seed: int


class Subtree(NamedTuple):
    """What a task returns."""

    entries: list[Entry]
    incumbent: Power | None
    statistics: Statistics
    seconds: float


def run_on_cluster(search: TreeSearch, cluster: Cluster, recorder: Recorder) -> None:
    """Solve the root here, where there is nothing to share yet, and all else on the cluster."""
    search.run_root()
    problem = search.problem
    job = ClusterJob(problem.instance, search.plugins, problem.upper_bound, _digest(problem))
    shared = Shared(pickle.dumps(job))
    running: dict[Future[bytes], Node] = {}
    finished: queue.SimpleQueue[Future[bytes]] = queue.SimpleQueue()
    while not search.queue.is_over:
        began = time.monotonic()
        slots = max(cluster.slots(), 1)
        while len(running) < _TASKS_PER_THREAD * slots and (node := search.queue.take(wait=False)):
            if node.bound > search.cutoff():
                search.finish(node, [])
                continue
            task = _task(search, recorder.tree.entry(node), slots)
            # As bytes, since Dask would search the tuples for futures, and freeze the arrays.
            future = cluster.submit(shared, pickle.dumps(task))
            running[future] = node
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=_POLL_SECONDS if running else 0)
        except queue.Empty:
            pass
        else:
            take_in(search, recorder.tree, running.pop(future), pickle.loads(future.result()))
        search.publish()
        share = min(slots * BACKGROUND_SHARE, _MAX_BACKGROUND_SHARE)
        search.context.grant(share * (time.monotonic() - began))


def _task(search: TreeSearch, start: Open, slots: int) -> Task:
    context = search.context
    return Task(
        start=start,
        incumbent=context.tracker.power,
        seconds=_SHORT_SLICE_SECONDS if search.queue.waiting < slots else _SLICE_SECONDS,
        time_limit=min(context.deadline.remaining, _MAX_TASK_SECONDS),
        seed=context.seed,
    )


def take_in(search: TreeSearch, tree: RecordedTree, node: Node, subtree: Subtree) -> None:
    """Put a task's subtree in its node's place. The incumbent that pruned it comes first."""
    tracker = search.context.tracker
    if subtree.incumbent is not None:
        tracker.offer(subtree.incumbent, ENGINE)
    search.queue.replace(node, *tree.graft(node, subtree.entries))
    tracker.add(subtree.statistics)


def run_task(pickled_job: bytes, pickled_task: bytes) -> bytes:
    """What a Dask worker runs. Gives a pickled `Subtree`."""
    problem, plugins = _presolved(pickled_job)
    task: Task = pickle.loads(pickled_task)
    began = time.monotonic()
    tracker = Tracker(problem.instance)
    if task.incumbent is not None:
        tracker.offer(task.incumbent, "the caller")
    tree = RecordedTree(problem.stars, Spool(on_disk=False))
    with Deadline().share(task.time_limit) as deadline:
        context = plugins.new_context(tracker, deadline, seed=task.seed)
        search = TreeSearch(problem, context, plugins, tree, NodeQueue(max_bytes=0))
        search.queue.add(*tree.graft(None, [task.start]))
        search.run(is_enough=lambda: time.monotonic() > began + task.seconds)
    _, entries = tree.snapshot()
    seconds = time.monotonic() - began
    return pickle.dumps(Subtree(list(entries), tracker.power, tracker.final_statistics(), seconds))


@lru_cache(maxsize=2)
def _presolved(pickled_job: bytes) -> tuple[Problem, Plugins]:
    job: ClusterJob = pickle.loads(pickled_job)
    context = job.plugins.new_context(Tracker(job.instance), Deadline())
    problem = Presolve(context, job.plugins).problem(job.upper_bound)
    if _digest(problem) != job.digest:
        raise SolverError(
            "a Dask worker computes other costs from the positions than this machine."
        )
    return problem, job.plugins


def _digest(problem: Problem) -> bytes:
    stars = problem.stars
    arrays = stars.links.head, stars.end, stars.cost, problem.power, problem.root.allowed
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
