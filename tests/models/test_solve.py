import math
import os
import signal

import numpy as np
import pytest

import mincast
from benchmarks.constructions import set_cover, steiner_tree
from tests.oracles import KINDS, csplib, optimum, small_instance


def assert_proved(result, expected):
    assert result.status == "optimal"
    assert result.cost == pytest.approx(expected, rel=1e-9, abs=0)
    assert expected * (1 - 1e-9) <= result.lower_bound <= expected * (1 + 1e-13)
    assert mincast.verify(result.instance, result.power).valid


@pytest.mark.parametrize("warm_start", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_brute_force(kind, warm_start):
    for seed in range(50):
        instance = small_instance(seed, kind)
        result, expected = mincast.solve(instance, warm_start=warm_start), optimum(instance)
        if math.isinf(expected):
            assert result.status == "infeasible"
        else:
            assert_proved(result, expected)
            assert all(step.lower_bound <= expected * (1 + 1e-13) for step in result.history)


def test_proves_the_csplib_optima(data):
    for instance, published in csplib(data):
        assert_proved(mincast.solve(instance), published)


@pytest.mark.parametrize(
    ("name", "options", "known"),
    [
        ("intel/mote_locs.txt", {"kappa": 3}, 2452.4600246969),
        ("intel/mote_locs.txt", {"kappa": 4}, 11406.625),
        ("athanor/meb-inst-20-01.dzn", {}, 160),
        ("athanor/meb-200-50-200-3,6-3.dzn", {}, 581),
        ("athanor/meb-200-50-200-3,6-4.dzn", {}, 343),
        ("athanor/inst-5-1-306660713.dzn", {}, 14),
        ("athanor/inst-97-1-306660713.dzn", {}, 20),
        ("athanor/inst-155-1-306660713.dzn", {}, 10),
    ],
)
def test_proves_optima_known_from_other_solvers(data, name, options, known):
    assert_proved(mincast.solve(mincast.read(data / name, **options)), known)


@pytest.mark.parametrize(
    ("name", "published"), [("scp41.txt", 429), ("scp46.txt", 560), ("data.9", 5), ("data.15", 9)]
)
def test_proves_published_set_covers(data, name, published):
    instance = set_cover(data / "setcover" / name)
    assert_proved(mincast.solve(instance, warm_start=False), published)


@pytest.mark.parametrize(("name", "published"), [("b01", 82), ("b14", 235), ("b17", 131)])
def test_proves_published_steiner_trees(data, name, published):
    instance = steiner_tree(data / "steinlib" / f"{name}.stp")
    assert_proved(mincast.solve(instance, warm_start=False), published)


@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (mincast.Instance.from_points([[0, 0]]), 0),
        (mincast.Instance.from_points([[0, 0], [3, 4]]), 25),
        (mincast.Instance.from_points([[1, 1]] * 5), 0),
        (mincast.Instance.from_points([[0], [0], [2], [2], [4]]), 8),
        (mincast.Instance.from_points([[0], [1], [5]], targets=[]), 0),
        (mincast.Instance.from_matrix(np.full((9, 9), 7.0)), 7),
        (mincast.Instance.from_matrix(np.zeros((9, 9))), 0),
    ],
)
@pytest.mark.parametrize("warm_start", [True, False])
def test_degenerate_instances(instance, expected, warm_start):
    assert_proved(mincast.solve(instance, warm_start=warm_start), expected)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
@pytest.mark.parametrize("whole", [False, True])
def test_scaling_changes_only_the_units(factor, whole):
    costs = mincast.generate("uniform", 28, seed=3).to_matrix()
    costs = np.ceil(costs * 200) if whole else costs
    plain = mincast.solve(mincast.Instance.from_matrix(costs))
    scaled = mincast.solve(mincast.Instance.from_matrix(costs * factor))
    assert plain.status == scaled.status == "optimal"
    np.testing.assert_allclose(scaled.power, plain.power * factor, rtol=1e-12)


def test_the_same_seed_gives_the_same_result():
    instance = mincast.generate("grid", 25)
    first, second = (mincast.solve(instance, seed=5, warm_start=False) for _ in range(2))
    assert first.power.tolist() == second.power.tolist()
    assert first.lower_bound == second.lower_bound


def test_unreachable_targets_are_named():
    instance = mincast.Instance.from_points([[0], [1], [5], [6]], labels="abcd", max_power=4)
    result = mincast.solve(instance)
    assert (result.status, result.unreached) == ("infeasible", ("c", "d"))


