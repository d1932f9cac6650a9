"""Which search without a simplex is tried on a subproblem, when, and for how long."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....network.arrays import Floats, Nodes
from ....runtime.deadline import Deadline
from ..lp.dense import DenseLp
from ..stars import FREE, Stars
from ..tuning import Covering, Informers
from .enumeration.depth_first import grow
from .enumeration.multipliers import find_prices, plain_prices
from .enumeration.reach import Survey
from .enumeration.state import Growth, new_growth
from .set_cover.depth_first import EXHAUSTED, FOUND, Path, first_bound, new_path, search
from .set_cover.subgradient import new_work


class _Attempt(NamedTuple):
    """A search for a broadcast within the `aim`, and the `share` of its effort that it took.

    If it does not finish, the next waits for a gap that is smaller by the factor `retreat`.
    """

    state: Path | Growth
    aim: float
    outcome: int
    share: float
    retreat: float


class Attempts:
    """Learns from one subproblem to the next how wide a gap a search can close.

    The `step` is 0, or a number of which every cost is a multiple. `improve` may spend so many
    seconds on the incumbent, and gives the cutoff after that.
    """

    def __init__(
        self,
        stars: Stars,
        step: float,
        tuning: Covering,
        deadline: Deadline,
        improve: Callable[[float], float] = lambda _: math.inf,
    ) -> None:
        self._improve = improve
        self._stars, self._step, self._tuning, self._deadline = stars, step, tuning, deadline
        self._effort, self._widest = tuning.least_effort, math.inf
        self._is_like_set_cover: bool | None = None
        self._overlap: float | None = None

    def make(self, lp: DenseLp, bound: float, cutoff: float) -> tuple[float, Nodes | None]:
        """A bound on the LP's subproblem, and perhaps a broadcast of it within the cutoff.

        Stars that are ruled out on the way are banned.
        """
        tuning, gap = self._tuning, cutoff - bound
        if gap >= self._widest or not (attempts := self._attempts(lp, bound, cutoff)):
            self._effort, self._widest = self._effort + tuning.credit, self._widest * tuning.creep
            return bound, None
        for attempt in attempts:
            if attempt.outcome == EXHAUSTED:
                bound = max(bound, math.nextafter(attempt.aim, math.inf))
        state, aim, outcome, share, retreat = attempts[-1]
        if bound > cutoff:
            if 3 * share < 1:
                self._widest = max(self._widest, gap / retreat)
            return bound, None
        if aim == cutoff:
            lp.keep(lambda allowed: np.isin(allowed, state.stars_left()))
        if outcome == FOUND:
            return bound, state.chosen[state.chosen != FREE]
        self._widest = retreat * gap
        return bound, None

    def _attempts(self, lp: DenseLp, bound: float, cutoff: float) -> list[_Attempt]:
        stars, tuning, allowed = self._stars, self._tuning, lp.allowed_stars()
        if max(len(allowed), len(stars.is_target)) > tuning.most_columns:
            return []
        if self._informers_matter(lp, bound, cutoff):
            return self._deepen(lp, cutoff)
        if self._is_like_set_cover is not False and (attempt := self._cover(lp, bound, cutoff)):
            return [attempt]
        if len(allowed) > tuning.most_outward_columns:
            return []
        table, rhs, dual = lp.priced_rows()
        growth = new_growth(Survey(stars, allowed), table, rhs, plain_prices(dual), cutoff)
        return [self._grow(growth, cutoff, tuning)]

    def _informers_matter(self, lp: DenseLp, bound: float, cutoff: float) -> bool:
        """Whether the gap is wide, the stars are few, and much of what they reach is wasted."""
        stars, tuning, allowed = self._stars, self._tuning.informers, lp.allowed_stars()
        if len(allowed) > tuning.most_columns or len(stars.is_target) > tuning.most_nodes:
            return False
        if self._overlap is not None and self._overlap < tuning.least_overlap:
            return False
        if cutoff - bound < tuning.least_gap * (cutoff - _dearest(lp.priced_rows()[2])):
            return False
        if self._overlap is None:
            used, share = lp.in_use()
            self._overlap = Survey(stars, allowed).overlap(lp.columns.star[used], share)
        return self._overlap >= tuning.least_overlap

    def _cover(self, lp: DenseLp, bound: float, cutoff: float) -> _Attempt | None:
        stars, tuning, (table, rhs, dual) = self._stars, self._tuning, lp.priced_rows()
        path = new_path(stars, lp.allowed_stars(), table[rhs == 1], dual[rhs == 1])
        work, most = new_work(*path.table.shape), min(self._effort, tuning.most_effort)
        if self._is_like_set_cover is None:
            proved = first_bound(path, work, bound, tuning) - _dearest(dual)
            self._is_like_set_cover = bool(proved >= tuning.likeness * (bound - _dearest(dual)))
        if not self._is_like_set_cover:
            return None
        outcome, effort = search(stars, path, work, cutoff, most, tuning, self._deadline.flag)
        self._effort += effort * (outcome == EXHAUSTED)
        return _Attempt(path, cutoff, outcome, effort / most, tuning.retreat)

    def _deepen(self, lp: DenseLp, cutoff: float) -> list[_Attempt]:
        """Search outwards under prices by informer, with aims that rise to the cutoff."""
        tuning, (table, rhs, dual) = self._tuning.informers, lp.priced_rows()
        survey, attempts = Survey(self._stars, lp.allowed_stars()), []
        prices = find_prices(survey, table, rhs, dual, tuning, self._deadline.flag)
        room = max(cutoff - prices.promise(rhs), 0.0)
        stride = room / tuning.aims
        if self._step:
            stride = self._step * max(round(stride / self._step), 1)
        for strides in range(min(int(room // stride), tuning.aims - 1) if room else 0, -1, -1):
            aim = cutoff - strides * stride
            growth = new_growth(survey, table, rhs, prices, aim)
            attempts.append(attempt := self._grow(growth, aim, tuning))
            if attempt.outcome == FOUND or (attempt.outcome == EXHAUSTED and not strides):
                break
            forecast = min(attempt.share * tuning.slowdown, 1)  # of the next aim's share
            if self._improve(forecast * tuning.annealing_seconds) < cutoff or forecast == 1:
                break
        return attempts

    def _grow(self, growth: Growth, aim: float, effort: Covering | Informers) -> _Attempt:
        size = max(len(growth.table), len(self._stars.is_target), self._tuning.outward_size)
        most = 1 + effort.outward_steps * self._tuning.outward_size // size
        outcome, taken = grow(self._stars, growth, aim, most, self._deadline.flag)
        return _Attempt(growth, aim, outcome, taken / most, effort.retreat)


def _dearest(dual: Floats) -> float:
    """What to leave out when bounds are compared: round a remote source, it is nearly all."""
    return float(dual.max(initial=0))
