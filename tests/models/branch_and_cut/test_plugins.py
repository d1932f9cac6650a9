"""The contract of every listed plug-in: it keeps the optimum, and it does something."""

import math
import os
from collections import Counter

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut.defaults import ALL, NAMES, choose_plugins, switched
from mincast.models.branch_and_cut.plugins import Requirement
from mincast.network.statistics import FINDINGS, tallies
from mincast.warmstart import portfolio
from tests.models.branch_and_cut.tools import full_power, searched
from tests.oracles import (
    hard_instances,
    one_level_instance,
    optimum,
    optimum_with,
    optimum_with_traffic,
    random_traffic,
    ring,
    small_instance,
)

FOR_BEST_SOURCE = [plugin.name for plugin in ALL.for_best_source]


@pytest.fixture(scope="module")
def cases():
    """Instances, each with a poor solution and with its optimum by brute force."""
    found = [(each, full_power(each), optimum(each)) for each in list(hard_instances())[:50]]
    for seed in range(12):
        plain, options = ring(seed, 6), {"max_transmitters": 2 + seed % 2}
        one_star = full_power(plain) * [1, 0, 0, 0, 0, 0]
        found.append((plain.replace(**options), one_star, optimum_with(plain, options)))
    for seed in range(12):
        plain, options = ring(seed, 5), random_traffic(seed)
        best = optimum_with_traffic(plain, options)
        found.append((plain.replace(**options), full_power(plain), best))
    for seed in range(6):
        plain, options = ring(seed, 5), {"two_way": True}
        best = optimum_with_traffic(plain, options)
        found.append((plain.replace(**options), full_power(plain), best))
    for seed in range(6):
        plain, options = ring(seed, 6), {"max_hops": 2 + seed % 2}
        found.append((plain.replace(**options), full_power(plain), optimum_with(plain, options)))
    return [case for case in found if case[-1] > 0]


@pytest.mark.parametrize("name", [name for name in NAMES if name not in FOR_BEST_SOURCE])
def test_a_plugin_keeps_the_optimum_and_fires(name, cases):
    """It runs with the least that any search needs, so no other plug-in can hide its mistakes.

    Every other case has a ceiling just above the optimum, where pruning and fixing are sharpest.
    """
    is_sparse = name in ("sparse-simplex", "parent-variables", "sparse-strong-branching")
    lp_solver = "sparse-simplex" if is_sparse else "highs" if name == "highs" else "dense-simplex"
    is_called = name in ("near-ties", "pairwise-dominance", "memoization")
    forced = [name, "enumeration"] if is_called else [name]
    needed = {*forced, "most-fractional", lp_solver}
    fired = Counter()
    for number, (instance, start, best) in enumerate(cases):
        ceiling = best * (1 + 1e-7) if number % 2 else math.inf
        with switched(off=set(NAMES) - needed, forced=forced):
            tracker = searched(instance, start=start, ceiling=ceiling)
        assert tracker.result("exact").status == "optimal"
        assert tracker.cost == pytest.approx(best, rel=1e-9)
        assert tracker.lower_bound <= best * (1 + 1e-13)
        table = tracker.final_statistics().to_frame()
        fired.update(table.index[table[list(FINDINGS)].any(axis=1)])
    assert fired[name] >= 5
    assert set(fired) <= needed | {requirement.name for requirement in ALL.requirements}


@pytest.mark.parametrize("name", FOR_BEST_SOURCE)
def test_a_plugin_for_the_best_source_keeps_the_optimum_and_fires(name, monkeypatch):
    """There is no heuristic but the fallback, so the search must find the best source itself."""
    monkeypatch.setattr(portfolio, "warm_start", lambda *_, **__: None)
    monkeypatch.setattr(portfolio, "anneal_briefly", lambda *_: None)
    needed = {name, "most-fractional", *(solver.name for solver in ALL.lp_solvers)}
    fired = 0
    for seed in range(int(os.environ.get("MINCAST_TEST_CASES", "90"))):
        instance = one_level_instance(seed) if seed % 3 else small_instance(seed // 3)
        nodes = np.random.default_rng(seed).permutation(len(instance)).tolist()
        candidates = nodes[: -2 if seed % 4 == 0 and len(nodes) > 2 else None]
        best = min(optimum(instance.replace(source=node)) for node in candidates)
        with switched(off=set(NAMES) - needed):
            result = mincast.best_source(instance, candidates)
        assert result.status == ("optimal" if best < math.inf else "infeasible"), seed
        assert result.cost == pytest.approx(best, rel=1e-9, abs=0), seed
        assert result.lower_bound <= best * (1 + 1e-13), seed
        assert result.instance.source in candidates
        fired += any(
            tally.plugin == name and (tally.fixings or tally.solutions)
            for tally in tallies(result.statistics)
        )
    assert fired >= 5


def names(plugins):
    return {plugin.name for listed in plugins.by_slot().values() for plugin in listed}


class Unknown(Requirement):
    name = "unknown"

    def check(self, instance, power):
        return True


def test_a_requirement_that_guarantees_nothing_switches_every_reduction_off():
    instance = mincast.generate("uniform", 5)
    before = names(choose_plugins(instance, warm_start=True))
    after = names(choose_plugins(instance, Unknown(), warm_start=True))
    assert before - after == {
        *("dominance", "path-bound", "rounding", "background-annealing", "dual-ascent-search"),
        *("parent-enumeration", "set-cover-search", "enumeration"),
        *("near-ties", "pairwise-dominance", "memoization"),
        *("first-order-bound", "line-graph", "sender-as-source", "virtual-root"),
        *("row-weighting", "without-hop-limit", "without-transmitter-limit", "whole-costs"),
    }


def test_forcing_does_not_override_what_a_plugin_needs():
    with switched(forced=["dominance"]):
        assert "dominance" not in names(choose_plugins(mincast.generate("uniform", 5), Unknown()))


def test_an_unknown_name_is_refused():
    with pytest.raises(ValueError, match="no plug-in gomory"), switched(off=["gomory"]):
        pass
