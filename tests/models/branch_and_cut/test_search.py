"""Each cut, reduction and branching rule, against enumeration, on instances where it fires."""

import itertools
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numba
import numpy as np
import pytest
from scipy.optimize import linprog

import mincast
from mincast.models.branch_and_cut import cutting_loop as cutting
from mincast.models.branch_and_cut import node_solver as worker
from mincast.models.branch_and_cut.branching.lookahead import look_ahead, rise
from mincast.models.branch_and_cut.driver import branch_and_cut
from mincast.models.branch_and_cut.lp.dense import DenseLp
from mincast.models.branch_and_cut.lp.dual_simplex import OPTIMAL
from mincast.models.branch_and_cut.lp.safe_bound import price
from mincast.models.branch_and_cut.propagators.dominance import undominated
from mincast.models.branch_and_cut.rows import new_rows, no_rows, single_row, take_rows
from mincast.models.branch_and_cut.scale import Scale
from mincast.models.branch_and_cut.separators import min_cuts as flow_cuts
from mincast.models.branch_and_cut.separators.zero_half.sums import halved_sums
from mincast.models.branch_and_cut.stars import build_stars, select_columns
from mincast.models.branch_and_cut.subproblem import whole_problem
from mincast.models.branch_and_cut.tuning import TUNING, Covering, Informers, Patience
from mincast.network.instance import view
from mincast.network.tracker import Tracker
from mincast.runtime.deadline import Deadline
from tests.checker.certificates import without_local_search
from tests.oracles import KINDS, hard_instances, optimum, ring, small_instance

UNSCALED = Scale(unit=1.0, step=0.0, error=0.0)
LP_ALONE = replace(TUNING, covering=Covering(most_columns=0))
NO_PARITY_CUTS = replace(LP_ALONE, triples=0, third_rows=0)
PLAIN = Covering(informers=Informers(most_columns=0))
COVERING = replace(NO_PARITY_CUTS, covering=PLAIN._replace(likeness=0, most_outward_columns=0))
OUTWARDS = replace(NO_PARITY_CUTS, covering=PLAIN._replace(likeness=2, outward_steps=30, retreat=1))
ALWAYS = Informers(least_gap=0, least_overlap=0, rounds=4, outward_steps=12, slowdown=1)
INFORMERS = replace(NO_PARITY_CUTS, covering=Covering(informers=ALWAYS))
BRIEF_COVERING = replace(COVERING, covering=COVERING.covering._replace(most_effort=4, retreat=1))
WIDE_GROUPS = replace(NO_PARITY_CUTS, trials=TUNING.trials._replace(threshold=1.0))


def every_tree(instance):
    """The powers of every tree from the source that holds the targets."""
    size, costs = len(instance), instance.to_matrix()
    assert instance.source == 0
    parents = np.array(list(itertools.product([0], *[range(size)] * (size - 1))))
    root = parents
    for _ in range(size):
        root = np.take_along_axis(parents, root, axis=1)
    silent = parents == np.arange(size)  # its own parent: left out of the tree
    parents = parents[((root == 0) | silent).all(axis=1) & (root[:, instance.targets] == 0).all(1)]
    power = np.zeros(parents.shape)
    for node, parent in enumerate(parents.T):
        place = np.arange(len(parents)), parent
        power[place] = np.maximum(power[place], costs[parent, node])
    return np.unique(power, axis=0)


def all_stars(instance):
    stars = build_stars(instance, links := view(instance).links, UNSCALED, links.cost)
    return stars, whole_problem(np.arange(len(stars.owner), dtype=np.int32), no_rows())


def table_of(stars, rows):
    table = np.zeros((len(rows.rhs), len(stars.owner)))
    for row in range(len(table)):
        for least in rows.entry[rows.start[row] : rows.start[row + 1]]:
            table[row] += (stars.owner == stars.owner[least]) & (stars.cost >= stars.cost[least])
    return table


