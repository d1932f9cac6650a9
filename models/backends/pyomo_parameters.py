"""What each of Pyomo's solvers calls its settings."""

from dataclasses import dataclass, field
from typing import Any

from ..tolerances import MIP_SOLVER_GAP, UNKNOWN_SOLVER_GAP


@dataclass(frozen=True)
class SolverParameters:
    """A solver's own names for the settings, and the relative error of its bounds."""

    gap: str | None = None
    seconds: str | None = None
    threads: str | None = None
    seed: str | None = None
    fixed: dict[str, Any] = field(default_factory=dict)
    bound_tolerance: float = MIP_SOLVER_GAP


# CBC 2.10 can crash when it preprocesses a model that has a start. Its clock is the processor's
# unless it is told otherwise.
_FOR_CBC = {"increment": 1e-6, "preprocess": "off", "timeMode": "elapsed"}

PARAMETERS = {
    "highs": SolverParameters(
        "mip_rel_gap", "time_limit", "threads", "random_seed", {"mip_abs_gap": 0}, 0
    ),
    "gurobi": SolverParameters("MIPGap", "TimeLimit", "Threads", "Seed", {"MIPGapAbs": 0}, 0),
    "cbc": SolverParameters("ratio", "sec", "threads", None, _FOR_CBC, 0),
    "glpk": SolverParameters("mipgap", "tmlim", None, "seed"),
    "cplex": SolverParameters("mip_tolerances_mipgap", "timelimit", "threads", "randomseed"),
    "scip": SolverParameters("limits/gap", "limits/time", None, "randomization/randomseedshift"),
    "xpress": SolverParameters("miprelstop", "timelimit", "threads", "randomseed"),
}
_UNKNOWN = SolverParameters(bound_tolerance=UNKNOWN_SOLVER_GAP)


def parameters_of(solver: str) -> SolverParameters:
    """The settings of a solver, whichever of its interfaces is named."""
    return next((PARAMETERS[part] for part in solver.split("_") if part in PARAMETERS), _UNKNOWN)
