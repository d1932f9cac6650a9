"""When the search without a simplex is tried on a subproblem, and for how long."""

import math

import numpy as np

from ....network.arrays import Nodes
from ....runtime.deadline import Deadline
from ..lp.dense_lp import DenseLp
from ..stars import FREE, Stars
from ..tuning import Covering
from .depth_first import EXHAUSTED, FOUND, first_bound, new_path, search
from .subgradient import new_work


class Attempts:
    """Learns from one subproblem to the next how wide a gap the search can close."""

    def __init__(self, stars: Stars, tuning: Covering, deadline: Deadline) -> None:
        self._stars, self._tuning, self._deadline = stars, tuning, deadline
        self._effort, self._widest, self._is_first = tuning.least_effort, math.inf, True

    def make(self, lp: DenseLp, bound: float, cutoff: float) -> tuple[bool, Nodes | None]:
        """Whether the LP's subproblem has no broadcast within the cutoff; or one that it has.

        Stars that are ruled out on the way are banned.
        """
        stars, tuning, allowed = self._stars, self._tuning, lp.allowed_stars()
        gap, size = cutoff - bound, max(len(allowed), len(stars.is_target))
        if gap >= self._widest or size > tuning.most_columns:
            self._effort, self._widest = self._effort + tuning.credit, self._widest * tuning.creep
            return False, None
        path = new_path(stars, allowed, *lp.covering_rows())
        work, most = new_work(*path.table.shape), min(self._effort, tuning.most_effort)
        if self._is_first and first_bound(path, work, bound, tuning) < tuning.likeness * bound:
            self._widest = -math.inf
            return False, None
        self._is_first = False
        outcome, effort = search(stars, path, work, cutoff, most, tuning, self._deadline.flag)
        if outcome == EXHAUSTED:
            self._effort += effort
            if 3 * effort < most:
                self._widest = max(self._widest, gap / tuning.retreat)
            return True, None
        lp.keep(lambda allowed: np.isin(allowed, path.stars_left()))
        if outcome == FOUND:
            return False, path.chosen[path.chosen != FREE]
        self._widest = tuning.retreat * gap
        return False, None
