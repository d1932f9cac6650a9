"""Model files, read back by HiGHS, SCIP, CBC and GLPK on their own."""

import math
import os
import re
import sys

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import mincast
from mincast.cli.main import run
from tests.formats.model_files.readers import READERS, read, solved
from tests.models.pairings import (
    BACKENDS,
    FORMULATIONS,
    SEVEN,
    optimise,
    require,
    variable,
)
from tests.oracles import optimum, small_instance

NAMES = ["=SUM(A1)", "<b> $x$", "é\nEnd", ("a", 1)]
LINE = mincast.Instance.from_points([[0], [1], [2], [4]], labels=NAMES)


@pytest.fixture(params=READERS)
def reader(request):
    return READERS[request.param]()


@pytest.fixture(params=["lp", "mps"])
def path(request, tmp_path):
    return tmp_path / f"model.{request.param}"


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_file_gives_the_optimum(name, reader, path):
    for seed in (0, 1, 3, 4, 5, 6, 8):
        instance = small_instance(seed, size=6, scale=100.0)
        if (best := optimum(instance)) < math.inf:
            mincast.formulate(instance, name, BACKENDS[seed % 2]).write(path)
            assert reader(path) == pytest.approx(best, rel=1e-7)
    mincast.formulate(SEVEN, name).write(path)
    assert reader(path) == pytest.approx(29)


def test_a_fixed_variable_keeps_its_cost(reader, path):
    formulation = mincast.formulate(SEVEN, "single-flow")
    formulation.model.transmit[0, 2].fix(1)
    formulation.write(path)
    assert reader(path) == pytest.approx(38)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_maximum_is_kept_or_the_file_says_that_it_is_negated(backend, reader, path):
    formulation = mincast.formulate(SEVEN, "single-flow", backend)
    optimise(formulation, 7 - sum(map(formulation.transmits, SEVEN.labels)), maximise=True)
    formulation.write(path)
    assert ("negated" in path.read_text()) == (path.suffix == ".mps")
    assert reader(path) == pytest.approx(-6 if path.suffix == ".mps" else 6)


@pytest.mark.parametrize(("least", "best"), [(0, 3), (1e-9, math.inf)])
def test_an_empty_row_holds_or_fails(least, best, reader, path):
    instance = mincast.Instance.from_matrix([[0, 3], [np.inf, 0]])
    formulation = mincast.formulate(instance, "flow", "ortools")
    formulation.model.add_linear_constraint(lb=least, ub=5, expr=formulation.power(1))
    formulation.model.add_linear_constraint(expr=formulation.power(0))
    formulation.write(path)
    assert reader(path) == best


@pytest.mark.parametrize("costs", [[[0]], np.zeros((3, 3))])
def test_a_model_without_costs_or_rows_is_read(costs, reader, path):
    mincast.formulate(mincast.Instance.from_matrix(costs), "cut").write(path)
    assert reader(path) == 0


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_every_kind_of_bound_and_a_row_with_two_sides(domain, reader, path):
    """Each variable is pushed against its bound, or against a row where it has none."""
    formulation = mincast.formulate(LINE, "single-flow")
    model = formulation.model
    bounds = [(None, None), (None, -2), (-3, None), (-4.5, -1), (0, None), (2, 2), (1, 7.5), (0, 1)]
    model.x = pyo.Var(range(8), within=domain, bounds=lambda _, i: bounds[i])
    model.ranges = pyo.Constraint([0, 1, 4], rule=lambda m, i: (-20, m.x[i], 30))
    pushed = np.dot([1, 1, 1, 1, -1, 1, -1, 0], list(model.x.values()))
    optimise(formulation, model.total_power.expr + pushed)
    formulation.write(path)
    halves = 1 if domain is pyo.Reals else 0
    assert reader(path) == pytest.approx(6 - 20 - 20 - 3 - 4 - 30 + 2 - 7 - halves)


def test_bounds_that_cross_are_infeasible_and_no_error(reader, path):
    formulation = mincast.formulate(LINE, "single-flow", "ortools")
    formulation.model.add_variable(lb=0.25, ub=0.75, is_integer=True)
    formulation.write(path)
    assert reader(path) == math.inf


@pytest.mark.parametrize("suffix", ["lp", "MPS"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_any_labels_and_names_give_a_legal_file(backend, suffix, reader, tmp_path):
    """With the second node silent the cost is 8, and each of the 12 variables takes 1 more."""
    formulation = mincast.formulate(LINE, "flow", backend)
    require(formulation, formulation.power(NAMES[1]) <= 0)
    own = "inflow", "end", "2 a", "2-a", "e1", "é", "constant", "ROWS", "Free", "st", "e", "x" * 300
    extras = [variable(formulation, name) for name in own]
    for extra in extras:
        require(formulation, extra >= 1)
    optimise(formulation, 100 + sum(map(formulation.power, NAMES)) + sum(extras))
    formulation.write(path := tmp_path / f"model.{suffix}")
    assert reader(path) == pytest.approx(120)
    assert max(map(len, path.read_text().splitlines())) <= 255
    names = read(path).getLp().col_names_
    assert "transmit_0_1" in names
    assert all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) for name in names)


@pytest.mark.parametrize("unit", [1e-12, 1e12, 1e30])
def test_the_objective_is_in_the_inputs_units_and_no_row_loses_a_factor(unit, tmp_path):
    formulation = mincast.formulate(mincast.Instance.from_matrix([[0, 3 * unit], [unit, 0]]))
    require(formulation, formulation.power(0) <= 2 * unit)
    formulation.write(tmp_path / "model.lp")
    objective = re.search(r"obj: \+(\S+) transmit_0_1", (tmp_path / "model.lp").read_text())
    assert float(objective[1]) == pytest.approx(3 * unit, rel=1e-14, abs=0)
    highs = read(tmp_path / "model.lp")
    highs.setOptionValue("infinite_cost", 1e300)
    highs.readModel(str(tmp_path / "model.lp"))
    highs.changeColsCost(2, [0, 1], [1.0, 1.0])
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible


@pytest.fixture
def table(tmp_path):
    rows = "".join(f"n{x},{x},0\n" for x in range(15))
    (tmp_path / "line.csv").write_text(f"id,x,y\n{rows}")
    return str(tmp_path / "line.csv")


def test_the_command_honours_the_radio(table, tmp_path):
    """Fourteen steps, two at a time, at a power of 5."""
    output = str(tmp_path / "model.mps")
    assert run(["export", table, "--levels", "5", "--output", output]) == 0
    assert solved(output) == pytest.approx(35)


@pytest.mark.parametrize(
    ("name", "flags", "status", "message"),
    [
        ("model.lp", ["--formulation", "cut"], 2, "2^14 rows"),
        ("model.lp", ["--formulation", "tree"], 2, "unknown formulation"),
        ("model.lp", ["--max-power", "0.5"], 1, "out of reach: n1"),
        ("model.txt", [], 2, "must end in .lp or .mps"),
    ],
)
def test_a_refusal_leaves_the_old_file(name, flags, status, message, table, tmp_path, capsys):
    (tmp_path / name).write_text("old")
    assert run(["export", table, "--output", str(tmp_path / name), *flags]) == status
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert (tmp_path / name).read_text() == "old"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_folder_whose_name_is_not_text_takes_the_file(table, tmp_path, monkeypatch):
    (folder := tmp_path / os.fsdecode(b"caf\xe9")).mkdir()
    monkeypatch.chdir(folder)
    assert run(["export", table, "--levels", "5", "--output", "model.lp"]) == 0
    assert solved((folder / "model.lp").rename(tmp_path / "model.lp")) == pytest.approx(35)
