"""The cuts, against enumeration."""

import itertools
from collections import Counter

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut.cutting_loop import NEVER, CuttingLoop
from mincast.models.branch_and_cut.defaults import choose_plugins, switched
from mincast.models.branch_and_cut.lp.dense import DenseLp
from mincast.models.branch_and_cut.lp.highs import HighsLp
from mincast.models.branch_and_cut.lp.sparse.plugin import SparseLp
from mincast.models.branch_and_cut.lp_point import LpPoint
from mincast.models.branch_and_cut.observer import NodeObserver
from mincast.models.branch_and_cut.separators.connectivity import violated_sets
from mincast.models.branch_and_cut.separators.zero_half import plugin as zero_half_plugin
from mincast.models.branch_and_cut.separators.zero_half.sums import zero_half_rows
from tests.models.branch_and_cut.tools import all_stars, random_rows, root_node, table_of
from tests.oracles import ring, small_instance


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


class CutCollector(NodeObserver):
    def __init__(self):
        self.found = []

    def connectivity_cuts_found(self, rows, sets):
        self.found.append(("connectivity", rows))

    def zero_half_cuts_found(self, rows, summed):
        self.found.append(("zero-half", rows))


@pytest.mark.parametrize("solver", [DenseLp, SparseLp, HighsLp])
def test_every_cut_holds_for_every_tree(solver):
    checked = Counter()
    for seed in range(12):
        instance, collector = ring(seed, 7), CutCollector()
        node = root_node(instance, 1e9, solver, collector, seed)
        node.uses_costly_cuts = True
        plugins = choose_plugins(instance)
        context = plugins.new_context(node.context.tracker, node.context.deadline)
        CuttingLoop(context, plugins).run(node, NEVER)
        power, stars = every_tree(instance), node.stars
        for family, rows in collector.found:
            for row, rhs in enumerate(rows.rhs):
                entry = rows.entry[rows.start[row] : rows.start[row + 1]]
                assert (power[:, stars.owner[entry]] >= stars.cost[entry]).sum(1).min() >= rhs
                checked[family] += 1
    assert min(checked["connectivity"], checked["zero-half"]) >= 40


def test_a_violated_cut_is_found_exactly_if_enumeration_finds_one():
    violated = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        instance = small_instance(seed, ("directed", "tied")[seed % 2], 10, scale=1)
        node, costs = root_node(instance), instance.to_matrix()
        stars = node.stars
        support = random.permutation(len(stars.owner))[: 20 + seed].astype(np.int32)
        value, owner = random.random(len(support)) ** 3 / 4, stars.owner[support]
        sets = np.array(list(itertools.product([False, True], repeat=len(instance))))
        sets = sets[~sets[:, instance.source] & sets[:, instance.targets].any(axis=1)]
        sets = sets[~((~sets @ (costs == 0)) & sets).any(axis=1)]

        def carried(inside, costs=costs, owner=owner, power=stars.power[support], value=value):
            return ((inside @ (costs[owner] <= power[:, None]).T) & ~inside[:, owner]) @ value

        least, point = carried(sets).min(initial=9), LpPoint(node, support, value)
        assert not len(violated_sets(point, least - 1e-6, 9))
        if len(sets):
            inside = violated_sets(point, least + 1e-6, 9)
            assert carried(inside).max() == pytest.approx(least, abs=1e-6)
            assert not inside[:, instance.source].any()
            violated += least > 0
    assert violated > 30


def test_a_cut_also_comes_with_all_that_lies_behind_it():
    """On a line, node 1 sends half of the time, and no other node does but the source."""
    node = root_node(mincast.Instance.from_points([(x, 0) for x in range(5)], targets=[2]))
    support = np.flatnonzero(node.stars.power == 1)[:2].astype(np.int32)
    sets = violated_sets(LpPoint(node, support, np.array([1, 0.5])), 0.9, 9)
    assert [np.flatnonzero(inside).tolist() for inside in sets] == [[2], [2, 3, 4]]


def test_halved_sums_round_each_coefficient_up_and_stop_at_the_right_hand_side():
    random = np.random.default_rng(0)
    stars, _ = all_stars(small_instance(0, "directed", 5, scale=1))
    rows, added = random_rows(stars, random, 20), random.integers(20, size=(50, 3))
    rows.entry.reshape(20, -1).sort()
    halves, rhs = zero_half_rows(rows, added, stars.owner), np.ceil(rows.rhs[added].sum(1) / 2)
    expected = np.minimum(np.ceil(table_of(stars, rows)[added].sum(1) / 2), rhs[:, None])
    assert halves.rhs.tolist() == rhs.tolist()
    assert table_of(stars, halves).tolist() == expected.tolist()


@pytest.mark.parametrize("other_solver", ["sparse-simplex", "dense-simplex"])
def test_the_rows_of_a_large_lp_are_sifted_on_either_simplex(other_solver, monkeypatch):
    instance = mincast.generate("uniform", 40, seed=1)
    with switched(off=["zero-half"]):
        best = mincast.solve(instance).cost
    monkeypatch.setattr(zero_half_plugin, "_FEW_LP_ROWS", 0)
    with switched(off=[other_solver]):
        result = mincast.solve(instance)
    assert result.statistics.to_frame().cuts["zero-half"] > 0
    assert (result.status, result.cost) == ("optimal", pytest.approx(best, rel=1e-9))
