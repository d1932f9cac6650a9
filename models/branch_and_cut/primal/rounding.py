"""Broadcasts from the LP's solutions, finished by the local search."""

import numpy as np

from ....heuristics.anneal.limited import polish
from ....heuristics.anneal.tournament import improve
from ....heuristics.under_options import lifted, without_waste
from ....network.arrays import Floats, Mask, Nodes, Power
from ....network.instance import view
from ....network.links import kept_links, tails
from ....network.radio import ROUNDING
from ....network.reduction import plain_instance
from ....network.tracker import Tracker
from ....network.verify import verify
from ....runtime.deadline import Deadline
from ....runtime.jit.compilation import kernel
from ..branching.most_fractional import shares_above
from ..problem import Problem
from ..subproblem import Relaxation
from ..tuning import Tuning

_NAME = "branch-and-cut"
_TOKEN = 1e-3  # in the search's units: a star that gains nothing loses to silence


class Rounder:
    """Offers the tracker only broadcasts that meet the side constraints."""

    def __init__(
        self, problem: Problem, tracker: Tracker, deadline: Deadline, tuning: Tuning
    ) -> None:
        self._problem, self._tracker, self._deadline = problem, tracker, deadline
        self._tuning = tuning
        self._moves = tuning.moves_per_node * len(problem.instance)

    def round(self, relaxation: Relaxation, random: np.random.Generator) -> None:
        """Give each node a star by its shares, and let the local search finish the job."""
        problem, stars = self._problem, self._problem.stars
        basic, needed = relaxation.remainder.basic, random.uniform(0.2, 0.8, len(stars.is_target))
        used = basic[shares_above(stars, relaxation) > needed[stars.owner[basic]]]
        if problem.constraints is not None:
            self._offer(problem.powers(used), random)
            improved = self._improve_at_prices(used, relaxation.side_duals, random)
            self._offer(problem.powers(improved), random)
        else:
            self.polish(used, random)

    def polish(self, used: Nodes, random: np.random.Generator) -> None:
        """Offer what the local search makes of some stars, where there are no side constraints."""
        problem, stars = self._problem, self._problem.stars
        paid = np.zeros(len(stars.is_target))
        np.maximum.at(paid, stars.owner[used], stars.power[used])
        paid = improve(problem.reduced.plain, paid, self._moves, _seed(random), self._deadline)
        is_plain = problem.reduced.plain is problem.instance
        self._tracker.offer(paid if is_plain else lifted(problem.instance, paid), _NAME)

    def _improve_at_prices(self, used: Nodes, duals: Floats, random: np.random.Generator) -> Nodes:
        """Search on costs that charge each star its part in the side rows, at the LP's duals.

        The duals are raised by chance amounts, since at the duals themselves a row is as likely
        to be missed as to be met.
        """
        problem, stars = self._problem, self._problem.stars
        assert problem.constraints is not None
        count = len(problem.constraints.rhs)
        price = duals[:count] * (1 + self._tuning.markup * random.exponential(size=count))
        cost = stars.cost + _TOKEN - price @ stars.side.coefficient[:count]
        must = problem.constraints.must[problem.reduced.node]
        best, extra, idle = _best_at_least(stars.owner, cost, problem.permitted, must)
        kept = problem.links_within(np.flatnonzero(problem.permitted))
        link, tail = np.flatnonzero(kept), tails(stars.links)[kept]
        link_cost = np.append(extra, 0.0)[np.searchsorted(stars.end, link, side="right")]
        link_cost[link < stars.free_end[tail]] = 0.0
        links = kept_links(stars.links, kept)._replace(cost=link_cost)
        paid = np.zeros(len(must))
        np.maximum.at(paid, stars.owner[used], np.where(best[used] < 0, 0.0, extra[used]))
        plain = plain_instance(links, stars.is_target, stars.source)
        paid = improve(plain, paid, self._moves, _seed(random), self._deadline)
        covered = (best >= 0) & (extra <= paid[stars.owner] * (1 + ROUNDING))
        return np.append(best[covered], idle[idle >= 0])

    def _offer(self, power: Power, random: np.random.Generator) -> None:
        problem, instance, tracker = self._problem, self._problem.instance, self._tracker
        assert problem.constraints is not None
        cost = view(instance).options.cost(power)
        if cost >= tracker.cost * (1 + self._tuning.promise * (problem.rows is None)):
            return
        if not verify(instance, power):
            return
        if problem.rows is None:
            power = polish(instance, power, self._moves, _seed(random), self._deadline)
            tracker.offer(power, _NAME)
            return
        for candidate in (without_waste(instance, power), power):
            if problem.rows.met_by(problem.constraints.levels.choice(candidate)):
                tracker.offer(candidate, _NAME)
                return


def _seed(random: np.random.Generator) -> int:
    return int(random.integers(1 << 31))


@kernel
def _best_at_least(
    owner: Nodes, cost: Floats, permitted: Mask, must: Mask
) -> tuple[Nodes, Floats, Nodes]:
    """The best permitted star that reaches as far as each star, or -1, and its `extra` cost.

    That is over the cost of the node's best choice of all, its `idle` star or -1 for silence.
    """
    best, idle = np.full(len(owner), -1, np.int32), np.full(len(must), -1, np.int32)
    extra, least = np.full(len(owner), np.inf), np.zeros(len(must))
    found = -1
    for star in range(len(owner) - 1, -1, -1):
        if found >= 0 and owner[found] != owner[star]:
            found = -1
        if permitted[star] and (found < 0 or cost[star] <= cost[found]):
            found = star
        best[star] = found
        if found >= 0 and (must[owner[star]] or cost[found] < 0):
            idle[owner[star]], least[owner[star]] = found, cost[found]
    for star in range(len(owner)):
        if best[star] >= 0:
            extra[star] = cost[best[star]] - least[owner[star]]
    return best, extra, idle
