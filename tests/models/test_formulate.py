"""Models that users extend, held to a brute force that knows their constraints."""

import math
import threading

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import mincast
from mincast.models.backends import run
from tests.models.pairings import (
    BACKENDS,
    BY_NAME,
    FORMULATIONS,
    PAIRINGS,
    broadcasts,
    each,
    optimise,
    require,
    variable,
)
from tests.oracles import optimum, small_instance

LINE = mincast.Instance.from_points([[0], [1], [2], [4]], labels="abcd")
"""The optimum is 1 + 1 + 4; with a alone it is 16, and with a and c it is 4 + 4."""
CONTINUOUS = [pairing for pairing in PAIRINGS if pairing["solver"] != "cp-sat"]


def cases(pairing, count):
    """Small feasible instances with all their broadcasts, different for each pairing."""
    first = 100 * (PAIRINGS + BY_NAME).index(pairing)
    for seed in range(first, first + count):
        instance = small_instance(seed, size=5)
        if len(valid := broadcasts(instance)):
            yield instance, valid, mincast.formulate(instance, **pairing)


def assert_best_of(result, allowed):
    if not len(allowed):
        assert (result.status, result.cost, result.unreached) == ("infeasible", math.inf, ())
        return
    best = allowed.sum(axis=1).min()
    assert result.status == "optimal"
    assert (allowed == result.power).all(axis=1).any()
    assert result.cost == pytest.approx(best, rel=1e-9, abs=0)
    assert result.lower_bound <= best * (1 + 1e-14)


@each(PAIRINGS + BY_NAME[:1])
def test_a_cap_just_below_the_best_power_of_a_node(pairing):
    for _, valid, formulation in cases(pairing, 4):
        best = valid[valid.sum(axis=1).argmin()]
        node, cap = int(best.argmax()), best.max() * (1 - 1e-10)
        require(formulation, formulation.power(node) <= cap)
        assert_best_of(formulation.solve(), valid[valid[:, node] <= cap])


@each(PAIRINGS)
def test_at_most_k_transmitters(pairing):
    for instance, valid, formulation in cases(pairing, 4):
        most = max(1, int(np.count_nonzero(valid[valid.sum(axis=1).argmin()])) - 1)
        require(formulation, sum(map(formulation.transmits, instance.labels)) <= most)
        assert_best_of(formulation.solve(), valid[np.count_nonzero(valid, axis=1) <= most])


@each(CONTINUOUS)
def test_the_least_largest_power_and_then_the_least_total(pairing):
    for instance, valid, formulation in cases(pairing, 4):
        peak = variable(formulation, "peak")
        for label in instance.labels:
            require(formulation, formulation.power(label) <= peak)
        optimise(formulation, peak)
        result, least = formulation.solve(), valid.max(axis=1).min()
        assert_best_of(result, valid[valid.max(axis=1) == least])
        assert result.objective == result.values["peak"] == pytest.approx(least, rel=1e-9, abs=0)
        assert result.objective_bound <= least * (1 + 1e-14)


@each(PAIRINGS[4:8])
def test_a_maximised_objective_with_a_constant_and_an_integer_variable(pairing):
    formulation = mincast.formulate(LINE, **pairing)
    senders = variable(formulation, "senders", integer=True, upper=4)
    require(formulation, sum(map(formulation.transmits, "abcd")) <= senders)
    optimise(formulation, 4 - senders, maximise=True)
    result = formulation.solve()
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 16, 16)
    assert (result.objective, result.objective_bound, result.values) == (3, 3, {"senders": 1})


@each(PAIRINGS[:4])
@pytest.mark.parametrize("big", [1e6, 1e12])
@pytest.mark.parametrize("negated", [False, True])
def test_a_charge_that_a_big_factor_switches_on(pairing, big, negated):
    instance = mincast.generate("uniform", 6, seed=2)
    formulation, valid = mincast.formulate(instance, **pairing), broadcasts(instance)
    total = 0
    for node in instance.labels:
        switch = variable(formulation, f"switch{node}", integer=True, upper=1)
        on = 1 - switch if negated else switch
        require(formulation, formulation.power(node) <= big * on)
        total += formulation.power(node) + 0.05 * on
    optimise(formulation, total)
    result = formulation.solve()
    assert result.status == "optimal"
    best = (valid.sum(axis=1) + 0.05 * np.count_nonzero(valid, axis=1)).min()
    assert result.objective == pytest.approx(best, rel=1e-9)


