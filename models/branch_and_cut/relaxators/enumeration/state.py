"""The stack of the enumeration, and its root under some multipliers.

Costs are rounded down to integers and the multipliers are integers, so every bound is exact.
"""

from typing import Any, NamedTuple, SupportsInt

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .....network.arrays import Floats, Ints, Mask, Nodes
from ....tolerances import SHORT_SUM_ROUNDING
from ...stars import FREE
from .coverage import Coverage
from .multipliers import Multipliers, best_net_gain, row_multipliers

FIXED = np.int32(1 << 30)
"""The reduced cost of a column that is fixed to zero."""

_CUTOFF = 1 << 24  # in the units here, so that no sum leaves 32 bits
_MAX_PARENT_TERMS = 32 * _CUTOFF  # of all nodes together; the gap can grow by as much
_LANES = 32  # the columns are padded to whole turns of a vector loop


class SearchStack(NamedTuple):
    """At depth d, so many columns are fixed to 1. The arrays from `rhs` to `picked` are by depth.

    With the multipliers of `multipliers.py`, a column's reduced cost counts its gain for each node
    that is not yet informed, and a `parent_term`: the least that any parent takes back from that.
    """

    table: Nodes  # the coefficients, by row and column; the targets' own rows come first
    cheapest: Nodes  # by row: one of its columns whose reduced cost was 0 when last seen
    star: Nodes  # by column
    first: Ints  # node v has the columns ``first[v]:first[v + 1]``
    excludes: Mask  # as in `Coverage`
    gain: Nodes  # [v, j] is column j's gain for informing v; empty without such multipliers
    target_dual: Nodes  # by node: the part of that gain which the bound has counted already
    rhs: Nodes  # by row: what is left of its right-hand side,
    dual: Nodes  # and its dual
    reduced_cost: Nodes  # by column, as is the next; never negative
    parent_term: Nodes
    node_dual: Nodes  # by node: of "at most one star"; in its reduced costs, and off the bound
    is_informed: Mask  # by node
    gap: Ints  # the cutoff less the bound
    spent: Floats  # the cost of the columns picked above
    picked: Nodes  # the column that is picked here
    chosen: Nodes  # by node: its star in the broadcast found, or `FREE`
    stack: Nodes  # scratch space

    def stars_left(self) -> Nodes:
        """Those that the search has not fixed to zero at its root."""
        return self.star[np.flatnonzero(self.reduced_cost[0] <= self.gap[0])]


def new_stack(
    coverage: Coverage, table: NDArray[np.uint8], rhs: Ints, multipliers: Multipliers, cutoff: float
) -> SearchStack:
    """The root of a search among some stars, with rows that every broadcast of them meets."""
    nodes = len(coverage.is_missing)
    targets = coverage.is_missing.sum()
    scale = _CUTOFF / max(cutoff, multipliers.dual_objective(rhs))
    multipliers = Multipliers(*(np.floor(kind * scale) for kind in multipliers))
    cost = np.floor(np.minimum(coverage.cost / cutoff, 2) * _CUTOFF * (1 - SHORT_SUM_ROUNDING))
    gain, parent_term, has_parent = _parent_terms(coverage, multipliers)
    reduced_cost = cost - multipliers.row @ table - gain.sum(axis=0) + parent_term
    node_dual = np.zeros(nodes)
    np.maximum.at(node_dual, coverage.owner, -reduced_cost * has_parent)
    gap = _CUTOFF - multipliers.dual_objective(rhs) + node_dual.sum()
    if gap > _CUTOFF:  # the bound is negative, so no multipliers are better than these
        return new_stack(coverage, table[:0], rhs[:0], row_multipliers(np.zeros(0)), cutoff)
    reduced_cost = np.where(has_parent, reduced_cost + node_dual[coverage.owner], FIXED)
    all_rows = _padded(np.vstack((coverage.reaches.T[coverage.is_missing], table)))

    def by_depth(root: ArrayLike, kind: DTypeLike = np.int32) -> NDArray[Any]:
        stack = np.zeros((nodes + 1, *np.shape(root)), kind)
        stack[0] = root
        return stack

    return SearchStack(
        table=all_rows,
        cheapest=all_rows.argmax(axis=1).astype(np.int32),
        star=coverage.star,
        first=coverage.owner.searchsorted(np.arange(nodes + 1)),
        excludes=_padded(coverage.excludes).astype(bool),
        gain=_padded(gain),
        target_dual=multipliers.target.astype(np.int32),
        rhs=by_depth(np.append(np.ones(targets), rhs)),
        dual=by_depth(np.append(np.zeros(targets), multipliers.row)),
        reduced_cost=by_depth(_padded(reduced_cost, FIXED)),
        parent_term=by_depth(_padded(parent_term)),
        node_dual=by_depth(node_dual),
        is_informed=by_depth(coverage.is_informed, bool),
        gap=by_depth(gap, np.int64),
        spent=np.zeros(nodes + 1),
        picked=np.empty(nodes, np.int32),
        chosen=np.full(nodes, FREE, np.int32),
        stack=np.empty(nodes, np.int32),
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


def _padded(by_column: NDArray[Any], fill: SupportsInt = 0) -> Nodes:
    *others, count = by_column.shape
    padded = np.full((*others, -(-count // _LANES) * _LANES), fill, np.int32)
    padded[..., :count] = by_column
    return padded