@pytest.mark.parametrize("seconds", [0, 0.5])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_time_limit_leaves_a_broadcast_that_is_not_called_optimal(seconds, threads):
    instance = mincast.generate("uniform", 150, seed=1)
    result = mincast.solve(instance, time_limit=seconds, threads=threads)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < result.cost == mincast.verify(instance, result.power).cost


def test_ctrl_c_leaves_a_broadcast():
    pressed = []

    def press_once(_):
        if not pressed:
            pressed.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    result = mincast.solve(mincast.generate("uniform", 150, seed=1), progress=press_once)
    assert (result.status, result.interrupted) == ("feasible", True)


def test_a_wide_gap_stops_early_and_is_not_optimal():
    instance = mincast.generate("uniform", 40, seed=1)
    early, full = mincast.solve(instance, gap=0.3), mincast.solve(instance)
    assert early.status == "feasible"
    assert early.gap <= 0.3
    assert early.statistics.cuts < full.statistics.cuts / 2  # it ends within the root
    assert early.lower_bound < full.cost <= early.cost


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "time_limit"),
        ({"gap": math.nan}, "gap"),
        ({"threads": 0}, "threads"),
        ({"seed": 1.5}, "seed"),
        ({"backend": "gurobi"}, "unknown back end"),
        ({"backend": "native", "formulation": "flow"}, "native"),
        ({"formulation": "spiral"}, "spiral"),
        ({"warm_start": "magic"}, "magic"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(mincast.InputError, match=message):
        mincast.solve(mincast.generate("uniform", 5), **options)


def test_too_many_positions_are_refused():
    with pytest.raises(mincast.InputError, match="20,000"):
        mincast.solve(mincast.generate("uniform", 20_001))


@pytest.mark.parametrize("short", [0, 6e-7, 1e-9, 1e-3])
def test_distances_near_the_antipode_are_exact(short):
    points = [(0, -108.63), (0, -18.63), (0, 71.37 - short)]
    result = mincast.solve(mincast.Instance.from_points(points, kappa=1, geographic=True))
    along_the_equator = math.radians(180 - short) * 6_371_008.8
    assert (result.status, result.cost) == ("optimal", pytest.approx(along_the_equator, rel=1e-13))


@pytest.mark.parametrize("exponent", [-1074, -1065, -1030, -1000])
def test_the_tiniest_costs_give_the_scaled_optimum(exponent):
    for seed in range(10):
        costs = np.random.default_rng(seed).integers(1, 30, (9, 9)).astype(float)
        result = mincast.solve(mincast.Instance.from_matrix(np.ldexp(costs, exponent)))
        best = math.ldexp(optimum(mincast.Instance.from_matrix(costs)), exponent)
        assert (result.status, result.cost) == ("optimal", best)


def test_the_statistics_say_what_ran():
    searched = mincast.solve(mincast.generate("uniform", 40, seed=1))
    statistics = searched.statistics
    assert (statistics.engine, statistics.lp_solver) == ("branch-and-cut", "dual simplex")
    assert min(statistics.subproblems, statistics.cuts) >= 1
    assert searched.cost / 2 < statistics.root_bound <= searched.lower_bound
    assert list(statistics.seconds)[:3] == ["bounds", "warm_start", "root"]
    assert sum(statistics.seconds.values()) <= searched.runtime + 0.01
    chain = mincast.solve(mincast.Instance.from_points([0, 1, 3])).statistics
    assert (chain.engine, chain.lp_solver, chain.subproblems) == ("dual ascent", None, 1)
    assert chain.root_bound == 5
    trivial = mincast.solve(mincast.Instance.from_points([0])).statistics
    assert (trivial.engine, trivial.lp_solver, trivial.subproblems) == ("heuristics", None, 0)


def test_the_root_bound_is_the_lps_own_even_if_an_earlier_bound_is_higher(monkeypatch):
    instance = mincast.generate("uniform", 60, seed=10)
    earlier = 0.999 * mincast.solve(instance).cost
    monkeypatch.setattr(
        "mincast.models.branch_and_cut.relaxators.bounds.quick_bound", lambda _: earlier
    )
    statistics = mincast.solve(instance).statistics
    assert statistics.subproblems > 1
    assert 0.8 * earlier < statistics.root_bound < earlier
