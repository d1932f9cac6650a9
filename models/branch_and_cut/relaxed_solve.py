"""Solve an easier instance in a search of its own, and pass its bounds and solutions on."""

from collections.abc import Iterable

from ...heuristics.fallback import offer_fallback
from ...network.arrays import Power
from ...network.result import Progress
from ...runtime.deadline import Deadline
from ...warmstart import portfolio
from .context import ENGINE, Context
from .defaults import choose_plugins
from .driver import branch_and_cut, prepare, relax_instance
from .inner_tracker import InnerTracker
from .plugins import Relaxation


def solve_relaxations(
    context: Context, kinds: Iterable[type[Relaxation]], warm_start: portfolio.Choice
) -> None:
    """Each that applies, until the gap is small enough. Its instance must suit the `warm_start`."""
    for kind in kinds:
        relaxation = kind(context)
        if not context.is_over and relaxation.applies():
            offer_fallback(context.tracker)
            seconds = relaxation.time_share * context.deadline.remaining
            with context.deadline.share(seconds) as deadline:
                _solve(relaxation, deadline, warm_start)


def _solve(relaxation: Relaxation, deadline: Deadline, warm_start: portfolio.Choice) -> None:
    outer = relaxation.context
    tracker = _RelaxedTracker(relaxation, deadline)
    if (start := relaxation.start()) is not None:
        tracker.offer(start, outer.tracker.found_by or ENGINE)
    plugins = choose_plugins(tracker.instance, warm_start=warm_start is True)
    inner = plugins.new_context(
        tracker, deadline, gap=outer.gap, threads=outer.threads, seed=outer.seed
    )

    def repair() -> None:
        if warm_start is True and tracker.power is not None and not outer.deadline.expired:
            with relaxation.timed():
                relaxation.repair(tracker.power)

    relax_instance(inner, plugins.first)
    if not inner.is_over:
        prepare(inner, plugins, warm_start, brief=True)
    if relaxation.is_worth_a_search(tracker):
        repair()
        if not inner.is_over:
            branch_and_cut(inner, plugins)
            repair()

    done = tracker.final_statistics()
    outer.tracker.add(done)
    if outer.is_over:
        outer.tracker.record(engine=done.engine, root_bound=done.root_bound)


class _RelaxedTracker(InnerTracker):
    """Stops the work under the `deadline` once the relaxation has failed."""

    def __init__(self, relaxation: Relaxation, deadline: Deadline) -> None:
        outer = relaxation.context.tracker

        def on_solution(power: Power, found_by: str) -> None:
            with relaxation.timed():
                relaxation.offer(power, found_by)
            stop_if_failed()

        def on_bound(bound: float) -> None:
            if bound > outer.lower_bound:
                with relaxation.timed():
                    outer.raise_bound(bound)
            stop_if_failed()

        def stop_if_failed() -> None:
            if relaxation.has_failed(self):
                deadline.stop()

        super().__init__(relaxation.relaxed_instance(), outer, on_solution, on_bound)

    def offer(self, power: Power, found_by: str) -> bool:
        with self._lock:  # so that the relaxation hears of the incumbents in their order
            return super().offer(power, found_by)

    def progress(self) -> Progress:
        """The gap is to the cheaper of the two incumbents."""
        seconds, outer_cost, _ = super().progress()
        cost = min(self.cost, outer_cost)
        return Progress(seconds, cost, min(self.lower_bound, cost))

    def begin(self, stage: str | None) -> None:
        self._outer.begin(stage)