def optimum_among(instance, stars, keep):
    """Without a star, the links that it would add cost as much as the next star kept."""
    costs = instance.to_matrix()
    for node, row in enumerate(costs):
        levels = np.concatenate(([0], stars.power[keep & (stars.owner == node)], [np.inf]))
        row[:] = levels[np.searchsorted(levels, row)]
    return optimum(mincast.Instance.from_matrix(costs, instance.source, targets=instance.targets))


def random_rows(stars, random, count):
    entries = [random.choice(len(stars.owner), 8).astype(np.int32) for _ in range(count)]
    return new_rows(8 * np.arange(count + 1), np.concatenate(entries), random.integers(1, 3, count))


@pytest.mark.parametrize(
    ("family", "tuning"),
    [
        ("entering", NO_PARITY_CUTS),
        ("halved_sums", replace(TUNING, third_rows=0)),
        ("halved_sums", replace(TUNING, triples=0)),
    ],
    ids=["flow", "triples", "third rows"],
)
def test_every_cut_holds_for_every_tree(family, tuning, monkeypatch):
    holder = flow_cuts if family == "entering" else cutting
    found, original = [], getattr(holder, family)
    monkeypatch.setattr(holder, family, lambda *a: found.append(original(*a)) or found[-1])
    checked = 0
    for seed in range(12):
        found.clear()
        instance = ring(seed, 7)
        stars, root = all_stars(instance)
        lp = DenseLp(stars, 300, len(stars.owner))
        cutter = cutting.Cutter(stars, lp, tuning, seed, Deadline())
        cutter.load(root._replace(parity=True))
        cutter.run(lambda: 1e9, Patience(100, 0))
        power = every_tree(instance)
        for rows in found:
            for row, rhs in enumerate(rows.rhs):
                entry = rows.entry[rows.start[row] : rows.start[row + 1]]
                assert (power[:, stars.owner[entry]] >= stars.cost[entry]).sum(1).min() >= rhs
                checked += 1
    assert checked >= 20


def test_a_set_is_starved_exactly_if_enumeration_finds_one():
    starved = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        instance = small_instance(seed, ("directed", "tied")[seed % 2], 10, scale=1)
        stars, root = all_stars(instance)
        columns, costs = select_columns(stars, root.allowed), instance.to_matrix()
        support = random.permutation(len(stars.owner))[: 20 + seed].astype(np.int32)
        share, owner = random.random(len(support)) ** 3 / 4, stars.owner[support]
        sets = np.array(list(itertools.product([False, True], repeat=len(instance))))
        sets = sets[~sets[:, instance.source] & sets[:, instance.targets].any(axis=1)]
        sets = sets[~((~sets @ (costs == 0)) & sets).any(axis=1)]

        def carried(inside, costs=costs, owner=owner, power=stars.power[support], share=share):
            return ((inside @ (costs[owner] <= power[:, None]).T) & ~inside[:, owner]) @ share

        least, order = carried(sets).min(initial=9), instance.targets.astype(np.int32)
        how = stars, columns, support, share, order
        assert not len(flow_cuts.separate(*how, least - 1e-6, 9, Deadline().flag)[1])
        if len(sets):
            _, inside = flow_cuts.separate(*how, least + 1e-6, 9, Deadline().flag)
            assert carried(inside).max() == pytest.approx(least, abs=1e-6)
            assert not inside[:, instance.source].any()
            starved += least > 0
    assert starved > 30


def test_a_cut_also_comes_with_all_that_lies_behind_it():
    """On a line, node 1 sends half of the time, and no other node does but the source."""
    stars, root = all_stars(mincast.Instance.from_points([(x, 0) for x in range(5)]))
    support, order = np.flatnonzero(stars.power == 1)[:2].astype(np.int32), np.array([2], np.int32)
    how = support, np.array([1, 0.5]), order, 0.9, 9, Deadline().flag
    sets = flow_cuts.separate(stars, select_columns(stars, root.allowed), *how)[1]
    assert [np.flatnonzero(inside).tolist() for inside in sets] == [[2], [2, 3, 4]]


