"""Drive a solver to a proof, believing none of its answers until they are checked."""

import math

import numpy as np
from scipy.sparse import csr_array

from ...network.arrays import Floats, Power
from ...network.result import OPTIMALITY_GAP
from ...network.verify import verify
from ...runtime.errors import InputError, SolverError
from ..formulations.layout import Layout
from .completion import UNBOUNDED, complete, cover_cuts, no_good_cuts
from .dives import dive
from .edits import weakened
from .feasibility import snap
from .matrix import Matrix, unseen
from .relaxation import rounds
from .root_cuts import RootCuts
from .run import SolverRun
from .scaling import Scaled, scale, typical_objective, with_tight_big_m
from .settings import Settings


class Search:
    """The best solution of a model and a true bound, both in the model's own units.

    One that `minimises_cost` passes both on to the tracker as they come. If the model has been
    `loosened`, `stated` is what it was before, and solutions keep to that where they can.

    Attributes
    ----------
    best
        A point that meets every row and reaches every target, or None.
    bound
        inf once the model is known to have no solution.
    """

    def __init__(
        self,
        matrix: Matrix,
        layout: Layout,
        settings: Settings,
        *,
        minimises_cost: bool = False,
        stated: Matrix | None = None,
    ) -> None:
        self.matrix, self._layout, self._stars = matrix, layout, layout.stars
        self._missing = layout.cuts if layout.recipe.lazy else None
        self._settings, self._deadline = settings, settings.deadline
        self._minimises_cost, self.stated = minimises_cost, stated
        self._edits: list[str] = []  # those that let a solver's answer be no broadcast
        self.best: Floats | None = None
        self._reserve: Floats | None = None
        self.value, self.bound, self._ceiling = math.inf, -math.inf, math.inf
        self._power = layout.stars.bottleneck()
        self._added: set[bytes] = set()
        costs = matrix.cost[matrix.cost != 0]
        whole = matrix.integer[matrix.cost != 0].all() and (costs == np.rint(costs)).all()
        self._whole_objective = bool(whole and matrix.offset == round(matrix.offset))

    @property
    def solution(self) -> Floats | None:
        """The better of `best` and the solution in reserve."""
        known = [x for x in (self.best, self._reserve) if x is not None]
        return min(known, key=self.matrix.value, default=None)

    def within(self, gap: float) -> bool:
        """Whether the best solution is proved to be within a gap of the optimum."""
        return self.best is not None and self.value - self.bound <= gap * abs(self.value)

    def admit(self, power: Power) -> Floats | None:
        """The solution that has these powers, or None if the model does not allow them."""
        choices = self._layout.choose(self._stars.choice(power))
        if not self._is_broadcast(choices):
            return None
        return self._completed(choices, np.zeros(len(self.matrix) - self.matrix.own))

    def start_from(self, known: RootCuts) -> None:
        """Take cuts on the stars, and rule out the stars that are not allowed."""
        banned = np.zeros(len(self.matrix), dtype=bool)
        banned[: len(self._stars)] = ~known.allowed
        cut = self.matrix.with_rows(known.rows, lower=known.rhs)
        self.matrix, self._ceiling = cut.fixing(banned, np.zeros(len(cut))), known.ceiling

    def keep(self, x: Floats | None) -> None:
        """Take an admitted solution if it is the best so far."""
        if x is not None and self.matrix.value(x) < self.value:
            self.best, self.value = x, self.matrix.value(x)
            self._changed()

    def reserve(self, x: Floats | None) -> None:
        """Hold an admitted solution for want of a better one, without showing it to the solver."""
        self._reserve = x
        self._changed()

    def run(self) -> None:
        """Search until the gap or the deadline is reached, or the solver can prove no more."""
        matrix, settings = self.matrix, self._settings
        settings.tracker.record(engine=f"{settings.library}/{settings.solver.name}")
        if (matrix.lower > matrix.upper).any() or (matrix.row_lower > matrix.row_upper).any():
            self._raise_bound(math.inf)
        self._raise_bound(matrix.least_value(matrix.cost) + matrix.offset)
        if not len(matrix):
            self.keep(self.admit(np.zeros(self._stars.size)))
            self._raise_bound(self.value)
        self._refuse_if_unbounded()
        if self._missing is not None and not self._finished():
            self._tighten()
        while not self._finished():
            scaled, rows = self._scaled(), self.matrix.rows.shape[0]
            is_closed = self._solve(scaled)
            # Another run helps only with new rows, or with units that suit the solution better.
            has_new_rows = self.matrix.rows.shape[0] > rows
            if self._finished() or has_new_rows or self._scaled().cost_unit != scaled.cost_unit:
                continue
            if self.stated is not None and (x := self.solution) is not None and is_closed:
                # The gap may be due to the tolerance, so only what the solution needs of it stays.
                self.matrix, self.stated = self.matrix.within(self.stated).admitting(x), None
                continue
            if self._edits:
                raise InputError(
                    f"the best solution of the model is no broadcast, since "
                    f"{' and '.join(self._edits)}; undo that, or use relaxation() or write()."
                )
            if is_closed:
                settings.tracker.reason = settings.solver.why_unproved
            return

    def _finished(self) -> bool:
        gap = max(self._settings.gap, OPTIMALITY_GAP)
        return self._deadline.expired or self.bound == math.inf or self.within(gap)

    def _scaled(self) -> Scaled:
        size = 0.0 if self.best is None else abs(self.value - self.matrix.offset)
        size = size or typical_objective(self.matrix, self._power, self._stars.size)
        return scale(with_tight_big_m(self.matrix.without_zeros()), self._power, size)

    def _refuse_if_unbounded(self) -> None:
        """Ask the relaxation, since not every solver reports an unbounded model as such."""
        if (self.matrix.cost >= 0).all() and (self.matrix.lower >= 0).all():
            return
        model = self._scaled().matrix
        if model.least_value(model.cost) == -math.inf and any(
            solved.bound == -math.inf for solved in rounds(model, None, self._deadline)
        ):
            raise InputError(UNBOUNDED)

    def _tighten(self) -> None:
        """Separate cut rows on the relaxation, where they are cheap to find."""
        self._settings.tracker.begin("root")
        self._settings.tracker.count(lp_solver="highs")
        scaled, last, rows = self._scaled(), None, self.matrix.rows.shape[0]
        for last in rounds(scaled.matrix, self._missing, self._deadline):
            self._raise_bound(scaled.true_bound(last.bound), at_root=True)
            if self._finished():
                break
        if last is None:
            return
        self._add(last.matrix.rows[rows:], 1)
        room = math.inf
        if self.best is not None:  # whatever is as good as the best stays
            room = (self.value - scaled.true_bound(last.bound)) / scaled.cost_unit
            useless = self.matrix.binary & (last.reduced_cost > room) & (self.best == 0)
            self.matrix = self.matrix.fixing(useless & (self.matrix.lower == 0), self.best)
        if not (self._finished() or self._settings.solver.lazy or self._layout.layers):
            self._add(dive(last, self._layout.cuts, room, self._settings), 1)

    def _solve(self, scaled: Scaled) -> bool:
        """Run the solver once, and return whether it holds its own solution to be proved."""
        run = SolverRun(scaled, self.best, self._layout, self._settings)
        for update in run:
            if update.unbounded and (
                not update.infeasible or math.isinf(scaled.matrix.least_value(scaled.matrix.cost))
            ):
                raise InputError(UNBOUNDED)
            if update.solution is not None:
                self._examine(update.solution)
            at_root = update.subproblems == 0 and self._missing is None
            self._raise_bound(math.inf if update.infeasible else update.bound, at_root=at_root)
        return run.is_closed

    def _examine(self, x: Floats) -> None:
        """Keep a solver's solution, or add rows that rule it out."""
        x, cuts, choices = self.matrix.rounded(x), self._layout.cuts, self._layout.choices
        x[:choices] = snap(x[:choices])  # the user may have made them continuous
        if not self._is_broadcast(x[:choices]):
            rows = self.matrix.rows.shape[0]
            if self._missing is not None:
                self._add(cuts.violated(x, lambda: self._deadline.expired), 1.0)
            if self.matrix.rows.shape[0] == rows:
                self._edits = self._edits or weakened(self.matrix, self._layout)
            if self._missing is None and not self._edits:
                raise SolverError(
                    f"the answer of {self._settings.solver.name} does not reach every target."
                )
            return
        # The solver's flows are only right to its tolerance, so exact ones are tried first.
        admitted = self._completed(x, x[self.matrix.own :])
        if admitted is not None:
            self._add(*cover_cuts(self.matrix, x))
        elif not self._deadline.expired:
            self._add(*no_good_cuts(self.matrix, x, choices))
        self.keep(admitted)

    def _is_broadcast(self, choices: Floats) -> bool:
        """Whether the choices give each node at most one whole level, and meet the instance."""
        chosen = choices[: len(self._stars)]
        return (
            bool(np.isin(choices, (0, 1)).all())
            and np.bincount(self._stars.node, chosen).max(initial=0) <= 1
            and self._layout.cuts.hold(choices)
            and verify(self._settings.tracker.instance, self._stars.powers(chosen)).valid
        )

    def _completed(self, choices: Floats, users: Floats) -> Floats | None:
        x, count = np.append(self._layout.complete(choices), users), self._layout.choices
        if self.stated is not None:
            exact = complete(self.matrix.within(self.stated), x, count, self._power, self._deadline)
            if exact is not None:
                return exact
        return complete(self.matrix, x, count, self._power, self._deadline)

    def _add(self, rows: csr_array, lower: float | Floats) -> None:
        if (new := unseen(rows, self._added)).size:
            sides = np.broadcast_to(lower, rows.shape[0])
            self.matrix = self.matrix.with_rows(rows[new], lower=sides[new])
            self._settings.tracker.count(cuts=len(new))

    def _raise_bound(self, bound: float, *, at_root: bool = False) -> None:
        bound = min(bound, self._ceiling) if bound < math.inf else bound
        if self._whole_objective and abs(bound) < 2**52:
            bound = float(math.ceil(bound))
        if bound > self.bound:
            self.bound = bound
            self._changed()
        if at_root and self._minimises_cost and math.isfinite(bound):
            self._settings.tracker.record(root_bound=min(self.bound, self.value))

    def _changed(self) -> None:
        value = math.inf if (x := self.solution) is None else self.matrix.value(x)
        if self.bound > value + OPTIMALITY_GAP * abs(value):
            claim = "no solution" if self.bound == math.inf else f"none below {self.bound!r}"
            raise SolverError(
                f"{self._settings.solver.name} claimed that there is {claim}, but one of value "
                f"{value!r} has been verified; try another solver."
            )
        if self._minimises_cost:
            tracker = self._settings.tracker
            if x is not None and value < tracker.cost:
                tracker.offer(self._stars.powers(x[: len(self._stars)]), self._settings.solver.name)
            tracker.raise_bound(self.bound)
