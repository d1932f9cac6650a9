"""One proof on one and on two Dask workers of this machine, and an estimate for many.

The first instance is also solved for that estimate, and again with a worker killed on the way.
"""

import argparse
import heapq
import os
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

from distributed import LocalCluster, Status

import mincast
from mincast.models.branch_and_cut.executors import cluster as executor
from mincast.models.branch_and_cut.primal.annealing import BackgroundAnnealing
from mincast.models.branch_and_cut.proof.entries import Open
from mincast.runtime.cluster import Cluster

from .markdown import print_table

_LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@dataclass
class _Task:
    """What it took on its worker, and the tasks that its open leaves became."""

    seconds: float
    children: list["_Task"] = field(default_factory=list)

    def longest_chain(self) -> float:
        return self.seconds + max((child.longest_chain() for child in self.children), default=0)


@dataclass
class _Run:
    """`caller` is the CPU time of the calling process during the tree, the scheduler's included.

    Its annealing is left out: that takes a share of the time, however long the proof is.
    """

    result: mincast.Result
    root: _Task
    tasks: list[_Task]
    caller: float

    @property
    def serial(self) -> float:
        return self.result.runtime - self.result.statistics.seconds.get("tree", 0.0)

    def replayed(self, workers: int) -> float:
        """The seconds on so many workers, if the caller deals with the returns one at a time."""
        each = self.caller / len(self.tasks) / (1 - executor._MAX_BACKGROUND_SHARE)
        now, ready = self.serial, list(self.root.children)
        running: list[tuple[float, int, _Task]] = []
        while ready or running:
            while ready and len(running) < workers:
                task = ready.pop(0)
                heapq.heappush(running, (now + task.seconds, id(task), task))
            ended, _, task = heapq.heappop(running)
            now = max(now, ended) + each
            ready += task.children
        return now


def _solve(
    instance: mincast.Instance, workers: int, as_if: int | None = None, kill_at: int = 0
) -> _Run:
    """With `as_if`, tasks are cut as for that many workers. One dies after `kill_at` tasks."""
    root, tasks, began = _Task(0.0), list[_Task](), list[float]()
    parent: dict[int, _Task] = {}
    annealed: list[float] = []
    take_in = executor.take_in
    grant = BackgroundAnnealing.grant
    slots = Cluster.slots

    def pretended_slots(connection: Cluster) -> int:
        real = slots(connection)  # which also admits the workers
        return as_if or real

    def timed_grant(annealing: BackgroundAnnealing, seconds: float) -> None:
        before = time.thread_time()
        grant(annealing, seconds)
        if began:
            annealed.append(time.thread_time() - before)

    def note(search: Any, tree: Any, node: Any, subtree: executor.Subtree) -> None:
        began[:] = began or [time.process_time()]
        tasks.append(_Task(subtree.seconds))
        parent.pop(id(tree.entry(node)), root).children.append(tasks[-1])
        parent.update({id(x): tasks[-1] for x in subtree.entries if isinstance(x, Open)})
        take_in(search, tree, node, subtree)
        if len(tasks) == kill_at:
            nanny = cluster.workers[0]
            nanny.status = Status.closing_gracefully  # or it would start another worker
            os.kill(nanny.pid, signal.SIGKILL)

    with ExitStack() as stack:
        start: Any = LocalCluster
        cluster = stack.enter_context(start(n_workers=workers, threads_per_worker=1, **_LOOPBACK))
        address = cluster.scheduler_address
        mincast.solve(mincast.generate("uniform", 70, seed=1), scheduler=address)  # loads the code
        stack.enter_context(patch.object(executor, "take_in", note))
        stack.enter_context(patch.object(BackgroundAnnealing, "grant", timed_grant))
        stack.enter_context(patch.object(Cluster, "slots", pretended_slots))
        result = mincast.solve(instance, scheduler=address)
        if kill_at and len(cluster.scheduler.workers) >= workers:
            raise SystemExit("no worker was lost.")
        return _Run(result, root, tasks, time.process_time() - began[0] - sum(annealed))


def _rows(nodes: int, seeds: list[int], many: int) -> Iterator[list[str]]:
    for seed in seeds:
        instance = mincast.generate("uniform", nodes, seed=seed)
        runs = one, two = _solve(instance, 1), _solve(instance, 2)
        alone = one.result.runtime
        figures = [alone, two.result.runtime, alone / two.result.runtime]
        others = []
        if seed == seeds[0]:
            others = [_solve(instance, 2, kill_at=len(two.tasks) // 2), _solve(instance, 2, many)]
            killed, cut = others
            figures += [killed.result.runtime, alone / cut.replayed(many)]
            figures += [cut.serial, cut.root.longest_chain(), cut.caller]
        results = [run.result for run in (*runs, *others)]
        costs = [result.cost for result in results if result.status == "optimal"]
        if len(costs) < len(results) or max(costs) > min(costs) * (1 + 1e-9):
            raise SystemExit(f"CONTRADICTION: {results}")
        yield [f"{nodes}, seed {seed}", *(f"{x:.2f}" for x in figures), *[""] * (8 - len(figures))]


def main(arguments: list[str] | None = None) -> None:
    """Print one row per instance."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=150)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1001], help="of long proofs")
    parser.add_argument("--many", type=int, default=64, help="workers, for the estimate")
    options = parser.parse_args(arguments)
    titles = ["Nodes", "1 worker (s)", "2 workers (s)", "Speed-up", "With one killed (s)"]
    titles += [f"On {options.many}, estimated"]
    titles += ["Before the tree (s)", "Longest chain (s)", "Caller's CPU (s)"]
    print_table(titles, _rows(options.nodes, options.seeds, options.many))


if __name__ == "__main__":
    main()
