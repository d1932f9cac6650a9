"""Raise a node's bound by rounds of cuts, for as long as that pays better than branching."""

import math
import sys
from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from .context import Context
from .focus_node import FocusNode
from .lp_point import LpPoint
from .plugins import Plugins, Requirement, Separator
from .rows import Rows, join_rows

_POOL_CUTS = 30  # in a round. While the pool has so many violated cuts, no separator is called.
_COSTLY_GAIN = 0.2  # the part of the root's gap that the costly separators must close to stay on
_LEAST_RISE = 1e-12  # purging rows while the objective rises by less could cycle
_SECONDS_PER_ENTRY = 1.4e-7  # of the basis inverse: a rough forecast of one round
BACKGROUND_SHARE = 0.04  # of that time goes to the background heuristics


class Ending(Enum):
    """Why the rounds ended."""

    NO_CUT = auto()
    TAILED_OFF = auto()
    UNSOLVED = auto()  # the LP passed the cutoff, ran out of time or room, or failed


class TailingOff(NamedTuple):
    """The bound tails off when the last `rounds` have closed less than the part `gain` of the gap.

    Cutting then goes on only while a requirement is far from met, and up to `max_rounds`.
    """

    rounds: int
    gain: float
    max_rounds: int = 0


BEFORE_A_LARGE_TREE = TailingOff(rounds=12, gain=0.03, max_rounds=2000)
IN_THE_TREE = TailingOff(rounds=3, gain=0.12)
WITH_COSTLY_CUTS = TailingOff(rounds=1, gain=0.12)  # in the tree, where a round is dear
NEVER = TailingOff(rounds=sys.maxsize, gain=0.0)


def at_the_root(vertices: int) -> TailingOff:
    """A round adds about as many cuts at any size, so a larger network needs more of them."""
    rounds = min(max(vertices // 16, 4), 32)
    return TailingOff(rounds, gain=0.08, max_rounds=2000)


class CuttingLoop:
    """One thread's separators and propagators, which work on any LP solver."""

    def __init__(self, context: Context, plugins: Plugins) -> None:
        self._context = context
        self._requirements = plugins.requirements
        self._separators: list[Requirement | Separator] = [*plugins.requirements]
        self._separators += [separator(context) for separator in plugins.separators]
        self._costly = [separator(context) for separator in plugins.costly_separators]
        self._at_the_root = [separator(context) for separator in plugins.root_separators]
        self._propagators = [propagator(context) for propagator in plugins.propagators]

    def propagate(self, node: FocusNode, *, unperturbed: bool = False) -> None:
        """Prove the LP's bound, and let the propagators fix columns."""
        node.prove_bound(unperturbed=unperturbed)
        for propagator in self._propagators:
            with propagator.timed():
                propagator.propagate(node)

    def run_root(self, node: FocusNode, report: Callable[[], None]) -> Ending:
        """Cut without the costly separators and then with them. `report` follows each round."""
        after_round = partial(self._after_root_round, node, report)
        tailing_off = at_the_root(len(node.stars.is_target))
        if not node.uses_costly_cuts:
            ending = self.run(node, tailing_off, after_round)
            if ending is Ending.UNSOLVED or node.is_pruned:
                return ending
            node.uses_costly_cuts = True
            node.cheap_bound = node.duals.bound
        ending = self.run(node, tailing_off, after_round)
        gain = node.bound - node.cheap_bound
        has_paid = gain >= _COSTLY_GAIN * (node.cutoff - node.cheap_bound)
        node.uses_costly_cuts = has_paid or any(each.is_forced for each in self._costly)
        return ending

    def tighten_root(self, node: FocusNode, report: Callable[[], None]) -> bool:
        """Cut further with the root separators that expect to pay. Tells if there were any."""
        point = LpPoint.of(node)
        chosen = [each for each in self._at_the_root if each.is_forced or each.is_worthwhile(point)]
        if chosen:
            after_round = partial(self._after_root_round, node, report)
            self.run(node, BEFORE_A_LARGE_TREE, after_round, chosen)
        return bool(chosen)

    def run(
        self,
        node: FocusNode,
        tailing_off: TailingOff,
        after_round: Callable[[], None] = lambda: None,
        more: Sequence[Separator] = (),
    ) -> Ending:
        """Solve the LP and add violated cuts, in turn, with any `more` separators."""
        lp = node.lp
        history: list[float] = []  # the objective in each round that called the separators
        previous = -math.inf
        separators = [*self._separators, *(self._costly if node.uses_costly_cuts else []), *more]
        while True:
            with lp.timed():
                objective = lp.solve(node.cutoff)
            if objective is None or self._context.deadline.expired:
                return Ending.UNSOLVED
            self._context.grant(BACKGROUND_SHARE * (_SECONDS_PER_ENTRY * lp.inverse_size))
            after_round()
            node.observer.progressed(node.remainder)

            if _is_tailing_off(tailing_off, history, objective, node.cutoff):
                may_go_on = len(history) < tailing_off.max_rounds and self._is_far_from_met(node)
                if not may_go_on:
                    return Ending.TAILED_OFF
            if objective > previous * (1 + _LEAST_RISE):
                lp.purge_rows()
            previous = objective
            if lp.is_full:
                return Ending.UNSOLVED

            point = LpPoint.of(node)
            cuts = lp.separate_pool(_POOL_CUTS)
            if len(cuts.rhs) < _POOL_CUTS:
                cuts = join_rows(cuts, *self._separate(point, separators))
                history.append(objective)
            if not len(cuts.rhs):
                return Ending.NO_CUT
            lp.add_rows(cuts)

    def _after_root_round(self, node: FocusNode, report: Callable[[], None]) -> None:
        self.propagate(node)
        report()

    def _is_far_from_met(self, node: FocusNode) -> bool:
        point = LpPoint.of(node)
        return any(requirement.is_far_from_met(point) for requirement in self._requirements)

    def _separate(self, point: LpPoint, sources: Sequence[Requirement | Separator]) -> list[Rows]:
        found = []
        for source in sources:
            with self._context.tracker.profile.call(source.name, source.kind) as tally:
                cuts = source.separate(point)
            tally.cuts += len(cuts.rhs)
            point.node.cuts += len(cuts.rhs)
            found.append(cuts)
        return found


def _is_tailing_off(
    rule: TailingOff, history: list[float], objective: float, cutoff: float
) -> bool:
    if len(history) < rule.rounds:
        return False
    return objective - history[-rule.rounds] < rule.gain * (cutoff - objective)
