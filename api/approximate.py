"""Run one algorithm of the table, and verify its answer."""

from collections.abc import Hashable

from ..heuristics.combination import run_parts
from ..heuristics.fallback import offer_fallback
from ..heuristics.heuristic import Budget, Heuristic
from ..heuristics.table import lookup
from ..models.bounds.quick_bound import quick_bound
from ..models.tolerances import QUICK_BOUND_ROUNDING
from ..network.arrays import Power
from ..network.instance import Instance, view
from ..network.result import Result
from ..network.tracker import Tracker
from ..network.verify import unreachable
from ..runtime.arguments import whole_number
from ..runtime.deadline import Deadline, supervise
from ..runtime.errors import InputError

_UNFINISHED = " (unfinished)"


def approximate(
    instance: Instance,
    algorithm: str,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Result:
    """Find a broadcast with an approximation algorithm or a local search.

    Parameters
    ----------
    algorithm
        ``mst``, ``spt``, ``bip``, ``gb``, ``hg``, ``rg`` or ``gs``, each also with ``-p`` for
        post-processing; ``min-e`` or ``min-a``, the best of several; or ``anneal``. Uplinks and
        two-way links take ``mst``, ``gfc``, ``efs`` or ``stars``, also with ``-p``, and ``anneal``
        takes every requirement.
    time_limit
        Seconds for the whole call. ``anneal`` uses them all.
    seed
        Fixes the random choices of ``anneal``. The other algorithms make none.
    threads
        How many of their algorithms ``min-e`` and ``min-a`` run at once.

    Returns
    -------
    Result
        A verified broadcast with a simple lower bound, or ``infeasible``. If the time limit or
        Ctrl-C cuts the algorithm short, the broadcast is the best at hand: `algorithm` then reads
        like ``"rg-p (unfinished)"``, and `winner` says where the broadcast came from.

    Raises
    ------
    InputError
        If the algorithm is unknown or does not apply to the instance.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"the instance is a {type(instance).__name__}, not a mincast.Instance.")
    seed, threads = whole_number(seed, "seed"), whole_number(threads, "threads", least=1)
    return run_heuristic(instance, lookup(algorithm), Budget(Deadline(time_limit), seed, threads))


def run_heuristic(instance: Instance, heuristic: Heuristic, budget: Budget) -> Result:
    """As `approximate`, for any algorithm and with checked arguments."""
    run = _Run(instance, heuristic, budget)
    interrupted = supervise(run.work, run.budget.deadline, has_answer=lambda: run.can_be_left)
    return run.result(interrupted)


class _Run:
    """One call's state, which the working thread fills in and the calling thread reads."""

    def __init__(self, instance: Instance, heuristic: Heuristic, budget: Budget) -> None:
        self.instance, self.heuristic, self.budget = instance, heuristic, budget
        self.tracker = Tracker(instance)
        self.can_be_left = False
        self.unreached: tuple[Hashable, ...] = ()
        self.answers: dict[str, Power] = {}
        self.winner: str | None = None
        self.found_nothing = False

    def work(self) -> None:
        instance, heuristic, tracker = self.instance, self.heuristic, self.tracker
        if refusal := heuristic.refusal(instance):
            raise InputError(f"{heuristic.name} does not apply: {refusal}.")
        self.unreached = unreachable(instance)
        if self.unreached:
            return
        tracker.begin("bounds")
        tracker.raise_bound(quick_bound(instance))
        tracker.begin("heuristics")
        self.can_be_left = True
        answers = run_parts(heuristic.parts or (heuristic,), instance, self.budget, self._note)
        self.found_nothing = not answers and not self.budget.deadline.expired
        # Other algorithms give no answer when they are stopped, or are meant to be stopped.
        may_be_cut = heuristic.parts or heuristic.name.endswith("-p")
        if answers and not (may_be_cut and self.budget.deadline.expired):
            self.can_be_left = False  # verifying this answer is now the quickest way to have one
            # Of equally cheap answers the first part's counts, whichever thread was faster.
            cost_of = view(instance).options.cost
            winner = min(answers, key=lambda name: cost_of(answers[name]))
            tracker.offer(answers[winner], winner)
            if ratio := heuristic.guarantee(instance):
                tracker.raise_bound(tracker.cost / ratio * (1 - QUICK_BOUND_ROUNDING))
            self.winner = winner

    def _note(self, name: str, power: Power) -> None:
        is_cut = name.endswith("-p") and self.budget.deadline.expired
        self.answers[name + _UNFINISHED if is_cut else name] = power

    def result(self, interrupted: bool) -> Result:
        name, tracker = self.heuristic.name, self.tracker
        if self.unreached:
            return tracker.infeasible(name, self.unreached)
        if self.winner is not None:
            winner = self.winner if self.heuristic.parts else None
            return tracker.result(name, winner=winner, interrupted=interrupted)
        for part, power in sorted(self.answers.copy().items(), key=lambda item: item[1].sum()):
            tracker.offer(power, part)
        offer_fallback(tracker)
        if self.found_nothing:
            return tracker.result(name, winner=tracker.found_by, interrupted=interrupted)
        return tracker.result(name + _UNFINISHED, winner=tracker.found_by, interrupted=interrupted)
