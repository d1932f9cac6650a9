"""A node's LP on mincast's own dense dual simplex, with a pool for the cuts that are slack."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Mask, Nodes
from ....runtime.deadline import StopFlag
from ....runtime.jit.compilation import bare_kernel
from ...tolerances import ZERO_VALUE
from ..context import Context
from ..plugin_base import Property
from ..problem import Problem
from ..rows import MAX_RHS, Rows, single_row, take_rows
from ..side_rows import side_table
from ..subproblem import Subproblem
from .dual_simplex import (
    OPTIMAL,
    UNFINISHED,
    SimplexProblem,
    basis_duals,
    install,
    new_simplex_problem,
    objective,
    reoptimise,
)
from .interface import BindingRows, DualSolution, Lp
from .pool import Pool, Ranking
from .safe_bound import safe_bound
from .tableau import (
    ROWS,
    TIGHT,
    Tableau,
    add_row,
    copy_tableau,
    drop_slack_rows,
    new_row_store,
    new_tableau,
    stored_rows,
)

_MAX_TABLE_BYTES = 200_000_000
_MAX_VERTICES_BEYOND_TREES = 150  # where every node sends, a larger basis is sparse
_MAX_NEW_SIDE_ROWS = 300  # each is stored dense, whether or not it is in the LP
_UNPURGED_ROWS = 200  # an LP with no more keeps its slack cuts
_POOL_SIZE = 1000
_INHERITED_POOL = 300  # the pool's cuts that a node hands to its children
_VIOLATED_SLACK = -0.02  # a cut of the pool that is violated by less stays there
_MET_SLACK = -1e-6
_PIVOTS_BETWEEN_CHECKS = 50


class DenseLp(Lp):
    """Its memory is allocated once, for as many rows as a node should need."""

    name = "dense-simplex"
    label = "dual simplex"
    max_cuts = 100
    max_cut_rows = 1500

    def __init__(self, context: Context, problem: Problem) -> None:
        super().__init__(context, problem)
        vertices = len(problem.stars.is_target)
        is_tree = Property.ONE_TREE in problem.properties
        is_small = vertices <= _MAX_VERTICES_BEYOND_TREES and not len(problem.parent_link)
        self._is_dense = is_tree or is_small
        columns = len(problem.root.allowed)
        affordable = _MAX_TABLE_BYTES // (columns + 4 * MAX_RHS * vertices)
        cut_rows = min(4 * vertices + 400, self.max_cut_rows, affordable)
        self._max_rows = problem.root.constraint_count + cut_rows
        self._matrix = new_row_store(self._max_rows, vertices, columns)
        self._pool = Pool(_POOL_SIZE, self._max_rows, vertices)
        self.tableau = new_tableau(self._max_rows, columns)

    def fits(self, subproblem: Subproblem) -> bool:
        return (
            self._is_dense
            and not self._has_many_side_rows
            and len(subproblem.tight) < self._max_rows
        )

    @property
    def is_full(self) -> bool:
        return self._row_count == self._max_rows or self._has_many_side_rows

    @property
    def inverse_size(self) -> int:
        return self._row_count * len(self._tight_rows)

    def load(self, subproblem: Subproblem, cutoff: float) -> None:
        self.columns, allowed = subproblem.columns(self.stars)
        covering = self.columns.covering
        self._constraint_count = subproblem.constraint_count
        self._every_column = np.arange(len(allowed), dtype=np.int32)
        self._read_side_rows()
        self.tableau.size[:] = 0
        self.add_rows(take_rows(subproblem.rows, np.arange(len(subproblem.tight)), covering))
        _install(self.program, self.tableau, covering[subproblem.basic], subproblem.tight)
        self.fix_to_zero(~allowed)
        self._pool.load(subproblem.pool, covering)

    def solve(self, cutoff: float) -> float | None:
        outcome, value = _solve(self.program, self.tableau, cutoff, self.context.deadline.flag)
        return value if outcome == OPTIMAL else None

    def solution(self) -> tuple[Nodes, Floats]:
        basic = self.tableau.basic[: self._row_count]
        value = self.tableau.value[: self._row_count]
        is_used = (basic >= 0) & (value > ZERO_VALUE)
        return basic[is_used], value[is_used]

    def duals(self, *, unperturbed: bool = False) -> DualSolution:
        by_tight_row = self.tableau.dual
        if unperturbed:
            by_tight_row = np.empty(len(self._tight_rows))
            _basis_duals(self.tableau, self.columns.cost, by_tight_row)
        return self._dual_solution(self.tableau, by_tight_row)

    def probe(self, disjunction: Nodes, cutoff: float) -> DualSolution:
        """The duals if one of these columns, or a larger one, must be used. The LP is unchanged."""
        copy = self._spare_tableau
        copy_tableau(self.tableau, copy, len(self.columns.cost))
        _add(self.program, copy, single_row(disjunction), 1)
        _solve(self.program, copy, cutoff, self.context.deadline.flag)
        stars = tuple(self.columns.star[disjunction].tolist())
        return self._dual_solution(copy, copy.dual)._replace(disjunction=stars)

    def allowed(self) -> Mask:
        return np.asarray(self.tableau.reduced_cost[: len(self.columns.cost)] != np.inf)

    def fix_to_zero(self, columns: Mask) -> None:
        self.tableau.reduced_cost[: len(columns)][columns] = np.inf

    def rows(self) -> Rows:
        return stored_rows(self.tableau, self._matrix)

    def coefficients(self, columns: Nodes) -> tuple[NDArray[np.uint8], Nodes]:
        return self._matrix.coefficient[: self._row_count], columns

    def binding_rows(self) -> BindingRows:
        tight = self._tight_rows
        rhs = self._matrix.rhs[tight]
        dual = self.tableau.dual[: len(tight)]
        binds = (rhs > 0) & (dual > 0)
        table = self._matrix.coefficient[tight[binds]].take(np.flatnonzero(self.allowed()), axis=1)
        return BindingRows(table, rhs[binds], dual[binds], self.rows().name[tight[binds]])

    def add_rows(self, rows: Rows) -> None:
        if len(self._side.rhs) < len(self.problem.side.rows.rhs):
            self._read_side_rows()
        room = self._max_rows - self._row_count
        _add(self.program, self.tableau, rows, min(len(rows.rhs), room))

    def purge_rows(self) -> None:
        room = self._max_rows - self._row_count
        if self._row_count > min(_UNPURGED_ROWS, room):
            kept = self._constraint_count
            slack_row = ~self.tableau.basic[: self._row_count].astype(np.int64)  # or negative
            self._pool.add(self.rows(), slack_row[slack_row >= kept], self._every_column)
            drop_slack_rows(self.tableau, self._matrix, len(self.columns.cost), kept)

    def separate_pool(self, max_cuts: int) -> Rows:
        ranking = self._rank_pool()
        violated = int(ranking.slack.searchsorted(_VIOLATED_SLACK))
        return self._pool.take(ranking, 0, min(violated, max_cuts), self._every_column)

    def add_nearly_tight_cuts(self, count: int) -> None:
        """Move those of the pool's cuts into the LP that are met with the least slack."""
        ranking = self._rank_pool()
        first_met = int(ranking.slack.searchsorted(_MET_SLACK))
        self.add_rows(self._pool.take(ranking, first_met, count, self._every_column))

    def remainder(self) -> Subproblem:
        star = self.columns.star
        tight = np.zeros(self._row_count, np.bool_)
        tight[self._tight_rows] = True
        basic = self.tableau.basic[: self._row_count]
        return Subproblem(
            allowed=star[self.allowed()],
            rows=take_rows(self.rows(), np.arange(self._row_count), star),
            constraint_count=self._constraint_count,
            tight=tight,
            basic=star[basic[basic >= 0]],
            pool=self._pool.rows(self._rank_pool().slot[:_INHERITED_POOL], star),
        )

    @property
    def _row_count(self) -> int:
        return int(self.tableau.size[ROWS])

    @property
    def _has_many_side_rows(self) -> bool:
        return len(self.problem.side.rows.rhs) > len(self.stars.side.rhs) + _MAX_NEW_SIDE_ROWS

    @property
    def _tight_rows(self) -> Nodes:
        return self.tableau.tight[: self.tableau.size[TIGHT]]

    @cached_property
    def _spare_tableau(self) -> Tableau:
        return new_tableau(self._max_rows, len(self.tableau.reduced_cost))

    def _read_side_rows(self) -> None:
        self._side = self.problem.side.rows.on(self.columns.star)
        table = side_table(self._side, len(self._side.rhs), len(self.columns.star))
        self._matrix = self._matrix._replace(side=table, side_rhs=self._side.rhs)
        self.program = new_simplex_problem(self.columns, self._matrix)

    def _rank_pool(self) -> Ranking:
        return self._pool.rank(self.columns.owner, *self.solution())

    def _dual_solution(self, tableau: Tableau, by_tight_row: Floats) -> DualSolution:
        tight = tableau.tight[: tableau.size[TIGHT]]
        value = np.zeros(tableau.size[ROWS])
        value[tight] = by_tight_row[: len(tight)]
        rows = stored_rows(tableau, self._matrix)
        bound, reduced_cost = safe_bound(self.columns, self.allowed(), rows, self._side, value)
        return DualSolution(rows, value, bound, reduced_cost)


@bare_kernel
def _add(program: SimplexProblem, tableau: Tableau, rows: Rows, count: int) -> None:
    for row in range(count):
        add_row(tableau, program.matrix, program.columns, rows, row)


@bare_kernel
def _solve(
    program: SimplexProblem, tableau: Tableau, cutoff: float, stop: StopFlag
) -> tuple[int, float]:
    outcome = UNFINISHED
    for _ in range(len(tableau.basic)):  # more pivots than this allows would mean cycling
        if outcome != UNFINISHED or stop[0]:
            break
        outcome = reoptimise(program, tableau, cutoff, _PIVOTS_BETWEEN_CHECKS)
    return outcome, objective(program, tableau)


@bare_kernel
def _install(program: SimplexProblem, tableau: Tableau, basic: Nodes, tight: Mask) -> None:
    install(program, tableau, basic, tight)


@bare_kernel
def _basis_duals(tableau: Tableau, cost: Floats, dual: Floats) -> None:
    basis_duals(tableau, cost, dual)
