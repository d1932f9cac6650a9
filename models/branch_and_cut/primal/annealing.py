"""Annealing that goes on beside a search, in ever longer runs."""

import itertools
import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ....heuristics.anneal.limited import anneal_with_options
from ....heuristics.anneal.tournament import ANNEAL
from ....heuristics.anneal.tuning import TUNING
from ....heuristics.heuristic import Budget
from ....heuristics.table import lookup
from ....network.tracker import Tracker
from ....runtime.deadline import Deadline
from ....warmstart.portfolio import annealing_moves

_GROWTH = 1.5


class Instalments:
    """An easy instance is proved before any run is due, and a hard one never stops getting them.

    The search pays in forecasts of its time, not in measured time, so one thread is deterministic.
    """

    def __init__(self, tracker: Tracker, deadline: Deadline, seed: int) -> None:
        self._tracker, self._deadline, self._seeds = tracker, deadline, itertools.count(seed + 1000)
        self._moves = float(annealing_moves(tracker.instance, brief=True))
        self._credit, self._lock = 0.0, threading.Lock()
        self._applies = not lookup(ANNEAL.name).refusal(tracker.instance)

    def pay(self, seconds: float) -> None:
        """Grant annealing some more time, and do the next run once that is enough."""
        with self._lock:
            self._credit += seconds * TUNING.steps_per_second / TUNING.steps_per_move
            if self._credit < self._moves or not self._applies:
                return
            self._credit -= self._moves
        self._run(self._deadline)

    @contextmanager
    def beside(self, threads: int) -> Iterator[None]:
        """Let threads that would be idle anneal until the block ends."""

        def work() -> None:
            while self._applies and not deadline.expired:
                self._run(deadline)

        with (
            self._deadline.share(math.inf) as deadline,
            ThreadPoolExecutor(threads + 1, "mincast") as pool,
        ):
            runs = [pool.submit(work) for _ in range(threads)]
            try:
                yield
            finally:
                deadline.stop()
            for run in runs:
                run.result()

    def _run(self, deadline: Deadline) -> None:
        with self._lock:
            moves, self._moves = self._moves, self._moves * _GROWTH
        budget = Budget(deadline, next(self._seeds))
        if (power := anneal_with_options(self._tracker.instance, budget, moves)) is not None:
            self._tracker.offer(power, ANNEAL.name)
