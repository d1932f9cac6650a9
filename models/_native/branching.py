"""Split a subproblem on whether some node near a fractional star transmits about as far."""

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
    links, centre = stars.links, owner[pick]
    row = slice(links.start[centre], links.start[centre + 1])
    for closeness, part in ((TUNING.closeness, TUNING.threshold), (-1, TUNING.threshold), (-1, 1)):
        group = np.arange(len(stars.is_target)) == centre
        group[links.head[row][links.cost[row] <= closeness * stars.power[problem.basic[pick]]]] = 1
        threshold = part * cost[pick]
        if share[group[owner] & (cost >= threshold)].sum() < TUNING.most_share:
            break
    allowed = problem.allowed
    high = group[stars.owner[allowed]] & (stars.cost[allowed] >= threshold)
    least = allowed[high][np.unique(stars.owner[allowed[high]], return_index=True)[1]]
    up = problem._replace(
        rows=join_rows(Rows(np.array([0, len(least)]), least), problem.rows),
        decisions=problem.decisions + 1,
        tight=np.concatenate(([False], problem.tight)),
    )
    return [up, problem._replace(allowed=allowed[~high])]
