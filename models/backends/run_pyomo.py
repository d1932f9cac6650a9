"""Any solver that Pyomo knows by name. It reports only when it ends."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...runtime.errors import SolverError
from ..tolerances import PRINTED_PRECISION
from .job import Report, SolverJob, Update
from .pyomo_backend import model_of
from .pyomo_parameters import PARAMETERS, parameters_of

_Termination = pyo.TerminationCondition
_VERDICTS = {
    _Termination.infeasible: Update(infeasible=True),
    _Termination.unbounded: Update(unbounded=True),
    # Both flags together say that one of the two holds.
    _Termination.infeasibleOrUnbounded: Update(infeasible=True, unbounded=True),
}
_INFINITE = 1e20  # what solvers print for no bound


def run(job: SolverJob, report: Report) -> None:
    """Solve a job."""
    model = model_of(job.mip)
    if model is None:  # a row without variables is violated
        report(Update(infeasible=True))
        return
    solver = pyo.SolverFactory(job.solver)
    for name, value in _options(job).items():
        if name is not None and value is not None:
            solver.options[name] = value
    extras = {}
    if job.start is not None and getattr(solver, "warm_start_capable", lambda: False)():
        extras["warmstart"] = True
        for column, value in zip(model.x.values(), job.start.tolist(), strict=True):
            column.set_value(value, skip_validation=True)
    if job.solver.endswith("_persistent") and hasattr(solver, "set_instance"):
        solver.set_instance(model)
    results = solver.solve(model, load_solutions=False, **extras)
    report(Update(subproblems=_subproblems(results)))
    termination = results.solver.termination_condition
    if termination in _VERDICTS:
        report(_VERDICTS[termination])
        return
    if termination in (
        _Termination.error,
        _Termination.solverFailure,
        _Termination.licensingProblems,
    ):
        raise SolverError(f"{termination} {results.solver.termination_message}")
    solution = _solution(job, model, solver, results)
    bound = _bound(results)
    if termination == _Termination.optimal and solution is not None:
        # Logs round the bound, so it is worked out from the solution and the gap that was set.
        value = float(job.mip.cost @ solution)
        takes_a_gap = parameters_of(job.solver).gap is not None
        bound = value - abs(value) * job.gap if takes_a_gap else min(bound, value)
    else:
        bound -= abs(bound) * PRINTED_PRECISION
    report(Update(solution, bound))


def _options(job: SolverJob) -> dict[Any, Any]:
    """The job's settings by the solver's own names, with None for a name or value that it lacks."""
    names = parameters_of(job.solver)
    # `job.seconds` is finite even without a limit, and GLPK takes only whole seconds.
    seconds = max(1, int(job.seconds)) if names is PARAMETERS["glpk"] else job.seconds
    return {
        names.gap: job.gap,
        names.seconds: seconds if math.isfinite(job.end) else None,
        names.threads: None if names is PARAMETERS["cbc"] and job.threads == 1 else job.threads,
        names.seed: job.seed,
        **names.fixed,
    }


def _subproblems(results: Any) -> int | None:
    tree = results.solver.statistics.branch_and_bound
    for count in (tree.number_of_created_subproblems, getattr(results.solver, "node_count", None)):
        if str(count).isdecimal():
            return int(str(count))
    return None


def _bound(results: Any) -> float:
    """The bound as the solver's interface reports it: SCIP's has a place of its own for it."""
    for bound in (results.problem.lower_bound, getattr(results.solver, "dual_bound", None)):
        if isinstance(bound, int | float) and abs(bound) < _INFINITE:
            return float(bound)
    return -math.inf


def _solution(job: SolverJob, model: Any, solver: Any, results: Any) -> np.ndarray | None:
    optimal = results.solver.termination_condition == _Termination.optimal
    if len(results.solution) > 0:
        results.solver.status = pyo.SolverStatus.ok  # a time limit counts as an abort
        model.solutions.load_from(results)
    elif optimal:
        solver.load_vars()
    else:
        return None
    mip = job.mip
    x = np.clip([column.value or 0.0 for column in model.x.values()], mip.lower, mip.upper)
    # At a limit, some solvers hand back the relaxation's solution, and some a point of no meaning.
    is_integral = np.abs(x - np.rint(x))[mip.integer].max(initial=0) < PRINTED_PRECISION
    is_feasible = optimal or not mip.violated_rows(x, PRINTED_PRECISION).any()
    return x if is_integral and is_feasible else None