def test_halved_sums_round_each_coefficient_up_and_stop_at_the_need():
    random = np.random.default_rng(0)
    stars, _ = all_stars(small_instance(0, "directed", 5, scale=1))
    rows, added = random_rows(stars, random, 20), random.integers(20, size=(50, 3))
    rows.entry.reshape(20, -1).sort()
    halves, rhs = halved_sums(rows, added, stars.owner), np.ceil(rows.rhs[added].sum(1) / 2)
    expected = np.minimum(np.ceil(table_of(stars, rows)[added].sum(1) / 2), rhs[:, None])
    assert halves.rhs.tolist() == rhs.tolist()
    assert table_of(stars, halves).tolist() == expected.tolist()


def test_dominance_keeps_an_optimal_broadcast():
    dropped = 0
    for seed, kind in itertools.product(range(25), KINDS):
        instance = small_instance(seed, kind, scale=1)
        stars, _ = all_stars(instance)
        keep, _ = undominated(stars, np.ones(len(instance), bool), (0.0, 0.0), Deadline().flag)
        dropped += (~keep).sum()
        assert optimum_among(instance, stars, keep) == pytest.approx(optimum(instance), rel=1e-11)
    assert dropped > 500


def test_the_dual_simplex_agrees_with_scipy_as_rows_come_and_columns_go():
    for seed in range(20):
        random = np.random.default_rng(seed)
        stars, root = all_stars(small_instance(seed, ("directed", "tied")[seed % 2], 14, scale=1e4))
        lp, table, rhs = DenseLp(stars, 200, len(stars.owner)), [], []
        for _ in range(4):
            lp.load(root)
            rows = random_rows(stars, random, 30)
            lp.add(take_rows(rows, np.arange(30), lp.columns.covering))
            table, rhs = [*table, *table_of(stars, rows)], [*rhs, *rows.rhs]
            matrix, cost = np.array(table)[:, root.allowed], stars.cost[root.allowed]
            expected = linprog(cost, -matrix, -np.array(rhs)).fun
            assert lp.solve(1e12, Deadline().flag)[0] == OPTIMAL
            assert expected * (1 - 2e-6) <= lp.prove(1e12) <= expected * (1 + 1e-12)
            root = lp.store(0, root.pool).remainder
            lower = root.basic[
                stars.owner[root.basic] == np.append(stars.owner, -1)[root.basic + 1]
            ]
            root = root._replace(allowed=np.setdiff1d(root.allowed, lower[:3]))


def test_looking_ahead_to_the_end_gives_the_rise_that_scipy_finds():
    risen, called = 0, numba.njit(lambda *arguments: rise(*arguments))  # it has no door to Python
    for seed in range(10):
        random = np.random.default_rng(seed)
        stars, root = all_stars(small_instance(seed, "directed", 14, scale=1e4))
        lp, rows = DenseLp(stars, 200, len(stars.owner)), random_rows(stars, random, 40)
        lp.load(root)
        lp.add(rows)
        table, (_, before) = table_of(stars, rows), lp.solve(1e12, Deadline().flag)
        start, trial = look_ahead(lp.program, lp.tableau, 2 * before, len(stars.owner), 200)
        for star in lp.in_use()[0][:4]:
            group = (stars.owner == stars.owner[star]) & (np.arange(len(stars.owner)) >= star)
            used = linprog(stars.cost, -np.vstack((table, group)), -np.append(rows.rhs, 1)).fun
            banned = linprog(stars.cost[~group], -table[:, ~group], -rows.rhs).fun
            for side, after in ((True, used), (False, banned)):
                share = called(lp.columns, start, trial, np.array([star], np.int32), side, 200)
                assert share == pytest.approx(min(after / before - 1, 1), abs=1e-3)
                risen += share > 2e-3
    assert risen > 20


