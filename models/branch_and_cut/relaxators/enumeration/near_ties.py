"""Near-ties: stars of one vertex that cost almost the same, as on a surveyed or rounded grid.

The enumeration takes such stars as one column, which reaches as far as the largest and costs as
little as the least. That is a relaxation. Each broadcast of columns that it finds is then refined
to true stars.
"""

from typing import NamedTuple

import numpy as np

from .....network.arrays import Floats, Mask, Nodes
from .....runtime.jit.compilation import inner_kernel, kernel
from ....tolerances import SHORT_SUM_ROUNDING
from ...context import Context
from ...focus_node import FocusNode
from ...plugin_base import Plugin, Property
from ...stars import Stars
from ..subtree_search import EXHAUSTED, FOUND, UNFINISHED, lp_gap
from .coverage import StarRuns, inform, send

_WIDTH = 0.025  # of a cluster of costs, as a part of the node's gap
_ALWAYS_PAYS, _NEVER_PAYS = 0.5, 0.97  # columns per star; between these, only a trial can tell
_GUESS = 0.8  # up to here, merging is taken to pay until then
_MAX_STEPS = 100_000  # of one refinement


class NearTies(Plugin):
    """Merges the allowed stars of each cluster of costs."""

    name = "near-ties"
    kind = "propagator"
    needs = Property.PURE_BROADCAST
    certifiable = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._max_columns_per_star = _GUESS

    def merged(self, node: FocusNode) -> StarRuns | None:
        """None if too few stars would be merged."""
        runs = self._clusters(node)
        stars = len(node.allowed_stars())
        if len(runs.least) > self._max_columns_per_star * stars:
            return None
        with self.timed() as tally:
            tally.fixings += stars - len(runs.least)
        return runs

    def alternative(self, node: FocusNode) -> StarRuns | None:
        """The columns that `merged` does not choose, if they could be the faster."""
        runs = self._clusters(node)
        allowed = node.allowed_stars()
        is_unclear = _ALWAYS_PAYS * len(allowed) < len(runs.least) <= _NEVER_PAYS * len(allowed)
        is_settled = self._max_columns_per_star != _GUESS
        if is_settled or not is_unclear:
            return None
        return runs if len(runs.least) > _GUESS * len(allowed) else StarRuns.single(allowed)

    def learn(self, *, merging_pays: bool) -> None:
        """Settle the choice for all later nodes."""
        self._max_columns_per_star = _NEVER_PAYS if merging_pays else _ALWAYS_PAYS

    def width(self, node: FocusNode) -> float:
        """How far apart the costs of a cluster may be."""
        return (1.0 if self.is_forced else _WIDTH) * lp_gap(node)

    def _clusters(self, node: FocusNode) -> StarRuns:
        allowed = node.allowed_stars()
        first = _first_of_cluster(node.stars.owner, node.stars.cost, self.width(node))[allowed]
        is_least = np.diff(first, prepend=-1) != 0
        is_largest = np.diff(first, append=-1) != 0
        return StarRuns(first[is_least], allowed[is_least], allowed[is_largest])


@kernel
def _first_of_cluster(owner: Nodes, cost: Floats, width: float) -> Nodes:
    """For each star, the first of its cluster, whose costs are at most `width` apart."""
    first = np.empty(len(owner), np.int32)
    start = 0
    for star in range(len(owner)):
        if owner[star] != owner[start] or cost[star] > cost[start] + width:
            start = star
        first[star] = start
    return first


class Refinement(NamedTuple):
    """Scratch space. The first three arrays are by sender: the range of its stars, and one."""

    least: Nodes
    largest: Nodes
    star: Nodes
    is_informed: Mask  # by vertex, as are the next two
    has_sent: Mask
    stack: Nodes


def new_refinement(vertices: int) -> Refinement:
    """Room for every vertex to send."""
    return Refinement(
        least=np.empty(vertices, np.int32),
        largest=np.empty(vertices, np.int32),
        star=np.empty(vertices, np.int32),
        is_informed=np.empty(vertices, np.bool_),
        has_sent=np.empty(vertices, np.bool_),
        stack=np.empty(vertices, np.int32),
    )


@inner_kernel
def refine(stars: Stars, work: Refinement, senders: int, cutoff: float) -> tuple[int, int]:
    """Look in the senders' ranges for a broadcast within the cutoff, and put it in `work.star`.

    The largest stars must be a broadcast. The search is depth first, and a sender whose turn has
    not come is at its largest star. Gives the outcome, and how many steps it took.
    """
    for k in range(senders):
        work.star[k] = work.largest[k]
    for k in range(senders):  # no sender can do with less than it needs beside the largest stars
        work.star[k] = work.least[k]
        while work.star[k] < work.largest[k] and not _is_broadcast(stars, work, senders):
            work.star[k] += 1
        work.least[k] = work.star[k]
        work.star[k] = work.largest[k]

    k = 0
    is_new = True
    for steps in range(_MAX_STEPS):
        if k < 0 or k == senders:
            return EXHAUSTED if k < 0 else FOUND, steps
        if not is_new and work.star[k] == work.largest[k]:
            k -= 1
            continue
        work.star[k] = work.least[k] if is_new else work.star[k] + 1
        cost = 0.0
        for other in range(senders):
            cost += stars.cost[work.star[other] if other <= k else work.least[other]]
        if cost * (1 - SHORT_SUM_ROUNDING) > cutoff:
            work.star[k] = work.largest[k]
            is_new = False
        else:
            is_new = _is_broadcast(stars, work, senders)
            k += is_new
    return UNFINISHED, _MAX_STEPS


@inner_kernel
def _is_broadcast(stars: Stars, work: Refinement, senders: int) -> bool:
    for vertex in range(len(work.is_informed)):
        work.is_informed[vertex] = False
        work.has_sent[vertex] = False
    inform(stars, work.is_informed, work.stack, stars.source)
    has_grown = True
    while has_grown:
        has_grown = False
        for k in range(senders):
            vertex = stars.owner[work.star[k]]
            if work.is_informed[vertex] and not work.has_sent[vertex]:
                send(stars, work.is_informed, work.stack, work.star[k])
                work.has_sent[vertex] = True
                has_grown = True
    missing = 0
    for vertex in range(len(work.is_informed)):
        missing += stars.is_target[vertex] > work.is_informed[vertex]
    return missing == 0
