"""The search that grows a broadcast from the source, against brute force."""

import itertools
import math

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut.covering.depth_first import EXHAUSTED, FOUND, UNFINISHED
from mincast.models.branch_and_cut.covering.outwards import grow, new_growth
from mincast.models.branch_and_cut.cutting import Cutter
from mincast.models.branch_and_cut.lp.dense_lp import DenseLp
from mincast.models.branch_and_cut.tuning import TUNING, Patience
from mincast.runtime.deadline import Deadline
from tests.models.branch_and_cut.test_search import all_stars, optimum_among
from tests.models.branch_and_cut.test_succession import lattice
from tests.oracles import KINDS, optimum, ring, small_instance


@pytest.fixture(scope="module")
def cases():
    """Instances with their optimum, their stars, and the rows of their LP."""
    instances = [small_instance(*case, scale=1) for case in itertools.product(range(20), KINDS)]
    instances += [make(seed, 12) for seed in range(25) for make in (ring, lattice)]
    found = []
    for instance in instances:
        if 0 < (best := optimum(instance)) < math.inf:
            stars, root = all_stars(instance)
            lp = DenseLp(stars, 300, len(stars.owner))
            cutter = Cutter(stars, lp, TUNING, 0, Deadline())
            cutter.load(root._replace(parity=True))
            cutter.run(lambda: 1e30, Patience(100, 0))
            found.append((instance, best, stars, (lp.allowed_stars(), *lp.priced_rows())))
    return found


def grown(stars, rows, cutoff, most, factor):
    growth = new_growth(stars, *rows[:-1], rows[-1] * factor, cutoff)
    return grow(stars, growth, cutoff, most, Deadline().flag)[0], growth


@pytest.mark.parametrize("factor", [1, 0, 0.7, 1.3, 1e9])
def test_with_any_duals_it_finds_an_optimal_broadcast_and_no_cheaper_one(cases, factor):
    for instance, best, stars, rows in cases:
        assert grown(stars, rows, best * (1 - 1e-10), 10**8, factor)[0] == EXHAUSTED
        outcome, growth = grown(stars, rows, best * (1 + 1e-13), 10**8, factor)
        assert outcome == FOUND
        verdict = mincast.verify(instance, np.append(stars.power, 0)[growth.chosen])
        assert verdict
        assert verdict.cost == pytest.approx(best, rel=1e-11)
    assert sum(rows[2].max() > 1 for *_, rows in cases) >= 10, "some rows must be parity cuts"


def test_what_an_unfinished_search_leaves_holds_an_optimal_broadcast(cases):
    dropped = barred = 0
    for (instance, best, stars, rows), most in itertools.product(cases, (1, 9)):
        outcome, growth = grown(stars, rows, best * (1 + 1e-13), most, 0.7)
        keep = np.isin(rows[0], growth.stars_left())
        dropped += (~keep).sum() * (outcome == UNFINISHED)
        barred += growth.bars.sum() - (stars.owner == stars.owner[:, None]).sum()
        assert optimum_among(instance, stars, keep) == pytest.approx(best, rel=1e-11)
    assert min(dropped, barred) > 500
