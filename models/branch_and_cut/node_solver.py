"""What one thread does with one subproblem: bound it, look for a broadcast in it, split it."""

import itertools
from collections.abc import Callable
from functools import cached_property

from ...network.arrays import Nodes
from ...network.tracker import Tracker
from ...runtime.deadline import Deadline
from .branching.most_fractional import most_doubtful, split
from .branching.strong import best_group
from .cutting_loop import Cutter, Ending
from .lp.dense import DenseLp
from .lp.highs import HighsLp
from .primal.annealing import Instalments
from .primal.rounding import Rounder
from .problem import Problem
from .proof.node_log import Log
from .propagators.pairwise_dominance import in_succession
from .relaxators.subtree_search import Attempts
from .subproblem import Report, Subproblem
from .tuning import Tuning

_NEARLY = 1 - 1e-5  # this near the cutoff, the perturbed costs may be all that is in the way
_SECONDS_PER_ENTRY = 1.4e-7  # of the inverse: a rough forecast of one round of cuts
_ATTEMPTS = 100  # cutting resumes when it tails off at a point that is whole but no broadcast


class Worker:
    """Owns the LPs of one thread. The `seed` is the whole search's."""

    def __init__(
        self,
        problem: Problem,
        cutoff: Callable[[], float],
        tracker: Tracker,
        deadline: Deadline,
        tuning: Tuning,
        seed: int,
        annealing: Instalments | None,
    ) -> None:
        self._annealing, self._seed = annealing, seed
        self._stars, self._present_cutoff = problem.stars, cutoff
        self._tracker, self._deadline, self._tuning = tracker, deadline, tuning
        self._problem = problem
        how = problem.scale.step, tuning.covering, deadline, self._anneal
        self._attempts = Attempts(problem.stars, *how)
        self._lp = DenseLp.for_root(problem.stars, problem.root, tuning)
        self._cutter = Cutter(problem.stars, self._lp, tuning, seed, deadline)
        self._rounder = Rounder(problem, tracker, deadline, tuning)

    @property
    def _cutoff(self) -> float:
        return self._present_cutoff()

    @cached_property
    def _highs(self) -> HighsLp:
        return HighsLp(self._stars, self._deadline)

    def _pay(self, entries: int | None = None) -> None:
        """Annealing gets its share of a forecast of the time that an LP of this size took."""
        seconds = _SECONDS_PER_ENTRY * (self._lp.entries if entries is None else entries)
        self._anneal(self._tuning.annealing_share * seconds)

    def _anneal(self, seconds: float) -> float:
        """Grant annealing some time. Gives the cutoff after that."""
        if self._annealing is not None:
            self._annealing.pay(seconds)
        return self._cutoff

    def _thin_out(self) -> bool:
        """Ban the stars that are in no succession any more. Tells if the LP was using one."""
        stars, stop = self._stars, self._deadline.flag
        is_due = self._problem.tests_succession
        return is_due and self._lp.keep(lambda allowed: in_succession(stars, allowed, stop))

    def _search(self, bound: float, cutoff: float) -> float:
        """The bound after a search without a simplex, which may ban stars or find a broadcast."""
        bound, found = self._attempts.make(self._lp, bound, cutoff)
        if found is not None:
            self._rounder.polish(found, self._cutter.random)
        return bound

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
            self._pay(self._highs.rows**2)

        relaxation = self._highs.relax(problem, self._cutoff, after_round, log)
        self._tracker.count(cuts=self._highs.cuts_found, lp_solver="highs")
        bound = max(bound, relaxation.bound)
        if bound > self._cutoff or self._deadline.expired:
            return bound, ()
        group = most_doubtful(self._stars, relaxation)
        self._rounder.round(relaxation, problem.random(self._seed))
        return bound, split(self._stars, relaxation.remainder, group) if len(group) else ()

    def _expand_dense(
        self, problem: Subproblem, report: Report, log: Log | None
    ) -> tuple[float, tuple[Subproblem, ...]]:
        lp, tuning, bound = self._lp, self._tuning, 0.0
        self._cutter.load(problem, log)

        def tell(proved: float) -> None:
            report(proved, lambda: self._cutter.store(proved).remainder)

        def after_root_round() -> float:
            self._pay()
            tell(proved := lp.prove(self._cutoff))
            return proved

        def rule_out(groups: list[Nodes]) -> bool:
            return bool(groups) and lp.rule_out(groups, self._cutoff, self._deadline.flag)

        attempts, is_rounded = 0, False
        self._thin_out()
        for turn in itertools.count():
            if problem.is_root and not turn:
                ending = self._cutter.run_root(self._present_cutoff, after_root_round)
            else:
                ending = self._cutter.run(self._present_cutoff, tuning.node, self._pay)
            bound = max(bound, lp.prove(self._cutoff))
            if bound > self._cutoff or ending in (Ending.CUT_OFF, Ending.FAILED):
                break
            if self._thin_out():
                continue
            relaxation = self._cutter.store(bound)
            if not is_rounded or not len(most_doubtful(self._stars, relaxation)):
                is_rounded = True
                self._rounder.round(relaxation, self._cutter.random)
            if bound > self._cutoff * _NEARLY:
                bound = max(bound, lp.prove(self._cutoff, exact=True))
            if bound > self._cutoff:
                break
            if log is None and self._problem.constraints is None:
                searched = self._search(bound, cutoff := self._cutoff)
                if searched > self._cutoff:
                    return searched, ()
                if searched > bound:
                    tell(searched)
                has_shrunk = len(lp.allowed_stars()) < len(relaxation.remainder.allowed)
                if has_shrunk or self._cutoff < cutoff:
                    continue
            self._cutter.recall(tuning.trials.rows)
            group = best_group(lp.program, lp.tableau, self._cutoff, tuning.trials, rule_out)
            if group is None:
                continue
            if len(group):
                return bound, split(self._stars, relaxation.remainder, lp.columns.star[group])
            if ending is Ending.NO_CUT or (attempts := attempts + 1) == _ATTEMPTS:
                break
        return bound, ()
