"""The LP solvers, probing and the safe bound, against SciPy and enumeration."""

import itertools
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import highspy
import numba
import numpy as np
import pytest
from scipy.optimize import linprog

from mincast.models.branch_and_cut.branching.lookahead import child_lp, rise
from mincast.models.branch_and_cut.branching.parent_lp import parent_lp
from mincast.models.branch_and_cut.defaults import NAMES, switched
from mincast.models.branch_and_cut.lp.dense import DenseLp
from mincast.models.branch_and_cut.lp.highs import HighsLp
from mincast.models.branch_and_cut.lp.safe_bound import safe_bound
from mincast.models.branch_and_cut.lp.sparse.plugin import SparseLp
from mincast.models.branch_and_cut.rows import single_row, take_rows
from mincast.models.branch_and_cut.stars import select_columns
from tests.models.branch_and_cut.tools import (
    all_stars,
    full_power,
    random_rows,
    root_node,
    searched,
    table_of,
)
from tests.oracles import optimum, ring, small_instance


@pytest.mark.parametrize("solver", [DenseLp, SparseLp, HighsLp])
def test_it_agrees_with_scipy_as_rows_come_and_columns_go(solver):
    for seed in range(20):
        random = np.random.default_rng(seed)
        instance = small_instance(seed, ("directed", "tied")[seed % 2], 14, scale=1e4)
        node = root_node(instance, solver=solver)
        stars, lp, root = node.stars, node.lp, node.problem.root
        table, rhs = [], []
        for _ in range(4):
            lp.load(root, 1e9)
            rows = random_rows(stars, random, 30)
            lp.add_rows(take_rows(rows, np.arange(30), lp.columns.covering))
            table, rhs = [*table, *table_of(stars, rows)], [*rhs, *rows.rhs]
            matrix, cost = np.array(table)[:, root.allowed], stars.cost[root.allowed]
            bounds = (0, 1 if solver is SparseLp else None)
            expected = linprog(cost, -matrix, -np.array(rhs), bounds=bounds).fun
            assert lp.solve(1e9) >= expected * (1 - 2e-6)
            support, value = lp.solution()
            assert lp.columns.cost[support] @ value == pytest.approx(expected, rel=2e-6)
            if value.max() < 1 or solver is not SparseLp:  # at 1, one star a node proves more
                assert expected * (1 - 2e-6) <= lp.duals().bound <= expected * (1 + 1e-12)
            root = lp.remainder()
            if solver is not DenseLp:  # it hands on only the tight rows
                table, rhs = list(table_of(stars, root.rows)), list(root.rows.rhs)
            has_larger = stars.owner[root.basic] == np.append(stars.owner, -1)[root.basic + 1]
            root = root._replace(allowed=np.setdiff1d(root.allowed, root.basic[has_larger][:3]))


def solved_on_random_rows(seed):
    """A dense LP, its rows, and its objective."""
    node = root_node(small_instance(seed, "directed", 14, scale=1e4))
    rows = random_rows(node.stars, np.random.default_rng(seed), 40)
    node.lp.add_rows(rows)
    return node.lp, rows, node.lp.solve(1e12)


def test_looking_ahead_to_the_end_gives_the_rise_that_scipy_finds():
    risen, called = 0, numba.njit(lambda *arguments: rise(*arguments))  # it has no door to Python
    for seed in range(10):
        lp, rows, before = solved_on_random_rows(seed)
        stars, table = lp.stars, table_of(lp.stars, rows)
        parent = parent_lp(lp.program, lp.tableau, 2 * before, len(stars.owner))
        child = child_lp(parent, 200)
        for star in lp.solution()[0][:4]:
            row = (stars.owner == stars.owner[star]) & (np.arange(len(stars.owner)) >= star)
            used = linprog(stars.cost, -np.vstack((table, row)), -np.append(rows.rhs, 1)).fun
            unused = linprog(stars.cost[~row], -table[:, ~row], -rows.rhs).fun
            for side, after in ((True, used), (False, unused)):
                gain = called(lp.columns, parent, child, np.array([star], np.int32), side, 200)
                assert gain == pytest.approx(min(after / before - 1, 1), abs=1e-3)
                risen += gain > 2e-3
    assert risen > 20


def test_probing_passes_the_cutoff_exactly_if_scipy_does():
    verdicts = Counter()
    for seed in range(10):
        lp, rows, objective = solved_on_random_rows(seed)
        stars, cutoff = lp.stars, 1.1 * objective
        pairs = np.random.default_rng(seed).choice(len(stars.owner), (6, 2), replace=False)
        for disjunction in np.sort(pairs).astype(np.int32):
            table = np.vstack((table_of(stars, rows), table_of(stars, single_row(disjunction))))
            is_dear = linprog(stars.cost, -table, -np.append(rows.rhs, 1)).fun > cutoff
            assert (lp.probe(disjunction, cutoff).bound > cutoff) == is_dear
            assert lp.duals().bound <= objective
            verdicts[is_dear] += 1
    assert min(verdicts[True], verdicts[False]) >= 10


def test_any_duals_give_a_true_bound_on_every_choice_of_stars():
    positive = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        stars, root = all_stars(small_instance(seed, "directed", 5, scale=1))
        rows, everything = random_rows(stars, random, 4), np.ones(20, bool)
        duals = random.normal(0.04, 0.04, 4)
        bound, reduced = safe_bound(
            select_columns(stars, root.allowed), everything, rows, stars.side, duals
        )
        choices = np.array(list(itertools.product(range(5), repeat=5)))
        used = choices[:, stars.owner] == np.arange(20) % 4
        used = used[(used @ table_of(stars, rows).T >= rows.rhs).all(axis=1)]
        assert (used @ stars.cost >= bound + np.where(used, reduced, 0).max(axis=1)).all()
        positive += bound > 0
    assert positive > 20


def test_highs_still_works_after_another_use_of_it_with_more_threads():
    instance = ring(1, 9)

    def one_after_the_other():
        other = highspy.Highs()
        other.setOptionValue("threads", 3)
        other.addVar(0, 1)
        assert other.run() == highspy.HighsStatus.kOk
        return searched(instance, start=full_power(instance))

    with switched(off=set(NAMES) - {"highs", "most-fractional"}), ThreadPoolExecutor(1) as fresh:
        tracker = fresh.submit(one_after_the_other).result()
    assert tracker.lower_bound == pytest.approx(optimum(instance), rel=1e-9)
