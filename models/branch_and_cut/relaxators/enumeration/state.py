"""The stack of the enumeration, and its root under some multipliers.

Costs are rounded down to integers and the multipliers are integers, so every bound is exact.
"""

from typing import Any, NamedTuple, SupportsInt

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .....network.arrays import Floats, Ints, Mask, Nodes
from ....tolerances import SHORT_SUM_ROUNDING
from ...stars import FREE
from .coverage import Coverage, StarRuns
from .memoization import Memo, Table, new_memo, new_table
from .multipliers import Multipliers, best_net_gain, row_multipliers
from .near_ties import Refinement, new_refinement
from .root_lp import RootLp

FIXED = np.int32(1 << 30)
"""The reduced cost of a column that is fixed to zero."""

WAITING = np.int32(1 << 28)
"""Part of a column's handicap for as long as its node is not informed."""

_CUTOFF = 1 << 24  # in the units here, so that no sum leaves 32 bits
_MAX_PARENT_TERMS = 32 * _CUTOFF  # of all nodes together; the gap can grow by as much
_LANES = 32  # the columns are padded to whole turns of a vector loop


class SearchStack(NamedTuple):
    """At depth d, so many columns are fixed to 1. The arrays from `rhs` to `picked` are by depth.

    With the multipliers of `multipliers.py`, a column's reduced cost counts its gain for each node
    that is not yet informed, and a `parent_term`: the least that any parent takes back from that.
    """

    scale: float  # the units here in one of the search's
    table: NDArray[np.uint8]  # by row and column; the targets' own rows come first
    transposed: NDArray[np.uint8]
    cheapest_in_row: NDArray[np.uint32]  # a column whose reduced cost was 0 when last seen
    cheapest_of_node: NDArray[np.uint32]  # likewise
    runs: StarRuns
    first: NDArray[np.uint32]  # node v has the columns ``first[v]:first[v + 1]``
    excludes: Mask  # as in `Coverage`, as are the next three
    is_outer: NDArray[np.uint8]  # by node and column
    saving: Nodes
    spread: Nodes
    gain: Nodes  # [v, j] is column j's gain for informing v; empty without such multipliers
    target_dual: Nodes  # by node: the part of that gain which the bound has counted already
    rhs: Nodes  # by row: what is left of its right-hand side,
    dual: Nodes  # and its dual
    reduced_cost: Nodes  # by column, as are the next three; never negative
    parent_term: Nodes
    outer_missing: Nodes  # how many of its outer nodes are not informed
    handicap: Nodes  # in the choice of the next column: dear ones go first
    node_dual: Nodes  # by node: of "at most one star"; in its reduced costs, and off the bound
    is_informed: Mask  # by node
    uninformed: Ints  # how many targets are not
    gap: Ints  # the cutoff less the bound
    spent: Floats  # the cost of the columns picked above
    total_spread: Ints  # and the sum of their spreads
    picked: Nodes  # the column that is picked here
    depth: Ints  # one number: where the search is
    chosen: Nodes  # by node: its star in the broadcast found, or `FREE`
    memo: Memo
    stack: Nodes  # scratch space, as are the next two
    rows: NDArray[np.uint32]
    refinement: Refinement

    def is_left(self) -> Mask:
        """The columns that the search has not fixed to zero at its root."""
        return np.asarray(self.reduced_cost[0] <= self.gap[0])

    def lower_cutoff(self, amount: float) -> None:
        """The amount is in the search's units."""
        self.gap[:] -= max(int(amount * self.scale) - 1, 0)


