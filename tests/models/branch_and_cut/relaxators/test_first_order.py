"""The bound for large instances, on instances small enough to know the truth about."""

from dataclasses import replace

import pytest

import mincast
from mincast.models.branch_and_cut.defaults import switched
from mincast.models.branch_and_cut.relaxators.first_order.rounds import Rounds
from mincast.models.branch_and_cut.relaxators.first_order.tuning import TUNING
from mincast.runtime.deadline import Deadline
from tests.oracles import optimum, optimum_with, random_options, ring, small_instance

EAGER = replace(TUNING, plain_rounds=2, triple_rounds=3)


def best_bound(instance, count, **changes):
    rounds = Rounds(instance, Deadline(), 0, replace(EAGER, **changes))
    return max(rounds.run() for _ in range(count))


@pytest.mark.parametrize("steps", [3, 600])
def test_no_round_passes_the_optimum_however_rough_its_duals(steps):
    close = 0
    for seed in range(60):
        instance = small_instance(seed, size=9, scale=10.0 ** (seed % 25 - 12))
        if (best := optimum(instance)) < float("inf"):
            bound = best_bound(instance, 8, steps=steps)
            assert bound <= best * (1 + 1e-12)
            close += bound > (0.99 if steps > 3 else 0.5) * best
    assert close > 20


@pytest.mark.parametrize("without", ["triples", "third_rows"])
def test_each_kind_of_zero_half_cut_lifts_the_bound_past_the_lp(without):
    lifted = 0
    for seed in range(8):
        instance = ring(seed, 8)
        bound = best_bound(instance, 20, **{without: 0})
        assert bound <= optimum(instance) * (1 + 1e-12)
        lifted += bound > 1.01 * mincast.formulate(instance, "flow").relaxation()
    assert lifted >= 3


def test_a_solve_that_begins_with_it_still_finds_the_optimum():
    for seed in range(40):
        plain = small_instance(seed, size=6)
        options = random_options(plain, seed)
        with switched(off=["dual-ascent-search"], forced=["first-order-bound"]):
            result = mincast.solve(plain.replace(**options), threads=1 + seed % 2)
        assert result.cost == pytest.approx(optimum_with(plain, options), rel=1e-9)


def test_a_large_instance_gets_a_narrow_interval_without_a_tree():
    result = mincast.solve(mincast.generate("uniform", 320), gap=0.2)
    assert result.gap <= 0.2
    assert (result.statistics.subproblems, result.statistics.lp_solver) == (0, None)
