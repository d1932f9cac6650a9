"""The search on dual ascent, and each of its steps, against brute force."""

import itertools
import math
import threading

import numpy as np
import pytest

import mincast
from mincast.graphs.dijkstra import new_paths
from mincast.models.branch_and_cut.relaxators.dual_ascent.bounding import ascent
from mincast.models.branch_and_cut.relaxators.dual_ascent.plugin import DualAscentSearch
from mincast.models.branch_and_cut.relaxators.dual_ascent.residual import Residual, last_within
from mincast.network.instance import view
from mincast.network.reduction import plain_instance
from mincast.runtime.deadline import Deadline
from tests.models.branch_and_cut.tools import new_context
from tests.oracles import (
    KINDS,
    hard_instances,
    optimum,
    optimum_with,
    random_options,
    small_instance,
)

ENDLESS = 10**9


def with_relays(seed):
    """A Steiner tree problem: each direction of an edge is a node that only its tail informs."""
    random = np.random.default_rng(seed)
    edges = [(v, random.integers(v)) for v in range(1, 5)] + [(0, 4), (1, 3)]
    costs, relays = np.full((5 + 2 * len(edges),) * 2, np.inf), itertools.count(5)
    for edge, weight in zip(edges, random.integers(1, 9, len(edges)), strict=True):
        for (tail, head), relay in zip((edge, edge[::-1]), relays, strict=False):
            costs[tail, relay], costs[relay, head] = 0, weight
    return mincast.Instance.from_matrix(costs, targets=[2, 3, 4])


@pytest.fixture(scope="module")
def solved():
    instances = [small_instance(*case) for case in itertools.product(range(25), KINDS)]
    instances += [*itertools.islice(hard_instances(), 40), *map(with_relays, range(10))]
    pairs = [(instance, optimum(instance)) for instance in instances]
    return [(instance, best) for instance, best in pairs if best < math.inf]


def whole(instance):
    links, is_target = view(instance).links, view(instance).is_target.copy()
    return Residual(links, links.cost.copy(), instance.source, is_target, 0.0)


def optimum_of(residual):
    return residual.spent + optimum(
        plain_instance(residual.links, residual.is_target.copy(), residual.source)
    )


def bounded(instance):
    random, stop = np.random.default_rng(0), Deadline().flag
    return ascent(whole(instance), new_paths(len(instance)), random, stop)


def searched(instance, effort):
    search = DualAscentSearch(new_context(instance))
    search.max_effort = effort
    search.relax()
    return search.context.tracker.result("exact")


def test_given_time_it_proves_the_optimum(solved):
    results = [searched(instance, ENDLESS) for instance, _ in solved]
    assert {result.status for result in results} == {"optimal"}
    assert [result.cost for result in results] == pytest.approx([x for _, x in solved], 1e-9, 0)
    assert sum(result.statistics.subproblems > 3 for result in results) >= 20


@pytest.mark.parametrize("effort", [0, 500, 1500])
def test_the_bound_is_true_wherever_it_gives_up(solved, effort):
    results = [(searched(instance, effort), best) for instance, best in solved]
    assert all(result.lower_bound <= best * (1 + 1e-12) for result, best in results)
    assert sum(result.status == "feasible" for result, _ in results) >= 5


def test_it_keeps_to_the_options():
    proved = 0
    for seed in range(150):
        plain = small_instance(seed, size=5, scale=1)
        options = random_options(plain, seed)
        options.pop("max_transmitters", None)
        if (best := optimum_with(plain, options)) < math.inf:
            result, proved = searched(plain.replace(**options), ENDLESS), proved + 1
            assert (result.status, result.cost) == ("optimal", pytest.approx(best, rel=1e-9))
    assert proved > 80


def test_an_incumbent_that_is_barely_dearer_rules_out_no_optimum(solved):
    dropped = 0
    for instance, best in solved:
        found, residual = bounded(instance), whole(instance)
        rest = residual.up_to(last_within(residual.links, found.through, best * (1 + 1e-12)))
        dropped += len(residual.power) - len(rest.power)
        assert found.bound <= best
        assert optimum_of(rest) == pytest.approx(best, rel=1e-11, abs=0)
    assert dropped > 3000


def test_one_part_of_a_split_holds_the_optimum_and_none_is_cheaper(solved):
    winners = []
    for seed, (instance, best) in enumerate(solved):
        residual, node = whole(instance), seed % len(instance)
        row = residual.links.cost[residual.links.start[node] : residual.links.start[node + 1]]
        if row.any():
            costs = [optimum_of(part) for part in residual.split(node, row[row > 0][0])]
            winners.append(np.argmin(costs))
            assert min(costs) == pytest.approx(best, rel=1e-11, abs=0)
    assert min(np.bincount(winners)) > 30


def test_a_relay_that_only_the_cut_can_inform_is_not_charged():
    for instance in map(with_relays, range(10)):
        assert bounded(instance).bound == pytest.approx(optimum(instance))


def test_there_is_an_answer_if_time_runs_out_while_it_is_compiled(monkeypatch):
    done = threading.Event()
    monkeypatch.setattr(DualAscentSearch, "relax", lambda *_: done.wait(60))
    try:
        result = mincast.solve(mincast.generate("uniform", 30), time_limit=0.05)
    finally:
        done.set()
    assert (result.status, result.statistics.engine) == ("feasible", "heuristics")
    assert 0 < result.lower_bound < result.cost
