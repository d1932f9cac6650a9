"""What one thread does with one subproblem: bound it, look for a broadcast in it, split it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...network.tracker import Tracker
from ...runtime.deadline import Deadline
from ...warmstart.instalments import Instalments
from .branching import most_doubtful, split
from .cutting import Cutter, Ending
from .highs_relaxation import HighsLp
from .log import Log
from .lp.dense_lp import DenseLp
from .problem import Problem
from .rounding import Rounder
from .strong_branching import best_group
from .subproblem import Report, Subproblem
from .tuning import Tuning

_NEARLY = 1 - 1e-5  # this near the cutoff, the perturbed costs may be all that is in the way
_SECONDS_PER_ENTRY = 1e-7  # of the inverse: a rough forecast of one round of cuts
_ATTEMPTS = 100  # cutting resumes when it tails off at a point that is whole but no broadcast


class Worker:
    """Owns the LPs of one thread. The `seed` is the search's, and `random` is its own."""

    def __init__(
        self,
        problem: Problem,
        cutoff: Callable[[], float],
        tracker: Tracker,
        deadline: Deadline,
        tuning: Tuning,
        seed: int,
        random: np.random.Generator,
        annealing: Instalments | None,
    ) -> None:
        self._annealing = annealing
        self._stars, self._present_cutoff = problem.stars, cutoff
        self._tracker, self._deadline, self._tuning = tracker, deadline, tuning
        self._lp = DenseLp.for_root(problem.stars, problem.root, tuning)
        self._cutter = Cutter(problem.stars, self._lp, tuning, seed, deadline)
        self._round = Rounder(problem, tracker, deadline, tuning, random).round

    @property
    def _cutoff(self) -> float:
        return self._present_cutoff()

    @cached_property
    def _highs(self) -> HighsLp:
        return HighsLp(self._stars, self._deadline)

    def _pay(self, rows: int | None = None) -> None:
        """Annealing gets its share of a forecast of the time that an LP of so many rows took."""
        if self._annealing is not None:
            rows = self._lp.most_rows - self._lp.room if rows is None else rows
            self._annealing.pay(self._tuning.annealing_share * _SECONDS_PER_ENTRY * rows**2)

    def expand(
        self, problem: Subproblem, report: Report, log: Log | None
    ) -> tuple[float, tuple[Subproblem, ...]]:
        """A bound on the subproblem's broadcasts within the cutoff, and its parts, if any."""
        bound = 0.0
        if len(problem.tight) < self._lp.most_rows:
            bound, parts = self._expand_dense(problem, report, log)
            self._tracker.count(cuts=self._cutter.cuts_found, lp_solver="dual simplex")
            if parts or bound > self._cutoff or self._deadline.expired:
                return bound, parts

        def after_round(proved: float, remainder: Callable[[], Subproblem]) -> None:
            report(proved, remainder)
            self._pay(self._highs.rows)

        relaxation = self._highs.relax(problem, self._cutoff, after_round, log)
        self._tracker.count(cuts=self._highs.cuts_found, lp_solver="highs")
        bound = max(bound, relaxation.bound)
        if bound > self._cutoff or self._deadline.expired:
            return bound, ()
        group = most_doubtful(self._stars, relaxation)
        self._round(relaxation, at_random=len(group) > 0)
        return bound, split(self._stars, relaxation.remainder, group) if len(group) else ()

    def _expand_dense(
        self, problem: Subproblem, report: Report, log: Log | None
    ) -> tuple[float, tuple[Subproblem, ...]]:
        lp, tuning, bound = self._lp, self._tuning, 0.0
        self._cutter.load(problem, log)

        def after_root_round() -> float:
            self._pay()
            proved = lp.prove(self._cutoff)
            report(proved, lambda: self._cutter.store(proved).remainder)
            return proved

        for attempt in range(_ATTEMPTS):
            if problem.is_root and not attempt:
                ending = self._cutter.run_root(self._present_cutoff, after_root_round)
            else:
                ending = self._cutter.run(self._present_cutoff, tuning.node, self._pay)
            bound = max(bound, lp.prove(self._cutoff))
            if bound > self._cutoff or ending in (Ending.CUT_OFF, Ending.FAILED):
                break
            relaxation = self._cutter.store(bound)
            self._round(relaxation, at_random=len(most_doubtful(self._stars, relaxation)) > 0)
            if bound > self._cutoff * _NEARLY:
                bound = max(bound, lp.prove(self._cutoff, exact=True))
            if bound > self._cutoff:
                break
            self._cutter.recall(tuning.trials.rows)
            group = best_group(lp.program, lp.tableau, self._cutoff, tuning.trials)
            if len(group):
                return bound, split(self._stars, relaxation.remainder, lp.columns.star[group])
            if ending is Ending.NO_CUT:
                break
        return bound, ()
