"""The branch-and-cut as a whole: reduce, then let each thread work on the frontier."""

import math

import numpy as np

from ...heuristics.anneal.tournament import improve
from ...network.conditions import transmitter_limit
from ...network.instance import Instance, view
from ...network.reduction import hop_limit, reduction
from ...network.tracker import Tracker
from ...runtime.cluster import Cluster
from ...runtime.deadline import Deadline
from .executors.cluster import spread
from .linear_constraints import SideConstraints, UserRows, joint_rows
from .node_queue import Part
from .primal.annealing import Instalments
from .problem import beyond_all, provable, set_up
from .proof.recorder import Journal
from .relaxators.first_order.plugin import narrow
from .search import Exploration, parts_at
from .tuning import TUNING, Tuning

ENGINE = "branch-and-cut"


def fits(instance: Instance, rows: UserRows | None = None, tuning: Tuning = TUNING) -> bool:
    """Whether the LP has room for an instance's links and a user's rows."""
    links = len(view(instance).links.cost) * (hop_limit(instance) or 1)
    count = 0 if rows is None else joint_rows(instance, rows)
    entries = (count + len(instance)) * links if count else 0
    is_small = count <= tuning.most_side_rows and entries <= tuning.most_side_entries
    return links <= tuning.most_links and is_small


def branch_and_cut(
    tracker: Tracker,
    deadline: Deadline,
    gap: float,
    seed: int,
    threads: int = 1,
    tuning: Tuning = TUNING,
    *,
    rows: UserRows | None = None,
    ceiling: float = math.inf,
    journal: Journal | None = None,
    cluster: Cluster | None = None,
    anneals: bool = False,
) -> None:
    """Improve the tracker's broadcast and bound until they are within `gap`, or time is up.

    Every target must be reachable. The tracker's broadcast, if it has one, must meet the `rows`,
    as do all that it is offered; its bound becomes inf if there is none. The search also ends once
    nothing can be cheaper than `ceiling`, or if the LP cannot tell a row that is just missed from
    one that is met. A `journal` keeps the proof; it takes no `rows`, and a `cluster` needs one.
    With `anneals`, which takes no `rows` either, the warm start goes on beside the search.
    """
    instance, constraints = tracker.instance, None
    if not fits(instance, rows, tuning):
        return
    tracker.record(engine=ENGINE)
    tracker.begin("root")
    annealing = Instalments(tracker, deadline, seed) if anneals else None
    if journal is None:  # which could keep nothing of this
        narrow(tracker, deadline, gap, seed, threads, annealing, ceiling)
    if rows is not None or transmitter_limit(instance) is not None:
        constraints = SideConstraints.of(instance, rows)
        if constraints.is_impossible:
            tracker.raise_bound(math.inf)
            return
    # Cutting, branching and fixing all need a cutoff near the optimum. Where no heuristic has
    # looked for a broadcast that fits, one is guessed, and raised each time that it is too low.
    guess, growth, highest = math.inf, tuning.guess, beyond_all(instance)
    if journal is not None and journal.resumed_bound is not None:
        guess = journal.resumed_bound
    elif rows is not None or tracker.power is None:
        guess = growth * _unconstrained_cost(instance, seed, deadline, tuning)
    while tracker.progress().gap > gap and not deadline.expired:
        upper_bound = min(tracker.cost, guess, ceiling, highest)
        if journal is None:
            problem = set_up(instance, constraints, rows, upper_bound, deadline.flag)
            exploration = Exploration(problem, tracker, deadline, gap, tuning, annealing=annealing)
            closed, parts = math.inf, [Part(0.0, problem.root)] * problem.is_worth_a_search()
        else:
            upper_bound = journal.resumed_bound or upper_bound
            problem = provable(instance, upper_bound, deadline.flag)
            if deadline.expired:  # dominance was broken off, so a later run would have other stars
                return
            tree, closed, nodes = journal.plant(problem)
            how = problem, tracker, deadline, gap, tuning, tree, journal.certifies, annealing
            exploration, parts = Exploration(*how), parts_at(nodes)
        exploration.begin(closed, parts)
        if parts and cluster is not None:
            spread(exploration, cluster, seed)
        elif parts:
            exploration.run(seed, threads)
        if tracker.cost < upper_bound / 2:
            continue  # the cutoff set the tolerances, and was far off
        if not exploration.is_exhausted or upper_bound >= min(tracker.cost, ceiling):
            return
        if upper_bound == highest:
            tracker.raise_bound(math.inf)
            return
        guess, growth = upper_bound * growth, min(growth**2, 1e6)


def _unconstrained_cost(instance: Instance, seed: int, deadline: Deadline, tuning: Tuning) -> float:
    """The cost of a good broadcast that need not meet the side constraints; above 0."""
    plain, moves = reduction(instance).plain, tuning.guess_moves_per_node * len(instance)
    cost = view(plain).links.cost
    found = float(improve(plain, np.zeros(len(plain)), moves, seed, deadline).sum())
    return found or float(cost[cost > 0].min(initial=math.inf))
