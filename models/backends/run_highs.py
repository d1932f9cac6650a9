"""HiGHS through highspy, which reports solutions and bounds as it goes."""

import math
from typing import Any

import highspy
import numpy as np

from ...runtime.errors import SolverError
from .job import Report, SolverJob, Update
from .matrix import Matrix
from .tuning import HIGHS_FOR_PROOF

ModelStatus = highspy.HighsModelStatus


def load(matrix: Matrix, **options: Any) -> highspy.Highs:
    """A silent HiGHS that holds the model."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the value {value} for {name}.")
    rows = matrix.rows
    status = highs.passModel(
        len(matrix),
        rows.shape[0],
        rows.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        matrix.offset,
        matrix.cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        rows.indptr.astype(np.int32),
        rows.indices.astype(np.int32),
        rows.data,
        matrix.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model, whose numbers may span too wide a range.")
    return highs


def run(job: SolverJob, report: Report) -> None:
    """Solve a job."""
    options = {"mip_rel_gap": job.gap, "mip_abs_gap": 0.0}
    if job.proof_only:  # the HiGHS inside OR-Tools is too old for the last of these
        options |= HIGHS_FOR_PROOF | {"mip_allow_cut_separation_at_nodes": False}
    highs = load(job.matrix, threads=job.threads, random_seed=job.seed, **options)
    if job.start is not None:
        start = highspy.HighsSolution()
        start.col_value = job.start.tolist()
        highs.setSolution(start)
    best = -math.inf

    def on_progress(event: Any) -> None:
        nonlocal best
        if event.data_out.mip_dual_bound > best:
            best = event.data_out.mip_dual_bound
            report(Update(bound=best, subproblems=event.data_out.mip_node_count))

    highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: report(Update(np.array(event.data_out.mip_solution)))
    )
    highs.setOptionValue("time_limit", job.seconds)
    highs.run()
    ending, info = highs.getModelStatus(), highs.getInfo()
    report(Update(subproblems=max(info.mip_node_count, 0)))
    if ending in (ModelStatus.kOptimal, ModelStatus.kTimeLimit):
        found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        solved = info.objective_function_value if ending == ModelStatus.kOptimal else -math.inf
        bound = info.mip_dual_bound if job.matrix.integer.any() else solved
        report(Update(np.array(highs.getSolution().col_value) if found else None, bound))
    elif ending in (
        ModelStatus.kInfeasible,
        ModelStatus.kUnbounded,
        ModelStatus.kUnboundedOrInfeasible,
    ):
        report(
            Update(
                infeasible=ending != ModelStatus.kUnbounded,
                unbounded=ending != ModelStatus.kInfeasible,
            )
        )
    else:
        raise SolverError(highs.modelStatusToString(ending))
