"""What one pass of dual ascent proves of a residual instance, and of each of its links."""

import math
from typing import NamedTuple

import numpy as np

from .....graphs.dijkstra import Paths, search, start_at
from .....network.arrays import Floats, Ints
from .....network.given_costs import MIN_COST
from .....network.links import Links, freeze_links
from .....runtime.deadline import StopFlag
from .....runtime.jit.compilation import bare_kernel, kernel
from ....bounds.dual_ascent import AscentStars, Duals, ascend, merged_stars, update_slacks
from ....tolerances import SUM_ROUNDING
from .residual import Residual

_SAFETY = 1 - SUM_ROUNDING


class Ascent(NamedTuple):
    """A true `bound`, and for each link one on the broadcasts that need it to reach a target.

    The links whose `slack` is at most 0 hold a broadcast, unless the bound is inf.
    """

    bound: float
    through: Floats
    slack: Floats


def ascent(
    residual: Residual, paths: Paths, random: np.random.Generator, stop: StopFlag
) -> Ascent | None:
    """Cuts that few nodes can enter come first, with targets in random order. None if stopped."""
    if (stars := merged_stars(residual.links, math.inf, 0.0, stop)) is None:
        return None
    duals = Duals(np.zeros(len(stars.cost)), stars.cost.copy())
    targets = random.permutation(np.flatnonzero(residual.is_target))
    dual_sum = ascend(stars, duals, residual.source, targets, stop, width=1)
    dual_sum -= update_slacks(stars, duals)
    slack = np.maximum(duals.slack, 0.0)
    out = residual.costing(_by_link(residual.links, stars, slack)).links
    back = Links(stars.entering_start, stars.centre[stars.entering], slack[stars.entering])
    detour = np.empty(len(out.cost))
    farthest = _detours(out, freeze_links(back), residual.source, targets, paths, detour)
    base = (residual.spent + dual_sum) * _SAFETY - MIN_COST
    tight = farthest + (1 - _SAFETY) * dual_sum
    return Ascent(base + farthest * _SAFETY, base + detour * _SAFETY, out.cost - tight)


@kernel
def _by_link(links: Links, stars: AscentStars, by_star: Floats) -> Floats:
    values = np.empty(len(links.cost))
    for node in range(len(links.start) - 1):
        star = stars.start[node]
        for link in range(links.start[node], links.start[node + 1]):
            star += links.cost[link] > stars.cost[star]
            values[link] = by_star[star]
    return values


@bare_kernel
def _detours(
    out: Links, back: Links, source: int, targets: Ints, paths: Paths, detour: Floats
) -> float:
    """Fill in the shortest way to a target through each link. Gives the farthest target's."""
    distance = paths.distance
    farthest = 0.0
    distance[:] = np.inf
    start_at(paths, source)
    search(out, paths, np.inf)
    for node in range(len(distance)):
        for link in range(out.start[node], out.start[node + 1]):
            detour[link] = np.inf if out.head[link] == source else distance[node] + out.cost[link]
    for target in targets:
        farthest = max(farthest, distance[target])
    distance[:] = np.inf
    for target in targets:
        start_at(paths, target)
    search(back, paths, np.inf)
    for link in range(len(detour)):
        detour[link] += distance[out.head[link]]
    return farthest
