"""Branch and bound on pieces, depth first, for as long as that is cheaper than an LP would be."""

import numpy as np

from .....graphs.dijkstra import new_paths
from .....heuristics.under_options import lifted
from .....network.conditions import link_count, transmitter_limit
from .....network.instance import Instance, view
from .....network.reduction import hop_limit, reduction
from .....network.tracker import Tracker
from .....runtime.deadline import Deadline
from ...scale import Scale
from ...tuning import TUNING, Settling
from .bounding import ascent
from .residual import Piece, last_within
from .rounding import broadcast, nearest_first

ENGINE = "dual ascent"


def is_worth_settling(instance: Instance, tuning: Settling = TUNING.settling) -> bool:
    """Whether the search applies, and a first try takes no more than a few milliseconds."""
    links = link_count(instance) * (hop_limit(instance) or 1)
    return links <= tuning.most_links and transmitter_limit(instance) is None


def settle(
    tracker: Tracker, deadline: Deadline, seed: int, tuning: Settling = TUNING.settling
) -> None:
    """Give the tracker of a feasible instance a broadcast and a bound, which may meet."""
    instance, plain = tracker.instance, reduction(tracker.instance).plain
    tracker.begin("bounds")
    search = _Search(plain, deadline, seed, tuning)
    search.run()
    tracker.offer(search.best if plain is instance else lifted(instance, search.best), ENGINE)
    tracker.raise_bound(search.bound)
    if search.count and not search.waiting:
        tracker.record(engine=ENGINE, subproblems=search.count, root_bound=search.root_bound)


class _Search:
    """Every broadcast within the cutoff has one that is no dearer in some piece that is waiting."""

    def __init__(self, plain: Instance, deadline: Deadline, seed: int, tuning: Settling) -> None:
        self._deadline, self._tuning = deadline, tuning
        self._paths, self._random = new_paths(len(plain)), np.random.default_rng(seed)
        links, is_target = view(plain).links, view(plain).is_target.copy()
        self.best = nearest_first(
            links, is_target, plain.source, links.start[1:].copy(), self._paths
        )
        self.count, self.root_bound, cost = 0, 0.0, float(self.best.sum())
        whole = Piece(links, links.cost.copy(), plain.source, is_target, 0.0)
        whole = whole.up_to(last_within(links, whole.power, cost))
        self._scale = Scale.of(whole.power[whole.power > 0], cost or 1.0)
        self._cutoff = self._scale.cutoff(cost)
        self.waiting = [(0.0, whole.costing(self._scale.scaled(whole.power)))] if cost else []

    @property
    def bound(self) -> float:
        """On the optimum, in the instance's units."""
        return self._scale.bound(min([self._cutoff, *(bound for bound, _ in self.waiting)]))

    def run(self) -> None:
        """The smaller the pieces have become, the more of them are worth trying."""
        while self.waiting and not self._deadline.expired:
            largest = max(len(piece.power) for _, piece in self.waiting)
            if self.count * (largest + self._tuning.overhead) > self._tuning.effort:
                return
            parts, self.count = self._expand(*self.waiting.pop()), self.count + 1
            self.waiting = [part for part in self.waiting + parts if part[0] <= self._cutoff]
            self.root_bound = self.bound if self.count == 1 else self.root_bound

    def _expand(self, bound: float, piece: Piece) -> list[tuple[float, Piece]]:
        found = ascent(piece, self._paths, self._random, self._deadline.flag)
        if found is None:
            return [(bound, piece)]
        if (bound := max(bound, found.bound)) > self._cutoff:
            return []
        end = broadcast(piece, found.slack, self._paths, self._random)
        if (power := piece.last(piece.power, end)).sum() < self.best.sum():
            self.best, self._cutoff = power, self._scale.cutoff(float(power.sum()))
        if bound > self._cutoff:
            return []
        rest = piece.up_to(last_within(piece.links, found.through, self._cutoff))
        price = piece.last(piece.links.cost, end)
        price[price > rest.last(rest.links.cost, rest.links.start[1:])] = 0
        if len(rest.power) < self._tuning.shrinking * len(piece.power) or not price.any():
            return [(bound, rest)]
        return [(bound, part) for part in rest.split(int(price.argmax()), price.max())]
