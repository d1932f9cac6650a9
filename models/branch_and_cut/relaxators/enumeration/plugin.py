"""Implicit enumeration: grow a broadcast from the source, and prune by reduced costs."""

import math
from typing import NamedTuple

import numpy as np

from ...context import Context
from ...focus_node import FocusNode
from ...lp_point import LpPoint
from ...observer import EnumerationProof
from ...primal.rounding import offer_improved
from ...stars import FREE
from ..subtree_search import EXHAUSTED, FOUND, Attempt, SubtreeSearch, largest_dual, lp_gap
from .coverage import Coverage, StarRuns
from .depth_first import enumerate_broadcasts
from .memoization import Memoization
from .multipliers import Multipliers, parent_multipliers, row_multipliers
from .near_ties import NearTies
from .pairwise_dominance import PairwiseDominance
from .root_lp import RootLp
from .state import new_stack

_FULL_BUDGET_SIZE = 400  # with more rows or vertices, an attempt gets fewer steps in proportion


class _Start(NamedTuple):
    """What a search starts from, and what the checker needs to repeat it."""

    lp: RootLp
    multipliers: Multipliers
    proof: EnumerationProof | None = None

    @property
    def bound(self) -> float:
        return self.lp.offset + self.multipliers.dual_objective(self.lp.rhs)


class Enumeration(SubtreeSearch):
    """Starts from the LP's duals."""

    name = "enumeration"
    max_columns = 448
    steps = 100_000

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._near_ties = NearTies.if_active(context)
        self._pairwise_dominance = PairwiseDominance.if_active(context)
        self._memoization = Memoization.if_active(context)

    def applies(self, node: FocusNode) -> bool:
        return len(self._runs(node).least) <= self.max_columns

    def search(self, node: FocusNode, cutoff: float) -> list[Attempt]:
        lp = RootLp.of(node, self._coverage(node, self._runs(node)))
        return [self._enumerate(node, _Start(lp, row_multipliers(lp.dual)), cutoff, self.steps)]

    def _runs(self, node: FocusNode) -> StarRuns:
        merged = self._near_ties and self._near_ties.merged(node)
        return merged or StarRuns.single(node.allowed_stars())

    def _coverage(self, node: FocusNode, runs: StarRuns) -> Coverage:
        excludes = None
        if self._pairwise_dominance and not runs.is_merged:
            excludes = self._pairwise_dominance.excludes(node.stars, runs.least)
        return Coverage(node.stars, runs, excludes)

    def _enumerate(self, node: FocusNode, start: _Start, cutoff: float, steps: int) -> Attempt:
        """Each broadcast that is found is offered, and the search goes on below the new cutoff."""
        vertices = len(node.stars.is_target)
        known = self._memoization.table(vertices) if self._memoization else None
        state = new_stack(start.lp, start.multipliers, cutoff, known)
        size = max(len(state.table), vertices, _FULL_BUDGET_SIZE)
        budget = 1 + steps * _FULL_BUDGET_SIZE // size
        taken = 0
        while True:
            stop = node.context.deadline.flag
            outcome, more = enumerate_broadcasts(node.stars, state, cutoff, budget - taken, stop)
            taken += more
            if outcome == FOUND:
                offer_improved(node, state.chosen[state.chosen != FREE])
            if outcome != FOUND or node.cutoff >= cutoff:
                break
            state.lower_cutoff(cutoff - node.cutoff)
            cutoff = node.cutoff
        if self._memoization:
            with self._memoization.timed() as tally:
                tally.fixings += int(state.memo.skipped[0])
        allowed = node.allowed_stars()
        is_left = state.is_left()[np.searchsorted(state.runs.largest, allowed)]
        return Attempt(cutoff, outcome, taken / budget, state.chosen, allowed[is_left], start.proof)


