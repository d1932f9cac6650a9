"""What the search tells of its work. These classes ignore it; those in `proof` keep it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...network.arrays import Floats, Ints, Mask, Nodes
from ...network.result import Result
from .lp.interface import DualSolution
from .node_queue import Node
from .problem import Problem
from .rows import Rows
from .subproblem import Subproblem


class PathCuts(NamedTuple):
    """The rows of `separators/paths/cuts.py`. The arrays are by row, and then by vertex."""

    rows: Rows
    is_head: Mask
    is_lost: Mask
    is_spared: Mask
    least: Nodes  # the star from which a vertex counts; a proof needs it for two-way links only


class EnumerationProof(NamedTuple):
    """The multipliers with which the checker can repeat an enumeration: see `multipliers.py`."""

    name: Ints  # by row, as is the next
    row_dual: Floats
    target_dual: Floats
    link_dual: Floats
    width: float  # of the clusters of near-ties that it merged, or 0


class NodeObserver:
    """Hears of the work on one node. A `reason` of None is one that no duals show."""

    def connectivity_cuts_found(self, rows: Rows, sets: Mask) -> None:
        """Each row says that some star enters its set of vertices."""

    def zero_half_cuts_found(self, rows: Rows, summed: Ints) -> None:
        """Each row is half the sum of the rows with these names, rounded up."""

    def path_cuts_found(self, cuts: PathCuts) -> None:
        """Each row says that the paths cross a cut."""

    def covering_cuts_found(self, rows: Rows, lost: Ints, least: list[Nodes]) -> None:
        """Each row says that one of its `least` stars, or a larger one, is needed after a loss."""

    def linking_rows_found(self, rows: Rows) -> None:
        """Each row ties a star to some parent variables."""

    def bound_proved(self, bound: float, reason: DualSolution | EnumerationProof | None) -> None:
        """The node has a better bound."""

    def columns_fixed(self, reason: DualSolution | None) -> None:
        """Columns were fixed to zero."""

    def progressed(self, remainder: Callable[[], Subproblem]) -> None:
        """The work could be resumed from here. The function is valid only during this call."""


class Observer:
    """Hears of the tree as it grows, from any thread."""

    resumed_upper_bound: float | None = None
    """The upper bound of an earlier search that it has, and that the next should take up."""

    def search_started(self, problem: Problem) -> tuple[float, list[Node]]:
        """Where the search starts: the least bound of the closed nodes, and the open nodes."""
        return math.inf, [] if problem.is_infeasible else [Node(0.0, problem.root)]

    def node_started(self, node: Node) -> NodeObserver:
        """A thread has begun to solve a node."""
        return NodeObserver()

    def node_finished(self, node: Node, children: list[Node], *, is_interrupted: bool) -> None:
        """A node was closed, split or interrupted. No child has been started yet."""

    def attested(self, problem: Problem, bound: float) -> float:
        """A scaled bound in the input's units, as far as this observer will vouch for it."""
        return problem.scale.bound(bound)

    def tick(self) -> None:
        """Called about ten times a second by the thread that waits for the solve."""

    def solve_finished(self, result: Result) -> Result:
        """The result, with no more of a bound than this observer will vouch for."""
        return result
