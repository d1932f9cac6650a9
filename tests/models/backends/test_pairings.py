"""`solve` on every formulation, back end and solver."""

import math
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import psutil
import pytest
from scipy.sparse import csr_array

import mincast
from mincast.models.backends import pairings, run, search, solve_mip
from mincast.models.backends.job import SolverJob, Update
from mincast.models.backends.pairings import FORMULATIONS as RECIPES
from mincast.models.backends.pairings import find_backend, find_solver
from mincast.models.backends.scaling import scale
from mincast.models.formulations.stars import StarTable
from mincast.network.instance import view
from mincast.runtime.deadline import Deadline
from mincast.runtime.solver_process import run_job
from tests.models.pairings import BY_NAME, FORMULATIONS, PAIRINGS, SOLVERS, each
from tests.oracles import csplib, optimum, small_instance


def assert_solved(instance, **options):
    result, best = mincast.solve(instance, **options), optimum(instance)
    if best == math.inf:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert result.cost == pytest.approx(best, rel=1e-9, abs=0)
    assert result.lower_bound <= best * (1 + 1e-14)


@each(PAIRINGS + BY_NAME)
def test_agrees_with_brute_force(pairing):
    first = 9 * (PAIRINGS + BY_NAME).index(pairing)
    for seed in range(first, first + 9):
        assert_solved(small_instance(seed), **pairing, warm_start=seed % 3 == 0 and "spt")


@pytest.mark.parametrize("warm_start", [True, False])
def test_flow_agrees_with_brute_force_on_hundreds(warm_start):
    for seed in range(1000, 1200):
        assert_solved(small_instance(seed), formulation="flow", warm_start=warm_start)


@each(PAIRINGS)
def test_costs_that_differ_in_the_eighth_digit_are_told_apart(pairing):
    random = np.random.default_rng(PAIRINGS.index(pairing))
    for _ in range(2):
        costs = random.integers(1, 4, (7, 7)) ** 2 * (1 + 1e-7 * random.random((7, 7)))
        assert_solved(mincast.Instance.from_matrix(costs), **pairing, warm_start=False)


@each(PAIRINGS)
def test_proves_the_csplib_optima(pairing, data):
    for instance, best in csplib(data):
        result = mincast.solve(instance, **pairing)
        assert (result.status, result.cost) == ("optimal", best)


