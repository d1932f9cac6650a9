"""Who must reach whom, as a few searches from one root each."""

import math
from typing import NamedTuple

import numpy as np

from ..runtime.errors import InputError
from .arrays import Mask
from .options import Options

MAX_SEARCHES = 250_000
"""Of the network, to check one plan against every set of lost nodes."""


class Demand(NamedTuple):
    """The `root` reaches every other terminal that is left or, if `is_inward`, is reached by it.

    The *terminals* are the source and the targets. A demand speaks only of losses that spare its
    root.
    """

    root: int
    is_inward: bool


def demands(options: Options, source: int, is_target: Mask) -> list[Demand]:
    """Demands that together say what the options do. The first one's root is the source."""
    roots = [source]
    inward = {"up": [True], "both": [False, True]}.get(options.traffic or "", [False])
    if options.traffic == "all":
        roots += np.flatnonzero(is_target).tolist()
        if options.max_hops is None:
            # One of these roots is always left, and every pair can then talk through it.
            roots = roots[: 1 + (options.failures or 0)]
            inward = [False, True]
    if options.two_way:  # a path then serves both directions
        inward = inward[:1]
    return [Demand(root, is_inward) for root in roots for is_inward in inward]


def check_searches(options: Options, source: int, is_target: Mask) -> None:
    """Refuse more failures than a plan can be checked against."""
    if not options.failures:
        return
    others = len(is_target) - 1
    demand_count = len(demands(options, source, is_target))
    searches = 0
    for lost in range(min(options.failures, others) + 1):
        searches += math.comb(others, lost) * demand_count
        if searches > MAX_SEARCHES:
            raise InputError(
                f"failures of {options.failures} among {len(is_target):,} nodes is above the limit "
                f"of {MAX_SEARCHES:,} searches of the network for one check; allow fewer failures."
            )
