"""Lower bounds on the optimum that cost almost nothing. They need no compiled code."""

import numpy as np

from ...graphs.uncompiled import nearest_distances, shortest_paths
from ...network.conditions import layered_links, without_hop_limit
from ...network.geometry import Geometry
from ...network.given_costs import MIN_COST
from ...network.instance import Instance, view
from ...network.links import tails
from ...network.reduction import reduction
from ..tolerances import QUICK_BOUND_ROUNDING

_MAX_TABLE_NODES = 300
_MAX_TREE_NODES = 50_000
_MAX_LAYERED_LINKS = 500_000


def quick_bound(instance: Instance) -> float:
    """A true lower bound for a feasible instance, with no table of all pairs for a large one."""
    if not len(instance.targets) or instance.traffic == "up":  # which needs no broadcast
        return 0.0
    if not view(instance).options.is_plain:
        bounded = {without_hop_limit(instance)}
        if layered_links(instance) <= _MAX_LAYERED_LINKS:
            bounded.add(instance)
        return max(quick_bound(reduction(each).plain) for each in bounded)
    geometry = view(instance).geometry
    bounds = []
    if geometry is None or len(instance) <= _MAX_TABLE_NODES:
        links = view(instance).links
        bounds.append(links.cost[links.start[instance.source]])  # the source must reach someone
        bounds += [bound(instance) for bound, limit in _LINK_BOUNDS if len(links.cost) <= limit]
    if geometry is not None:
        bounds += [_hops(instance, geometry), _packing(instance, geometry)]
    return float(max(bounds) * (1 - QUICK_BOUND_ROUNDING))


def _dearest_entry(instance: Instance) -> float:
    """Someone must pay for a link into each target."""
    least = np.full(len(instance), np.inf)
    np.minimum.at(least, view(instance).links.head, view(instance).links.cost)
    return float(least[instance.targets].max())


def _farthest_target(instance: Instance) -> float:
    """A broadcast holds a path to each target, and every node on it pays for its link."""
    distance, _ = shortest_paths(view(instance).links, [instance.source])
    return float(distance[instance.targets].max())


def _cost_sharing(instance: Instance) -> float:
    """Share each transmission's power among the targets that hear it; each pays its least share."""
    links = view(instance).links
    tail = tails(links)
    targets_before = np.append(0, np.cumsum(view(instance).is_target[links.head]))
    share = links.cost / np.maximum(targets_before[1:] - targets_before[links.start[tail]], 1)
    # A link's head also hears every dearer link of the same sender. Ranks, offset by sender, let
    # one running minimum serve all senders.
    values, rank = np.unique(share, return_inverse=True)
    offset = tail.astype(np.int64) * len(values)
    best = np.minimum.accumulate((rank + offset)[::-1])[::-1] - offset
    least = np.full(len(instance), np.inf)
    np.minimum.at(least, links.head, values[best])
    total = float(least[instance.targets].sum())
    return total if total >= MIN_COST else 0.0  # each tiny share may have been rounded up


# Each bound on links, and the number of links up to which it takes under a tenth of a second.
_LINK_BOUNDS = (
    (_dearest_entry, 25_000_000),
    (_farthest_target, 4_000_000),
    (_cost_sharing, 500_000),
)


def _hops(instance: Instance, geometry: Geometry) -> float:
    """The source must reach someone, and the farthest target is at best n - 1 equal hops away."""
    squared = ((geometry.space - geometry.space[instance.source]) ** 2).sum(axis=1)
    direct = geometry.attenuation(squared[instance.targets].max(keepdims=True))[0]
    spread = direct * (len(instance) - 1.0) ** min(0.0, 1 - geometry.kappa)
    if not direct:
        return 0.0
    first = geometry.attenuation(squared[squared > 0].min(keepdims=True))
    return float(max(spread, geometry.radio.power_for(first)[0]))


def _packing(instance: Instance, geometry: Geometry) -> float:
    """One transmission cannot cover many targets that are each far from their nearest neighbour.

    Balls of half those distances are disjoint and lie within 1.5 times the range, so the targets'
    costs to their neighbours add up to at most 3^d times the power, for kappa >= d dimensions.
    In the plane, the bound of 6 on the spanning tree is better; on a sphere, curvature makes it 12.
    """
    if len(instance) > _MAX_TREE_NODES:
        return 0.0
    spots, spot = np.unique(geometry.space, axis=0, return_inverse=True)
    is_wanted = np.zeros(len(spots), dtype=bool)  # np.setdiff1d would import numpy.ma, in 5 ms
    is_wanted[spot.ravel()[instance.targets]] = True
    is_wanted[spot.ravel()[instance.source]] = False
    wanted = np.flatnonzero(is_wanted)
    if not len(wanted):
        return 0.0
    cost = geometry.attenuation(nearest_distances(spots, wanted) ** 2)
    dimensions = geometry.points.shape[1]
    if geometry.kappa < dimensions:
        return float(cost.max())
    packing_ratio = 12 if geometry.sphere is not None else (3, 6, 27)[dimensions - 1]
    return float(max(cost.max(), cost.sum() / packing_ratio))
