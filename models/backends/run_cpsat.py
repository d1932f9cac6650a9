"""CP-SAT, which takes only integers. Every rounding here relaxes the model."""

import math

import numpy as np
from ortools.sat.python import cp_model

from ...network.arrays import Floats
from ...runtime.errors import SolverError
from ..tolerances import SHORT_SUM_ROUNDING
from .job import Report, SolverJob, Update
from .mip import Mip

_LARGEST_MULTIPLIER = 2.0**23  # of costs and rows, before they are rounded
_LARGEST_SUM = 2.0**60  # CP-SAT refuses an expression that could overflow 64 bits
_LARGEST_PRESOLVED = 2.0**20  # on coefficients above 2^31, 9.15's presolve has lost solutions


def run(job: SolverJob, report: Report) -> None:
    """Solve a job whose columns all have finite bounds."""
    mip = job.mip
    model = cp_model.CpModel()
    lower, upper = np.ceil(mip.lower), np.floor(mip.upper)
    if (lower > upper).any():
        report(Update(infeasible=True))
        return
    for low, high in zip(lower.tolist(), upper.tolist(), strict=True):
        model.new_int_var(int(low), int(high), "")
    extent = np.maximum(np.abs(lower), np.abs(upper))
    largest = _add_rows(model, mip, extent)

    # Rounding down loses only on the few columns that a solution uses, unless they go below 0.
    multiplier = _multiplier(mip.cost, extent)
    cost = np.floor(mip.cost * multiplier) * (extent > 0)
    loss = float((mip.cost * multiplier - cost) @ np.maximum(-lower, 0))
    model.proto.objective.vars.extend(np.flatnonzero(cost).tolist())
    model.proto.objective.coeffs.extend(cost[cost != 0].astype(np.int64).tolist())
    model.proto.objective.scaling_factor = 1.0
    if job.start is not None:
        model.proto.solution_hint.vars.extend(range(len(mip)))
        model.proto.solution_hint.values.extend(np.rint(job.start).astype(np.int64).tolist())

    solver = _solver(job, presolve=largest <= _LARGEST_PRESOLVED)
    solver.best_bound_callback = lambda bound: report(Update(bound=(bound - loss) / multiplier))
    status = solver.solve(model, _Solutions(report))
    if status == cp_model.MODEL_INVALID:
        raise SolverError(model.validate() or solver.solution_info())
    if status == cp_model.INFEASIBLE:
        report(Update(infeasible=True))
    elif status != cp_model.UNKNOWN:
        solution = np.array(list(solver.response_proto.solution), dtype=np.float64)
        report(Update(solution, (solver.best_objective_bound - loss) / multiplier))


def _solver(job: SolverJob, *, presolve: bool) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = job.seconds
    parameters.random_seed = job.seed
    parameters.relative_gap_limit = job.gap
    parameters.absolute_gap_limit = 0.0
    parameters.num_workers = job.threads
    parameters.catch_sigint_signal = False
    parameters.interleave_search = job.threads > 1  # the same answer in every run
    parameters.linearization_level = 2  # or covering rows become clauses and leave the LP
    parameters.cp_model_presolve = presolve
    return solver


class _Solutions(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(Update(np.array(list(self.response_proto.solution), dtype=np.float64)))


def _add_rows(model: cp_model.CpModel, mip: Mip, extent: Floats) -> float:
    """Add the rows in integers, and return the largest coefficient."""
    rows = mip.rows
    largest = 0.0
    sides = zip(mip.row_lower.tolist(), mip.row_upper.tolist(), strict=True)
    for begin, end, (low, high) in zip(rows.indptr, rows.indptr[1:], sides, strict=False):
        columns, exact = rows.indices[begin:end], rows.data[begin:end]
        is_integral = (exact == np.rint(exact)).all()
        multiplier = 1.0 if is_integral else _multiplier(exact, extent[columns])
        rounded = np.rint(exact * multiplier)
        largest = max(largest, float(np.abs(rounded).max(initial=0.0)))
        error = float(np.abs(exact * multiplier - rounded) @ extent[columns])
        row = model.proto.constraints.add().linear
        row.vars.extend(columns.tolist())
        row.coeffs.extend(rounded.astype(np.int64).tolist())
        least = _side(low * multiplier - error, outward=-1)
        most = _side(high * multiplier + error, outward=1)
        if least <= most:
            row.domain.extend([least, most])
    return largest


def _side(value: float, outward: int) -> int:
    """The last integer that a side admits, allowing for the rounding of floats."""
    value = min(max(outward * value, -2 * _LARGEST_SUM), 2 * _LARGEST_SUM)
    return outward * math.floor(value + abs(value) * SHORT_SUM_ROUNDING)


def _multiplier(terms: Floats, extent: Floats) -> float:
    room = _LARGEST_SUM / max(float(np.abs(terms) @ extent), 1.0)
    return min(_LARGEST_MULTIPLIER, 2.0 ** math.floor(math.log2(room)))
