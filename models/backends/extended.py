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
from ..formulations.layout import ModelLayout
from .backend import Backend
from .edits import unfit_for_integers, user_rows, weakened
from .feasibility import loosened, snapped
from .mip import Mip
from .root_cuts import find_root_cuts
from .search import MipSearch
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

    def __init__(self, layout: ModelLayout, settings: Settings, *, may_go_native: bool) -> None:
        self._layout, self._settings, self._tracker = layout, settings, settings.tracker
        self._may_go_native, self._is_native = may_go_native, False
        self._compiled = compile_seconds()
        self._mip: Mip | None = None
        self._own_objective: MipSearch | None = None
        self._least_cost: MipSearch | None = None

    def work(
        self, backend: Backend, reading: Deadline, find_start: Callable[[], Power | None]
    ) -> None:
        """Optimise the user's objective, if there is one, and then the cost."""
        layout, settings = self._layout, self._settings
        self._mip = mip = _with_whole_bounds(snapped(backend.checked(reading), layout.stars))
        if settings.solver.integers_only and (unfit := unfit_for_integers(mip, layout)).any():
            name = backend.name(int(unfit.argmax()))
            raise InputError(
                f"{settings.solver.name} takes only integer variables with bounds below 2^40, and "
                f"no rows that may split a flow, which rules out {name}; "
                "use the solver highs or scip."
            )
        stated = mip.without_constants()
        mip = loosened(mip, layout.stars).without_constants()
        total = np.append(layout.stars.cost, np.zeros(len(mip) - len(layout.stars)))
        if _minimises(mip, total):
            search = self._least_cost = self._search(mip, total, stated)
        else:
            search = self._own_objective = MipSearch(mip, layout, settings, stated=stated)
        search.reserve(search.admit(fallback(self._tracker.instance)))
        self._tracker.begin("warm_start")
        if (start := find_start()) is not None:
            search.keep(search.admit(start))
        if layout.recipe.lazy and not self._prepare_cut(search, mip, start):
            return
        search.run()
        if search is self._least_cost or (best := search.solution) is None:
            return
        as_good = mip.value(best) - mip.offset
        tied = search.mip.with_rows(csr_array(mip.cost[None, :]), upper=as_good)
        second = self._search(tied, total, search.stated)
        second.keep(best)
        self._least_cost = second
        second.run()

    def _prepare_cut(self, search: MipSearch, mip: Mip, start: Power | None) -> bool:
        """Let the branch-and-cut do what it can, and return whether anything is left to do."""
        settings, tracker, stars = self._settings, self._tracker, self._layout.stars
        if weakened(mip, self._layout):  # its cuts and reductions rest on the whole formulation
            return True
        rows = user_rows(mip, self._layout) if search is self._least_cost else None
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
            known = find_root_cuts(stars, start, settings, reduce=is_unchanged)
            if known is not None:
                search.start_from(known)
        return not (self._is_native and settings.deadline.expired)

    def _search(self, mip: Mip, total: Floats, stated: Mip | None) -> MipSearch:
        by_cost = replace(mip, cost=total, offset=0.0, sign=1)
        return MipSearch(by_cost, self._layout, self._settings, minimises_cost=True, stated=stated)

    def result(self, interrupted: bool, load: Callable[[Floats], dict[str, float]]) -> ModelResult:
        """What is known now; `load` puts the solution into the model."""
        own, mip, stars = self._own_objective, self._mip, self._layout.stars
        last, first = self._least_cost or own, own or self._least_cost
        known = self._tracker.result(_NAME, interrupted=interrupted)
        if last is None or first is None or mip is None:
            return as_model_result(self._explained(known))
        x, bound = last.solution, first.bound
        if self._is_native:  # the powers then settle every column
            chosen, bound = stars.choice(known.power, exact=True), known.lower_bound
            x = self._layout.choose(chosen) if known.cost < math.inf else None
        if x is None:
            if bound == math.inf:
                known = replace(self._tracker.infeasible(_NAME, ()), _reason=_RULED_OUT)
            return as_model_result(self._explained(known), mip.sign * bound)
        # A search that was left behind may still publish, so the result gets a tracker of its own.
        tracker = Tracker(self._tracker.instance)
        tracker.offer(stars.powers(x[: len(stars)]), self._settings.solver.name)
        tracker.raise_bound(min(known.lower_bound, tracker.cost))
        result = tracker.result(_NAME, interrupted=interrupted)
        point = mip.lower.copy()
        point[~mip.constants] = x
        value = mip.value(point)
        proved = own is None or value - bound <= OPTIMALITY_GAP * abs(value)
        return replace(
            as_model_result(result, mip.sign * min(bound, value)),
            status=result.status if proved else Status.FEASIBLE,
            runtime=known.runtime,
            history=known.history or (result.history[-1]._replace(seconds=known.runtime),),
            statistics=known.statistics,
            _reason=self._tracker.reason,
            objective=mip.sign * value + 0.0,
            values=load(point),
        )

    def _explained(self, result: Result) -> Result:
        if result.status is not Status.UNKNOWN or result.reason or result.interrupted:
            return result
        reason = "time ran out before a broadcast that the model allows was found"
        if (compiling := compile_seconds() - self._compiled) > 0:
            reason += f"; {compiling:.0f} s went on compiling, which `mincast compile` does once"
        return replace(result, _reason=reason)


def as_model_result(result: Result, objective_bound: float = -math.inf) -> ModelResult:
    """The same result, with no objective value."""
    common = {part.name: getattr(result, part.name) for part in fields(Result)}
    return ModelResult(**common, objective_bound=objective_bound + 0.0)


def _with_whole_bounds(mip: Mip) -> Mip:
    lower = np.where(mip.integer, np.ceil(mip.lower), mip.lower)
    upper = np.where(mip.integer, np.floor(mip.upper), mip.upper)
    return replace(mip, lower=lower, upper=upper)


def _minimises(mip: Mip, total: Floats) -> bool:
    """Whether the objective is the instance's cost."""
    return mip.sign == 1 and mip.offset == 0 and np.array_equal(mip.cost, total)
