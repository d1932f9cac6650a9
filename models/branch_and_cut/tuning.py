"""The constants that the kernels of the subtree searches take as arguments."""

from typing import NamedTuple


class Informers(NamedTuple):
    """The first-order method for the multipliers takes `rounds` of `steps`, from guessed sizes."""

    rounds: int = 10
    steps: int = 200
    share_size: float = 0.005
    dual_size: float = 0.1  # as a part of the bound for each node


class Covering(NamedTuple):
    """Each cover gets some subgradient `steps`, aimed at `overshoot` past the cutoff."""

    steps: int = 40
    overshoot: float = 0.012
    pace: float = 0.35  # of the step that would reach the aim
    slowing: float = 0.93  # of the pace, after a step that did not gain
    turning: float = 0.4  # the share of the newest subgradient in the direction
    averaging: float = 0.05  # the share of the newest choice in a column's usage
    lean: float = 1.2  # a column with half of this usage is the best to branch on
