"""Local cuts, after those of Applegate, Bixby, Chvátal and Cook for tours."""

import math

import numpy as np

from .....network.arrays import Floats, Ints, Nodes
from .....runtime.jit.compilation import kernel
from ...context import Context
from ...focus_node import FocusNode
from ...lp_point import LpPoint
from ...plugin_base import Property
from ...plugins import RootSeparator
from ...rows import Rows, new_rows, no_rows
from ...stars import Columns, Stars
from .lifting import lift, round_costs
from .packing import fits_less_than
from .shrinking import shrink, shrunk_columns, shrunk_support, support_graph, window_weights
from .shrunk_network import SetSearch, new_set_search

_FIRST_GROUPS = 9  # each further one gives deeper cuts, but takes nearly twice as long
_MAX_GROUPS = 14
_ROUNDS_PER_GROUP = 10
_FIRST_GAP = 5.8  # in the cost per vertex. Under a narrower gap, the tree is too small.
_GAP_PER_GROUP = 0.8  # so much more makes the tree about twice as large
_GAP_GAINED = 1.4  # the first rounds may narrow the gap by so much, and still go on
_TRIES = 100  # in a round, each with other groups
_LEAST_NOISE = 0.4  # the flow between two groups is scaled at random, between this and 1
_LEAST_VIOLATION = 0.015  # as a fraction of the right-hand side
_TIME_SHARE = 0.3  # of a time limit, since the tree's first nodes gain more
_MAX_VERTICES = 400  # shrinking takes quadratic time in them


class LocalCuts(RootSeparator):
    """Shrinks the network, and cuts off a point that is no mix of the shrunk one's broadcasts.

    The number of groups rises with the rounds, for as long as the gap promises a tree that is
    large enough to repay them.
    """

    name = "local-cuts"
    needs = Property.BROADCAST

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._rounds = 0
        self._reserved_seconds = (1 - _TIME_SHARE) * context.deadline.remaining

    def is_worthwhile(self, point: LpPoint) -> bool:
        node = point.node
        is_target = node.stars.is_target
        is_pure = Property.PURE_BROADCAST in node.problem.properties
        # Vertices that the LP's solution leaves out would take up the groups.
        informs_all = (is_target | node.stars.is_source).all()
        is_wide = _gap(node) >= _FIRST_GAP
        fits = len(is_target) <= _MAX_VERTICES
        return all((node.uses_costly_cuts, is_pure, informs_all, is_wide, fits))

    def separate(self, point: LpPoint) -> Rows:
        node = point.node
        further_groups = self._rounds // _ROUNDS_PER_GROUP
        groups = _FIRST_GROUPS + further_groups
        least_gap = _FIRST_GAP - _GAP_GAINED + _GAP_PER_GROUP * further_groups
        is_wide = self.is_forced or _gap(node) >= least_gap
        is_late = self.context.deadline.remaining < self._reserved_seconds
        if groups > _MAX_GROUPS or not is_wide or is_late:
            return no_rows()
        self._rounds += 1

        stars, columns = node.stars, point.columns
        size = len(stars.is_target)
        graph = support_graph(stars, columns.star[point.support], point.value)
        # The columns that are lifted first get the least coefficients.
        order = np.argsort(node.duals.reduced_cost, kind="stable")
        search = new_set_search(groups, groups + len(point.support) + len(order))
        noise = node.random.uniform(_LEAST_NOISE, 1, (size + _TRIES, size))
        cuts: dict[bytes, tuple[Nodes, int]] = {}  # by their entries, as some are found twice
        for attempt, centre in enumerate(node.random.integers(size, size=_TRIES).tolist()):
            if self.context.deadline.expired:
                break
            by_pair = noise[attempt : attempt + size]
            group = shrink(
                graph, stars.source, window_weights(stars.links, centre), by_pair, groups
            )
            entry, rhs = _cut(stars, columns, point.support, point.value, group, order, search)
            if rhs:
                cuts[entry.tobytes()] = entry, rhs
        if not cuts:
            return no_rows()
        entries, sides = zip(*cuts.values(), strict=True)
        start = np.cumsum([0, *map(len, entries)])
        return new_rows(start, np.concatenate(entries), np.array(sides))


def _gap(node: FocusNode) -> float:
    """In units of the bound's mean cost per vertex. A node's tree grows exponentially in this."""
    if node.bound <= 0:
        return math.inf
    return (node.cutoff - node.bound) * len(node.stars.is_target) / node.bound


@kernel
def _cut(
    stars: Stars,
    columns: Columns,
    support: Nodes,
    value: Floats,
    group: Ints,
    order: Ints,
    search: SetSearch,
) -> tuple[Nodes, int]:
    """The entries and the right-hand side of a violated cut. That is 0 if none was found."""
    centre, reach = shrunk_columns(stars, columns, group)
    room = len(search.paid_star)
    network, capacity = shrunk_support(stars, group, centre[support], reach[support], value, room)
    rhs = 0
    if fits_less_than(network, capacity, 1 - _LEAST_VIOLATION, search):
        rhs = round_costs(network, capacity, _LEAST_VIOLATION, search)
    entry = np.empty(rhs * len(group), np.int32)
    if not rhs:
        return entry, rhs

    coefficient = lift(network, len(capacity), rhs, centre, reach, order, search)
    used = 0
    for vertex in range(len(group)):
        steps = 0
        for column in range(columns.start[vertex], columns.start[vertex + 1]):
            while steps < coefficient[column]:
                entry[used] = column
                used += 1
                steps += 1
    return entry[:used], rhs
