"""Implicit enumeration: grow a broadcast from the source, and prune by reduced costs."""

from ...context import Context
from ...focus_node import FocusNode
from ...lp_point import LpPoint
from ..subtree_search import EXHAUSTED, FOUND, Attempt, SubtreeSearch, largest_dual
from .coverage import Coverage
from .depth_first import enumerate_broadcasts
from .multipliers import parent_multipliers, row_multipliers
from .state import SearchStack, new_stack

_FULL_BUDGET_SIZE = 400  # with more rows or vertices, an attempt gets fewer steps in proportion


class Enumeration(SubtreeSearch):
    """Starts from the LP's duals."""

    name = "enumeration"
    max_stars = 192
    steps = 1_000_000

    def applies(self, node: FocusNode) -> bool:
        return len(node.allowed_stars()) <= self.max_stars

    def search(self, node: FocusNode, cutoff: float) -> list[Attempt]:
        table, rhs, dual = node.lp.binding_rows()
        coverage = Coverage(node.stars, node.allowed_stars())
        state = new_stack(coverage, table, rhs, row_multipliers(dual), cutoff)
        return [_enumerate(node, state, cutoff, self.steps)]


class ParentEnumeration(SubtreeSearch):
    """Starts from the multipliers of a stronger LP, in which each star has a parent.

    That pays where a star's parent has already reached much of what the star reaches, as on a
    grid. The cutoff rises in a few trials (iterative deepening), each of which proves a bound.
    """

    name = "parent-enumeration"
    narrowing = 0.9  # branching narrows these gaps slowly
    max_stars = 640
    max_vertices = 200
    min_gap = 0.05  # as a part of the cutoff
    min_overlap = 0.24  # grids have more, and uniform points less
    trials = 5
    steps = 2_000_000  # for each trial
    slowdown = 8  # the least that is expected from one trial to the next
    background_seconds = 1.0  # before a trial that may take all its steps

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._overlap: float | None = None

    def applies(self, node: FocusNode) -> bool:
        allowed = node.allowed_stars()
        if len(allowed) > self.max_stars or len(node.stars.is_target) > self.max_vertices:
            return False
        if self._overlap is not None and self._overlap < self.min_overlap:
            return False
        if node.cutoff - node.bound < self.min_gap * (node.cutoff - largest_dual(node)):
            return False
        if self._overlap is None:
            point = LpPoint.of(node)
            used = point.columns.star[point.support]
            self._overlap = Coverage(node.stars, allowed).overlap(used, point.value)
        return self._overlap >= self.min_overlap

    def search(self, node: FocusNode, cutoff: float) -> list[Attempt]:
        table, rhs, dual = node.lp.binding_rows()
        coverage = Coverage(node.stars, node.allowed_stars())
        stop = self.context.deadline.flag
        multipliers = parent_multipliers(coverage, table, rhs, dual, stop)
        attempts = []
        bound = multipliers.dual_objective(rhs)
        for trial in self._trial_cutoffs(bound, cutoff, node.problem.scale.step):
            state = new_stack(coverage, table, rhs, multipliers, trial)
            attempt = _enumerate(node, state, trial, self.steps)
            attempts.append(attempt)
            if attempt.outcome == FOUND or (attempt.outcome == EXHAUSTED and trial == cutoff):
                break
            next_effort = min(attempt.effort * self.slowdown, 1)
            self.context.grant(next_effort * self.background_seconds)
            if node.cutoff < cutoff or next_effort == 1:
                break
        return attempts

    def _trial_cutoffs(self, bound: float, cutoff: float, step: float) -> list[float]:
        """Evenly spaced up to the cutoff, in whole steps if the costs have any."""
        if bound >= cutoff:
            return [cutoff]
        stride = (cutoff - bound) / self.trials
        if step:
            stride = step * max(round(stride / step), 1)
        below = min(int((cutoff - bound) // stride), self.trials - 1)
        return [cutoff - strides * stride for strides in range(below, -1, -1)]


def _enumerate(node: FocusNode, state: SearchStack, cutoff: float, steps: int) -> Attempt:
    size = max(len(state.table), len(node.stars.is_target), _FULL_BUDGET_SIZE)
    budget = 1 + steps * _FULL_BUDGET_SIZE // size
    outcome, taken = enumerate_broadcasts(
        node.stars, state, cutoff, budget, node.context.deadline.flag
    )
    return Attempt(cutoff, outcome, taken / budget, state.chosen, state.stars_left())
