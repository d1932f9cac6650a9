"""A node's LP on HiGHS's simplex, which sees only the columns that pricing has brought in.

It takes the LPs that are too large for the dense simplex, or on which that one loses accuracy.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Mask, Nodes
from ....runtime.jit.compilation import kernel
from ...tolerances import PRICING, ZERO_VALUE
from ..rows import Rows, join_rows, no_rows, take_rows
from ..stars import Columns
from ..subproblem import Subproblem
from .interface import BindingRows, DualSolution, Lp
from .safe_bound import safe_bound

# "threads" stays unset: HiGHS refuses any other count than the first that a thread used.
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "parallel": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_strategy": 0,
    "simplex_iteration_limit": 2000,  # between looks at the deadline
}


class HighsLp(Lp):
    """HiGHS's column 0 is artificial: it just meets every row, at a cost above the cutoff.

    That keeps the LP feasible. A mix of it and of stars is never better than both, so its value is
    0 or 1. HiGHS's other columns are those in `_loaded`.
    """

    name = "highs"
    label = "highs"
    max_cuts = 300
    _value: Floats  # of each loaded column
    _is_basic: Mask
    _is_tight: Mask  # by row

    @cached_property
    def _highs(self) -> Any:
        import highspy

        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        return highs

    @property
    def inverse_size(self) -> int:
        return len(self._rows.rhs) ** 2

    def load(self, subproblem: Subproblem, cutoff: float) -> None:
        from highspy import HighsBasis, HighsBasisStatus

        self.columns, self._allowed = subproblem.columns(self.stars)
        covering = self.columns.covering
        self._side = self.stars.side.on(self.columns.star)
        self._constraint_count = subproblem.constraint_count
        self._loaded = np.zeros(0, np.int32)
        self._rows = no_rows()
        self._dual = np.zeros(0)
        self._highs.clearModel()
        self._highs.addCol(2 * cutoff + 1, 0, np.inf, 0, self._loaded, np.zeros(0))
        self.add_rows(take_rows(subproblem.rows, np.arange(len(subproblem.tight)), covering))
        if 0 < len(subproblem.basic) == subproblem.tight.sum():
            self._add_columns(covering[subproblem.basic])
            basic, at_bound = HighsBasisStatus.kBasic, HighsBasisStatus.kLower
            basis = HighsBasis()
            basis.col_status = [at_bound] + [basic] * len(subproblem.basic)
            basis.row_status = [at_bound if is_tight else basic for is_tight in subproblem.tight]
            self._highs.setBasis(basis)

    def solve(self, cutoff: float) -> float | None:
        while not self.context.deadline.expired and self._run():
            duals = self.duals()
            if duals.bound > cutoff:
                return None
            self._reduced_cost = duals.reduced_cost
            entering = _best_columns(self.columns, self._allowed, self._loaded, duals.reduced_cost)
            if not len(entering):
                self._read_basis()
                return duals.bound
            self._add_columns(entering)
        return None

    def solution(self) -> tuple[Nodes, Floats]:
        is_used = self._value > ZERO_VALUE
        return self._loaded[is_used], self._value[is_used]

    def duals(self, *, unperturbed: bool = False) -> DualSolution:
        bound, reduced_cost = safe_bound(
            self.columns, self._allowed, self._rows, self._side, self._dual
        )
        return DualSolution(self._rows, self._dual, bound, reduced_cost)

    def allowed(self) -> Mask:
        return self._allowed

    def fix_to_zero(self, columns: Mask) -> None:
        self._allowed = self._allowed & ~columns
        fixed = np.flatnonzero(columns[self._loaded]).astype(np.int32) + 1
        zeros = np.zeros(len(fixed))
        self._highs.changeColsBounds(len(fixed), fixed, zeros, zeros)

    def rows(self) -> Rows:
        return self._rows

    def coefficients(self, columns: Nodes) -> tuple[NDArray[np.uint8], Nodes]:
        table = _coefficients(self.columns, self._rows, columns)
        return table, np.arange(len(columns), dtype=np.int32)

    def binding_rows(self) -> BindingRows:
        binds = (self._rows.rhs > 0) & (self._dual > 0)
        table, _ = self.coefficients(np.flatnonzero(self._allowed).astype(np.int32))
        return BindingRows(table[binds], self._rows.rhs[binds], self._dual[binds])

    def add_rows(self, rows: Rows) -> None:
        count = len(rows.rhs)
        lower = rows.rhs.astype(float)
        lower[rows.rhs < 0] = self._side.rhs[~rows.rhs[rows.rhs < 0]]
        upper = np.full(count, np.inf)
        table = np.hstack((lower[:, None], self._table(rows, self._loaded)))
        row, column = np.nonzero(table)
        start = np.searchsorted(row, np.arange(count)).astype(np.int32)
        self._highs.addRows(count, lower, upper, len(row), start, column, table[row, column])
        self._rows = join_rows(self._rows, rows)
        self._dual = np.append(self._dual, np.zeros(count))

    def purge_rows(self) -> None:
        """Also takes out the nonbasic columns of highest reduced cost."""
        if len(self._is_tight) > 2 * self._is_tight.sum() + 20:
            kept = self._lasting_rows()
            self._highs.deleteRows(int((~kept).sum()), np.flatnonzero(~kept).astype(np.int32))
            every_column = np.arange(len(self._allowed), dtype=np.int32)
            self._rows = take_rows(self._rows, np.flatnonzero(kept), every_column)
            self._dual = self._dual[kept]
            self._is_tight = self._is_tight[kept]
        basic_count = self._is_basic.sum()
        if len(self._loaded) > 5 * basic_count + 50:
            rank = np.where(self._is_basic, -np.inf, self._reduced_cost[self._loaded])
            idle = np.sort(np.argsort(rank, kind="stable")[3 * basic_count + 25 :])
            self._highs.deleteCols(len(idle), idle.astype(np.int32) + 1)
            self._loaded = np.delete(self._loaded, idle)
            self._value = np.delete(self._value, idle)
            self._is_basic = np.delete(self._is_basic, idle)

    def remainder(self) -> Subproblem:
        star = self.columns.star
        kept = np.flatnonzero(self._lasting_rows())
        return Subproblem(
            allowed=star[self._allowed],
            rows=take_rows(self._rows, kept, star),
            constraint_count=self._constraint_count,
            tight=self._is_tight[kept],
            basic=star[np.sort(self._loaded[self._is_basic])],
            pool=no_rows(),
        )

    def _lasting_rows(self) -> Mask:
        return self._is_tight | (np.arange(len(self._is_tight)) < self._constraint_count)

    def _run(self) -> bool:
        """Solve on the loaded columns, from the basis or else from scratch. Tells if it worked."""
        from highspy import HighsModelStatus

        highs = self._highs
        for _ in range(2):
            highs.run()
            while highs.getModelStatus() == HighsModelStatus.kIterationLimit:
                if self.context.deadline.expired:
                    return False
                highs.run()
            if highs.getModelStatus() == HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                self._dual = np.array(solution.row_dual, np.float64)
                self._value = np.array(solution.col_value[1:], np.float64)
                return True
            highs.clearSolver()
        return False

    def _read_basis(self) -> None:
        self._is_tight = np.ones(len(self._rows.rhs), np.bool_)
        is_basic = np.zeros(1 + len(self._loaded), np.bool_)
        if len(self._is_tight):
            _, variables = self._highs.getBasicVariables()  # the slack of row r is -1 - r
            self._is_tight[-1 - variables[variables < 0]] = False
            is_basic[variables[variables >= 0]] = True
        self._is_basic = is_basic[1:]

    def _add_columns(self, new: Nodes) -> None:
        table = self._table(self._rows, new)
        column, row = np.nonzero(table.T)
        start = np.searchsorted(column, np.arange(len(new))).astype(np.int32)
        cost = self.columns.cost[new]
        lower = np.zeros(len(new))
        upper = np.where(self._allowed[new], np.inf, 0.0)
        self._highs.addCols(len(new), cost, lower, upper, len(row), start, row, table[row, column])
        self._loaded = np.concatenate((self._loaded, new))

    def _table(self, rows: Rows, columns: Nodes) -> Floats:
        """The coefficients of some columns, also in the side rows."""
        table = _coefficients(self.columns, rows, columns).astype(float)
        table[rows.rhs < 0] = self._side.coefficient[~rows.rhs[rows.rhs < 0]][:, columns]
        return table


@kernel
def _best_columns(columns: Columns, allowed: Mask, loaded: Nodes, reduced_cost: Floats) -> Nodes:
    """Of each vertex's columns outside the LP, the best by reduced cost per cost, if negative."""
    is_outside = allowed.copy()
    for column in loaded:
        is_outside[column] = False
    entering = np.empty(len(columns.start), np.int32)
    count = 0
    for vertex in range(len(columns.start) - 1):
        best = -1
        best_rate = 0.0
        for column in range(columns.start[vertex], columns.start[vertex + 1]):
            if is_outside[column] and reduced_cost[column] < -PRICING:
                rate = reduced_cost[column] / columns.cost[column]
                if rate < best_rate:
                    best = column
                    best_rate = rate
        if best >= 0:
            entering[count] = best
            count += 1
    return entering[:count]


@kernel
def _coefficients(columns: Columns, rows: Rows, which: Nodes) -> NDArray[np.uint8]:
    """The coefficient of each of some columns in each row."""
    table = np.zeros((len(rows.rhs), len(which)), np.uint8)
    # Each vertex's positions in `which` form a linked list.
    first = np.full(len(columns.start), -1)
    following = np.empty(len(which), np.int64)
    for position in range(len(which)):
        vertex = columns.owner[which[position]]
        following[position] = first[vertex]
        first[vertex] = position
    for row in range(len(table)):
        for least in rows.entry[rows.start[row] : rows.start[row + 1]]:
            position = first[columns.owner[least]]
            while position >= 0:
                table[row, position] += which[position] >= least
                position = following[position]
    return table
