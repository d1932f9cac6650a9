"""A subproblem's LP on HiGHS's simplex, with columns priced in and cuts added as needed.

It takes the LPs that are too large for the dense simplex, or on which that one loses accuracy.
"""

from functools import partial

import highspy
import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Mask, Nodes
from ....runtime.deadline import Deadline
from ....runtime.jit.compilation import kernel
from ..proof.node_log import Log
from ..rows import Rows, join_rows, no_rows, side_duals, take_rows
from ..separators.max_flow import NO_FLOW
from ..separators.min_cuts import FULL_FLOW, separate
from ..stars import Columns, Stars
from ..subproblem import Relaxation, Report, Subproblem
from .safe_bound import price

_STATUS = highspy.HighsBasisStatus
_ATTRACTIVE = -1e-6
_MOST_CUTS = 300
_PIVOTS_BETWEEN_CHECKS = 2000


class HighsLp:
    """Solves one subproblem after another on one `highspy.Highs`.

    HiGHS's column 0 is artificial: it just meets every row, at a cost above the cutoff. A mix of it
    and of stars is never better than both, so its share is 0 or 1.
    """

    def __init__(self, stars: Stars, deadline: Deadline) -> None:
        self._stars, self._deadline = stars, deadline
        self._order = np.flatnonzero(stars.is_target).astype(np.int32)
        self._random = np.random.default_rng(0)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        # "threads" stays unset: HiGHS refuses any other count than the first that a thread used.
        self._highs.setOptionValue("parallel", "off")
        self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._highs.setOptionValue("simplex_strategy", 0)
        self._highs.setOptionValue("simplex_iteration_limit", _PIVOTS_BETWEEN_CHECKS)

    @property
    def rows(self) -> int:
        """How many rows the LP has."""
        return len(self._rows.rhs)

    def relax(
        self, problem: Subproblem, cutoff: float, report: Report, log: Log | None
    ) -> Relaxation:
        """Solve until the bound passes the cutoff, no cut is violated or time is up."""
        self._load(problem, cutoff)
        bound, shed_at, self.cuts_found = 0.0, 0.0, 0
        while True:
            if not self._run():
                unsolved = problem._replace(basic=problem.basic[:0])
                return Relaxation(bound, np.zeros(0), unsolved, np.zeros(len(self._side.rhs)))
            duals, share = self._solution()
            proved, reduced_cost = price(
                self._columns, self._allowed, self._rows, self._side, duals
            )
            bound = max(bound, proved)
            banned = self._allowed & (proved + reduced_cost > cutoff)
            if log is not None:
                log.step(self._rows.name, duals, proved, bans=bool(banned.any()))
            self._allowed &= ~banned
            report(bound, partial(self._remainder, problem.decisions))
            if bound > cutoff or self._deadline.expired:
                break
            entering = _attractive(self._columns, self._allowed, self._loaded, reduced_cost)
            if len(entering):
                self._add_columns(entering)
                continue
            self._random.shuffle(self._order)
            support = np.flatnonzero(share > NO_FLOW).astype(np.int32)
            cuts, inside = separate(
                self._stars,
                self._columns,
                support,
                share[support],
                self._order,
                FULL_FLOW,
                _MOST_CUTS,
                self._deadline.flag,
            )
            if len(cuts.start) == 1:
                break
            if log is not None:
                log.cuts(cuts, inside)
            if proved > shed_at * (1 + 1e-9):  # shedding without progress could cycle
                shed_at = proved
                self._shed(problem.decisions, duals, reduced_cost)
            self._add_rows(cuts)
            self.cuts_found += len(cuts.rhs)
        remainder = self._remainder(problem.decisions)
        share = share[self._columns.covering[remainder.basic]]
        return Relaxation(bound, share, remainder, side_duals(self._side, self._rows.rhs, duals))

    def _load(self, problem: Subproblem, cutoff: float) -> None:
        self._columns, self._allowed = problem.columns(self._stars)
        self._side = self._stars.side.on(self._columns.star)
        self._loaded = np.zeros(0, np.int32)
        self._rows = no_rows()
        self._highs.clearModel()
        self._highs.addCol(2 * cutoff + 1, 0, np.inf, 0, self._loaded, np.zeros(0))
        everything = np.arange(len(problem.tight))
        self._add_rows(take_rows(problem.rows, everything, self._columns.covering))
        if len(problem.basic) and len(problem.basic) == problem.tight.sum():
            self._add_columns(self._columns.covering[problem.basic])
            basis = highspy.HighsBasis()
            basis.col_status = [_STATUS.kLower] + [_STATUS.kBasic] * len(problem.basic)
            basis.row_status = [_STATUS.kLower if t else _STATUS.kBasic for t in problem.tight]
            self._highs.setBasis(basis)

    def _run(self) -> bool:
        """Whether the LP was solved, from the basis at hand or else from scratch."""
        highs, status = self._highs, highspy.HighsModelStatus
        for _ in range(2):
            highs.run()
            while highs.getModelStatus() == status.kIterationLimit:
                if self._deadline.expired:
                    return False
                highs.run()
            if highs.getModelStatus() == status.kOptimal:
                return True
            highs.clearSolver()
        return False

    def _solution(self) -> tuple[Floats, Floats]:
        """The duals of the rows and the shares of all columns."""
        solution = self._highs.getSolution()
        share = np.zeros(len(self._allowed))
        share[self._loaded] = solution.col_value[1:]
        return np.array(solution.row_dual, dtype=np.float64), share

    def _add_columns(self, new: Nodes) -> None:
        table = self._table(self._rows, new)
        column, row = np.nonzero(table.T)
        start = np.searchsorted(column, np.arange(len(new))).astype(np.int32)
        upper = np.where(self._allowed[new], np.inf, 0.0)
        cost, lower = self._columns.cost[new], np.zeros(len(new))
        self._highs.addCols(len(new), cost, lower, upper, len(row), start, row, table[row, column])
        self._loaded = np.concatenate((self._loaded, new))

    def _add_rows(self, new: Rows) -> None:
        count = len(new.start) - 1
        lower, upper = new.rhs.astype(float), np.full(count, np.inf)
        lower[new.rhs < 0] = self._side.rhs[~new.rhs[new.rhs < 0]]
        table = np.hstack((lower[:, None], self._table(new, self._loaded)))
        row, column = np.nonzero(table)
        start = np.searchsorted(row, np.arange(count)).astype(np.int32)
        self._highs.addRows(count, lower, upper, len(row), start, column, table[row, column])
        self._rows = join_rows(self._rows, new)

    def _table(self, rows: Rows, which: Nodes) -> Floats:
        table = _coefficients(self._columns, rows, which).astype(float)
        table[rows.rhs < 0] = self._side.coefficient[~rows.rhs[rows.rhs < 0]][:, which]
        return table

    def _basis(self) -> tuple[Mask, Mask]:
        """Which rows are tight, and which loaded columns are basic."""
        tight = np.ones(len(self._rows.start) - 1, np.bool_)
        basic = np.zeros(1 + len(self._loaded), np.bool_)
        if len(tight):
            _, variables = self._highs.getBasicVariables()  # type: ignore[attr-defined]
            tight[-1 - variables[variables < 0]] = False
            basic[variables[variables >= 0]] = True
        return tight, basic[1:]

    def _shed(self, decisions: int, duals: Floats, reduced_cost: Floats) -> None:
        """Drop the slack cuts and the dearest idle columns once there are too many."""
        tight, basic = self._basis()
        if len(tight) > 2 * tight.sum() + 20:
            tight[:decisions] = True
            self._highs.deleteRows(int((~tight).sum()), np.flatnonzero(~tight).astype(np.int32))
            same = np.arange(len(self._allowed), dtype=np.int32)
            self._rows = take_rows(self._rows, np.flatnonzero(tight), same)
        if len(basic) > 5 * basic.sum() + 50:
            dearness = np.where(basic, -np.inf, reduced_cost[self._loaded])
            idle = np.sort(np.argsort(dearness, kind="stable")[3 * basic.sum() + 25 :])
            self._highs.deleteCols(len(idle), idle.astype(np.int32) + 1)
            self._loaded = np.delete(self._loaded, idle)

    def _remainder(self, decisions: int) -> Subproblem:
        tight, basic = self._basis()
        kept = np.flatnonzero(tight | (np.arange(len(tight)) < decisions))
        star, columns = self._columns.star, np.sort(self._loaded[basic])
        rows = take_rows(self._rows, kept, star)
        allowed = star[self._allowed]
        return Subproblem(allowed, rows, decisions, tight[kept], star[columns], no_rows())


