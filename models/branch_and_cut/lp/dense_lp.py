"""A subproblem's LP on the compiled dual simplex."""

import numpy as np

from ....network.arrays import Floats, Mask, Nodes
from ....runtime.compilation import bare_kernel
from ....runtime.deadline import StopFlag
from ..log import Log
from ..max_flow import NO_FLOW
from ..rows import MOST_NEED, Rows, side_duals, take_rows
from ..stars import Stars, select_columns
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
from .pricing import price
from .tableau import (
    ROWS,
    TIGHT,
    Tableau,
    add_row,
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
        fitting = tuning.most_table_bytes // (columns + 4 * MOST_NEED * size)
        return cls(stars, root.decisions + min(4 * size + 400, tuning.most_rows, fitting), columns)

    def load(self, problem: Subproblem, log: Log | None = None) -> None:
        """Set up a subproblem at its stored basis. What is proved of it goes into the `log`."""
        self._log = log
        allowed = np.zeros(len(self._stars.owner), np.bool_)
        allowed[problem.allowed] = True
        chosen = allowed.copy()
        chosen[problem.basic] = True
        self.columns = select_columns(self._stars, chosen)
        self._matrix = self._matrix._replace(side=self._stars.side.on(self.columns.star))
        self.program = new_program(self.columns, self._matrix)
        self._decisions, covering = problem.decisions, self.columns.covering
        self.tableau.size[:] = 0
        self.add(take_rows(problem.rows, np.arange(len(problem.tight)), covering))
        _install(self.program, self.tableau, covering[problem.basic], problem.tight)
        self.tableau.reduced_cost[covering[problem.basic[~allowed[problem.basic]]]] = np.inf

    @property
    def room(self) -> int:
        """How many more rows fit."""
        return self.most_rows - int(self.tableau.size[ROWS])

    def add(self, rows: Rows) -> None:
        """Add rows, as far as there is room."""
        _add(self.program, self.tableau, rows, min(len(rows.need), self.room))

    def solve(self, cutoff: float, stop: StopFlag) -> tuple[int, float]:
        """The outcome of `reoptimise`, and the objective, which is no proof."""
        return _solve(self.program, self.tableau, cutoff, stop)

    def in_use(self) -> tuple[Nodes, Floats]:
        """The columns with a positive share, and their shares."""
        rows = self.tableau.size[ROWS]
        basic, value = self.tableau.basic[:rows], self.tableau.value[:rows]
        used = (basic >= 0) & (value > NO_FLOW)
        return basic[used], value[used]

    def shed(self, pool: Pool) -> None:
        """Move the cuts that are not tight to the pool."""
        pool.take_in(self.tableau, self._matrix, self._decisions)
        drop_slack_rows(self.tableau, self._matrix, len(self.columns.cost), self._decisions)

    def prove(self, cutoff: float, *, exact: bool = False) -> float:
        """The bound of the present duals. Columns that would lift it past the cutoff are banned.

        With `exact`, the duals are those of the basis under the true, unperturbed costs.
        """
        tableau = self.tableau
        count, tight = tableau.size
        by_tight = tableau.dual
        if exact:
            by_tight = np.empty(tight)
            _basis_duals(tableau, self.columns.cost, by_tight)
        duals = np.zeros(count)
        duals[tableau.tight[:tight]] = by_tight[:tight]
        rows = stored_rows(tableau, self._matrix)
        allowed = self._allowed()
        bound, reduced_cost = price(self.columns, allowed, rows, self._matrix.side, duals)
        banned = bound + reduced_cost > cutoff
        if self._log is not None:
            self._log.step(rows.name, duals, bound, bans=bool((banned & allowed).any()))
        tableau.reduced_cost[: len(banned)][banned] = np.inf
        return bound

    def store(self, bound: float, pool: Rows) -> Relaxation:
        """The LP as it stands, in terms of stars, as the `pool` must be."""
        tableau, star = self.tableau, self.columns.star
        count = tableau.size[ROWS]
        tight = np.zeros(count, np.bool_)
        tight[tableau.tight[: tableau.size[TIGHT]]] = True
        places = np.flatnonzero(tableau.basic[:count] >= 0)
        rows = take_rows(stored_rows(tableau, self._matrix), np.arange(count), star)
        allowed, basic = star[self._allowed()], star[tableau.basic[places]]
        remainder = Subproblem(allowed, rows, self._decisions, tight, basic, pool)
        active = tableau.size[TIGHT]
        duals = side_duals(
            self._matrix.side, rows.need[tableau.tight[:active]], tableau.dual[:active]
        )
        return Relaxation(bound, tableau.value[places], remainder, duals)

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
