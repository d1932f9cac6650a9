import time

import pytest

import mincast
from mincast.network.statistics import Profile


def test_the_table_adds_up_to_the_totals():
    result = mincast.solve(mincast.generate("uniform", 70, seed=1))
    table = result.statistics.to_frame()
    assert table.cuts.sum() == result.statistics.cuts
    assert 2 * table.branchings.sum() + 1 == result.statistics.subproblems > 1
    assert 0 < table.seconds.sum() <= result.runtime
    assert table.kind["zero-half"] == "separator"


def test_a_result_without_plugins_has_the_columns_and_no_rows():
    table = mincast.approximate(mincast.generate("uniform", 5), "bip").statistics.to_frame()
    assert table.empty
    assert {"kind", "calls", "seconds", "cuts"} <= set(table.columns)


def test_a_plugin_is_not_charged_for_those_that_it_calls(monkeypatch):
    clock = iter([0.0, 1.0, 11.0, 13.0])
    monkeypatch.setattr(time, "perf_counter", lambda: next(clock, 13.0))
    profile = Profile()
    with profile.call("outer", "relaxator"), profile.call("inner", "heuristic"):
        profile.current.solutions += 1
    outer, inner = profile.totals()
    assert (outer.seconds, inner.seconds) == pytest.approx((3, 10))
    assert (outer.solutions, inner.solutions) == (0, 1)