def test_logic_is_solved_once_pyomo_has_made_it_linear():
    formulation = mincast.formulate(LINE)
    model = formulation.model
    model.on = pyo.BooleanVar(["b", "c"])
    model.not_both = pyo.LogicalConstraint(expr=~(model.on["b"] & model.on["c"]))
    with pytest.raises(mincast.InputError, match="LogicalConstraint"):
        formulation.solve()
    pyo.TransformationFactory("core.logical_to_linear").apply_to(model)
    for node in "bc":
        require(formulation, formulation.transmits(node) == model.on[node].get_associated_binary())
    assert formulation.solve().cost == 8
    assert (model.on["b"].value, model.on["c"].value) == (False, True)


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_disjunction_is_solved_once_pyomo_has_made_it_linear(transformation):
    formulation = mincast.formulate(LINE)
    formulation.model.either = Disjunction(expr=[[formulation.power(x) <= 0] for x in "bc"])
    with pytest.raises(mincast.InputError, match="Disjunct"):
        formulation.solve()
    pyo.TransformationFactory(transformation).apply_to(formulation.model)
    assert formulation.solve().cost == 8


def test_scip_presolve_leaves_no_binary_fractional():
    """With its presolving of linear rows on, SCIP 10 ends here at 96% of the optimum."""
    random = np.random.default_rng(226)
    random.choice(4)
    costs = random.integers(1, 4, (6, 6)) ** 2
    noise = random.random((6, 6)) * 10.0 ** -random.integers(6, 9)
    instance = mincast.Instance.from_matrix(costs * (1 + noise))
    weights = (random.integers(0, 3, 6) * 1e-3).tolist()
    formulation = mincast.formulate(instance, "single-flow", "ortools", solver="scip")
    optimise(formulation, sum(w * formulation.power(node) for node, w in enumerate(weights)))
    result = formulation.solve()
    assert result.status == "optimal"
    assert result.objective == pytest.approx((broadcasts(instance) @ weights).min(), rel=1e-12)


@pytest.mark.parametrize("backend", BACKENDS)
def test_wasteful_powers_that_a_constraint_asks_for_are_kept(backend):
    formulation = mincast.formulate(LINE, "cut", backend)
    require(formulation, formulation.power("d") >= 10)
    assert formulation.solve().power.tolist() == [1, 1, 4, 16]


def test_fixed_variables_and_later_changes_are_honoured():
    formulation = mincast.formulate(LINE)
    model = formulation.model
    model.transmit[0, 2].fix(1)
    result = formulation.solve()
    assert (result.status, result.cost, result.objective) == ("optimal", 8, 8)
    assert pyo.value(formulation.power("c")) == 4
    assert pyo.value(model.total_power) == 8
    model.transmit[0, 2].unfix()
    assert formulation.solve(solver="appsi_highs", warm_start={"a": 16}).cost == 6


def test_a_result_shows_an_objective_of_the_users():
    formulation = mincast.formulate(LINE)
    assert "objective" not in repr(formulation.solve())
    optimise(formulation, sum(map(formulation.transmits, "abcd")))
    result = formulation.solve()
    assert type(result) is mincast.ModelResult
    assert "optimal, objective 1, cost 16," in repr(result)


def test_progress_is_told_the_cost_and_the_bound(monkeypatch):
    seen, is_seen, real = [], threading.Event(), run.run_job

    def progress(now):
        seen.append(now)
        if now.cost < math.inf:
            is_seen.set()

    def run_once_seen(*job):
        assert is_seen.wait(60)
        return real(*job)

    monkeypatch.setattr(run, "run_job", run_once_seen)
    assert mincast.formulate(LINE).solve(progress=progress).cost == 6
    assert seen[-1].lower_bound <= seen[-1].cost == 6


def test_a_constraint_on_flows_is_met_by_rerouting():
    """a transmits at 4 so that d's flow can avoid b; the start's own flows would not do."""
    formulation = mincast.formulate(LINE)
    require(formulation, formulation.model.flow[3, 0, 1] == 0)
    assert formulation.solve(warm_start="spt").power.tolist() == [4, 0, 4, 0]


