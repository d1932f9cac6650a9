"""Requirements that one tree from the source cannot meet, against enumeration of all powers."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut import defaults
from mincast.models.branch_and_cut.defaults import switched
from mincast.models.branch_and_cut.plugins import Requirement
from mincast.models.branch_and_cut.rows import no_rows
from tests.models.branch_and_cut.tools import list_plugins
from tests.oracles import small_instance


def closure(links):
    return np.linalg.matrix_power(links | np.eye(len(links), dtype=bool), len(links))


def strongly_connected(links):
    return closure(links).all()


def connected_two_way(links):
    return closure(links & links.T).all()


def survives_a_failure(links):
    others = (np.delete(np.arange(len(links)), lost) for lost in range(1, len(links)))
    return all(closure(links[np.ix_(left, left)])[0].all() for left in others)


class Monotone(Requirement):
    """Any property of the links that more links keep. Its cuts say that some power must rise."""

    name = "monotone"

    def __init__(self, holds):
        self.holds = holds

    def check(self, instance, power):
        return self.holds(instance.to_matrix() <= power[:, None])

    def separate(self, point):
        problem = point.node.problem
        power, costs = problem.powers(point.stars_above(0.5)), problem.instance.to_matrix()
        if self.check(problem.instance, power):
            return no_rows()
        for node, row in enumerate(costs):  # the higher the powers that fail, the stronger the cut
            for level in np.sort(row[(power[node] < row) & (row < np.inf)]):
                raised = np.where(np.arange(len(power)) == node, level, power)
                if not self.check(problem.instance, raised):
                    power = raised
        next_level = np.where(costs > power[:, None], costs, np.inf).min(axis=1)
        return point.violated(point.power_cuts(next_level[None]))


def by_enumeration(instance, holds):
    costs = instance.to_matrix()
    choices = np.array(list(itertools.product(*(np.unique(row[row < np.inf]) for row in costs))))
    for power in choices[choices.sum(axis=1).argsort()]:
        if holds(costs <= power[:, None]) and mincast.verify(instance, power):
            return power.sum()
    return math.inf


@pytest.mark.parametrize("holds", [strongly_connected, connected_two_way, survives_a_failure])
def test_a_new_requirement_gets_its_true_optimum_on_both_lp_solvers(holds, monkeypatch):
    list_plugins(monkeypatch, requirements=(*defaults.ALL.requirements, Monotone(holds)))
    seen = Counter()
    for seed in range(40):
        instance = small_instance(seed, size=5, multicast=seed % 3 == 0, scale=1)
        best = by_enumeration(instance, holds)
        with switched(off=["dense-simplex"] * (seed % 2)):
            result = mincast.solve(instance)
        assert result.status == ("optimal" if best < math.inf else "infeasible"), seed
        assert result.cost == pytest.approx(best, rel=1e-9), seed
        seen[result.status] += 1
    assert seen["optimal"] > 20


def test_a_requirement_that_the_checker_does_not_know_is_not_certified(monkeypatch, tmp_path):
    requirements = (*defaults.ALL.requirements, Monotone(strongly_connected))
    list_plugins(monkeypatch, requirements=requirements)
    with pytest.raises(mincast.InputError, match="cannot state the requirement monotone"):
        mincast.solve(mincast.generate("uniform", 5), certificate=tmp_path / "p")