@pytest.mark.parametrize("order", ["ortools pyomo", "pyomo ortools"])
def test_either_library_may_be_imported_first(order):
    script = f"""
import importlib
names = {{"ortools": "ortools.math_opt.python.mathopt", "pyomo": "highspy"}}
for library in {order.split()}:
    importlib.import_module(names[library])
import mincast
line = mincast.Instance.from_points([[0], [1], [3]])
for library in {order.split()}:
    model = mincast.formulate(line, "flow", library)
    print(model.solve(warm_start=False).cost, round(model.relaxation(), 6))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["5.0"] * 4, "")


@each(PAIRINGS + BY_NAME[1:2])
def test_the_solver_takes_the_start(pairing):
    """With all that is cheaper ruled out and any gap allowed, only the start comes back first."""
    instance, recipe = mincast.generate("uniform", 9, seed=3), RECIPES[pairing["formulation"]]
    stars, solver = StarTable.of(instance), find_solver(pairing["backend"], pairing["solver"])
    mip = find_backend(pairing["backend"])(recipe.build(stars), Deadline()).compile(Deadline())
    start = recipe.complete(stars, stars.choice(mincast.approximate(instance, "spt").power))
    assert mip.allows(start)
    no_cheaper = mip.with_rows(csr_array([mip.cost]), lower=mip.value(start) * (1 - 1e-7))
    job = SolverJob(solver.name, scale(no_cheaper, 0.1, 0.5).mip, start, gap=1e6)

    def first_choice(job):
        update = list(run_job(solver.module, job, Deadline()))
        return next(n.solution for n in update if n.solution is not None)[: len(stars)].round()

    assert np.array_equal(first_choice(job), start[: len(stars)])
    assert not np.array_equal(first_choice(replace(job, start=None)), start[: len(stars)])


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_start_reaches_the_solver_and_rules_levels_out(formulation, monkeypatch):
    instance, jobs = mincast.generate("uniform", 12, seed=7), []
    monkeypatch.setattr(run, "run_job", lambda _, job, __: jobs.append(job) or ())
    monkeypatch.setattr(search, "cutting_rounds", lambda *_: ())
    start = mincast.approximate(instance, "mst-p")
    for choice in (start.power, False):
        mincast.solve(instance, formulation=formulation, backend="pyomo", warm_start=choice)
    warm, cold = jobs
    assert warm.mip.allows(warm.start)
    assert cold.start is None
    assert warm.mip.integer.sum() < cold.mip.integer.sum() == 12 * 11


@pytest.mark.parametrize(
    ("update", "complaint"),
    [
        (lambda job: Update(np.zeros(len(job.mip))), "does not reach every target"),
        (lambda job: Update(bound=job.mip.cost @ job.start * 1.01), "has been verified"),
        (lambda job: Update(infeasible=True), "there is no solution"),
    ],
)
def test_a_wrong_answer_is_never_passed_on(update, complaint, monkeypatch):
    monkeypatch.setattr(run, "run_job", lambda _, job, __: [update(job)])
    with pytest.raises(mincast.SolverError, match=complaint):
        mincast.solve(mincast.generate("uniform", 9, seed=3), formulation="flow")


@each(PAIRINGS[4:8])
def test_a_wide_gap_and_more_threads_keep_the_bound_true(pairing):
    instance = small_instance(18, "plane", size=9, multicast=False)
    result = mincast.solve(instance, **pairing, gap=0.2, threads=2, seed=2**40, warm_start=False)
    assert result.gap <= 0.2
    assert result.lower_bound <= optimum(instance) * (1 + 1e-14)


@pytest.mark.parametrize(("backend", "solver"), SOLVERS[:2])
@pytest.mark.parametrize("ctrl_c", [False, True])
def test_a_stop_leaves_a_broadcast_and_no_thread(backend, solver, ctrl_c, monkeypatch):
    """The model takes minutes. The clock starts when the solver does."""
    instance, real = mincast.generate("uniform", 45, seed=1), run.run_job

    def stop_soon(module, job, deadline):
        main = threading.main_thread().ident
        stop = (lambda: signal.pthread_kill(main, signal.SIGINT)) if ctrl_c else deadline.stop
        threading.Timer(0.3, stop).start()
        return real(module, job, deadline)

    monkeypatch.setattr(run, "run_job", stop_soon)
    before = set(threading.enumerate())
    result = mincast.solve(
        instance, formulation="single-flow", backend=backend, solver=solver, warm_start=False
    )
    assert (result.status, result.interrupted) == ("feasible", ctrl_c)
    assert mincast.verify(instance, result.power)
    assert result.lower_bound < result.cost
    for thread in set(threading.enumerate()) - before:
        thread.join(20)
        assert not thread.is_alive()


def test_ctrl_c_is_not_lost_in_a_library_that_swallows_it(monkeypatch):
    real = pairings.import_module

    def careless_import(name):
        with suppress(KeyboardInterrupt):
            time.sleep(0.05)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            time.sleep(0.05)
        return real(name)

    monkeypatch.setattr(pairings, "import_module", careless_import)
    with pytest.raises(KeyboardInterrupt):
        find_backend("ortools")


def test_a_solver_that_dies_is_an_error_and_the_next_run_works(monkeypatch):
    real = run.run_job

    def kill_after_first_update(module, job, deadline):
        for update in real(module, job, deadline):
            yield update
            for child in psutil.Process().children():
                if "mincast.runtime.solver_process" in child.cmdline():
                    child.kill()
            time.sleep(0.05)

    with monkeypatch.context() as patch:
        patch.setattr(run, "run_job", kill_after_first_update)
        with pytest.raises(mincast.SolverError, match="its process ended"):
            mincast.solve(mincast.generate("uniform", 45, seed=1), formulation="single-flow")
    assert_solved(small_instance(0), formulation="flow", warm_start=False)


@pytest.mark.parametrize(
    ("formulation", "backend", "solver", "message"),
    [
        ("flows", "pyomo", None, 'unknown formulation "flows"; choose from cut, flow, single-flow'),
        ("flow", "pyomo", "no_such_solver", 'cannot find the solver "no_such_solver"'),
        ("flow", "pyomo", "cp-sat", "needs the back end ortools"),
        ("flow", "pyomo", "ipopt", "does not take integer variables"),
        ("flow", "ortools", "gurobi", "choose from highs, scip, cp-sat"),
        ("flow", "ortools", 3, "must be a name"),
    ],
)
def test_an_impossible_pairing_gets_one_line(formulation, backend, solver, message, capfd):
    with pytest.raises(mincast.InputError, match=message) as error:
        solve_mip.check_pairing(small_instance(0), formulation, backend, solver)
    assert "\n" not in str(error.value)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("formulation", "nodes"), [("flow", 600), ("single-flow", 20_000)])
def test_a_model_too_large_is_refused_before_any_table_is_built(formulation, nodes):
    instance = mincast.generate("uniform", nodes)
    with pytest.raises(mincast.InputError, match=r"needs about [\d,.]+ GB of memory"):
        mincast.solve(instance, formulation=formulation)
    assert not view(instance).links_are_listed
