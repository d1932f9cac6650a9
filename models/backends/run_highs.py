"""HiGHS through highspy, which reports solutions and bounds as it goes."""

import math
from typing import Any

import highspy
import numpy as np

from ...runtime.deadline import Deadline
from ...runtime.errors import SolverError
from .job import HIGHS_FOR_PROOF, Report, SolverJob, Update
from .mip import Mip

ModelStatus = highspy.HighsModelStatus
_VERDICTS = {
    ModelStatus.kInfeasible: Update(infeasible=True),
    ModelStatus.kUnbounded: Update(unbounded=True),
    ModelStatus.kUnboundedOrInfeasible: Update(infeasible=True, unbounded=True),
}


def load(mip: Mip, deadline: Deadline | None = None, **options: Any) -> highspy.Highs:
    """A silent HiGHS that holds the model, and gives up at the deadline if there is one."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the value {value} for {name}.")
    rows = mip.rows
    status = highs.passModel(
        len(mip),
        rows.shape[0],
        rows.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        mip.offset,
        mip.cost,
        mip.lower,
        mip.upper,
        mip.row_lower,
        mip.row_upper,
        rows.indptr.astype(np.int32),
        rows.indices.astype(np.int32),
        rows.data,
        mip.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model, whose numbers may span too wide a range.")
    if deadline is not None:
        for callback in (highs.cbSimplexInterrupt, highs.cbMipInterrupt):
            callback.subscribe(lambda event: event.interrupt(deadline.expired))
    return highs


def run(job: SolverJob, report: Report) -> None:
    """Solve a job."""
    options: dict[str, Any] = {"mip_rel_gap": job.gap, "mip_abs_gap": 0.0}
    if job.proof_only:  # the HiGHS inside OR-Tools is too old for the last of these
        options |= HIGHS_FOR_PROOF | {"mip_allow_cut_separation_at_nodes": False}
    highs = load(job.mip, threads=job.threads, random_seed=job.seed, **options)
    if job.start is not None:
        start = highspy.HighsSolution()
        start.col_value = job.start.tolist()
        highs.setSolution(start)
    best_bound = -math.inf

    def on_progress(event: Any) -> None:
        nonlocal best_bound
        if event.data_out.mip_dual_bound > best_bound:
            best_bound = event.data_out.mip_dual_bound
            report(Update(bound=best_bound, subproblems=event.data_out.mip_node_count))

    highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: report(Update(np.array(event.data_out.mip_solution)))
    )
    highs.setOptionValue("time_limit", job.seconds)
    highs.run()
    report(Update(subproblems=max(highs.getInfo().mip_node_count, 0)))
    report(_outcome(highs, is_mip=bool(job.mip.integer.any())))


def _outcome(highs: highspy.Highs, *, is_mip: bool) -> Update:
    status = highs.getModelStatus()
    if status in _VERDICTS:
        return _VERDICTS[status]
    if status not in (ModelStatus.kOptimal, ModelStatus.kTimeLimit):
        raise SolverError(highs.modelStatusToString(status))
    info = highs.getInfo()
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    solution = np.array(highs.getSolution().col_value) if found else None
    lp_bound = info.objective_function_value if status == ModelStatus.kOptimal else -math.inf
    return Update(solution, info.mip_dual_bound if is_mip else lp_bound)
