"""Split a subproblem on whether one node's power reaches a threshold."""

import numpy as np

from mincast.models._native.rows import Rows, join_rows
from mincast.models._native.stars import Stars
from mincast.models._native.subproblem import Relaxation, Subproblem
from mincast.models._native.tuning import TUNING


def branch(stars: Stars, relaxation: Relaxation) -> list[Subproblem]:
    """Two subproblems that share out the remainder's broadcasts, or none if nothing is split."""
    problem, share = relaxation.remainder, relaxation.share
    owner, cost = stars.owner[problem.basic], stars.cost[problem.basic]
    above = ((owner[:, None] == owner) & (cost[:, None] <= cost)) @ share
    doubt = np.where(share > 1e-6, np.minimum(above, 1 - above), 0)
    if not (doubt > 1e-6).any():
        return []
    pick = int(np.argmax(np.where(doubt > 1e-6, doubt * cost, -1)))
    mine, threshold = owner == owner[pick], TUNING.threshold * cost[pick]
    if share[mine & (cost >= threshold)].sum() > 1 - 1e-3:
        threshold = cost[pick]
    allowed = problem.allowed
    high = (stars.owner[allowed] == owner[pick]) & (stars.cost[allowed] >= threshold)
    least = allowed[high][:1]
    up = problem._replace(
        rows=join_rows(Rows(np.array([0, len(least)]), least), problem.rows),
        decisions=problem.decisions + 1,
        tight=np.concatenate(([False], problem.tight)),
    )
    return [up, problem._replace(allowed=allowed[~high])]
