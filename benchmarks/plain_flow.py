"""The baseline of the exact benchmarks, `flow` handed straight to HiGHS, and their figures."""

import statistics
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mincast.models.backends.mip import Mip
from mincast.models.backends.run_highs import ModelStatus, load
from mincast.models.formulations.flow import FLOW
from mincast.models.formulations.stars import StarTable
from mincast.models.solve import solve
from mincast.network.generators import generate
from mincast.network.instance import Instance
from mincast.network.result import OPTIMALITY_GAP, relative_gap

_BOTTLENECK_SIZE = 100.0  # costs of this order suit HiGHS's default tolerances


class Run(NamedTuple):
    """One timed solve."""

    seconds: float
    proved: bool
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        """The share of the cost that is left unproved; 1 without a broadcast."""
        return min(relative_gap(self.cost, max(self.lower_bound, 0.0)), 1.0)


def plain_flow(instance: Instance, time_limit: float) -> Run:
    """Solve the strong flow model from arrays: no modelling library, start or reduction.

    HiGHS keeps its defaults, but for one thread and mincast's gap.
    """
    started = time.perf_counter()
    stars = StarTable.of(instance)
    program, unit = FLOW.build(stars), stars.bottleneck() / _BOTTLENECK_SIZE
    width = sum(len(block.keys) for block in program.variables)
    cost = np.append(stars.power / unit, np.zeros(width - len(stars)))
    bounds, integer = (np.zeros(width), np.ones(width)), np.arange(width) < len(stars)
    mip = Mip(cost, *bounds, integer, csr_array((0, width)), np.empty(0), np.empty(0), width)
    for rows in program.rows:
        mip = mip.with_rows(rows.matrix, rows.lower, rows.upper)
    highs = load(mip, mip_rel_gap=OPTIMALITY_GAP, time_limit=time_limit)
    highs.run()
    seconds, info = time.perf_counter() - started, highs.getInfo()
    proved = highs.getModelStatus() == ModelStatus.kOptimal
    return Run(seconds, proved, info.objective_function_value * unit, info.mip_dual_bound * unit)


def timed_solve(instance: Instance, time_limit: float, **options: Any) -> Run:
    """Time a whole call of `mincast.solve` on one thread."""
    started = time.perf_counter()
    result = solve(instance, time_limit=time_limit, threads=1, **options)
    seconds = time.perf_counter() - started
    return Run(seconds, result.status == "optimal", result.cost, result.lower_bound)


def uniform(nodes: int, seed: int) -> Instance:
    """A new instance each time, so that no run finds another's tables in its cache."""
    return generate("uniform", nodes, seed=seed, kappa=2)


def check_agreement(runs: Sequence[Run]) -> None:
    """Stop if, on one instance, some run's bound is above another's cost."""
    bound, cost = max(run.lower_bound for run in runs), min(run.cost for run in runs)
    if bound > cost * (1 + 1e-6):
        raise SystemExit(f"The methods disagree: a bound of {bound!r}, but a cost of {cost!r}.")


def mean_seconds(runs: Sequence[Run]) -> float:
    """The geometric mean, in which a time-out counts with the time that it took."""
    return statistics.geometric_mean(run.seconds for run in runs)


def speed_up(baseline: Sequence[Run], runs: Sequence[Run]) -> str:
    """The ratio of the means, marked where time-outs make it only a bound."""
    baseline_done, done = (all(run.proved for run in each) for each in (baseline, runs))
    if not baseline_done and not done:
        return "unknown"
    mark = "at most " if not done else "at least " if not baseline_done else ""
    return f"{mark}{mean_seconds(baseline) / mean_seconds(runs):.1f}"
