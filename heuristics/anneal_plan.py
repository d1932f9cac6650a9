"""Simulated annealing of a plan under any traffic, two-way links and failures."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..network.arrays import Ints, Power
from ..network.conditions import link_count
from ..network.instance import Instance, view
from ..network.verify import hops_of
from ..runtime.deadline import Deadline
from .anneal.work import Work
from .connectivity.moves import run_moves
from .connectivity.repair import repair_all
from .connectivity.state import new_plan, set_powers
from .connectivity.trim import trim_all
from .connectivity.tuning import TUNING
from .heuristic import Budget
from .mst import spanning_tree
from .under_traffic import BEST_FIRST

_CONSTRUCTED: WeakKeyDictionary[Instance, Power] = WeakKeyDictionary()
_REPAIR_ORDERS: WeakKeyDictionary[Instance, Ints] = WeakKeyDictionary()


class _Candidate(NamedTuple):
    """Valid powers but for the `surplus` of transmitters. Candidates rank by their first fields."""

    surplus: int
    cost: float
    power: Power


def improve_plan(
    instance: Instance, power: Power, moves: int, seed: int, deadline: Deadline
) -> Power | None:
    """Repair any non-negative powers, trim them, and anneal for the work of `moves` average moves.

    A valid plan never comes back dearer. It gives None if it is stopped before it has a plan, if
    the instance is infeasible, or if it cannot meet a limit on transmitters.
    """
    annealer = _Annealer(instance, seed, deadline)
    found = annealer.run(power, moves * TUNING.steps_per_move, TUNING.warm)
    return None if found is None or found.surplus else found.power


def anneal_plan(instance: Instance, budget: Budget, moves: float | None = None) -> Power | None:
    """Anneal several starts briefly, then ever fewer of the best for ever longer.

    The work is as in `anneal`, and None is as in `improve_plan`. The result is minimal, unless the
    deadline cuts the last trimming short.
    """
    if moves is None:
        is_timed = math.isfinite(budget.deadline.remaining)
        moves = math.inf if is_timed else TUNING.moves_per_node * len(instance)
    annealer = _Annealer(instance, budget.seed, budget.deadline)
    starts = _starts(instance, budget)
    if (best := annealer.run(next(starts), 0, 0.0)) is None:
        return None
    if instance in _CONSTRUCTED and any(x.guarantee(instance) == 1 for x in BEST_FIRST):
        return best.power
    work = Work(annealer.plan.now, budget.deadline, moves * TUNING.steps_per_move)
    rounds = _rounds(instance, work.left())
    entrants = [best.power, *itertools.islice(starts, TUNING.cull**rounds - 1)]
    for rounds_left in range(rounds, 0, -1):
        pool = []
        for place, power in enumerate(entrants):
            if budget.deadline.expired or _rank(best) == (0, 0.0):
                break
            steps = work.left() / (len(entrants) * (rounds_left + TUNING.last_rounds) - place)
            if found := annealer.run(power, steps, TUNING.hot):
                pool.append(found)
        pool.sort(key=_rank)
        best = min([best, *pool], key=_rank)
        entrants = [each.power for each in pool[: len(entrants) // TUNING.cull]]
    while _rank(best) > (0, 0.0) and (steps := work.left()) > 0:
        best = min(best, annealer.run(best.power, steps, TUNING.warm) or best, key=_rank)
        if math.isfinite(moves):
            break
    return None if best.surplus else best.power


def plan_seconds(instance: Instance) -> float:
    """A forecast for `anneal_plan` without a time limit."""
    return TUNING.moves_per_node * len(instance) * TUNING.seconds_per_move + 1e-7 * link_count(
        instance
    )


def _rank(candidate: _Candidate) -> tuple[int, float]:
    return candidate.surplus, candidate.cost


def _rounds(instance: Instance, steps: float) -> int:
    """How many rounds a tournament has, if no run is to be too short.

    Where every node must send, starts differ in many small ways, which only a long run evens out.
    """
    size = len(instance)
    moves = float(TUNING.least_moves * size)
    if instance.two_way or instance.traffic != "down":
        moves *= max(1.0, size / TUNING.small_size) ** 2
    most_runs = min(TUNING.most_runs, TUNING.most_powers // size)
    runs = steps / (moves * TUNING.steps_per_move)
    rounds = 0
    while TUNING.cull ** (rounds + 1) <= min(most_runs, runs / (rounds + 1 + TUNING.last_rounds)):
        rounds += 1
    return rounds


def _starts(instance: Instance, budget: Budget) -> Iterator[Power]:
    """A construction; then in turn that and silence, each with a few random discs.

    Small moves would never find a large disc. It pays only where the nodes in it need not answer.
    """
    links, size = view(instance).links, len(instance)
    random = np.random.default_rng(budget.seed)
    constructed = _construction(instance, budget)
    yield constructed
    for base in itertools.cycle((np.zeros(size), constructed)):
        power = base.copy()
        centres = random.integers(size, size=random.integers(TUNING.most_discs)).tolist()
        if instance.traffic == "down":
            centres.append(random.choice(instance.sources))
        for node in [] if instance.two_way else centres:
            costs = links.cost[links.start[node] : links.start[node + 1]]
            power[node] = random.choice(costs) if len(costs) else 0.0
        yield power


def _construction(instance: Instance, budget: Budget) -> Power:
    """The plan of the best construction that applies, or else silence."""
    if instance not in _CONSTRUCTED:
        best = next((x for x in BEST_FIRST if not x.refusal(instance)), None)
        if best is None or (power := best.run(instance, budget)) is None:
            return np.zeros(len(instance))
        _CONSTRUCTED[instance] = power
    return _CONSTRUCTED[instance]


def _repair_order(instance: Instance) -> Ints:
    """The terminals by depth in a spanning tree, so that each is close to an earlier one."""
    if instance not in _REPAIR_ORDERS:
        parent = spanning_tree(instance).parent
        parent[instance.source] = instance.source
        order = np.argsort(hops_of(parent), kind="stable")
        _REPAIR_ORDERS[instance] = order[view(instance).is_terminal[order]]
    return _REPAIR_ORDERS[instance]


class _Annealer:
    """One plan, and the calls into its compiled code."""

    def __init__(self, instance: Instance, seed: int, deadline: Deadline) -> None:
        self.plan = new_plan(instance, seed)
        self._instance = instance
        self._deadline = deadline
        self._stop = deadline.flag

    def run(self, power: Power, steps: float, hot: float) -> _Candidate | None:
        """The best plan of one run from any powers, trimmed; None if it finds no valid one."""
        now, node = self.plan.now, self.plan.node
        if not self._load(np.array(power, np.float64)):
            return None
        now["best_cost"] = np.inf
        if steps > 0 and now["cost"] + self._surplus() > 0:
            self._cool(steps, hot)
            if now["best_cost"] < np.inf:
                set_powers(self.plan, np.array(node["best_power"]))
            trim_all(self.plan, np.argsort(-node["paid"], kind="stable"), self._stop)
        power = np.array(node["power"])
        return _Candidate(self._surplus(), view(self._instance).options.cost(power), power)

    def _load(self, power: Power) -> bool:
        """Repair the powers, and trim first the nodes that the repair raised most."""
        plan, node = self.plan, self.plan.node
        set_powers(plan, power)
        paid = np.array(node["paid"])
        plan.now["budget"] = np.inf
        if not repair_all(plan, _repair_order(self._instance), self._stop):
            return False
        trim_all(plan, np.lexsort((paid, paid - node["paid"])), self._stop)
        return True

    def _cool(self, steps: float, hot: float) -> None:
        plan, now = self.plan, self.plan.now
        cost = view(self._instance).options.cost(plan.node["power"])
        now["usual_cost"] = cost / now["transmitters"] or 1.0
        work = Work(now, self._deadline, steps)  # it measures the speed, so as to end cold in time
        for stage, temperature in enumerate(np.geomspace(hot, TUNING.cold, TUNING.stages)):
            last_step = int(now["work"] + work.left() / (TUNING.stages - stage))
            self._adapt_penalty()
            run_moves(plan, TUNING.mix, last_step, temperature, self._stop)

    def _adapt_penalty(self) -> None:
        """Raise the penalty for a transmitter while there are too many, and lower it otherwise."""
        now = self.plan.now
        if not self._surplus():
            now["penalty"] /= TUNING.penalty_step
        else:
            step = TUNING.penalty_step if now["best_cost"] < np.inf else TUNING.first_penalty_step
            highest = TUNING.highest_penalty * now["usual_cost"]
            now["penalty"] = np.clip(now["penalty"] * step, now["usual_cost"] / 4, highest)
        set_powers(self.plan, np.array(self.plan.node["power"]))

    def _surplus(self) -> int:
        return max(0, int(self.plan.now["transmitters"] - self.plan.now["most_transmitters"]))
