"""The change of variables, which matters only where the root leaves a gap."""

from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

import mincast
from mincast.models.backends import extended, solve_mip
from mincast.models.backends.cumulative import Cumulative
from mincast.models.backends.mip import Mip
from tests.models.pairings import BACKENDS, require


def test_the_sums_allow_the_same_points_at_the_same_cost():
    random, owner, allowed = np.random.default_rng(0), np.array([0, 0, 0, 1, 1, 2]), 0
    for _ in range(20):
        upper = 1.0 * (random.random(7) < 0.8)
        lower, rows = upper * (random.random(7) < 0.1), random.integers(-2, 3, (2, 7)) * 1.0
        sides = np.array([-1, -np.inf]), np.array([2.0, 1.0])
        model = Mip(random.random(7), lower, upper, upper >= 0, csr_array(rows), *sides, own=6)
        view = Cumulative(model, owner)
        for x in np.array(list(product((0.0, 1.0), repeat=7))):
            point = view.forth(x)
            assert view.model.allows(point) == model.allows(x)
            assert view.model.value(point) == pytest.approx(model.value(x))
            assert np.array_equal(view.back(point), x)
            allowed += model.allows(x)
    assert allowed > 100


@pytest.mark.parametrize("seed", range(4))
def test_highs_agrees_with_the_branch_and_cut_where_it_must_branch(seed, monkeypatch):
    instance = mincast.generate("uniform", 26, seed=seed)
    if seed % 2:
        instance = instance.replace(targets=instance.labels[1::2], overhead=0.002)
    free = mincast.solve(instance)
    for module in (extended, solve_mip):
        monkeypatch.setattr(module, "find_root_cuts", lambda *_, **__: None)
    plain = mincast.solve(instance, backend=BACKENDS[seed // 2], warm_start="spt")
    formulation = mincast.formulate(instance, "cut", BACKENDS[seed // 2])
    require(formulation, formulation.power(int(free.power.argmax())) <= free.power.max() / 2)
    for result, best in ((plain, free), (formulation.solve(solver="highs"), formulation.solve())):
        assert result.status == best.status == "optimal"
        assert result.cost == pytest.approx(best.cost, rel=1e-9)
        assert result.statistics.cuts > 0
