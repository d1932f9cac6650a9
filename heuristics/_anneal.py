"""Simulated annealing on the vector of powers."""

import math
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mincast.heuristics._anneal_moves import Mix, cool, load
from mincast.heuristics._anneal_starts import pack_discs, share_out
from mincast.heuristics._anneal_state import new_search
from mincast.heuristics._heuristic import Budget, Heuristic
from mincast.heuristics._paths import paths_from
from mincast.network._arrays import Floats, Power
from mincast.network._deadline import Deadline
from mincast.network._instance import Instance


@dataclass(frozen=True)
class Tuning:
    grow: float = 0.35
    shift: float = 0.2
    cascade: float = 0.5
    jump: float = 24.0
    slack: float = 0.5
    breadth: int = 40
    all_links_up_to: int = 128
    hot: float = 0.5
    warm: float = 0.3
    cold: float = 0.1
    steps_per_move: int = 200
    steps_per_second: float = 1.5e8
    trial_moves: float = 4
    centres: float = 1.0
    markup_low: float = 0.8
    markup_high: float = 1.6
    cull: int = 3


TUNING = Tuning()


class _Candidate(NamedTuple):
    weight: float
    power: Power


_DISTANCES: WeakKeyDictionary[Instance, Floats] = WeakKeyDictionary()


def source_distances(instance: Instance) -> Floats:
    if instance not in _DISTANCES:
        _DISTANCES[instance] = paths_from(instance._links, instance.source).distance
    return _DISTANCES[instance]


class _Annealer:
    def __init__(self, instance: Instance, seed: int, deadline: Deadline) -> None:
        self.instance, self.stop, size = instance, deadline.flag, len(instance)
        self.distance = source_distances(instance)
        self.farthest = float(self.distance[instance.targets].max(initial=0.0))
        self.scale = math.pi * 2**30 / max(self.farthest, 1e-290)
        self.search = new_search(instance, self.scale, seed)
        t = TUNING
        breadth = size if size <= t.all_links_up_to else t.breadth
        self.mix = Mix(
            t.grow, t.shift, t.cascade, t.jump, t.slack, breadth, not instance.is_broadcast
        )

    def run(self, power: Power, work: float, hot: float, cold: float) -> _Candidate | None:
        search = self.search
        if not load(search, power, self.mix.breadth, self.stop):
            return None
        unit = max(float(search.now["cost"]), 1.0) / max(len(self.instance.targets), 1)
        best = np.empty(len(power))
        cool(search, self.mix, int(work), hot * unit, cold * unit, best, self.stop)
        return _Candidate(float(search.now["best_cost"]), best)


def improve(instance: Instance, power: Power, moves: int, seed: int, deadline: Deadline) -> Power:
    """Repair any non-negative powers, lower them, and anneal gently for about `moves` moves."""
    annealer = _Annealer(instance, seed, deadline)
    power = np.array(power, dtype=np.float64)
    found = annealer.run(power, moves * TUNING.steps_per_move, TUNING.warm, TUNING.cold)
    annealer.stop = Deadline().flag
    found = annealer.run(power if found is None else found.power, 0, 1, 1)
    assert found is not None
    return found.power


def anneal(instance: Instance, budget: Budget, moves: float) -> Power | None:
    seed, deadline = budget.seed, budget.deadline
    t, size = TUNING, len(instance)
    annealer = _Annealer(instance, seed, deadline)
    random = np.random.default_rng(seed)
    best = annealer.run(np.zeros(size), 0, 1, 1)
    if best is None:
        return None
    price = np.empty(size)
    share_out(annealer.search, price)
    toll = np.minimum(annealer.distance, annealer.farthest * size) * annealer.scale
    work = moves * t.steps_per_move
    trial = t.trial_moves * size * t.steps_per_move
    rounds = 1
    while t.cull**rounds * trial * (rounds + 1) < work:
        rounds += 1
    count = max(1, int(work / rounds / trial))
    pool = []
    for _ in range(count):
        power = np.zeros(size)
        markup = random.uniform(t.markup_low, t.markup_high)
        centres = 1 + int(t.centres * math.sqrt(size) * 2 * random.random())
        pack_discs(annealer.search, price * markup, toll * random.random(), centres, size, power)
        pool.append(annealer.run(power, work / rounds / count, t.warm, t.cold))
    for _ in range(rounds - 1):
        distinct = {c.weight: c for c in pool if c is not None}
        count = max(1, count // t.cull)
        kept = [distinct[w] for w in sorted(distinct)[:count]]
        pool = [annealer.run(c.power, work / rounds / len(kept), t.hot, t.cold) for c in kept]
    best = min([best, *filter(None, pool)], key=lambda c: c.weight)
    return improve(instance, best.power, 0, seed, deadline)


def _run(instance: Instance, budget: Budget) -> Power | None:
    return anneal(instance, budget, 1000 * len(instance))


ANNEAL = Heuristic("anneal", _run, lambda instance: 1.5e-3 * len(instance))
