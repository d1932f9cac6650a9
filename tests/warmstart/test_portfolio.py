import math
import time

import numpy as np
import pytest

import mincast
from mincast.heuristics.heuristic import Heuristic
from mincast.heuristics.table import HEURISTICS
from mincast.network.tracker import Tracker
from mincast.runtime.deadline import Deadline
from mincast.warmstart import portfolio
from mincast.warmstart.portfolio import check_choice, warm_start
from tests import oracles

LINE = mincast.Instance.from_points([0, 1, 2, 3], labels="abcd")


def started(instance, choice, seconds=None, seed=0):
    check_choice(instance, choice)
    tracker = Tracker(instance)
    warm_start(tracker, choice, Deadline(seconds), seed)
    return tracker


def test_the_portfolio_finds_the_optimum_of_nearly_all_small_instances():
    ratios = []
    for seed in range(90):
        instance = oracles.small_instance(seed)
        if 0 < (optimum := oracles.optimum(instance)) < math.inf:
            ratios.append(started(instance, True).cost / optimum)
    assert np.mean(np.isclose(ratios, 1)) > 0.95


def test_a_long_link_to_a_remote_source_does_not_blur_the_rest():
    """The source can only afford its nearest node, so the rest is a broadcast from there."""
    excess = []
    for seed in range(6):
        points = np.random.default_rng(seed).random((41, 2))
        points[0] += 400
        distance = ((points[1:] - points[0]) ** 2).sum(axis=1)
        rest = mincast.solve(mincast.Instance.from_points(points[1:], source=distance.argmin()))
        cost = started(mincast.Instance.from_points(points), True).cost
        excess.append((cost - distance.min()) / rest.cost - 1)
    assert np.mean(excess) < 0.02


def test_a_generous_time_limit_changes_nothing():
    instance = mincast.generate("uniform", 45, seed=2)
    assert np.array_equal(started(instance, True).power, started(instance, True, 600).power)


@pytest.mark.parametrize("choice", [False, None])
def test_no_choice_offers_nothing(choice):
    assert started(LINE, choice).power is None


@pytest.mark.parametrize("choice", [True, "bip-p", "anneal"])
def test_there_is_a_broadcast_even_without_time(choice):
    assert mincast.verify(LINE, started(LINE, choice, 0).power).valid


def test_a_name_runs_that_algorithm_alone():
    tracker = started(mincast.generate("mst-worst", 13), "MST")
    assert (tracker.found_by, round(tracker.cost)) == ("mst", 6)


def test_a_new_row_of_the_table_is_run_unless_it_refuses_or_is_too_slow(monkeypatch):
    ran = []

    def add(name, seconds, refusal):
        row = Heuristic(name, lambda *_: ran.append(name), lambda _: seconds, lambda _: refusal)
        monkeypatch.setitem(HEURISTICS, name, row)

    add("new", 0, None)
    add("choosy", 0, "it does not like lines")
    add("slow", 3600, None)
    started(LINE, True)
    assert ran == ["new"]


def test_a_heuristic_gets_only_a_share_of_the_limit_and_compiling_does_not_count(monkeypatch):
    compiling, allowed = [0.0], []

    def run(instance, budget):
        allowed.append(budget.deadline.remaining)
        if len(allowed) == 1:
            budget.deadline.stop()
            time.sleep(0.01)
            compiling[0] += 0.01

    monkeypatch.setattr(portfolio, "compile_seconds", lambda: compiling[0])
    monkeypatch.setattr(portfolio, "HEURISTICS", {"cold": Heuristic("cold", run, lambda _: 1)})
    started(LINE, True, 1000)
    assert allowed == pytest.approx([100, 100], abs=5)


@pytest.mark.parametrize(
    "given", [[4.5, 0.5, 1 - 1e-13, 0], np.array([4, 0, 1, 0]), {"a": 8, "c": 1}]
)
def test_given_powers_are_snapped_to_link_costs(given):
    assert started(LINE, given).power.tolist() == [4, 0, 1, 0]


def test_a_result_is_matched_by_label():
    mirrored = mincast.Instance.from_points([3, 2, 1, 0], source="a", labels="dcba")
    assert started(LINE, mincast.approximate(mirrored, "mst")).power.tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("instance", "choice", "message"),
    [
        (LINE, "best", "'best' is unknown"),
        (LINE, [1, 1, 0, 0], "warm_start: the broadcast is invalid; not reached: d"),
        (LINE, [9, 0], r"warm_start: power has shape \(2,\)"),
        (LINE, [9, -1, 0, 0], 'warm_start: node "b": the power is -1'),
        (LINE, {"z": 9}, 'warm_start: unknown node "z"'),
        (LINE, 1, "warm_start is 1, but must be True, False"),
        (mincast.Instance.from_points([0, 1], max_power=2), [3, 0], "power not allowed: 0"),
    ],
)
def test_a_bad_choice_is_refused_with_the_reason(instance, choice, message):
    with pytest.raises(mincast.InputError, match=message):
        check_choice(instance, choice)
