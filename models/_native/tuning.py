"""The constants that steer the search. None of them affects what it proves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Chosen on seeds other than those that the benchmarks report."""

    least_flow: float = 1 - 1e-4
    """A cut that carries less than this is violated."""
    most_cuts: int = 100
    """Cuts added in one round."""
    pivots_between_checks: int = 500
    """How often HiGHS pauses for a look at the deadline."""
    threshold: float = 0.7
    """Branch on a node's power at this share of the fractional star's."""
    closeness: float = 0.15
    """The nodes that a star's centre reaches at this share of its power are near it."""
    most_share: float = 0.9
    """A group of stars with more than this share is too nearly decided to branch on."""
    moves_per_node: int = 5
    """Annealing moves on a rounded LP solution, for each node of the network."""


TUNING = Tuning()
