"""One run of a solver, told in the model's own variables and units."""

import math
from collections.abc import Iterator

import numpy as np

from ...network.arrays import Floats
from ...runtime.solver_process import run_job
from ..formulations.layout import Layout
from ..tolerances import MIP_SOLVER_GAP
from .cumulative import Cumulative
from .job import Update
from .scaling import Scaled
from .settings import Settings
from .tuning import TUNING


class SolverRun:
    """Iterate over it for the solver's solutions, which are unchecked, and for true bounds."""

    def __init__(
        self, scaled: Scaled, start: Floats | None, layout: Layout, settings: Settings
    ) -> None:
        self._scaled, self._settings = scaled, settings
        self._missing = layout.cuts if layout.recipe.lazy else None
        suits = layout.recipe.lazy and settings.solver.name == "highs"
        self._view = Cumulative(scaled.matrix, layout.owners if suits else layout.owners[:0])
        start = None if start is None else self._view.forth(start / scaled.column_unit)
        model = self._view.model
        self._job = settings.job(model, start, self._missing, has_offset=bool(scaled.offset))
        self._incumbent = math.inf if start is None else float(model.cost @ start)
        self._claimed, self._excess = -math.inf, 0.0

    @property
    def is_closed(self) -> bool:
        """Whether the solver holds its own solution to be proved."""
        slack = (self._job.gap + MIP_SOLVER_GAP) * abs(self._incumbent)
        return self._claimed >= self._incumbent - slack

    def __iter__(self) -> Iterator[Update]:
        solver, tracker = self._settings.solver, self._settings.tracker
        tracker.begin("tree")
        tracker.count(lp_solver=solver.name)
        size, is_counted, restart_at = 0, False, math.inf
        for update in run_job(solver.module, self._job, self._settings.deadline):
            grown = max(update.subproblems or 0, size)
            tracker.count(subproblems=grown - size, cuts=update.cuts)
            size, is_counted = grown, is_counted or update.subproblems is not None
            yield (told := self._translated(update))
            # Once its incumbent misses a row, a run can prove nothing; it only finds more rows.
            if solver.live and self._misses_a_row(told.solution):
                allowed = size * TUNING.restart_growth + TUNING.restart_subproblems
                restart_at = min(restart_at, allowed)
            if size > restart_at and update.bound > -math.inf:
                return
        if not is_counted:
            tracker.record(subproblems=None)

    def _translated(self, update: Update) -> Update:
        x, gap = update.solution, self._job.gap
        if x is not None:
            model = self._job.matrix
            self._incumbent = min(self._incumbent, float(model.cost @ x))
            # A solver's bound can include what its solution pays for being not quite whole.
            self._excess = max(float(model.cost @ (x - model.rounded(x))), 0.0)
            x = self._view.back(x) * self._scaled.column_unit
        # A solver may drop, unexplored, whatever lies within the gap of its incumbent.
        has_dropped = gap and self._incumbent < math.inf
        ceiling = self._incumbent - gap * abs(self._incumbent) if has_dropped else math.inf
        self._claimed = max(self._claimed, min(update.bound, ceiling))
        bound = self._scaled.true_bound(
            self._claimed - self._excess, self._settings.solver.bound_tolerance
        )
        return update._replace(solution=x, bound=bound)

    def _misses_a_row(self, x: Floats | None) -> bool:
        return x is not None and self._missing is not None and not self._missing.hold(np.rint(x))
