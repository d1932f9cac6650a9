"""Which search without a simplex is tried on a subproblem, when, and for how long."""

import math

import numpy as np

from ....network.arrays import Nodes
from ....runtime.deadline import Deadline
from ..lp.dense_lp import DenseLp
from ..stars import FREE, Stars
from ..tuning import Covering
from .depth_first import EXHAUSTED, FOUND, Path, first_bound, new_path, search
from .outwards import Growth, grow, new_growth
from .subgradient import new_work


class Attempts:
    """Learns from one subproblem to the next how wide a gap a search can close."""

    def __init__(self, stars: Stars, tuning: Covering, deadline: Deadline) -> None:
        self._stars, self._tuning, self._deadline = stars, tuning, deadline
        self._effort, self._widest = tuning.least_effort, math.inf
        self._is_like_set_cover: bool | None = None

    def make(self, lp: DenseLp, bound: float, cutoff: float) -> tuple[bool, Nodes | None]:
        """Whether the LP's subproblem has no broadcast within the cutoff; or one that it has.

        Stars that are ruled out on the way are banned.
        """
        tuning, gap = self._tuning, cutoff - bound
        if gap >= self._widest or (attempt := self._attempt(lp, bound, cutoff)) is None:
            self._effort, self._widest = self._effort + tuning.credit, self._widest * tuning.creep
            return False, None
        state, outcome, share = attempt
        if outcome == EXHAUSTED:
            if 3 * share < 1:
                self._widest = max(self._widest, gap / tuning.retreat)
            return True, None
        lp.keep(lambda allowed: np.isin(allowed, state.stars_left()))
        if outcome == FOUND:
            return False, state.chosen[state.chosen != FREE]
        self._widest = tuning.retreat * gap
        return False, None

    def _attempt(
        self, lp: DenseLp, bound: float, cutoff: float
    ) -> tuple[Path | Growth, int, float] | None:
        """How a search ended, and the share of its effort that it took; None if neither suits."""
        stars, tuning, allowed = self._stars, self._tuning, lp.allowed_stars()
        if max(len(allowed), len(stars.is_target)) > tuning.most_columns:
            return None
        if self._is_like_set_cover is not False:
            table, need, dual = lp.priced_rows()
            path = new_path(stars, allowed, table[need == 1], dual[need == 1])
            work, most = new_work(*path.table.shape), min(self._effort, tuning.most_effort)
            if self._is_like_set_cover is None:
                # Not the dearest cut: round a remote source, it is nearly all of any bound.
                proved, dearest = first_bound(path, work, bound, tuning), float(dual.max(initial=0))
                self._is_like_set_cover = proved - dearest >= tuning.likeness * (bound - dearest)
            if self._is_like_set_cover:
                outcome, effort = search(
                    stars, path, work, cutoff, most, tuning, self._deadline.flag
                )
                self._effort += effort * (outcome == EXHAUSTED)
                return path, outcome, effort / most
        if len(allowed) > tuning.most_outward_columns:
            return None
        growth = new_growth(stars, allowed, *lp.priced_rows(), cutoff)
        size = max(len(growth.table), len(stars.is_target), tuning.outward_size)
        most = 1 + tuning.outward_steps * tuning.outward_size // size
        outcome, steps = grow(stars, growth, cutoff, most, self._deadline.flag)
        return growth, outcome, steps / most
