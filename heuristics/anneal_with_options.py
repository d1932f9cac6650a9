"""Annealing under any options. A limit on transmitters is met by charging a penalty for each."""

import math
from dataclasses import replace

import numpy as np

from ..network.arrays import Power
from ..network.conditions import transmitter_limit, without_require
from ..network.instance import Instance, view
from ..network.reduction import Reduction, hop_limit, reduction
from ..runtime.deadline import Deadline
from .anneal.tournament import anneal, improve
from .anneal.tuning import TUNING
from .anneal_plan import anneal_plan
from .heuristic import Budget
from .hops.annealer import anneal_within_hops
from .own_requirement import PlanSearch
from .under_options import lifted, without_waste

_MOVES_PER_CALL = 20


def anneal_with_options(
    instance: Instance, budget: Budget, moves: float | None = None
) -> Power | None:
    """As `anneal`. Under a limit on transmitters it may find nothing, even given time."""
    if view(instance).options.is_plain:
        return anneal(instance, budget, moves)
    if view(instance).options.require:
        return _under_require(instance, budget, moves)
    if not view(instance).options.needs_one_tree:
        return anneal_plan(instance, budget, moves)
    if (limit := transmitter_limit(instance)) is not None:
        return _few_transmitters(instance, limit, budget, moves)
    if hop_limit(instance) is not None:
        return anneal_within_hops(instance, budget, moves)
    paid = anneal(reduction(instance).plain, budget, moves)
    return None if paid is None else lifted(instance, paid)


def _under_require(instance: Instance, budget: Budget, moves: float | None) -> Power | None:
    """Start from a good plan for the other options. A call of the function counts as many moves."""
    deadline = budget.deadline
    if moves is None:
        is_timed = math.isfinite(deadline.remaining)
        moves = math.inf if is_timed else TUNING.moves_per_node * len(instance)
    with deadline.share(deadline.remaining / _MOVES_PER_CALL) as share:
        brief = min(moves, TUNING.moves_per_node * len(instance)) / _MOVES_PER_CALL
        start = anneal_with_options(
            without_require(instance), replace(budget, deadline=share), brief
        )
    start = np.zeros(len(instance)) if start is None else start
    return PlanSearch(instance, deadline, budget.seed).improved(start, moves / _MOVES_PER_CALL)


def polish(instance: Instance, power: Power, moves: int, seed: int, deadline: Deadline) -> Power:
    """Anneal a broadcast that keeps to the limit on transmitters, without ever breaking it."""
    options = view(instance).options
    # Only links that cost something count as transmissions, so all get a token penalty.
    penalty = TUNING.token_penalty * (options.cost(power) or 1.0)
    charged = _with_penalty(reduction(instance), penalty)
    limit = instance.max_transmitters
    found = charged.lift(improve(charged.plain, charged.lower(power), moves, seed, deadline, limit))
    fits = np.count_nonzero(found) <= (limit or math.inf)
    is_better = fits and options.cost(found) < options.cost(power)
    return without_waste(instance, found if is_better else power)


def _few_transmitters(
    instance: Instance, limit: int, budget: Budget, moves: float | None
) -> Power | None:
    """Raise the penalty while there are too many transmitters and lower it otherwise, ever less."""
    reduced, cost_of, deadline = reduction(instance), view(instance).options.cost, budget.deadline
    if moves is None and math.isinf(deadline.remaining):
        moves = TUNING.moves_per_node * len(instance)
    each = None if moves is None else moves / TUNING.penalty_rounds
    polishing = int(each or TUNING.moves_per_node * len(instance) / TUNING.penalty_rounds)
    best, penalty, step = None, 0.0, TUNING.first_penalty_step
    for done in range(TUNING.penalty_rounds):
        if best is None and done == TUNING.penalty_rounds // 2:
            penalty = len(instance) * float(view(reduced.plain).links.cost.max(initial=0.0)) or 1.0
        charged, seed = _with_penalty(reduced, penalty), budget.seed + done
        with deadline.share(deadline.remaining / (TUNING.penalty_rounds + 1 - done)) as share:
            paid = anneal(charged.plain, replace(budget, deadline=share, seed=seed), each)
        if paid is None:
            continue
        power = charged.lift(paid)
        if fits := np.count_nonzero(power) <= limit:
            power = polish(instance, power, polishing, seed, deadline)
            best = power if best is None else min(best, power, key=cost_of)
        if not penalty:
            penalty = (cost_of(power) or 1.0) / limit * TUNING.first_penalty
        else:
            step = step if best is None else step**TUNING.penalty_damping
            penalty = penalty / step if fits else penalty * step
    return best


def _with_penalty(reduced: Reduction, penalty: float) -> Reduction:
    return reduced.costing(view(reduced.plain).links.cost + penalty * (reduced.power > 0))
