"""The linear relaxation, with cut rows added in rounds, on one warm HiGHS."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array

from ...network.arrays import Floats
from ...runtime.deadline import Deadline
from ...runtime.errors import SolverError
from ..formulations.cut import CutSeparator
from ..formulations.layout import Layout
from ..tolerances import DUAL_FEASIBILITY, PRIMAL_FEASIBILITY, ZERO_VALUE
from .matrix import Matrix, unseen
from .run_highs import ModelStatus, load
from .scaling import COST_RANGE, scale, typical_objective


class LpSolution(NamedTuple):
    """A solved LP. The `bound` is inf if it has no solution, and -inf if it is unbounded."""

    matrix: Matrix
    bound: float
    x: Floats
    dual: Floats
    reduced_cost: Floats


def rounds(matrix: Matrix, lazy: CutSeparator | None, deadline: Deadline) -> Iterator[LpSolution]:
    """Solve the relaxation of a scaled model until no cut row is violated, or time is up."""
    relaxed = replace(matrix, integer=np.zeros(len(matrix), dtype=bool))
    highs = load(relaxed, deadline, primal_feasibility_tolerance=PRIMAL_FEASIBILITY)
    known: set[bytes] = set()
    while True:
        highs.run()
        status = highs.getModelStatus()
        if status in (ModelStatus.kInfeasible, ModelStatus.kUnbounded):
            nothing = np.zeros(len(matrix))
            bound = math.inf if status == ModelStatus.kInfeasible else -math.inf
            yield LpSolution(matrix, bound, nothing, np.ones(matrix.rows.shape[0]), nothing)
        if status != ModelStatus.kOptimal:
            return
        solved = _with_safe_bound(matrix, highs.getSolution())
        yield solved
        if lazy is None:
            return
        found = lazy.violated(solved.x, lambda: deadline.expired)
        cuts = csr_array(found[unseen(found, known)])
        if not cuts.shape[0] or deadline.expired:
            return
        add_rows(highs, cuts, np.ones(cuts.shape[0]), np.full(cuts.shape[0], np.inf))
        matrix = matrix.with_rows(cuts, lower=1)


def relaxation(matrix: Matrix, layout: Layout, deadline: Deadline) -> float:
    """The optimum of the relaxation, in the model's own units."""
    if not len(matrix):
        return matrix.offset if matrix.allows(matrix.cost) else math.inf
    power = layout.stars.bottleneck()
    size = typical_objective(matrix, power, layout.stars.size)
    while True:
        scaled = scale(matrix, power, size)
        last = None
        for solution in rounds(scaled.matrix, layout.lazy_cuts, deadline):
            last = solution
        if last is None:
            if deadline.expired:
                return -math.inf
            raise SolverError("HiGHS could not solve the relaxation.")
        if deadline.expired or not (last.x[scaled.clipped] > ZERO_VALUE).any():
            return last.bound * scaled.cost_unit + matrix.offset
        size *= COST_RANGE  # the solution uses a column whose cost was lowered


def _with_safe_bound(matrix: Matrix, solution: highspy.HighsSolution) -> LpSolution:
    """Work the bound out from the duals: it then holds whatever the LP's tolerances."""
    dual = np.array(solution.row_dual)
    side = np.where(dual > 0, matrix.row_lower, matrix.row_upper)
    dual[np.isinf(side)] = 0
    reduced = matrix.cost - matrix.rows.T @ dual
    unbounded = np.isinf(np.where(reduced > 0, matrix.lower, matrix.upper))
    reduced[unbounded & (np.abs(reduced) <= DUAL_FEASIBILITY)] = 0
    bound = math.fsum((dual[dual != 0] * side[dual != 0]).tolist()) + matrix.least_value(reduced)
    return LpSolution(matrix, bound, np.array(solution.col_value), dual, reduced)


def add_rows(highs: highspy.Highs, rows: csr_array, lower: Floats, upper: Floats) -> None:
    """Give a HiGHS more rows."""
    start, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    highs.addRows(len(lower), lower, upper, rows.nnz, start, columns, rows.data)
