"""Strong branching: a few dual simplex pivots on each child of each candidate."""

import numpy as np

from ....network.arrays import Floats, Ints, Mask, Nodes
from ....runtime.jit.compilation import bare_kernel
from ..focus_node import FocusNode
from ..lp.dense import DenseLp
from ..lp.tableau import TIGHT
from ..plugins import BranchingRule
from ..rows import Rows
from ..stars import Columns
from .disjunctions import candidate_disjunctions
from .lookahead import ChildLp, child_lp, rise
from .parent_lp import ParentLp, parent_lp

_STAGES = ((14, 14), (50, 3), (110, 1))  # the pivots for each child, and the candidates that go on
_COLUMNS_PER_ROW = 1.7  # the pivots see only the columns of least reduced cost
_LEAST_COLUMNS = 200
_POOL_CUTS = 50  # they also see so many of the pool's cuts, those with the least slack
_LEAST_GAIN = 1e-4  # as a part of the gap; lets a product tell apart candidates with a gain of 0


class StrongBranching(BranchingRule):
    """Chooses the disjunction with the greatest product of its children's gains.

    A candidate whose use seems to pass the cutoff is probed on the whole LP, and fixed to zero if
    that confirms it. Only the dense LP can be copied fast enough for any of this.
    """

    name = "strong-branching"
    certifiable = True

    def choose(self, node: FocusNode) -> Nodes | None:
        lp = node.lp
        if not isinstance(lp, DenseLp):
            return None
        lp.add_nearly_tight_cuts(_POOL_CUTS)
        whole = int(lp.columns.star.searchsorted(node.problem.first_continuous))
        candidates = candidate_disjunctions(lp.program, lp.tableau, whole)
        ranked = np.arange(len(candidates.rhs))
        if not len(ranked):
            return None

        def members(candidate: int) -> Nodes:
            return candidates.entry[candidates.start[candidate] : candidates.start[candidate + 1]]

        columns = max(int(_COLUMNS_PER_ROW * lp.tableau.size[TIGHT]), _LEAST_COLUMNS)
        parent = parent_lp(lp.program, lp.tableau, node.cutoff, columns)
        child = child_lp(parent, _STAGES[-1][0])
        for pivots, survivors in _STAGES:
            if len(ranked) <= survivors:
                continue
            score = np.empty(len(ranked))
            seems_cut_off = np.zeros(len(ranked), np.bool_)
            _score(lp.columns, parent, child, candidates, ranked, pivots, score, seems_cut_off)
            if _probe(node, lp, [members(candidate) for candidate in ranked[seems_cut_off]]):
                return None
            ranked = ranked[np.argsort(-score, kind="stable")[:survivors]]
        return lp.columns.star[members(ranked[0])]


def _probe(node: FocusNode, lp: DenseLp, disjunctions: list[Nodes]) -> bool:
    """Fix to zero the disjunctions whose use passes the cutoff. Tells if any column was fixed."""
    columns = lp.columns
    fixings = node.fixings
    for disjunction in sorted(disjunctions, key=len, reverse=True):
        in_disjunction = np.zeros(len(columns.cost), np.bool_)
        for least in disjunction.tolist():
            in_disjunction[least : columns.start[columns.owner[least] + 1]] = True
        if not lp.is_full and (in_disjunction & lp.allowed()).any():
            duals = lp.probe(disjunction, node.cutoff)
            if duals.bound > node.cutoff:
                node.fix_to_zero(in_disjunction, reason=duals)
    return node.fixings > fixings


@bare_kernel
def _score(
    columns: Columns,
    parent: ParentLp,
    child: ChildLp,
    candidates: Rows,
    which: Ints,
    pivots: int,
    score: Floats,
    seems_cut_off: Mask,
) -> None:
    """Fill in some candidates' `score`, and whether the child that uses one `seems_cut_off`."""
    for position, candidate in enumerate(which):
        members = candidates.entry[candidates.start[candidate] : candidates.start[candidate + 1]]
        if_used = rise(columns, parent, child, members, True, pivots)
        if_unused = rise(columns, parent, child, members, False, pivots)
        seems_cut_off[position] = if_used >= 1
        score[position] = max(if_used, _LEAST_GAIN) * max(if_unused, _LEAST_GAIN)