def test_a_group_is_ruled_out_exactly_if_scipy_finds_its_use_too_dear():
    verdicts = Counter()
    for seed in range(10):
        random = np.random.default_rng(seed)
        stars, root = all_stars(small_instance(seed, "directed", 14, scale=1e4))
        lp, rows = DenseLp(stars, 200, len(stars.owner)), random_rows(stars, random, 40)
        for least in random.choice(len(stars.owner), (6, 2), replace=False).astype(np.int32):
            lp.load(root)
            lp.add(rows)
            cutoff = 1.1 * lp.solve(1e12, Deadline().flag)[1]
            row = table_of(stars, single_row(np.sort(least)))
            table, rhs = np.vstack((table_of(stars, rows), row)), np.append(rows.rhs, 1)
            is_dear = linprog(stars.cost, -table, -rhs).fun > cutoff
            assert lp.rule_out([np.sort(least)], cutoff, Deadline().flag) == is_dear
            left = lp.store(0, root.pool).remainder.allowed
            assert left.tolist() == np.flatnonzero(row[0] * is_dear == 0).tolist()
            verdicts[is_dear] += 1
    assert min(verdicts[True], verdicts[False]) >= 10


def test_any_duals_give_a_true_bound_on_every_choice_of_stars():
    positive = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        stars, root = all_stars(small_instance(seed, "directed", 5, scale=1))
        rows, everything = random_rows(stars, random, 4), np.ones(20, bool)
        duals = random.normal(0.04, 0.04, 4)
        bound, reduced = price(
            select_columns(stars, root.allowed), everything, rows, stars.side, duals
        )
        choices = np.array(list(itertools.product(range(5), repeat=5)))
        used = choices[:, stars.owner] == np.arange(20) % 4
        used = used[(used @ table_of(stars, rows).T >= rows.rhs).all(axis=1)]
        assert (used @ stars.cost >= bound + np.where(used, reduced, 0).max(axis=1)).all()
        positive += bound > 0
    assert positive > 20


@pytest.fixture(scope="module")
def solved():
    pairs = [(instance, optimum(instance)) for instance in hard_instances()]
    return [(instance, best) for instance, best in pairs if best > 0]


@pytest.mark.parametrize(
    ("tuning", "threads", "fires"),
    [
        (TUNING, 1, ()),
        (NO_PARITY_CUTS, 1, ("one node", "ruled out")),
        (WIDE_GROUPS, 1, ("several nodes",)),
        (NO_PARITY_CUTS, 3, ("one node",)),
        (replace(NO_PARITY_CUTS, most_queue_bytes=0), 2, ("one node",)),
        (
            replace(LP_ALONE, root=Patience(1, 9), node=Patience(1, 9), parity_gain=-1),
            1,
            ("one node",),
        ),
        (COVERING, 1, ("covered", "no cover")),
        (BRIEF_COVERING, 1, ("one node", "no cover")),
        (OUTWARDS, 1, ("no cover",)),
        (INFORMERS, 1, ("no cover", "covered", "one node")),
        (replace(TUNING, most_rows=0), 1, ("one node", "highs")),
        (replace(TUNING, most_rows=16), 1, ("highs",)),
    ],
    ids=[
        "default",
        "branching",
        "groups",
        "threads",
        "depth first",
        "cuts in the tree",
        "covering",
        "brief covering",
        "outwards",
        "informers",
        "highs",
        "both LPs",
    ],
)
def test_the_tree_alone_finds_the_optimum(solved, tuning, threads, fires, monkeypatch):
    """The start is poor and the local search is off, so nothing can hide a wrong pruning."""
    seen, split = Counter(), worker.split

    def counted_split(stars, problem, group):
        seen["one node" if len(group) == 1 else "several nodes"] += 1
        return split(stars, problem, group)

    def counted_ruling(*arguments):
        seen["ruled out"] += (has_banned := rule_out(*arguments))
        return has_banned

    def counted_attempt(attempts, lp, bound, cutoff):
        proved, found = make(attempts, lp, bound, cutoff)
        seen.update({"no cover": proved > cutoff, "covered": found is not None})
        return proved, found

    relax, rule_out, make = worker.HighsLp.relax, DenseLp.rule_out, worker.Attempts.make
    monkeypatch.setattr(worker.Attempts, "make", counted_attempt)
    monkeypatch.setattr(DenseLp, "rule_out", counted_ruling)
    monkeypatch.setattr(worker.HighsLp, "relax", lambda *a: seen.update(["highs"]) or relax(*a))
    monkeypatch.setattr(worker, "split", counted_split)
    without_local_search(monkeypatch)
    for instance, best in solved:
        tracker, power = Tracker(instance), np.zeros(len(instance))
        power[instance.source] = instance.to_matrix()[instance.source].max()
        tracker.offer(power, "one star")
        branch_and_cut(tracker, Deadline(), 1e-9, 0, threads, tuning)
        result = tracker.result("exact")
        assert result.status == "optimal"
        assert result.cost == pytest.approx(best, rel=1e-9)
        assert tracker.lower_bound <= best * (1 + 1e-13)
    assert all(seen[rule] >= 3 for rule in fires), seen


