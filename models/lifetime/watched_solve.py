"""A solve whose caller hears of each plan and each bound, and can end it at any of them."""

from collections.abc import Callable
from dataclasses import dataclass

from ...network.arrays import Power
from ...network.instance import Instance
from ...network.result import OPTIMALITY_GAP
from ...network.tracker import Tracker
from ...runtime.deadline import Deadline
from ..branch_and_cut.defaults import choose_plugins
from ..branch_and_cut.executors.threads import run_on_threads
from ..branch_and_cut.observer import Observer
from ..solve import solve_natively


@dataclass(frozen=True)
class Settings:
    """The arguments of `max_lifetime` that steer the search."""

    gap: float
    threads: int
    seed: int


class WatchedSolve(Tracker):
    """The instance must be feasible, except perhaps for its limit on transmitters.

    Attributes
    ----------
    plans
        Each incumbent in turn.
    """

    def __init__(self, instance: Instance, is_enough: Callable[[Tracker], bool]) -> None:
        super().__init__(instance)
        self.plans: list[Power] = []
        self._is_enough = is_enough
        self._deadline = Deadline()

    def run(self, deadline: Deadline, settings: Settings, start: Power | None = None) -> None:
        """Solve until that `is_enough`. A `start` takes the place of the solver's warm start."""
        plugins = choose_plugins(self.instance, warm_start=True)
        with deadline.share(deadline.remaining) as self._deadline:
            context = plugins.new_context(
                self,
                self._deadline,
                gap=OPTIMALITY_GAP / 2,  # the rest is for the master LP and for rounding
                threads=settings.threads,
                seed=settings.seed,
            )
            if start is not None:
                self.offer(start, "warm_start")
            solve_natively(context, plugins, start is None, Observer(), run_on_threads)

    def offer(self, power: Power, found_by: str) -> bool:
        is_kept = super().offer(power, found_by)
        if is_kept and self.power is not None:
            self.plans.append(self.power)
            self._look()
        return is_kept

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        self._look()

    def _look(self) -> None:
        if self._is_enough(self):
            self._deadline.stop()
