"""Solve a model that the user may have changed in any linear way.

A heuristic's broadcast counts only once the model's own rows admit it. A `cut` model whose changes
only restrict the stars can go to mincast's own branch-and-cut.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np
from scipy.sparse import csr_array

from ...heuristics.fallback import fallback
from ...network.arrays import Floats, Power
from ...network.result import OPTIMALITY_GAP, Result, Status
from ...network.tracker import Tracker
from ...runtime.deadline import Deadline
from ...runtime.errors import InputError
from ...runtime.jit.compilation import compile_seconds
from ..branch_and_cut.defaults import choose_plugins
from ..branch_and_cut.driver import branch_and_cut
from ..formulations.layout import Layout
from .backend import Backend
from .edits import not_whole, side_rows, weakened
from .feasibility import loosened, snapped
from .matrix import Matrix
from .root_cuts import head_start
from .search import Search
from .settings import Settings

_NAME = "exact"
_RULED_OUT = "no broadcast meets all the constraints of the model"


@dataclass(frozen=True, eq=False, repr=False)
class ModelResult(Result):
    """A `Result` that also speaks of the model's own objective.

    `cost` is always the instance's: the total power, with any prices and overheads.
    Under an objective of the user's, `lower_bound` holds for the
    solutions that do at least as well on it, and ``optimal`` means that both are proved.

    Attributes
    ----------
    objective
        The objective's value, or None without a broadcast.
    objective_bound
        No solution of the model has a better objective than this.
    values
        The values of the variables that the user added, by name.
    """

    objective: float | None = None
    objective_bound: float = -math.inf
    values: Mapping[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        common = super().__repr__()
        if self.objective is None or math.isclose(self.objective, self.cost, rel_tol=1e-12):
            return common
        return common.replace(", cost ", f", objective {self.objective:.10g}, cost ", 1)


class ExtendedRun:
    """One call's state, which the working thread fills in and the calling thread reads."""

    def __init__(self, layout: Layout, settings: Settings, *, may_go_native: bool) -> None:
        self._layout, self._settings, self._tracker = layout, settings, settings.tracker
        self._may_go_native, self._is_native = may_go_native, False
        self._compiled = compile_seconds()
        self._matrix: Matrix | None = None
        self._own_objective: Search | None = None
        self._least_cost: Search | None = None

    def work(
        self, backend: Backend, reading: Deadline, find_start: Callable[[], Power | None]
    ) -> None:
        """Optimise the user's objective, if there is one, and then the cost."""
        layout, settings = self._layout, self._settings
        self._matrix = matrix = _with_whole_bounds(snapped(backend.checked(reading), layout.stars))
        if settings.solver.integers_only and (unfit := not_whole(matrix, layout)).any():
            name = backend.name(int(unfit.argmax()))
            raise InputError(
                f"{settings.solver.name} takes only integer variables with bounds below 2^40, and "
                f"no rows that may split a flow, which rules out {name}; "
                "use the solver highs or scip."
            )
        stated = matrix.without_constants()
        matrix = loosened(matrix, layout.stars).without_constants()
        total = np.append(layout.stars.cost, np.zeros(len(matrix) - len(layout.stars)))
        if _minimises(matrix, total):
            search = self._least_cost = self._search(matrix, total, stated)
        else:
            search = self._own_objective = Search(matrix, layout, settings, stated=stated)
        search.reserve(search.admit(fallback(self._tracker.instance)))
        self._tracker.begin("warm_start")
        if (start := find_start()) is not None:
            search.keep(search.admit(start))
        if layout.recipe.lazy and not self._prepare_cut(search, matrix, start):
            return
        search.run()
        if search is self._least_cost or (best := search.solution) is None:
            return
        as_good = matrix.value(best) - matrix.offset
        tied = search.matrix.with_rows(csr_array(matrix.cost[None, :]), upper=as_good)
        second = self._search(tied, total, search.stated)
        second.keep(best)
        self._least_cost = second
        second.run()

    def _prepare_cut(self, search: Search, matrix: Matrix, start: Power | None) -> bool:
        """Let the branch-and-cut do what it can, and return whether anything is left to do."""
        settings, tracker, stars = self._settings, self._tracker, self._layout.stars
        if weakened(matrix, self._layout):  # its cuts and reductions rest on the whole formulation
            return True
        rows = side_rows(matrix, self._layout) if search is self._least_cost else None
        is_unchanged = rows is not None and not len(rows.lower)
        if rows is not None and self._may_go_native:
            self._is_native = True
            plugins = choose_plugins(tracker.instance, *([] if is_unchanged else [rows]))
            context = plugins.new_context(
                tracker,
                settings.deadline,
                gap=max(settings.gap, OPTIMALITY_GAP),
                seed=settings.seed,
                threads=settings.threads,
            )
            if rows.fit(tracker.instance):
                branch_and_cut(context, plugins)
            if context.is_solved or tracker.lower_bound == math.inf:
                return False
            if tracker.power is not None:
                search.keep(search.admit(start := tracker.power))
        if not settings.deadline.expired:
            known = head_start(stars, start, settings, reduce=is_unchanged)
            if known is not None:
                search.start_from(known)
        return not (self._is_native and settings.deadline.expired)

    def _search(self, matrix: Matrix, total: Floats, stated: Matrix | None) -> Search:
        by_cost = replace(matrix, cost=total, offset=0.0, sign=1)
        return Search(by_cost, self._layout, self._settings, minimises_cost=True, stated=stated)

    def result(self, interrupted: bool, load: Callable[[Floats], dict[str, float]]) -> ModelResult:
        """What is known now; `load` puts the solution into the model."""
        own, matrix, stars = self._own_objective, self._matrix, self._layout.stars
        last, first = self._least_cost or own, own or self._least_cost
        known = self._tracker.result(_NAME, interrupted=interrupted)
        if last is None or first is None or matrix is None:
            return widen(self._explained(known))
        x, bound = last.solution, first.bound
        if self._is_native:  # the powers then settle every column
            chosen, bound = stars.choice(known.power, exact=True), known.lower_bound
            x = self._layout.choose(chosen) if known.cost < math.inf else None
        if x is None:
            if bound == math.inf:
                known = replace(self._tracker.infeasible(_NAME, ()), _reason=_RULED_OUT)
            return widen(self._explained(known), matrix.sign * bound)
        # A search that was left behind may still publish, so the result gets a tracker of its own.
        tracker = Tracker(self._tracker.instance)
        tracker.offer(stars.powers(x[: len(stars)]), self._settings.solver.name)
        tracker.raise_bound(min(known.lower_bound, tracker.cost))
        result = tracker.result(_NAME, interrupted=interrupted)
        point = matrix.lower.copy()
        point[~matrix.constants] = x
        value = matrix.value(point)
        proved = own is None or value - bound <= OPTIMALITY_GAP * abs(value)
        return replace(
            widen(result, matrix.sign * min(bound, value)),
            status=result.status if proved else Status.FEASIBLE,
            runtime=known.runtime,
            history=known.history or (result.history[-1]._replace(seconds=known.runtime),),
            statistics=known.statistics,
            _reason=self._tracker.reason,
            objective=matrix.sign * value + 0.0,
            values=load(point),
        )

    def _explained(self, result: Result) -> Result:
        if result.status is not Status.UNKNOWN or result.reason or result.interrupted:
            return result
        reason = "time ran out before a broadcast that the model allows was found"
        if (compiling := compile_seconds() - self._compiled) > 0:
            reason += f"; {compiling:.0f} s went on compiling, which `mincast compile` does once"
        return replace(result, _reason=reason)


def widen(result: Result, objective_bound: float = -math.inf) -> ModelResult:
    """The same result, with no objective value."""
    common = {part.name: getattr(result, part.name) for part in fields(Result)}
    return ModelResult(**common, objective_bound=objective_bound + 0.0)


def _with_whole_bounds(matrix: Matrix) -> Matrix:
    lower = np.where(matrix.integer, np.ceil(matrix.lower), matrix.lower)
    upper = np.where(matrix.integer, np.floor(matrix.upper), matrix.upper)
    return replace(matrix, lower=lower, upper=upper)


def _minimises(matrix: Matrix, total: Floats) -> bool:
    """Whether the objective is the instance's cost."""
    return matrix.sign == 1 and matrix.offset == 0 and np.array_equal(matrix.cost, total)
