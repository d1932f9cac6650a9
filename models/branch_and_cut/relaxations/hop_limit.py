"""The instance without its limit on hops. That optimum is a bound, and often the answer."""

import math

from ....heuristics.anneal.tournament import ANNEAL
from ....heuristics.hops.annealer import improve_within_hops
from ....network.arrays import Power
from ....network.conditions import without_hop_limit
from ....network.instance import Instance
from ....network.reduction import hop_limit
from ....network.tracker import Tracker
from ....network.verify import verify
from ..context import Context
from ..plugins import Relaxation
from ..primal.rounding import MOVES_PER_NODE

_FAR_TOO_LONG = 3  # times the limit. After such a warm start, the optimum seldom meets it.
_TIME_SHARE = 0.25  # of the time left, for a search whose incumbent has too many hops


class WithoutHopLimit(Relaxation):
    """It comes before the warm start, so a limit that does not bind costs almost no time."""

    name = "without-hop-limit"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._meets_limit = False  # whether the relaxation's incumbent does
        self._reserved_seconds = -math.inf

    def applies(self) -> bool:
        return self.context.instance.max_hops is not None

    def relaxed_instance(self) -> Instance:
        return without_hop_limit(self.context.instance)

    def offer(self, power: Power, found_by: str) -> None:
        self._meets_limit = self.context.is_feasible(power)
        if self._meets_limit:
            self.context.tracker.offer(power, found_by)

    def is_worth_a_search(self, relaxed: Tracker) -> bool:
        self._reserved_seconds = (1 - _TIME_SHARE) * self.context.deadline.remaining
        instance = self.context.instance
        if self._meets_limit or relaxed.power is None or instance.max_hops is None:
            return True
        looser = instance.replace(max_hops=_FAR_TOO_LONG * instance.max_hops)
        return verify(looser, relaxed.power).valid

    def has_failed(self, relaxed: Tracker) -> bool:
        return not self._meets_limit and self.context.deadline.remaining < self._reserved_seconds

    def repair(self, power: Power) -> None:
        context = self.context
        if self._meets_limit or hop_limit(context.instance) is None:
            return
        moves = MOVES_PER_NODE * len(context.instance)
        found = improve_within_hops(context.instance, power, moves, context.seed, context.deadline)
        if found is not None:
            context.offer(found, ANNEAL.name)
