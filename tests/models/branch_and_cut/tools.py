"""Parts of the solver set up by hand, and plain ways to work out what they should give."""

from dataclasses import replace

import numpy as np

import mincast
from mincast.models.branch_and_cut import defaults
from mincast.models.branch_and_cut.defaults import choose_plugins
from mincast.models.branch_and_cut.driver import branch_and_cut, relax_instance
from mincast.models.branch_and_cut.focus_node import FocusNode
from mincast.models.branch_and_cut.lp.dense import DenseLp
from mincast.models.branch_and_cut.observer import NodeObserver
from mincast.models.branch_and_cut.presolve import Presolve
from mincast.models.branch_and_cut.relaxed_solve import solve_relaxations
from mincast.models.branch_and_cut.rows import new_rows, no_rows
from mincast.models.branch_and_cut.scale import Scale
from mincast.models.branch_and_cut.stars import build_stars
from mincast.models.branch_and_cut.subproblem import Subproblem
from mincast.network.instance import view
from mincast.network.tracker import Tracker
from mincast.runtime.deadline import Deadline
from tests.oracles import optimum

UNSCALED = Scale(unit=1.0, step=0.0, error=0.0)
SUBTREE_SEARCHES = {"parent-enumeration", "set-cover-search", "enumeration"}
HEURISTICS = {"rounding", "lagrangian-rounding"}


class SmallDenseLp(DenseLp):
    """It soon runs out of room, and HiGHS has to take the node over."""

    max_cut_rows = 16


def list_plugins(monkeypatch, **slots):
    """Change the list of all plug-ins, as an edit of defaults.py would."""
    monkeypatch.setattr(defaults, "ALL", replace(defaults.ALL, **slots))


def new_context(instance, **settings):
    return choose_plugins(instance).new_context(Tracker(instance), Deadline(), **settings)


def full_power(instance):
    costs = instance.to_matrix()
    return np.where(np.isfinite(costs), costs, 0).max(axis=1)


def searched(instance, *requirements, start=None, **settings):
    """The tracker after a solve that has no warm start but `start`."""
    plugins = choose_plugins(instance, *requirements, warm_start=True)
    context = plugins.new_context(Tracker(instance), Deadline(), gap=1e-9, **settings)
    if start is not None:
        context.offer(start, "the test")
    solve_relaxations(context, plugins.early_relaxations + plugins.late_relaxations, False)
    relax_instance(context, plugins.first + plugins.before_warm_start)
    branch_and_cut(context, plugins)
    return context.tracker


def all_stars(instance):
    """The stars at their true costs, and a root that allows them all."""
    links = view(instance).links
    stars = build_stars(instance, links, UNSCALED, links.cost)
    return stars, Subproblem.root(np.arange(len(stars.owner), dtype=np.int32), no_rows())


def root_node(instance, cutoff=1e12, solver=DenseLp, observer=None, seed=0):
    """That root, loaded in an LP solver."""
    stars, root = all_stars(instance)
    context = new_context(instance, seed=seed)
    problem = Presolve(context, choose_plugins(instance)).problem(1.0)
    problem = replace(problem, stars=stars, scale=UNSCALED, power=stars.power, root=root)
    lp = solver(context, problem)
    return FocusNode(problem, root, lp, lambda: cutoff, observer or NodeObserver())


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