class ParentEnumeration(Enumeration):
    """Starts from the multipliers of a stronger LP, in which each star has a parent.

    That pays where a star's parent has already reached much of what the star reaches, as on a
    grid. The cutoff rises in a few trials (iterative deepening), each of which proves a bound.
    """

    name = "parent-enumeration"
    certifiable = True
    narrowing = 0.9  # branching narrows these gaps slowly
    max_columns = 640
    max_vertices = 200
    min_gap = 0.05  # as a part of the cutoff
    min_overlap_and_gap = 0.3  # lattices have a greater sum, and uniform points a smaller one
    trials = 5
    steps = 2_000_000  # for each trial
    long_steps = 100_000_000  # instead, if the last trial is forecast to need no more
    slowdown = 8  # the least that is expected from one trial to the next
    race_steps = 50_000  # a shorter trial tells too little about near-ties
    root_background_seconds = 0.5  # before a trial that may take `steps`
    background_seconds = 0.1  # likewise below the root, where the incumbent is seldom poor

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._is_like_lattice: bool | None = None

    def applies(self, node: FocusNode) -> bool:
        if len(node.stars.is_target) > self.max_vertices or self._is_like_lattice is False:
            return False
        gap = lp_gap(node)
        size = max(node.cutoff - largest_dual(node), gap)
        if gap < self.min_gap * size or not super().applies(node):
            return False
        if self._is_like_lattice is None:
            point = LpPoint.of(node)
            used = point.columns.star[point.support]
            overlap = self._coverage(node, self._runs(node)).overlap(used, point.value)
            self._is_like_lattice = overlap + min(gap / size, overlap) >= self.min_overlap_and_gap
        return self._is_like_lattice

    def search(self, node: FocusNode, cutoff: float) -> list[Attempt]:
        start = self._start(node, self._runs(node))
        stride, trials = self._trial_cutoffs(start.bound, cutoff, node.problem.scale.step)
        attempts: list[Attempt] = []
        budget = self.steps
        previous_steps = 0.0
        for trial in trials:
            is_last = trial > node.cutoff - stride / 2  # a new incumbent can make it so
            attempt = self._enumerate(node, start, node.cutoff if is_last else trial, budget)
            attempts.append(attempt)
            if attempt.outcome != EXHAUSTED or attempt.cutoff >= node.cutoff:
                break
            steps = attempt.effort * budget
            self._anneal_before_next_trial(node, steps)
            if attempt.cutoff >= node.cutoff:  # annealing has found a better incumbent
                break

            growth = max(steps / (previous_steps + 1), self.slowdown)  # from one trial to the next
            trials_left = (node.cutoff - trial) / stride
            growth_to_last = growth**trials_left
            if steps >= self.race_steps and steps * growth_to_last > self.steps:
                start, steps = self._race(node, start, trial, steps)
            previous_steps = steps

            if steps * growth_to_last <= self.long_steps:
                budget = self.long_steps
            elif steps * self.slowdown < self.steps:
                budget = self.steps
            else:
                break
        return attempts

    def _anneal_before_next_trial(self, node: FocusNode, steps: float) -> None:
        """A better incumbent saves more, the longer that trial is going to be."""
        part_of_budget = min(steps * self.slowdown / self.steps, 1)
        seconds = self.root_background_seconds if node.is_root else self.background_seconds
        self.context.grant(part_of_budget * seconds)

    def _start(self, node: FocusNode, runs: StarRuns) -> _Start:
        lp = RootLp.of(node, self._coverage(node, runs))
        multipliers = parent_multipliers(lp, self.context.deadline.flag)
        proof = None
        if not self._pairwise_dominance:  # which the checker does not know
            width = self._near_ties.width(node) if self._near_ties and runs.is_merged else 0.0
            row_dual = multipliers.row + lp.excess
            proof = EnumerationProof(lp.name, row_dual, multipliers.target, multipliers.link, width)
        is_used = multipliers.row > 0  # the other rows cost more time than they save steps
        return _Start(
            lp.only_rows(is_used), multipliers._replace(row=multipliers.row[is_used]), proof
        )

    def _race(
        self, node: FocusNode, start: _Start, trial: float, steps: float
    ) -> tuple[_Start, float]:
        """Repeat a trial with or without merged near-ties. Gives the faster start and its steps."""
        if not self._near_ties or (runs := self._near_ties.alternative(node)) is None:
            return start, steps
        rival = self._start(node, runs)
        budget = int(steps * len(start.lp.cost) / len(rival.lp.cost))  # about the same time
        attempt = self._enumerate(node, rival, trial, budget)
        if attempt.outcome == EXHAUSTED:
            start, steps = rival, attempt.effort * budget
        self._near_ties.learn(merging_pays=start.lp.coverage.runs.is_merged)
        return start, steps

    def _trial_cutoffs(self, bound: float, cutoff: float, step: float) -> tuple[float, list[float]]:
        """A stride, in whole steps if the costs have any, and cutoffs so far apart."""
        if bound >= cutoff:
            return math.inf, [cutoff]
        stride = (cutoff - bound) / self.trials
        if step:
            stride = step * max(round(stride / step), 1)
        below = min(int((cutoff - bound) // stride), self.trials - 1)
        return stride, [cutoff - strides * stride for strides in range(below, -1, -1)]
