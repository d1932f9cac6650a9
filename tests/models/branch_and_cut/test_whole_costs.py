"""The search on costs that are rounded down to whole multiples of one unit."""

import itertools

import numpy as np
import pytest

import mincast
from benchmarks.sites import site
from mincast.models.branch_and_cut.defaults import switched
from mincast.models.branch_and_cut.relaxations.whole_costs import WholeCosts
from tests.models.branch_and_cut.tools import new_context
from tests.oracles import optimum


def surveyed_grid(rows, columns, seed):
    exact = np.array(list(itertools.product(range(rows), range(columns))), dtype=float)
    error = np.random.default_rng(seed).uniform(-0.001, 0.001, exact.shape)
    return mincast.Instance.from_points(exact), mincast.Instance.from_points(exact + error)


def test_a_surveyed_grid_gets_the_costs_of_the_exact_one_times_a_unit():
    exact, surveyed = surveyed_grid(8, 8, seed=0)
    relaxation = WholeCosts(new_context(surveyed))
    assert relaxation.applies()

    rounded = relaxation.relaxed_instance().to_matrix()
    is_link = ~np.eye(64, dtype=bool)
    units = rounded[is_link] / exact.to_matrix()[is_link]
    assert units == pytest.approx(units[0], rel=1e-12)
    assert 0.99 < units[0] < 1
    assert (rounded[is_link] <= surveyed.to_matrix()[is_link]).all()


@pytest.mark.parametrize("shape", ["square", "circle", "jittered", "corridor"])
def test_it_is_skipped_where_rounding_makes_no_ties_or_loses_too_much(shape):
    assert not WholeCosts(new_context(site(shape, 100, seed=0))).applies()


@pytest.mark.parametrize("seed", range(3))
def test_the_result_is_the_optimum_of_the_true_costs(seed):
    _, surveyed = surveyed_grid(3, 4, seed)
    with switched(off=["dual-ascent-search", "quick-bound"], forced=["whole-costs"]):
        result = mincast.solve(surveyed, warm_start=False)
    assert result.statistics.to_frame().bounds["whole-costs"] > 0
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum(surveyed), rel=1e-9)
