"""How one call wants its solver run, and the job that this makes of a model."""

import time
from dataclasses import dataclass

from ...network.arrays import Floats
from ...network.result import OPTIMALITY_GAP
from ...network.tracker import Tracker
from ...runtime.deadline import Deadline
from ..formulations.cut import CutSeparator
from .job import Solver, SolverJob
from .matrix import Matrix
from .tuning import TUNING

_SEEDS = 2_000_000_000  # every solver takes these


@dataclass(frozen=True)
class Settings:
    """How to search. The `tracker` keeps the statistics of the call."""

    library: str
    solver: Solver
    tracker: Tracker
    deadline: Deadline
    gap: float
    threads: int
    seed: int

    def job(
        self, model: Matrix, start: Floats | None, missing: CutSeparator | None, *, has_offset: bool
    ) -> SolverJob:
        """The job for a scaled model, given the rows that it lacks.

        A solver that does not know the objective's offset cannot judge a relative gap.
        """
        seconds = self.deadline.remaining
        if not self.solver.live:
            seconds -= min(seconds * TUNING.early_share, TUNING.early_seconds)
        return SolverJob(
            self.solver.name,
            model,
            start,
            0.0 if has_offset else min(max(self.gap - OPTIMALITY_GAP, 0.0), 1.0),
            self.threads,
            self.seed % _SEEDS,
            time.monotonic() + seconds,
            missing if self.solver.lazy else None,
            proof_only=start is not None or missing is not None,
        )
