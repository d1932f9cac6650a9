"""What every part of one solve shares: the incumbent, the limits, and the spare time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from ...network.arrays import Floats, Power
from ...network.instance import Instance
from ...network.tracker import Tracker
from ...runtime.deadline import Deadline

ENGINE = "branch-and-cut"


class Background(ABC):
    """Work that goes on beside the search. All threads share it."""

    @abstractmethod
    def grant(self, seconds: float) -> None:
        """Add to its time budget. It works, in the calling thread, once that is large enough."""

    @abstractmethod
    def run_until(self, deadline: Deadline) -> None:
        """Work in a thread that has nothing else to do."""


class Objective(NamedTuple):
    """Costs of at least 0 for the nodes' `Levels`, and for a user's own variables."""

    by_level: Floats
    by_variable: Floats


@dataclass(frozen=True)
class Context:
    """The settings of a solve, and the `tracker` that holds its incumbent and its lower bound.

    Attributes
    ----------
    gap, ceiling
        The solve ends at this relative gap, or once no solution can cost less than the ceiling.
    is_feasible
        Whether powers meet every requirement.
    objective
        What is minimised, if not the instance's cost.
    active, forced
        The names of the chosen plug-ins, and of those that must run even where they may not pay.
    """

    tracker: Tracker
    deadline: Deadline
    is_feasible: Callable[[Power], bool]
    gap: float = 0.0
    seed: int = 0
    threads: int = 1
    ceiling: float = math.inf
    objective: Objective | None = None
    active: frozenset[str] = frozenset()
    forced: frozenset[str] = frozenset()
    background: tuple[Background, ...] = ()

    @property
    def instance(self) -> Instance:
        """What is being solved."""
        return self.tracker.instance

    @property
    def is_solved(self) -> bool:
        """Whether the gap is small enough."""
        return self.tracker.progress().gap <= self.gap

    @property
    def is_over(self) -> bool:
        """Whether it is solved, or the time is up."""
        return self.is_solved or self.deadline.expired

    def offer(self, power: Power, found_by: str = ENGINE) -> bool:
        """Make any powers the incumbent if they are cheaper and feasible. Tells if they were."""
        is_cheaper = self.tracker.least_cost(power) < self.tracker.cost
        return is_cheaper and self.is_feasible(power) and self.tracker.offer(power, found_by)

    def grant(self, seconds: float) -> None:
        """Give the background work some time.

        Callers pass a forecast and not a measured time, so that one thread is deterministic.
        """
        for work in self.background:
            work.grant(seconds)

    @contextmanager
    def spare_threads_in_background(self) -> Iterator[None]:
        """Give the background work all threads but the caller's, until the block ends."""
        jobs = [work.run_until for work in self.background] * (self.threads - 1)
        with (
            self.deadline.share(math.inf) as deadline,
            ThreadPoolExecutor(max(len(jobs), 1), "mincast") as pool,
        ):
            running = [pool.submit(job, deadline) for job in jobs]
            try:
                yield
            finally:
                deadline.stop()
            for future in running:
                future.result()
