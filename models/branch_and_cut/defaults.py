"""Every plug-in and when it runs: the only place that chooses among them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...network.instance import Instance
from .branching.most_fractional import MostFractional
from .branching.sparse_strong import SparseStrongBranching
from .branching.strong import StrongBranching
from .lp.dense import DenseLp
from .lp.highs import HighsLp
from .lp.sparse.plugin import SparseLp
from .plugin_base import Plugin, Property
from .plugins import Plugins, Requirement
from .primal.annealing import BackgroundAnnealing
from .primal.lagrangian_rounding import LagrangianRounding
from .primal.rounding import RandomisedRounding
from .primal.row_weighting import RowWeighting
from .primal.trimming import Trimming
from .propagators.dominance import Dominance
from .propagators.path_bound import PathBound
from .propagators.reduced_cost import ReducedCostFixing
from .propagators.sender_as_source import SenderAsSource
from .reformulations.line_graph import LineGraph
from .reformulations.virtual_root import VirtualRoot
from .relaxations.hop_limit import WithoutHopLimit
from .relaxations.transmitter_limit import WithoutTransmitterLimit
from .relaxations.whole_costs import WholeCosts
from .relaxators.bounds import DualAscentBound, QuickBound
from .relaxators.dual_ascent.plugin import DualAscentSearch
from .relaxators.enumeration.memoization import Memoization
from .relaxators.enumeration.near_ties import NearTies
from .relaxators.enumeration.pairwise_dominance import PairwiseDominance
from .relaxators.enumeration.plugin import Enumeration, ParentEnumeration
from .relaxators.first_order.plugin import FirstOrderBound
from .relaxators.set_cover.plugin import SetCoverSearch
from .requirements.broadcast import Broadcast
from .requirements.hop_limit import HopLimit
from .requirements.own_function import OwnFunction
from .requirements.paths import Paths
from .requirements.transmitter_limit import TransmitterLimit
from .separators.local.plugin import LocalCuts
from .separators.paths.parents import ParentVariables
from .separators.zero_half.plugin import ZeroHalf

ALL = Plugins(
    requirements=(
        Broadcast(),
        HopLimit(),
        Paths(),
        OwnFunction(),
        TransmitterLimit(),
    ),
    for_best_source=(
        RowWeighting,  # where every link costs the same, and has a reverse
        SenderAsSource,  # where each node has one level, and each link a reverse
        VirtualRoot,  # without a limit on hops
    ),
    # Before the tree
    early_relaxations=(WithoutHopLimit,),
    first=(DualAscentSearch,),  # up to 25,000 links; it proves easy instances outright
    before_warm_start=(
        QuickBound,
        DualAscentBound,  # above 120 nodes
    ),
    late_relaxations=(
        WithoutTransmitterLimit,
        WholeCosts,  # on a grid that is a little off
    ),
    after_warm_start=(FirstOrderBound,),  # from 40,000 stars
    reformulations=(LineGraph,),  # on very sparse networks, where each node has one level
    presolvers=(PathBound, Dominance),
    # At each node
    lp_solvers=(
        DenseLp,  # up to 1,500 rows
        SparseLp,
        HighsLp,
    ),
    separators=(ParentVariables,),  # for two-way links without failures
    costly_separators=(ZeroHalf,),
    root_separators=(LocalCuts,),  # where zero-half cuts have paid, but leave a wide gap
    propagators=(ReducedCostFixing,),
    heuristics=(
        RandomisedRounding,  # for a pure broadcast
        LagrangianRounding,  # for a broadcast with side rows
        Trimming,  # for traffic, two-way links and failures
    ),
    relaxators=(
        ParentEnumeration,  # where stars overlap as on a grid
        SetCoverSearch,  # where the targets' own rows give most of the bound
        Enumeration,  # where few stars are left
    ),
    in_enumerations=(
        NearTies,  # where many stars cost almost the same
        PairwiseDominance,  # elsewhere
        Memoization,
    ),
    branching_rules=(
        StrongBranching,  # on the dense LP
        SparseStrongBranching,
        MostFractional,
    ),
    # Beside the search
    background=(BackgroundAnnealing,),
)

NAMES = tuple(plugin.name for listed in ALL.by_slot().values() for plugin in listed)

_switches = [(frozenset[str](), frozenset[str]())]  # the last pair, of off and forced, is in effect


def choose_plugins(
    instance: Instance,
    *more: Requirement,
    warm_start: bool = False,
    certificate: bool = False,
) -> Plugins:
    """The plug-ins that are valid for an instance with some `more` requirements."""
    off, forced = _switches[-1]
    own = [requirement for requirement in ALL.requirements if requirement.applies(instance)]
    requirements = (*own, *more)
    properties = _properties(instance, requirements)

    def runs(plugin: type[Plugin]) -> bool:
        return (
            plugin.suits(properties)
            and (plugin.certifiable or not certificate)
            and (warm_start or not plugin.is_warm_start)
            and plugin.name not in off
        )

    slots: dict[str, Any] = {
        slot: tuple(filter(runs, listed)) for slot, listed in ALL.by_slot().items()
    }
    return replace(ALL, requirements=requirements, forced=forced, properties=properties, **slots)


def _properties(instance: Instance, requirements: Iterable[Requirement]) -> Property:
    implied = Property.NONE
    guaranteed = ~Property.NONE
    for requirement in requirements:
        implied |= requirement.implies(instance)
        guaranteed &= requirement.guarantees
    return implied | guaranteed


@contextmanager
def switched(*, off: Iterable[str] = (), forced: Iterable[str] = ()) -> Iterator[None]:
    """For tests and benchmarks: switch plug-ins off, or force them on, in this whole process.

    Forcing overrides a plug-in's guess of where it pays, but never what it `needs`.
    """
    off, forced = frozenset(off), frozenset(forced)
    if unknown := (off | forced).difference(NAMES):
        raise ValueError(f"there is no plug-in {min(unknown)}; choose among {', '.join(NAMES)}.")
    _switches.append((off, forced))
    try:
        yield
    finally:
        _switches.pop()
