"""Where to put the source: the candidate whose optimal broadcast is cheapest."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ..heuristics.fallback import offer_fallback
from ..heuristics.under_options import lifted
from ..network.arrays import Ints, Power
from ..network.conditions import too_many_pairs
from ..network.instance import Instance, labels_of, view
from ..network.labelled import chosen_nodes
from ..network.result import OPTIMALITY_GAP, Progress, Result, Status
from ..network.tracker import Tracker
from ..network.verify import unreachable, verify
from ..runtime.arguments import real_number, whole_number
from ..runtime.deadline import Deadline, supervise
from ..runtime.errors import InputError
from ..warmstart import portfolio
from .bounds.quick_bound import quick_bound
from .branch_and_cut.context import Context
from .branch_and_cut.defaults import choose_plugins
from .branch_and_cut.driver import branch_and_cut
from .branch_and_cut.executors.threads import run_on_threads
from .branch_and_cut.inner_tracker import InnerTracker
from .branch_and_cut.observer import Observer
from .branch_and_cut.plugins import Plugins
from .branch_and_cut.primal.row_weighting import RowWeighting
from .branch_and_cut.propagators.sender_as_source import SenderAsSource
from .branch_and_cut.reformulations.virtual_root import VirtualRoot
from .solve import solve, solve_natively

_NAME = "exact"
_SURVEY_SHARE = 0.3  # of a time limit, for a first broadcast from every candidate
_SURVEY_MOVES_PER_NODE = 30


def best_source(
    instance: Instance,
    candidates: Iterable[Hashable] | None = None,
    time_limit: float | None = None,
    *,
    gap: float = OPTIMALITY_GAP,
    threads: int = 1,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the source from which the broadcast is cheapest, and prove that no other does better.

    The instance's own source is replaced; one with several `sources` is refused.

    Parameters
    ----------
    candidates
        The labels of the nodes that may be the source, or a mask. By default, all.
    time_limit, gap, threads, seed, progress
        As for `solve`, for all candidates together.

    Returns
    -------
    Result
        Its `instance` has that source. `lower_bound` holds for every candidate, so ``optimal``
        means that no source and no powers cost less, and ``infeasible`` that no candidate works.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"the instance is a {type(instance).__name__}, not a mincast.Instance.")
    nodes = np.arange(len(instance))
    if candidates is not None:
        nodes = np.flatnonzero(chosen_nodes(labels_of(instance), candidates, "candidate"))
    if not len(nodes):
        raise InputError("candidates is empty; name at least one node.")
    gap = max(real_number(gap, "gap"), OPTIMALITY_GAP)
    threads = whole_number(threads, "threads", least=1)
    seed = whole_number(seed, "seed")
    if len(instance.sources) > 1:
        raise InputError(
            f"best_source does not apply: it chooses one source, but the instance has "
            f"{len(instance.sources)}; give it one, and name them all as candidates."
        )
    if refusal := too_many_pairs(instance):
        raise InputError(f"best_source does not apply: {refusal}.")
    if (chosen_source := _as_good_as_any(instance, nodes)) is not None:
        placed = _placed(instance, chosen_source)
        result = solve(placed, time_limit, gap=gap, threads=threads, seed=seed, progress=progress)
        if result.status is Status.INFEASIBLE:
            return replace(result, _reason=_no_candidate_works(result))
        return result
    leader = _Leader(_placed(instance, int(nodes[0])))
    plugins = choose_plugins(instance)
    context = plugins.new_context(leader, Deadline(time_limit), gap=gap, threads=threads, seed=seed)
    interrupted = supervise(
        _Contest(context, plugins, leader, nodes).work,
        context.deadline,
        has_answer=lambda: leader.power is not None,
        tick=lambda: progress and progress(leader.progress()),
    )
    result = leader.result(_NAME, interrupted=interrupted)
    if result.status is Status.INFEASIBLE:
        leader.reason = _no_candidate_works(result)
        return leader.infeasible(_NAME, unreachable(leader.instance))
    return result


def _placed(instance: Instance, node: int) -> Instance:
    return instance if node == instance.source else instance.replace(source=instance.labels[node])


def _as_good_as_any(instance: Instance, candidates: Ints) -> int | None:
    """The index of a candidate that is known to be best without a contest.

    If the source and the targets must all reach each other, every candidate that is among the
    targets poses the same problem, and any other poses that with one more node to join.
    """
    goes_both_ways = instance.traffic == "both" or instance.two_way
    passes_through_source = goes_both_ways and not instance.failures and not instance.max_hops
    if instance.traffic != "all" and not passes_through_source:
        return None
    nodes = candidates[view(instance).wanted[candidates]].tolist()
    return instance.source if instance.source in nodes else min(nodes, default=None)


def _no_candidate_works(result: Result) -> str:
    first = result.instance.labels[result.instance.source]
    return f"no candidate works; from {first}, {result.reason}"


class _Leader(Tracker):
    """The best broadcast from any candidate, and a bound for all. Its instance has that source."""

    def offer_from(self, placed: Instance, power: Power, found_by: str) -> None:
        """Keep a broadcast from another source if it is the cheapest so far."""
        with self._lock:
            former, self.instance = self.instance, placed
            if not self.offer(power, found_by):
                self.instance = former


class _Contest:
    """Only the leader and the candidate at hand keep their instances, which hold large tables."""

    def __init__(self, context: Context, plugins: Plugins, leader: _Leader, nodes: Ints) -> None:
        self._context = context
        self._plugins = plugins
        self._leader = leader
        self._bounds = np.full(len(context.instance), math.inf)  # by source; inf if it is ruled out
        self._bounds[nodes] = 0.0

    def work(self) -> None:
        """Get a first broadcast, drop the candidates that are not needed, and search the others."""
        self._leader.begin("warm_start")
        if not self._enter_first_feasible():
            return
        chosen = self._plugins.for_best_source
        if RowWeighting in chosen and not self._context.deadline.expired:
            self._improve(RowWeighting(self._context))
        if SenderAsSource in chosen and not self._context.deadline.expired:
            self._drop_candidates(SenderAsSource(self._context))
        virtual_root = VirtualRoot(self._context)
        if VirtualRoot in chosen and len(self._open_candidates()) > 1 and virtual_root.applies():
            self._search_together(virtual_root)
        else:
            self._search_in_turn()
        self._leader.begin(None)

    def _enter_first_feasible(self) -> bool:
        """Make the first candidate that can reach every target the leader, if there is one."""
        for node in self._open_candidates():
            if tracker := self._enter(node):
                self._leader.instance = tracker.instance  # even if it has no broadcast yet
                return True
        return False

    def _improve(self, heuristic: RowWeighting) -> None:
        if heuristic.applies():
            with heuristic.timed():
                heuristic.run(self._bounds < math.inf, self._offer_payments)

    def _drop_candidates(self, presolver: SenderAsSource) -> None:
        with presolver.timed() as tally:
            is_dropped = presolver.removable_candidates(self._bounds < math.inf)
            tally.fixings += int(np.count_nonzero(is_dropped))
        self._bounds[is_dropped] = math.inf

    def _open_candidates(self) -> list[int]:
        return np.flatnonzero(self._bounds < math.inf).tolist()

    def _search_together(self, virtual_root: VirtualRoot) -> None:
        """One search for all candidates. The leader's warm start sets the penalty."""
        context, leader = self._context, self._leader
        nodes = np.array(self._open_candidates())
        portfolio.warm_start(leader, True, context.deadline, context.seed, brief=True)
        leader.begin("search")
        penalty = math.inf
        # The penalty is in every cost, so one far above the optimum leaves the last digits open.
        while leader.cost < penalty / 2 and not context.is_over:
            penalty = leader.cost
            with virtual_root.timed():
                tracker = virtual_root.inner_tracker(nodes, self._offer_payments)
            self._search(tracker, penalty + leader.cost, is_first=True)

    def _offer_payments(self, source: int, paid: Power, found_by: str) -> None:
        placed = _placed(self._leader.instance, source)
        power = paid if view(placed).options.is_plain else lifted(placed, paid)
        self._leader.offer_from(placed, power, found_by)

    def _search_in_turn(self) -> None:
        """Rank the candidates by a quick search, then let each try to beat the best so far."""
        context, leader = self._context, self._leader
        nodes = self._open_candidates()
        estimates = dict.fromkeys(nodes, math.inf)
        moves = _SURVEY_MOVES_PER_NODE * len(context.instance)
        with context.deadline.share(_SURVEY_SHARE * context.deadline.remaining) as survey:
            for node in nodes:
                if survey.expired and leader.power is not None:
                    break
                if tracker := self._enter(node):
                    portfolio.anneal_briefly(tracker, moves, survey, context.seed)
                    estimates[node] = tracker.cost
        leader.begin("search")
        for rank, node in enumerate(sorted(nodes, key=estimates.__getitem__)):
            if context.deadline.expired:
                break
            may_win = self._bounds[node] < leader.cost * (1 - min(context.gap, 0.999))
            if may_win and (tracker := self._enter(node)):
                self._search(tracker, leader.cost, is_first=rank == 0)

    def _search(self, tracker: InnerTracker, ceiling: float, *, is_first: bool) -> None:
        """Look for a broadcast below the ceiling. Only the first search gets a warm start."""
        outer = self._context
        plugins = choose_plugins(tracker.instance, warm_start=is_first)
        context = plugins.new_context(
            tracker,
            outer.deadline,
            gap=outer.gap,
            seed=outer.seed,
            threads=outer.threads,
            ceiling=ceiling,
        )
        if is_first:
            solve_natively(context, plugins, True, Observer(), run_on_threads)
        else:
            branch_and_cut(context, plugins)
        done = tracker.final_statistics()
        if done.subproblems:
            self._leader.record(engine=done.engine)
        self._leader.add(done)

    def _enter(self, node: int) -> InnerTracker | None:
        """Turn to a candidate, with a first broadcast and bound. None if it misses a target."""
        leader = self._leader
        placed = _placed(leader.instance, node)

        def raise_bound(bound: float) -> None:
            self._bounds[node] = max(self._bounds[node], bound)
            leader.raise_bound(self._bounds.min())

        if unreachable(placed):
            raise_bound(math.inf)
            return None
        tracker = InnerTracker(placed, leader, partial(leader.offer_from, placed), raise_bound)
        offer_fallback(tracker)
        if (power := leader.power) is not None and verify(placed, power):
            tracker.offer(power, "another source")
        tracker.raise_bound(quick_bound(placed))
        return tracker
