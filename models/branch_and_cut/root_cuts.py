"""What the root of the branch-and-cut learns, in a form that a MIP solver can start from."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...network.arrays import Floats, Mask, Power
from ...network.instance import Instance, view
from ...network.reduction import hop_limit
from ...runtime.deadline import Deadline
from .cutting_loop import Cutter
from .driver import fits
from .linear_constraints import SideConstraints, UserRows
from .lp.dense import DenseLp
from .problem import set_up
from .rows import join_rows, take_rows
from .tuning import TUNING, Tuning


class Root(NamedTuple):
    """Cuts ``matrix @ x >= rhs`` on the levels, the tight ones first, and the `allowed` levels.

    `bound` is a lower bound on the cost of every broadcast of the instance.
    """

    matrix: csr_array
    rhs: Floats
    tight: int
    allowed: Mask
    bound: float


def solve_root(
    instance: Instance,
    incumbent: Power,
    deadline: Deadline,
    seed: int,
    *,
    reduce: bool,
    tuning: Tuning = TUNING,
) -> Root | None:
    """The root's cuts, parity cuts among them; None under a hop limit, or if there is no root.

    Without `reduce`, every level is allowed and every broadcast meets the cuts, so they suit any
    objective and any further rows; the `incumbent` only steers. With it, they keep only some
    cheapest broadcast, if that is cheaper than the incumbent.
    """
    cost = view(instance).options.cost(incumbent)
    if hop_limit(instance) is not None or not cost or not fits(instance, None, tuning):
        return None
    constraints = SideConstraints.of(instance, None)
    count = len(constraints.allowed)
    exact = UserRows(csr_array((0, count)), np.zeros(0), np.zeros(0))
    spared = incumbent if reduce else np.full(len(instance), np.inf)
    problem = set_up(instance, constraints, exact, cost, deadline.flag, spared)
    stars, cutoff = problem.stars, problem.scale.cutoff(cost)
    lp = DenseLp.for_root(stars, problem.root, tuning)
    cutter = Cutter(stars, lp, tuning, seed, deadline)
    cutter.load(problem.root)
    cutter.run_root(lambda: cutoff, lambda: lp.prove(cutoff))
    bound = max(lp.prove(cutoff), 0.0)
    left = cutter.store(bound).remainder
    same = np.arange(len(stars.owner), dtype=np.int32)
    is_cut = left.rows.rhs > 0
    tight, loose = np.flatnonzero(is_cut & left.tight), np.flatnonzero(is_cut & ~left.tight)
    cuts = join_rows(take_rows(left.rows, np.append(tight, loose), same), left.pool)
    levels = constraints.levels
    level = levels.find(problem.node, problem.power)
    allowed = np.ones(count, bool)
    if reduce:
        allowed = np.isin(np.arange(count), level[left.allowed]) | (levels.choice(incumbent) > 0)
    # An entry counts for its own level and for the higher ones of its node.
    begin = level[cuts.entry]
    length = levels.first[levels.node[begin] + 1] - begin
    start = np.concatenate(([0], np.cumsum(length)))
    columns = np.arange(start[-1]) + np.repeat(begin - start[:-1], length)
    shape = len(cuts.rhs), count
    matrix = csr_array((allowed[columns].astype(float), columns, start[cuts.start]), shape=shape)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    proved = min(problem.scale.bound(min(bound, cutoff)), cost)
    return Root(matrix, cuts.rhs.astype(float), len(tight), allowed, proved)
