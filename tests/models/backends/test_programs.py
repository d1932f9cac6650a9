"""CBC, GLPK and SCIP as programs, run through Pyomo."""

import math
import sys
import tempfile
import time
from pathlib import Path

import pyomo.environ as pyo
import pytest

import mincast
from mincast.models.backends import run, run_pyomo
from mincast.models.backends.job import SolverJob
from mincast.models.backends.pairings import find_backend
from mincast.models.backends.scaling import scale
from mincast.models.formulations.single_flow import SINGLE_FLOW
from mincast.models.formulations.stars import StarTable
from mincast.runtime import solver_process
from mincast.runtime.deadline import Deadline
from tests.models.pairings import FORMULATIONS, SEVEN, program

PROGRAMS = {"cbc": "cbc", "glpk": "glpsol", "scip": "scip"}
HARD = mincast.generate("uniform", 40, seed=1)
"""Its single flow takes minutes."""


@pytest.fixture(params=PROGRAMS)
def solver(request):
    program(PROGRAMS[request.param])
    return request.param


def update_within(solver, seconds):
    program(PROGRAMS[solver])
    mip = find_backend("ortools")(SINGLE_FLOW.build(StarTable.of(HARD)), Deadline())
    scaled, update = scale(mip.compile(Deadline()), 0.05, 0.5), []
    run_pyomo.run(SolverJob(solver, scaled.mip, end=time.monotonic() + seconds), update.append)
    return scaled, update[-1]


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_each_proves_the_example(solver, formulation):
    result = mincast.formulate(SEVEN, formulation, solver=solver).solve(warm_start=False)
    assert (result.status, result.cost) == ("optimal", 29)


def test_out_of_time_before_a_solution_there_is_none(solver):
    scaled, update = update_within(solver, 0)
    assert update.solution is None or not scaled.mip.violated_rows(update.solution, 1e-4).any()
    assert not update.infeasible
    assert scaled.true_bound(update.bound) <= mincast.approximate(HARD, "bip-p").cost


def test_scip_keeps_its_bound_at_a_limit(monkeypatch):
    monkeypatch.setitem(run_pyomo.PARAMETERS["scip"].fixed, "limits/nodes", 1)
    monkeypatch.setitem(run_pyomo.PARAMETERS["scip"].fixed, "separating/maxroundsroot", 0)
    monkeypatch.setitem(run_pyomo.PARAMETERS["scip"].fixed, "presolving/maxrounds", 0)
    monkeypatch.setitem(run_pyomo.PARAMETERS["scip"].fixed, "branching/random/priority", 10**6)
    scaled, update = update_within("scip", math.inf)
    relaxed = mincast.formulate(HARD, "single-flow", "ortools").relaxation()
    assert (
        0.999 * relaxed <= scaled.true_bound(update.bound) < mincast.approximate(HARD, "bip").cost
    )


def test_cbc_is_told_to_go_by_the_wall_clock(monkeypatch):
    made, factory = [], pyo.SolverFactory
    monkeypatch.setattr(pyo, "SolverFactory", lambda name: made.append(factory(name)) or made[-1])
    update_within("cbc", 0)
    assert "-timeMode elapsed" in made[-1]._log
    assert "No match" not in made[-1]._log


def test_a_program_that_is_ended_leaves_no_file(tmp_path, monkeypatch):
    program("cbc")
    solver_process.POOL.close_idle()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    real, seen = run.run_job, []

    class OnceTheModelIsWritten:
        @property
        def expired(self):
            seen.extend(tmp_path.rglob("*.lp"))
            return bool(seen)

    def run_job(module, job, deadline):
        yield from real(module, job, OnceTheModelIsWritten())
        deadline.stop()

    monkeypatch.setattr(run, "run_job", run_job)
    result = mincast.solve(HARD, formulation="single-flow", solver="cbc", warm_start="bip")
    assert result.status == "feasible"
    assert seen
    assert not list(tmp_path.iterdir())


def test_a_path_object_among_the_import_paths_does_no_harm(monkeypatch):
    solver_process.POOL.close_idle()
    monkeypatch.setattr(sys, "path", [*sys.path, Path("elsewhere")])
    assert mincast.solve(SEVEN, formulation="flow", warm_start=False).cost == 29
