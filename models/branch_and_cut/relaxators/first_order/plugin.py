"""Narrow the interval round the optimum of a large instance, for as long as that pays."""

import math
from contextlib import nullcontext

from .....network.instance import view
from .....network.reduction import reduction
from .....network.tracker import Tracker
from .....runtime.deadline import Deadline
from ...primal.annealing import Instalments
from .rounds import Rounds
from .tuning import TUNING, Tuning


def narrow(
    tracker: Tracker,
    deadline: Deadline,
    gap: float,
    seed: int,
    threads: int,
    annealing: Instalments | None,
    ceiling: float,
    tuning: Tuning = TUNING,
) -> None:
    """Raise the bound until it stalls, or is near enough to the cost or `ceiling` for a tree."""
    enough = max(gap, tuning.open_nodes / len(tracker.instance))

    def is_wide() -> bool:
        cost = min(tracker.cost, ceiling)
        return tracker.lower_bound < (1 - enough) * cost < math.inf and not deadline.expired

    if not is_wide():
        return
    plain = reduction(tracker.instance).plain
    if len(view(plain).links.cost) < tuning.least_stars or len(plain) > tuning.most_nodes:
        return
    rounds, bounds = Rounds(plain, deadline, seed, tuning), [0.0] * tuning.patience
    if rounds.stars < tuning.least_stars:
        return
    with annealing.beside(threads - 1) if annealing else nullcontext():
        while is_wide():
            bounds.append(max(bounds[-1], rounds.run()))
            tracker.raise_bound(bounds[-1])
            gain = bounds[-1] - bounds[-1 - tuning.patience]
            if rounds.done > tuning.patience and gain <= tuning.gain * (tracker.cost - bounds[-1]):
                return
            if annealing and threads == 1:
                annealing.pay(tuning.annealing_seconds * len(plain))
