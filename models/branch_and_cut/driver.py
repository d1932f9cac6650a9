"""A whole solve with some plug-ins: first bounds and a warm start, presolve, and the search."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ...heuristics.anneal.tournament import improve
from ...heuristics.fallback import offer_fallback
from ...network.conditions import without_hop_limit, without_require
from ...network.instance import view
from ...network.reduction import reduction
from ...network.tracker import Tracker
from ...warmstart import portfolio
from .context import ENGINE, Context
from .executors.threads import run_on_threads
from .node_queue import NodeQueue
from .observer import Observer
from .plugin_base import Property
from .plugins import InstanceRelaxator, Plugins
from .presolve import Presolve
from .problem import beyond_all, fits
from .search import TreeSearch

Executor = Callable[[TreeSearch], None]
"""Works on a search's open nodes until that is over."""

_FIRST_GROWTH = 1.25  # the first trial upper bound, over the cost of a good broadcast
_MAX_GROWTH = 1e6
_REFORMULATION_SHARE = 0.6  # of a time limit; the search itself finds better solutions
_TRIAL_MOVES_PER_NODE = 100  # of annealing, for that broadcast


def relax_instance(context: Context, relaxators: Iterable[type[InstanceRelaxator]]) -> None:
    """Call each relaxator that applies, until the gap is small enough."""
    for kind in relaxators:
        relaxator = kind(context)
        if not context.is_solved and (relaxator.is_forced or relaxator.applies()):
            with relaxator.timed():
                relaxator.relax()


def prepare(
    context: Context, plugins: Plugins, warm_start: portfolio.Choice, *, brief: bool = False
) -> None:
    """What comes before any LP: some solution, bounds, and a warm start that may be `brief`."""
    # The heuristics know only what the instance states, so they may not write to the tracker.
    knows_all = Property.IN_INSTANCE in plugins.properties
    start = context.tracker if knows_all else Tracker(context.instance)
    context.tracker.begin("bounds")
    offer_fallback(start)
    relax_instance(context, plugins.before_warm_start)
    if not context.is_solved:
        context.tracker.begin("warm_start")
        portfolio.warm_start(
            start, warm_start, context.deadline, context.seed, context.threads, brief=brief
        )
    if start.power is not None:
        context.offer(start.power, start.found_by or ENGINE)
    context.tracker.begin(None)


def branch_and_cut(
    context: Context,
    plugins: Plugins,
    observer: Observer | None = None,
    executor: Executor = run_on_threads,
) -> None:
    """Improve the tracker's solution and bound until one of the context's limits is reached.

    Every target must be reachable, and the tracker's solution, if it has one, must be feasible.
    Its bound becomes inf if there is none. The gap also stays open if the instance is too large,
    or if no LP solver can tell a row that is just missed from one that is met.
    """
    if not fits(context.instance):
        return
    _search(context, plugins, observer or Observer(), executor)
    for requirement in plugins.requirements:
        requirement.confirm(context.instance, context.tracker.power)


def _search(context: Context, plugins: Plugins, observer: Observer, executor: Executor) -> None:
    tracker = context.tracker
    tracker.record(engine=ENGINE)
    tracker.begin("root")
    context = replace(context, background=tuple(kind(context) for kind in plugins.background))
    if observer.resumed_upper_bound is None:
        relax_instance(context, plugins.after_warm_start)
        _solve_reformulated_roots(context, plugins)
    presolve = Presolve(context, plugins)
    if presolve.is_infeasible:  # an incumbent can then meet the rows only within their tolerance
        tracker.raise_bound(tracker.cost)
        return

    # Cutting, fixing and branching all need an upper bound near the optimum. Where no heuristic
    # has found one, a trial bound takes its place, and is raised each time that it proves too low.
    trial = observer.resumed_upper_bound or _first_trial(context, plugins)
    growth = _FIRST_GROWTH
    highest = beyond_all(context.instance)
    if context.objective is not None:
        highest = 2 * float(sum(costs.sum() for costs in context.objective)) or 1.0
    while not context.is_over:
        upper_bound = min(tracker.cost, trial, context.ceiling, highest)
        problem = presolve.problem(observer.resumed_upper_bound or upper_bound)
        if context.deadline.expired:  # presolve was broken off, so its outcome is not repeatable
            return
        search = TreeSearch(problem, context, plugins, observer, NodeQueue())
        search.queue.add(*observer.search_started(problem))
        tracker.begin("root" if search.queue.has_root else "tree")
        search.publish()
        if not search.queue.is_over:
            executor(search)
        if tracker.cost < problem.upper_bound / 2:
            continue  # the upper bound set the tolerances, and was far off
        if not search.is_exhausted or problem.upper_bound >= min(tracker.cost, context.ceiling):
            return
        if problem.upper_bound == highest:
            tracker.raise_bound(math.inf)
            return
        trial = problem.upper_bound * growth
        growth = min(growth**2, _MAX_GROWTH)


def _solve_reformulated_roots(context: Context, plugins: Plugins) -> None:
    """Each reformulation that applies gives its root's bound, and what rounding finds there."""
    outer = context.tracker
    for_root = replace(
        plugins, after_warm_start=(), reformulations=(), relaxators=(), background=()
    )
    for kind in plugins.reformulations:
        reformulation = kind(context)
        if context.is_over or not (reformulation.is_forced or reformulation.applies()):
            continue
        seconds = _REFORMULATION_SHARE * context.deadline.remaining
        with reformulation.timed(), context.deadline.share(seconds) as deadline:
            tracker = reformulation.inner_tracker()
            offer_fallback(tracker)
            ceiling = min(context.ceiling, outer.cost)
            inner = for_root.new_context(
                tracker, deadline, gap=context.gap, seed=context.seed, ceiling=ceiling
            )
            _search(inner, for_root, Observer(), TreeSearch.run_root)
        done = tracker.statistics
        outer.count(subproblems=1, cuts=done.cuts, lp_solver=done.lp_solver)
        outer.record(root_bound=outer.progress().lower_bound)


def _first_trial(context: Context, plugins: Plugins) -> float:
    """A little more than a good broadcast costs, or inf if the incumbent is a better guide."""
    if context.tracker.power is not None and Property.IN_INSTANCE in plugins.properties:
        return math.inf
    if Property.BROADCAST not in plugins.properties or context.objective is not None:
        return math.inf
    plain = reduction(without_hop_limit(without_require(context.instance))).plain
    moves = _TRIAL_MOVES_PER_NODE * len(context.instance)
    paid = improve(plain, np.zeros(len(plain)), moves, context.seed, context.deadline)
    link_cost = view(plain).links.cost
    cheapest_link = link_cost[link_cost > 0].min(initial=math.inf)
    return _FIRST_GROWTH * float(paid.sum() or cheapest_link)