@kernel
def _attractive(columns: Columns, allowed: Mask, loaded: Nodes, reduced_cost: Floats) -> Nodes:
    """Of each node's columns outside the LP, the best by reduced cost per cost, if negative."""
    outside = allowed.copy()
    for column in loaded:
        outside[column] = False
    entering, count = np.empty(len(columns.start), np.int32), 0
    for node in range(len(columns.start) - 1):
        best, best_rate = -1, 0.0
        for column in range(columns.start[node], columns.start[node + 1]):
            if outside[column] and reduced_cost[column] < _ATTRACTIVE:
                rate = reduced_cost[column] / columns.cost[column]
                if rate < best_rate:
                    best, best_rate = column, rate
        entering[count] = best
        count += best >= 0
    return entering[:count]


@kernel
def _coefficients(columns: Columns, rows: Rows, which: Nodes) -> NDArray[np.uint8]:
    """The coefficient of each of some columns in each row."""
    table = np.zeros((len(rows.rhs), len(which)), np.uint8)
    first, following = np.full(len(columns.start), -1), np.empty(len(which), np.int64)
    for place in range(len(which)):
        node = columns.owner[which[place]]
        following[place], first[node] = first[node], place
    for row in range(len(table)):
        for least in rows.entry[rows.start[row] : rows.start[row + 1]]:
            place = first[columns.owner[least]]
            while place >= 0:
                table[row, place] += which[place] >= least
                place = following[place]
    return table
