"""An instance, its options and a user's rows as the stars and the root that a search works on.

Some optimum has no power that could be lowered, and none that relays could replace. Reductions
that rest on this spare the nodes for which a side constraint makes it false.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...graphs.dijkstra import paths_from
from ...network.arrays import Floats, Ints, Mask, Nodes, Power
from ...network.conditions import transmitter_limit
from ...network.instance import Instance, view
from ...network.links import kept_links, tails
from ...network.radio import ROUNDING
from ...network.reduction import Reduction, reduction
from ...runtime.deadline import StopFlag
from ..bounds.path_bound import useful
from ..tolerances import GRAIN
from .linear_constraints import SideConstraints, UserRows
from .propagators.dominance import undominated
from .propagators.pairwise_dominance import in_succession
from .rows import Rows, SideRows, join_rows, no_rows, side_marks, single_row
from .scale import Scale
from .stars import Stars, build_stars
from .subproblem import Subproblem, whole_problem


@dataclass(frozen=True, eq=False)
class Problem:
    """What the threads of one search share. The stars are those of ``reduced.plain``.

    Attributes
    ----------
    power
        The power that each star stands for.
    permitted
        The stars that the side constraints do not rule out.
    relay
        For each link of a dominated star, the vertex that informs its head instead.
    tests_succession
        Whether each subproblem drops the stars that are in no succession.
    """

    instance: Instance
    reduced: Reduction
    constraints: SideConstraints | None
    rows: UserRows | None
    stars: Stars
    scale: Scale
    root: Subproblem
    power: Floats
    permitted: Mask
    upper_bound: float
    relay: Nodes
    tests_succession: bool

    @property
    def node(self) -> Ints:
        """The node of each star."""
        return self.reduced.node[self.stars.owner]

    def powers(self, chosen: Nodes) -> Power:
        """The nodes' powers when some stars are used."""
        power = np.zeros(len(self.instance))
        np.maximum.at(power, self.reduced.node[self.stars.owner[chosen]], self.power[chosen])
        return power

    def is_worth_a_search(self) -> bool:
        """False if, under side constraints, the permitted stars together miss a target."""
        if self.constraints is None:
            return True
        stars = self.stars
        links = kept_links(stars.links, self.links_within(np.flatnonzero(self.permitted)))
        return bool(np.isfinite(paths_from(links, stars.source).distance[stars.is_target]).all())

    def links_within(self, chosen: Ints) -> Mask:
        """The links that are free, or that some of these stars cover."""
        end = self.stars.free_end.copy()
        np.maximum.at(end, self.stars.owner[chosen], self.stars.end[chosen])
        return np.arange(len(self.stars.links.head)) < end[tails(self.stars.links)]


def set_up(
    instance: Instance,
    constraints: SideConstraints | None,
    rows: UserRows | None,
    upper_bound: float,
    stop: StopFlag,
    spared: Power | None = None,
    *,
    for_checker: bool = False,
) -> Problem:
    """The problem of finding a broadcast that costs less than `upper_bound`.

    With `constraints`, a star has a power above 0 even if it costs nothing; with `rows`, stars and
    levels correspond exactly. No star is left out up to the powers `spared`. `for_checker` keeps
    the few stars whose substitutes would not pass in the checker's whole numbers.
    """
    reduced = reduction(instance)
    node, everyone = reduced.node, np.ones(len(reduced.node), bool)
    links, held_up = view(reduced.plain).links, ~everyone
    kept, is_spared = useful(reduced.plain, upper_bound), np.zeros(len(links.cost), bool)
    if constraints is not None:
        held_up = constraints.is_held_up[node]
        kept |= held_up[tails(links)] & (links.cost <= upper_bound * (1 + ROUNDING))
    if spared is not None:
        is_spared = reduced.power <= spared[node[tails(links)]]
    kept |= is_spared
    links, power = kept_links(links, kept), reduced.power[kept]
    scale = Scale.of(links.cost[links.cost > 0], upper_bound)
    level = links.cost if constraints is None else power
    stars = build_stars(reduced.plain, links, scale, level, ROUNDING if rows is None else 0.0)
    power, permitted = power[stars.end - 1], np.ones(len(stars.owner), bool)
    may_relay, decisions = everyone, no_rows()
    if constraints is not None:
        levels = constraints.levels.find(node[stars.owner], power)
        permitted, may_relay = constraints.allowed[levels], ~constraints.is_involved[node]
        stars = stars._replace(side=_side_rows(constraints, levels))
        decisions = join_rows(side_marks(stars.side), *_duties(constraints, stars, node, permitted))
    margin = (ROUNDING, 2 * GRAIN) if for_checker and not scale.step else (0.0, 0.0)
    if for_checker and constraints is not None:
        may_relay = ~everyone
    needed, replaced_by = undominated(stars, may_relay, margin, stop)
    needed |= held_up[stars.owner] | is_spared[kept][stars.end - 1]
    allowed, tests_succession = np.flatnonzero(needed & permitted).astype(np.int32), False
    if constraints is None and spared is None and not for_checker:
        is_possible = in_succession(stars, allowed, stop)
        tests_succession = bool(scale.step) and not is_possible.all()  # it pays where costs tie
        allowed = allowed[is_possible]
    root = whole_problem(allowed, decisions)
    parts = instance, reduced, constraints, rows, stars, scale, root, power, permitted
    return Problem(*parts, upper_bound, stars.in_tail[replaced_by], tests_succession)


def provable(instance: Instance, upper_bound: float, stop: StopFlag) -> Problem:
    """The problem as certificates, checkpoints and the workers of a cluster know it."""
    is_limited = transmitter_limit(instance) is not None
    constraints = SideConstraints.of(instance, None) if is_limited else None
    return set_up(instance, constraints, None, upper_bound, stop, for_checker=True)


def beyond_all(instance: Instance) -> float:
    """More than any powers cost."""
    links, dearest = view(instance).links, np.zeros(len(instance))
    np.maximum.at(dearest, tails(links), links.cost)
    return 2 * view(instance).options.cost(dearest) or 1.0


def _side_rows(constraints: SideConstraints, levels: Ints) -> SideRows:
    """The constraints' rows on the stars, then "at most one" for each node that would take two."""
    node, rewarded = constraints.levels.node[levels], np.flatnonzero(constraints.is_rewarded)
    table = np.vstack((constraints.coefficient[:, levels], -1.0 * (rewarded[:, None] == node)))
    return SideRows(
        np.ascontiguousarray(table), np.append(constraints.rhs, -np.ones(len(rewarded)))
    )


def _duties(constraints: SideConstraints, stars: Stars, node: Ints, permitted: Mask) -> list[Rows]:
    """For each node that must send, the row that says so."""
    usable = np.flatnonzero(permitted)
    least = usable[np.unique(stars.owner[usable], return_index=True)[1]].astype(np.int32)
    musts = np.flatnonzero(constraints.must)
    return [single_row(least[node[stars.owner[least]] == must]) for must in musts]
