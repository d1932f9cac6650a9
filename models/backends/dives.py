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
from .matrix import Matrix, unseen
from .relaxation import LpSolution, add_rows, stop_on
from .run_highs import ModelStatus, load
from .settings import Settings
from .tuning import TUNING

_WHOLE = 1e-4


def dive(root: LpSolution, cuts: CutSeparator, room: float, settings: Settings) -> csr_array:
    """The rows met on dives that fix stars at 1 until the relaxation has risen by `room`."""
    count = TUNING.blind_dives
    if room < math.inf:
        gap = room / max(abs(root.bound + room), room, 1.0)
        count = min(int(gap * TUNING.dives_per_gap), TUNING.most_dives)
    with settings.deadline.share(TUNING.dive_share * settings.deadline.remaining) as deadline:
        return _dives(root, cuts, root.bound + room, count, settings.seed, deadline)


def _dives(
    root: LpSolution, cuts: CutSeparator, cutoff: float, count: int, seed: int, deadline: Deadline
) -> csr_array:
    model, random, seen = root.matrix, np.random.default_rng(seed), set[bytes]()
    # The LP holds only the rows that bind, and takes the others as they are missed.
    binding = replace(model.only_rows(root.dual != 0), integer=np.zeros(len(model), dtype=bool))
    highs = load(
        binding, objective_bound=cutoff, presolve="off", simplex_dual_edge_weight_strategy=1
    )
    stop_on(highs, deadline)
    highs.run()
    basis, columns = highs.getBasis(), np.arange(len(model), dtype=np.int32)
    for _ in range(count):
        while not deadline.expired and (x := _solved(highs)) is not None:
            found = cuts.from_components(x, TUNING.dive_shares)
            found = csr_array(found[np.flatnonzero(found @ x[: found.shape[1]] < TUNING.dive_flow)])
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
    return csr_array(model.rows[root.matrix.rows.shape[0] :])


def _solved(highs: highspy.Highs) -> Floats | None:
    highs.run()
    is_solved = highs.getModelStatus() == ModelStatus.kOptimal
    return np.array(highs.getSolution().col_value) if is_solved else None


def _most_missed(model: Matrix, x: Floats) -> Matrix:
    activity = model.rows @ x
    miss = np.maximum(model.row_lower - activity, activity - model.row_upper)
    worst = np.argsort(-miss, kind="stable")[: TUNING.dive_rows]
    return model.only_rows(worst[miss[worst] > TUNING.dive_miss])
