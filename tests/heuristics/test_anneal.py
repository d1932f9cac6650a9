import math

import numpy as np
import pytest

import mincast
from mincast.heuristics._anneal import ANNEAL, improve
from mincast.heuristics._heuristic import Budget
from mincast.network._deadline import Deadline
from tests import oracles


def feasible_instances(count):
    for seed in range(count):
        instance = oracles.small_instance(seed)
        if (optimum := oracles.optimum(instance)) < math.inf:
            yield seed, instance, optimum


def assert_minimal(instance, power):
    assert mincast.verify(instance, power).valid
    costs = instance.to_matrix()
    for node in np.flatnonzero(power):
        assert power[node] in costs[node]
        lowered = power.copy()
        lowered[node] = costs[node][costs[node] < power[node] * (1 - 1e-11)].max()
        assert not mincast.verify(instance, lowered).valid


def test_anneal_finds_the_optimum_of_small_instances_of_every_kind():
    for seed, instance, optimum in feasible_instances(360):
        power = ANNEAL.run(instance, Budget(seed=seed))
        assert_minimal(instance, power)
        assert power.sum() == pytest.approx(optimum, rel=1e-8, abs=0), seed


@pytest.mark.parametrize("moves", [0, 30])
def test_improve_turns_any_powers_into_a_minimal_broadcast(moves):
    for seed, instance, optimum in feasible_instances(360):
        random = np.random.default_rng(seed)
        start = random.choice([0, 0, 0.1, 0.5, 1, 1e30], len(instance)) * optimum
        assert_minimal(instance, improve(instance, start, moves, seed, Deadline()))
