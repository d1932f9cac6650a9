"""A true lower bound for instances that are too large for a linear program."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...graphs.delaunay import euclidean_tree
from ...network.conditions import link_count, planar_ratio, too_many_pairs
from ...network.given_costs import MIN_COST
from ...network.instance import Instance, view
from ...network.reduction import reduction
from ...runtime.deadline import Deadline
from ..tolerances import ASCENT_ROUNDING
from .dual_ascent import Duals, ascend, merged_stars, reprice


@dataclass(frozen=True)
class _Tuning:
    rounding: float = 0.02  # stars this close in cost are merged, which loses about half as much
    most_exact_links: int = 100_000  # up to here, none are merged
    kept: float = 0.9  # the share of its prices that a pass leaves to the next
    most_passes: int = 20
    links_in_all_passes: int = 20_000_000
    most_new_pairs: int = 100_000_000  # 1.6 GB; a larger table is used only if it exists
    seconds_per_new_pair: float = 5e-8  # listing the pairs cannot be stopped, so it must fit


_TUNING = _Tuning()


def lower_bound(
    instance: Instance, deadline: Deadline, report: Callable[[float], object] = lambda _: None
) -> float:
    """A cost that no broadcast can beat, however early the deadline comes.

    `report` hears each better bound. The work is fixed, so without a deadline the answer is too.
    """
    if not view(instance).options.is_plain:
        return (
            0.0
            if too_many_pairs(instance)
            else lower_bound(reduction(instance).plain, deadline, report)
        )
    best = 0.0
    if len(instance.targets) and not deadline.expired:
        with deadline.share(math.inf) as share:  # its timer raises the flag that kernels read
            for bound in _bounds(instance, share):
                if bound * (1 - ASCENT_ROUNDING) > max(best, MIN_COST):
                    best = bound * (1 - ASCENT_ROUNDING)
                    report(best)
    return best


def _bounds(instance: Instance, deadline: Deadline) -> Iterator[float]:
    geometry, ceiling = view(instance).geometry, math.inf
    if geometry is not None:
        one, other, squared = euclidean_tree(geometry.space)
        tree = geometry.cost(one, other)
        ceiling = float(tree.sum())  # enough to broadcast along the tree
        if instance.is_broadcast and math.isfinite(ceiling):
            yield float(
                geometry.radio.power_for(geometry.attenuation(squared)).max()
            )  # the widest gap
        if planar_ratio(instance, 6):
            # The tree weighs at most 6 times the optimum (Ambühl, ICALP 2005).
            yield float(geometry.attenuation(squared).sum()) / 6
    if _can_list_links(instance, deadline):
        yield from _ascents(instance, ceiling, deadline)


def _can_list_links(instance: Instance, deadline: Deadline) -> bool:
    if view(instance).links_are_listed:
        return True
    if math.isfinite(view(instance).radio.highest):
        return not deadline.expired and too_many_pairs(instance) is None
    pairs = link_count(instance)
    return pairs <= min(_TUNING.most_new_pairs, deadline.remaining / _TUNING.seconds_per_new_pair)


def _ascents(instance: Instance, ceiling: float, deadline: Deadline) -> Iterator[float]:
    """One pass gives the first targets all the slack. Each further one shares it more evenly."""
    links, stop = view(instance).links, deadline.flag
    rounding = _TUNING.rounding if len(links.cost) > _TUNING.most_exact_links else 0.0
    stars = merged_stars(links, ceiling, rounding, stop)
    if stars is None:
        return
    duals = Duals(np.zeros(len(stars.cost)), np.zeros(len(stars.cost)))
    random, prices = np.random.default_rng(0), 0.0
    passes = 1 + _TUNING.links_in_all_passes // (1 + len(stars.entering))
    for _ in range(min(passes, _TUNING.most_passes)):
        duals.charge[:] *= _TUNING.kept
        reprice(stars, duals)
        order = random.permutation(instance.targets)
        prices = _TUNING.kept * prices + ascend(stars, duals, instance.source, order, stop)
        # A broadcast that uses a star left out costs more than the ceiling.
        yield min(prices - reprice(stars, duals), ceiling)
        if deadline.expired:
            return
