"""A subproblem's LP on the compiled dual simplex."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....network.arrays import Floats, Ints, Mask, Nodes
from ....runtime.deadline import StopFlag
from ....runtime.jit.compilation import bare_kernel
from ..proof.node_log import Log
from ..rows import MAX_RHS, Rows, side_duals, single_row, take_rows
from ..separators.max_flow import NO_FLOW
from ..stars import Stars
from ..subproblem import Relaxation, Subproblem
from ..tuning import Tuning
from .dual_simplex import (
    UNFINISHED,
    Program,
    basis_duals,
    install,
    new_program,
    objective,
    reoptimise,
)
from .pool import Pool
from .safe_bound import price
from .tableau import (
    ROWS,
    TIGHT,
    Tableau,
    add_row,
    copy_tableau,
    drop_slack_rows,
    new_matrix,
    new_tableau,
    stored_rows,
)

_PIVOTS_BETWEEN_CHECKS = 50


class DenseLp:
    """Holds one subproblem after another in the same memory."""

    def __init__(self, stars: Stars, most_rows: int, most_columns: int) -> None:
        self._stars = stars
        self._matrix = new_matrix(most_rows, len(stars.is_target), most_columns)
        self.tableau = new_tableau(most_rows, most_columns)
        self.most_rows = most_rows

    @classmethod
    def for_root(cls, stars: Stars, root: Subproblem, tuning: Tuning) -> "DenseLp":
        """An LP with as much room as the subproblems of a root should need, if memory allows."""
        size, columns = len(stars.is_target), len(root.allowed)
        fitting = tuning.most_table_bytes // (columns + 4 * MAX_RHS * size)
        return cls(stars, root.decisions + min(4 * size + 400, tuning.most_rows, fitting), columns)

    def load(self, problem: Subproblem, log: Log | None = None) -> None:
        """Set up a subproblem at its stored basis. What is proved of it goes into the `log`."""
        self._log = log
        self.columns, allowed = problem.columns(self._stars)
        self._matrix = self._matrix._replace(side=self._stars.side.on(self.columns.star))
        self.program = new_program(self.columns, self._matrix)
        self._decisions, covering = problem.decisions, self.columns.covering
        self.tableau.size[:] = 0
        self.add(take_rows(problem.rows, np.arange(len(problem.tight)), covering))
        _install(self.program, self.tableau, covering[problem.basic], problem.tight)
        self._ban(~allowed)

    @property
    def rows(self) -> int:
        """How many rows the LP has."""
        return int(self.tableau.size[ROWS])

    @property
    def entries(self) -> int:
        """How many numbers its inverse has."""
        return self.rows * int(self.tableau.size[TIGHT])

    @property
    def room(self) -> int:
        """How many more rows fit."""
        return self.most_rows - self.rows

    def add(self, rows: Rows) -> None:
        """Add rows, as far as there is room."""
        _add(self.program, self.tableau, rows, min(len(rows.rhs), self.room))

    def solve(self, cutoff: float, stop: StopFlag) -> tuple[int, float]:
        """The outcome of `reoptimise`, and the objective, which is no proof."""
        return _solve(self.program, self.tableau, cutoff, stop)

    def in_use(self) -> tuple[Nodes, Floats]:
        """The columns with a positive share, and their shares."""
        rows = self.tableau.size[ROWS]
        basic, value = self.tableau.basic[:rows], self.tableau.value[:rows]
        used = (basic >= 0) & (value > NO_FLOW)
        return basic[used], value[used]

    def allowed_stars(self) -> Nodes:
        """The stars that are not banned."""
        return self.columns.star[self._allowed()]

    def priced_rows(self) -> tuple[NDArray[np.uint8], Ints, Floats]:
        """The cuts that have a dual, as a table on those stars, with their needs and duals."""
        tight = self.tableau.tight[: self.tableau.size[TIGHT]]
        rhs, duals = self._matrix.rhs[tight], self.tableau.dual[: len(tight)]
        kept = (rhs > 0) & (duals > 0)
        table = self._matrix.coefficient[tight[kept]].take(np.flatnonzero(self._allowed()), axis=1)
        return table, rhs[kept], duals[kept]

    def shed(self, pool: Pool) -> None:
        """Move the cuts that are not tight to the pool."""
        pool.take_in(self.tableau, self._matrix, self._decisions)
        drop_slack_rows(self.tableau, self._matrix, len(self.columns.cost), self._decisions)

    def prove(self, cutoff: float, *, exact: bool = False) -> float:
        """The bound of the present duals. Columns that would lift it past the cutoff are banned.

        With `exact`, the duals are those of the basis under the true, unperturbed costs.
        """
        rows, duals, bound, reduced_cost = self._priced(self.tableau, exact)
        banned = bound + reduced_cost > cutoff
        if self._log is not None:
            self._log.step(rows.name, duals, bound, bans=bool((banned & self._allowed()).any()))
        self._ban(banned)
        return bound

    def rule_out(self, groups: list[Nodes], cutoff: float, stop: StopFlag) -> bool:
        """Ban the groups with which the bound would pass the cutoff. Tells if there were any."""
        columns, banned = self.columns, np.zeros(len(self.columns.cost), np.bool_)
        for group in sorted(groups if self.room else [], key=len, reverse=True):
            if banned[group].all():
                continue
            copy_tableau(self.tableau, self._spare, len(banned))
            _add(self.program, self._spare, single_row(group), 1)
            _solve(self.program, self._spare, cutoff, stop)
            rows, duals, bound, _ = self._priced(self._spare, exact=False)
            if bound > cutoff:
                if self._log is not None:
                    self._log.refutation(rows.name[:-1], duals, columns.star[group])
                for least in group.tolist():
                    banned[least : columns.start[columns.owner[least] + 1]] = True
        self._ban(banned)
        return bool(banned.any())

    def keep(self, choose: Callable[[Nodes], Mask]) -> bool:
        """Ban the stars that are not chosen from the allowed ones. Tells if any was in use."""
        allowed = self._allowed()
        allowed[allowed] = choose(self.columns.star[allowed])
        was_used = (self._allowed() & ~allowed)[self.in_use()[0]].any()
        self._ban(~allowed)
        return bool(was_used)

    def store(self, bound: float, pool: Rows) -> Relaxation:
        """The LP as it stands, in terms of stars, as the `pool` must be."""
        tableau, star = self.tableau, self.columns.star
        count = tableau.size[ROWS]
        tight = np.zeros(count, np.bool_)
        tight[tableau.tight[: tableau.size[TIGHT]]] = True
        places = np.flatnonzero(tableau.basic[:count] >= 0)
        rows = take_rows(stored_rows(tableau, self._matrix), np.arange(count), star)
        allowed, basic = self.allowed_stars(), star[tableau.basic[places]]
        remainder = Subproblem(allowed, rows, self._decisions, tight, basic, pool)
        active = tableau.size[TIGHT]
        duals = side_duals(
            self._matrix.side, rows.rhs[tableau.tight[:active]], tableau.dual[:active]
        )
        return Relaxation(bound, tableau.value[places], remainder, duals)

    @cached_property
    def _spare(self) -> Tableau:
        return new_tableau(self.most_rows, len(self.tableau.reduced_cost))

    def _priced(self, tableau: Tableau, exact: bool) -> tuple[Rows, Floats, float, Floats]:
        """The rows, their duals, the bound that these prove, and the reduced costs."""
        count, tight = tableau.size
        by_tight = tableau.dual
        if exact:
            by_tight = np.empty(tight)
            _basis_duals(tableau, self.columns.cost, by_tight)
        duals = np.zeros(count)
        duals[tableau.tight[:tight]] = by_tight[:tight]
        rows = stored_rows(tableau, self._matrix)
        return rows, duals, *price(self.columns, self._allowed(), rows, self._matrix.side, duals)

    def _ban(self, columns: Mask) -> None:
        self.tableau.reduced_cost[: len(columns)][columns] = np.inf

    def _allowed(self) -> Mask:
        return np.asarray(self.tableau.reduced_cost[: len(self.columns.cost)] != np.inf)


@bare_kernel
def _add(program: Program, tableau: Tableau, rows: Rows, count: int) -> None:
    for row in range(count):
        add_row(tableau, program.matrix, program.columns, rows, row)


@bare_kernel
def _solve(program: Program, tableau: Tableau, cutoff: float, stop: StopFlag) -> tuple[int, float]:
    outcome = UNFINISHED
    for _ in range(len(tableau.basic)):  # more pivots than this allows would mean cycling
        if outcome != UNFINISHED or stop[0]:
            break
        outcome = reoptimise(program, tableau, cutoff, _PIVOTS_BETWEEN_CHECKS)
    return outcome, objective(program, tableau)


@bare_kernel
def _install(program: Program, tableau: Tableau, basic: Nodes, tight: Mask) -> None:
    install(program, tableau, basic, tight)


@bare_kernel
def _basis_duals(tableau: Tableau, cost: Floats, dual: Floats) -> None:
    basis_duals(tableau, cost, dual)