@pytest.mark.parametrize("backend", BACKENDS)
def test_with_no_time_only_a_broadcast_that_the_model_allows_is_given(backend):
    formulation = mincast.formulate(LINE, "flow", backend)
    assert formulation.solve().status == "optimal"  # so that nothing is left to import
    assert formulation.solve(time_limit=0, warm_start=False).cost == 6
    require(formulation, formulation.transmits("b") <= 0)
    result = formulation.solve(time_limit=0, warm_start=False)
    assert (result.status, result.cost, result.objective) == ("unknown", math.inf, None)
    assert result.lower_bound <= 8
    assert result.reason.startswith("time ran out before a broadcast")


@each(PAIRINGS[::2])
@pytest.mark.parametrize(
    ("costs", "best"),
    [([[0]], 0), ([[0, 3], [3, 0]], 3), (np.zeros((3, 3)), 0), (np.ones((4, 4)), 1)],
)
def test_degenerate_instances(pairing, costs, best, tmp_path):
    formulation = mincast.formulate(mincast.Instance.from_matrix(costs), **pairing)
    result = formulation.solve(warm_start=False)
    assert (result.status, result.cost) == ("optimal", best)
    assert formulation.relaxation() == pytest.approx(best)
    formulation.write(tmp_path / "model.lp")


@each(PAIRINGS[::4] + PAIRINGS[1::4])
def test_an_unreachable_target_is_named(pairing):
    instance = mincast.Instance.from_points([[0], [1], [9]], max_power=2, labels="abc")
    formulation = mincast.formulate(instance, **pairing)
    assert formulation.solve().unreached == ("c",)
    assert formulation.relaxation() == math.inf


def test_cut_and_flow_have_the_same_relaxation_and_single_flow_a_weaker_one():
    instances = [small_instance(seed) for seed in range(27)]
    instances += [mincast.generate("uniform", 14, seed=seed) for seed in range(3)]
    weaker = fractional = 0
    for number, instance in enumerate(instances):
        cut, flow, single = (
            mincast.formulate(instance, name, BACKENDS[number % 2]).relaxation()
            for name in FORMULATIONS
        )
        best = optimum(instance) if len(instance) < 10 else math.inf
        assert cut == pytest.approx(flow, rel=1e-6, abs=0)
        assert single <= flow * (1 + 1e-6)
        assert flow <= best * (1 + 1e-12)
        weaker += single < 0.99 * flow
        fractional += flow < 0.999 * mincast.solve(instance, backend="pyomo").cost
    assert weaker >= 5
    assert fractional >= 1


def _nonlinear(f):
    require(f, f.power("a") * f.power("b") <= 3)


def _two_objectives(f):
    f.model.other = pyo.Objective(expr=f.power("a"))


def _ordered_set(f):
    f.model.sos = pyo.SOSConstraint(var=f.model.transmit, sos=1)


@pytest.mark.parametrize(
    ("backend", "solver", "change", "message"),
    [
        ("pyomo", None, _nonlinear, r"extra\[1\] is not linear"),
        ("pyomo", None, _two_objectives, r"total_power.deactivate\(\)"),
        ("pyomo", None, lambda f: f.model.total_power.deactivate(), "no active objective"),
        ("pyomo", None, _ordered_set, "SOSConstraint"),
        ("pyomo", None, lambda f: optimise(f, variable(f, "x"), maximise=True), "unbounded"),
        ("ortools", None, lambda f: optimise(f, f.power("a") * f.power("b")), "quadratic"),
        ("ortools", "cp-sat", lambda f: variable(f, "peak"), "only integer variables"),
        ("ortools", None, lambda f: f.model.delete_variable(f.model.get_variable(0)), "deleted"),
        ("ortools", None, lambda f: f.power("e"), 'unknown node "e"'),
    ],
)
def test_what_cannot_be_solved_gets_one_line(backend, solver, change, message):
    formulation = mincast.formulate(LINE, "flow", backend, solver=solver)

    def attempt():
        change(formulation)
        formulation.solve()

    with pytest.raises(mincast.InputError, match=message):
        attempt()
