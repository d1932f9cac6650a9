"""Find the cut rows that a solver's tree will need, before it runs.

A solver that takes no lazy rows must start again after each solution that misses one. Random dives
from the relaxation meet most of those rows at a small part of that cost.
"""

import math
from dataclasses import replace

import highspy
import numpy as np
from scipy.sparse import csr_array

from ...network.arrays import Floats
from ...runtime.deadline import Deadline
from ..formulations.cut import CutSeparator
from .mip import Mip, unseen
from .relaxation import LpSolution, add_rows
from .run_highs import ModelStatus, load
from .settings import Settings

_DIVES_PER_GAP = 1500
_MOST_DIVES = 150
_BLIND_DIVES = 10  # without an incumbent
_TIME_FRACTION = 0.2  # of what is left, the most for dives
_THRESHOLDS = (1e-6, 0.15, 0.3, 0.49)  # on LP values, at which components are sought
_MOST_FLOW = 0.7  # a component's cut is kept if it carries less
_ROWS_PER_STEP = 20
_LEAST_VIOLATION = 0.1
_WHOLE = 1e-4


def dive(root: LpSolution, cuts: CutSeparator, room: float, settings: Settings) -> csr_array:
    """The rows met on dives that fix stars at 1 until the relaxation has risen by `room`."""
    count = _BLIND_DIVES
    if room < math.inf:
        gap = room / max(abs(root.bound + room), room, 1.0)
        count = min(int(gap * _DIVES_PER_GAP), _MOST_DIVES)
    with settings.deadline.share(_TIME_FRACTION * settings.deadline.remaining) as deadline:
        return _dives(root, cuts, root.bound + room, count, settings.seed, deadline)


def _dives(
    root: LpSolution, cuts: CutSeparator, cutoff: float, count: int, seed: int, deadline: Deadline
) -> csr_array:
    model, random, seen = root.mip, np.random.default_rng(seed), set[bytes]()
    # The LP holds only the rows that bind, and takes the others as they are missed.
    binding = replace(model.only_rows(root.dual != 0), integer=np.zeros(len(model), dtype=bool))
    highs = load(
        binding,
        deadline,
        objective_bound=cutoff,
        presolve="off",
        simplex_dual_edge_weight_strategy=1,
    )
    highs.run()
    basis, columns = highs.getBasis(), np.arange(len(model), dtype=np.int32)
    for _ in range(count):
        while not deadline.expired and (x := _solved(highs)) is not None:
            found = cuts.from_components(x, _THRESHOLDS)
            found = csr_array(found[np.flatnonzero(found @ x[: found.shape[1]] < _MOST_FLOW)])
            if (new := unseen(found, seen)).size:
                model = model.with_rows(found[new], lower=1).without_zeros()
            missed = _most_missed(model, x)
            add_rows(highs, missed.rows, missed.row_lower, missed.row_upper)
            doubtful = np.flatnonzero((x > _WHOLE) & (x < 1 - _WHOLE) & model.binary)
            if doubtful.size:
                weight = x[doubtful] ** 2 * (np.abs(model.cost[doubtful]) + 1)
                highs.changeColBounds(int(random.choice(doubtful, p=weight / weight.sum())), 1, 1)
            elif not missed.rows.shape[0]:
                break
        added = np.arange(binding.rows.shape[0], highs.getNumRow(), dtype=np.int32)
        highs.deleteRows(len(added), added)
        highs.changeColsBounds(len(model), columns, model.lower, model.upper)
        highs.setBasis(basis)
    return csr_array(model.rows[root.mip.rows.shape[0] :])


def _solved(highs: highspy.Highs) -> Floats | None:
    highs.run()
    is_solved = highs.getModelStatus() == ModelStatus.kOptimal
    return np.array(highs.getSolution().col_value) if is_solved else None


def _most_missed(model: Mip, x: Floats) -> Mip:
    activity = model.rows @ x
    miss = np.maximum(model.row_lower - activity, activity - model.row_upper)
    worst = np.argsort(-miss, kind="stable")[:_ROWS_PER_STEP]
    return model.only_rows(worst[miss[worst] > _LEAST_VIOLATION])