def new_stack(
    lp: RootLp, multipliers: Multipliers, cutoff: float, known: Table | None = None
) -> SearchStack:
    """The root of a search for the broadcasts within a cutoff that meet the LP's rows."""
    coverage = lp.coverage
    nodes = len(coverage.is_missing)
    targets = coverage.is_missing.sum()
    budget = max(cutoff - lp.offset, 0.0) + SHORT_SUM_ROUNDING * cutoff
    scale = _CUTOFF / budget
    multiplier_scale = _CUTOFF / max(budget, multipliers.dual_objective(lp.rhs))
    multipliers = Multipliers(*(np.floor(kind * multiplier_scale) for kind in multipliers))

    def in_units(cost: Floats) -> Floats:
        return np.asarray(np.floor(np.minimum(cost / budget, 2) * _CUTOFF))

    gain, parent_term, has_parent = _parent_terms(coverage, multipliers)
    cost = in_units(lp.cost)
    reduced_cost = cost - multipliers.row @ lp.table - gain.sum(axis=0) + parent_term
    node_dual = np.zeros(nodes)
    np.maximum.at(node_dual, coverage.owner, -reduced_cost * has_parent)
    gap = _CUTOFF - multipliers.dual_objective(lp.rhs) + node_dual.sum()
    if gap > _CUTOFF:  # the bound is negative, so no multipliers are better than these
        none = row_multipliers(np.zeros(0))
        return new_stack(lp.without_rows(), none, cutoff, known)
    reduced_cost = np.where(has_parent, reduced_cost + node_dual[coverage.owner], FIXED)
    table = _padded(np.vstack((coverage.reaches.T[coverage.is_missing], lp.table)), kind=np.uint8)
    first = coverage.owner.searchsorted(np.arange(nodes + 1)).astype(np.uint32)
    is_waiting = ~coverage.is_informed[coverage.owner]

    def by_depth(root: ArrayLike, kind: DTypeLike = np.int32) -> NDArray[Any]:
        stack = np.zeros((nodes + 1, *np.shape(root)), kind)
        stack[0] = root
        return stack

    return SearchStack(
        scale=scale,
        table=table,
        transposed=table.T.copy(),
        cheapest_in_row=table.argmax(axis=1).astype(np.uint32),
        cheapest_of_node=np.minimum(first[:-1], np.uint32(table.shape[1] - 1)),
        runs=coverage.runs,
        first=first,
        excludes=_padded(coverage.excludes, kind=bool),
        is_outer=_padded(coverage.is_outer.T, kind=np.uint8),
        saving=_padded(in_units(coverage.saving)),
        spread=_padded(np.where(coverage.spread > 0, in_units(coverage.spread) + 2, 0)),
        gain=_padded(gain),
        target_dual=multipliers.target.astype(np.int32),
        rhs=by_depth(np.append(np.ones(targets), lp.rhs)),
        dual=by_depth(np.append(np.zeros(targets), multipliers.row)),
        reduced_cost=by_depth(_padded(reduced_cost, FIXED)),
        parent_term=by_depth(_padded(parent_term)),
        outer_missing=by_depth(_padded(coverage.is_outer.sum(axis=1))),
        handicap=by_depth(_padded(_CUTOFF - cost // 2 + WAITING * is_waiting)),
        node_dual=by_depth(node_dual),
        is_informed=by_depth(coverage.is_informed, bool),
        uninformed=by_depth(targets, np.int64),
        gap=by_depth(gap, np.int64),
        spent=np.zeros(nodes + 1),
        total_spread=np.zeros(nodes + 1, np.int64),
        picked=np.empty(nodes, np.int32),
        depth=np.zeros(1, np.int64),
        chosen=np.full(nodes, FREE, np.int32),
        memo=new_memo(coverage, known or new_table(nodes, 0)),
        stack=np.empty(nodes, np.int32),
        rows=np.empty(len(table), np.uint32),
        refinement=new_refinement(nodes),
    )


def _parent_terms(coverage: Coverage, multipliers: Multipliers) -> tuple[Floats, Floats, Mask]:
    """The columns' `gain` and `parent_term`, and whether they have any possible parent."""
    count = len(coverage.star)
    if not len(multipliers.target):
        return np.zeros((0, count)), np.zeros(count), np.ones(count, bool)
    net_gain = best_net_gain(coverage, multipliers)
    has_parent = net_gain > -np.inf
    gain = (
        coverage.reaches * (multipliers.target + multipliers.link[coverage.owner])
    ).T * has_parent
    limit = min(_CUTOFF, _MAX_PARENT_TERMS // len(gain))
    return gain, np.minimum(gain.sum(axis=0) - net_gain, limit), has_parent


def _padded(by_column: NDArray[Any], fill: SupportsInt = 0, kind: DTypeLike = np.int32) -> Any:
    *others, count = by_column.shape
    padded = np.full((*others, (count // _LANES + 1) * _LANES), fill, kind)
    padded[..., :count] = by_column
    return padded
