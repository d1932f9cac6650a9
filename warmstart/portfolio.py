"""Run the heuristics before an exact solve, for long enough to help it and no longer."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from numpy.typing import ArrayLike

from ..heuristics.anneal.tournament import ANNEAL
from ..heuristics.anneal_with_options import anneal_with_options
from ..heuristics.combination import postprocessed
from ..heuristics.fallback import offer_fallback
from ..heuristics.heuristic import Budget, Heuristic
from ..heuristics.table import HEURISTICS, lookup
from ..network.arrays import Power
from ..network.conditions import link_count
from ..network.instance import Instance
from ..network.reduction import hop_limit
from ..network.result import Result
from ..network.tracker import Tracker
from ..runtime.deadline import Deadline
from ..runtime.errors import InputError
from ..runtime.jit.timing import compile_seconds
from .given import given_broadcast, snapped

Choice: TypeAlias = bool | str | Result | ArrayLike | Mapping[Hashable, float] | None


@dataclass(frozen=True)
class Effort:
    """How much a warm start may do.

    Attributes
    ----------
    share, named_share
        The part of the time limit for all the heuristics, and for one that the user named.
    longest_seconds
        A heuristic forecast to take longer is left out, even without a time limit.
    quick_share
        A heuristic forecast to need less than this part of its time is not worth a timer thread.
    moves_at_30, growth, most_moves
        Annealing grows steeply with size, as the proof does: with the power `growth` of it.
    brief_share, brief_moves_per_node
        The part of that with which a search starts that goes on annealing, and its limits.
    """

    share: float = 0.2
    named_share: float = 0.5
    longest_seconds: float = 2.0
    quick_share: float = 0.005
    moves_at_30: int = 1_000
    growth: float = 4.6
    most_moves: int = 1_000_000
    brief_share: float = 0.1
    brief_moves_per_node: tuple[int, int] = (20, 250)


EFFORT = Effort()


def check_choice(instance: Instance, choice: Choice) -> None:
    """Refuse an algorithm that is unknown or does not apply, and powers that are no broadcast."""
    if isinstance(choice, str):
        heuristic = lookup(choice)
        if refusal := heuristic.refusal(instance):
            raise InputError(f"warm_start: {heuristic.name} does not apply: {refusal}.")
    elif choice is not None and not isinstance(choice, bool):
        given_broadcast(instance, choice)


def warm_start(
    tracker: Tracker,
    choice: Choice,
    deadline: Deadline,
    seed: int,
    threads: int = 1,
    *,
    brief: bool = False,
) -> None:
    """Offer broadcasts to the tracker of a feasible instance.

    `choice` is True for every heuristic, False or None for none, one algorithm's name, or the
    user's own powers. Unless it is False or None, the tracker has a broadcast afterwards,
    except that a limit on transmitters may leave it without. With every heuristic, annealing is
    `brief` if it will go on beside the search.
    """
    instance = tracker.instance
    if choice is None or choice is False:
        return
    if choice is True:
        _run_all(_Portion(tracker, deadline, EFFORT.share, seed), instance, threads, brief)
    elif isinstance(choice, str):
        check_choice(instance, choice)
        named, portion = lookup(choice), _Portion(tracker, deadline, EFFORT.named_share, seed)
        annealing = partial(anneal_with_options, moves=annealing_moves(instance))
        portion.run(named.name, annealing if named.name == ANNEAL.name else named.run, portion.left)
    else:
        tracker.offer(snapped(instance, given_broadcast(instance, choice)), "warm_start")
    offer_fallback(tracker)


def _run_all(portion: _Portion, instance: Instance, threads: int, brief: bool) -> None:
    def run(row: Heuristic) -> None:
        # Annealing gains far more than any one of these, so half of the time is kept for it.
        forecast, seconds = row.seconds(instance), portion.left / 2
        if forecast <= min(EFFORT.longest_seconds, seconds) and not row.refusal(instance):
            is_quick = forecast < EFFORT.quick_share * seconds
            portion.run(row.name, row.run, math.inf if is_quick else seconds)

    def anneal(thread: int) -> None:
        moves = annealing_moves(instance, brief=brief) / threads
        portion.run(ANNEAL.name, partial(anneal_with_options, moves=moves), portion.left, thread)

    rows = [postprocessed(row) for row in HEURISTICS.values() if row.name != ANNEAL.name]
    if hop_limit(instance) is not None:
        rows = []  # only spt applies, and making its layers is time lost to annealing
    with ThreadPoolExecutor(threads, "mincast") as pool:
        each = map if threads == 1 else pool.map
        list(each(run, rows))
        if not lookup(ANNEAL.name).refusal(instance):
            list(each(anneal, range(threads)))


def anneal_briefly(tracker: Tracker, moves: int, deadline: Deadline, seed: int) -> None:
    """Offer the outcome of a few moves of annealing, where there are many instances to try."""
    if not lookup(ANNEAL.name).refusal(tracker.instance):
        portion = _Portion(tracker, deadline, 1.0, seed)
        portion.run(ANNEAL.name, partial(anneal_with_options, moves=moves), math.inf)


def annealing_moves(instance: Instance, *, brief: bool = False) -> int:
    """The effort for an instance, from its size alone."""
    size = math.sqrt(link_count(instance) + len(instance))  # less than n on a sparse network
    moves = EFFORT.moves_at_30 * (size / 30) ** EFFORT.growth
    least, most = EFFORT.brief_moves_per_node if brief else (len(instance) / 2, math.inf)
    moves *= EFFORT.brief_share if brief else 1
    moves = min(max(moves, least * len(instance)), most * len(instance))
    return int(min(moves, EFFORT.most_moves))


class _Portion:
    """A share of the time limit, on a clock that stands still during compilation."""

    def __init__(self, tracker: Tracker, deadline: Deadline, share: float, seed: int) -> None:
        self._tracker, self._deadline, self._seed = tracker, deadline, seed
        self._end = _clock() + share * deadline.remaining

    @property
    def left(self) -> float:
        return max(0.0, min(self._end - _clock(), self._deadline.remaining))

    def run(
        self,
        name: str,
        heuristic: Callable[[Instance, Budget], Power | None],
        seconds: float,
        thread: int = 0,
    ) -> None:
        tracker = self._tracker
        while seconds > 0 and not self._deadline.expired and tracker.lower_bound < tracker.cost:
            compiled = compile_seconds()
            whole = nullcontext(self._deadline)
            with (
                tracker.profile.call(name, "warm start"),
                whole if math.isinf(seconds) else self._deadline.share(seconds) as deadline,
            ):
                power = heuristic(tracker.instance, Budget(deadline, self._seed + thread))
                lost_to_compiling = deadline.expired and compile_seconds() > compiled
                if power is not None:
                    tracker.offer(power, name)
            if not lost_to_compiling:
                return


def _clock() -> float:
    return time.perf_counter() - compile_seconds()
