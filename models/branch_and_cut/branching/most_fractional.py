"""Split a subproblem on whether some star of a group is used."""

import numpy as np

from ....network.arrays import Floats, Nodes
from ..rows import join_rows, single_row
from ..stars import Stars
from ..subproblem import Relaxation, Subproblem

FRACTIONAL = 1e-5
"""A share further than this from 0 and from 1 can be branched on."""


def split(stars: Stars, problem: Subproblem, group: Nodes) -> tuple[Subproblem, Subproblem]:
    """The broadcasts that use a star of the group or a larger one of its node, and the others."""
    least = np.full(len(stars.is_target), len(stars.owner))
    least[stars.owner[group]] = group
    used = problem._replace(
        rows=join_rows(single_row(group), problem.rows),
        decisions=problem.decisions + 1,
        tight=np.concatenate(([False], problem.tight)),
    )
    below = problem.allowed < least[stars.owner[problem.allowed]]
    return used, problem._replace(allowed=problem.allowed[below])


def shares_above(stars: Stars, relaxation: Relaxation) -> Floats:
    """For each basic star, its share together with those of its node's larger stars."""
    basic = relaxation.remainder.basic
    order = np.argsort(basic)
    owner, running = stars.owner[basic[order]], np.cumsum(relaxation.share[order])
    above = relaxation.share.copy()
    above[order] += running[np.searchsorted(owner, owner, side="right") - 1] - running
    return above


def most_doubtful(stars: Stars, relaxation: Relaxation) -> Nodes:
    """The star with the most cost times fractionality, as a group; empty if there is none."""
    basic, above = relaxation.remainder.basic, shares_above(stars, relaxation)
    doubt = np.minimum(above, 1 - above)
    fractional = doubt > FRACTIONAL
    score = (doubt * stars.cost[basic])[fractional]
    return basic[fractional][np.argsort(-score, kind="stable")[:1]]