@pytest.mark.parametrize(
    "tuning",
    [TUNING, NO_PARITY_CUTS, COVERING, BRIEF_COVERING, OUTWARDS, INFORMERS],
    ids=["default", "branching", "covering", "brief covering", "outwards", "informers"],
)
def test_the_optimum_survives_a_cutoff_just_above_it(solved, tuning, monkeypatch):
    """Pruning and fixing are then as sharp as can be, and no incumbent hides what they lose."""
    without_local_search(monkeypatch)
    for instance, best in solved:
        tracker = Tracker(instance)
        tracker.offer(instance.to_matrix().max(axis=1), "full power")
        branch_and_cut(tracker, Deadline(), 1e-9, 0, 1, tuning, ceiling=best * (1 + 1e-7))
        assert tracker.cost == pytest.approx(best, rel=1e-9)


def test_highs_still_works_after_another_use_of_it_with_more_threads():
    instance = ring(1, 9)
    tracker = Tracker(instance)
    tracker.offer(mincast.approximate(instance, "spt").power, "spt")

    def one_after_the_other():
        other = highspy.Highs()
        other.setOptionValue("threads", 3)
        other.addVar(0, 1)
        assert other.run() == highspy.HighsStatus.kOk
        branch_and_cut(tracker, Deadline(), 1e-9, 0, 1, replace(TUNING, most_rows=0))

    with ThreadPoolExecutor(1) as fresh:
        fresh.submit(one_after_the_other).result()
    assert tracker.lower_bound == pytest.approx(optimum(instance), rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_a_mip_solver_beyond_brute_force(seed):
    instance = mincast.generate("uniform", 26, seed=seed)
    expected = mincast.solve(instance, backend="ortools", solver="scip")
    result = mincast.solve(instance, warm_start=False)
    assert result.status == "optimal"
    assert expected.lower_bound <= result.cost <= expected.cost * (1 + 1e-9)


@pytest.mark.parametrize(
    ("costs", "unit"), [([6, 10, 15], 1), ([0.3, 0.45], 0.15), ([4e-12, 6e-12], 2e-12)]
)
def test_a_bound_rounds_up_to_the_common_unit(costs, unit):
    scale = Scale.of(np.array(costs, dtype=float), 100 * unit)
    for units, expected in ((7.001, 8), (7, 7), (7 + 1e-12, 7)):
        bound = scale.bound(units * unit / scale.unit)
        assert expected * unit * (1 - 1e-12) <= bound <= expected * unit


def test_costs_without_a_common_unit_are_not_rounded():
    scale = Scale.of(np.sqrt([2.0, 3.0, 5.0]), 10)
    assert scale.bound(7.001 / scale.unit) == pytest.approx(7.001, rel=1e-12)


@pytest.mark.parametrize("remote", [1, 25])
def test_the_root_pays_for_a_long_link_to_a_remote_source_or_cluster(remote):
    points = np.random.default_rng(0).random((50, 2))
    points[:remote] += 4
    gap = ((points[:remote, None] - points[remote:]) ** 2).sum(axis=2).min()
    result = mincast.solve(mincast.Instance.from_points(points), time_limit=60)
    assert result.statistics.root_bound >= gap
