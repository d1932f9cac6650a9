"""The kinds of plug-in. The search knows nothing of a problem but what these tell it.

The design is SCIP's. A `Requirement` says what a solution is, as a constraint handler does there.
The other kinds only make the search faster. `defaults` lists them all.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...network.arrays import Floats, Ints, Mask, Nodes, Power
from ...network.instance import Instance, view
from ...network.tracker import Tracker
from ...runtime.deadline import Deadline
from ..levels import Levels
from .context import Background, Context
from .focus_node import FocusNode
from .inner_tracker import InnerTracker
from .lp.interface import Lp
from .lp_point import LpPoint
from .plugin_base import Plugin, Property
from .rows import Rows, no_rows
from .scale import Scale
from .side_rows import SideRows
from .stars import Stars


class Requirement(ABC):
    """A condition on the powers. Its side rows and its cuts together must enforce it.

    Attributes
    ----------
    guarantees
        Properties that the problem has if every other requirement guarantees them too. With the
        default of none, every reduction is off.
    certifiable
        Whether the checker knows it.
    """

    name: ClassVar[str]
    kind = "requirement"
    guarantees: ClassVar[Property] = Property.NONE
    certifiable: ClassVar[bool] = False

    def applies(self, instance: Instance) -> bool:
        """Whether an instance asks for it."""
        return True

    def implies(self, instance: Instance) -> Property:
        """Properties that the problem has because of this requirement."""
        return Property.NONE

    @abstractmethod
    def check(self, instance: Instance, power: Power) -> bool:
        """Whether one power for each node meets it."""

    def variables(self) -> tuple[int, int]:
        """How many binaries it adds, and how many continuous variables between 0 and 1.

        At most one requirement may add any.
        """
        return 0, 0

    def side_rows(self, instance: Instance, levels: Levels) -> Iterable[tuple[Floats, float]]:
        """Pairs ``(a, b)`` for rows ``a @ x >= b``, where x is 1 at each sender's level.

        Any further coefficients are those of its `variables`.
        """
        return ()

    def separate(self, point: LpPoint) -> Rows:
        """Violated cuts: at least one if the point is integral, meets the side rows and fails."""
        return no_rows()

    def confirm(self, instance: Instance, power: Power | None) -> None:
        """After a search, with its best solution: raise an error if an assumption is false."""
        return

    def is_far_from_met(self, point: LpPoint) -> bool:
        """Whether the root should go on cutting although its bound is tailing off."""
        return False


class Presolver(Plugin):
    """Removes what some optimal solution does without, before the search begins."""

    kind = "presolver"

    def removable_links(self, plain: Instance, upper_bound: float) -> Mask:
        """The links above the highest level at which each vertex need ever send."""
        return np.zeros(len(view(plain).links.cost), bool)

    def removable_stars(self, stars: Stars, scale: Scale, may_rise: Mask, relay: Nodes) -> Mask:
        """Stars that can be replaced by raising the powers of vertices that `may_rise`.

        For the checker, it sets each removed link's `relay` to the vertex that takes over.
        """
        return np.zeros(len(stars.owner), bool)


class Auxiliaries(NamedTuple):
    """A variable for each of some links, numbered after the stars, and side `rows` on both.

    Every solution can give them values of 0 or 1 that meet the rows, so none is branched on.
    A row enters the LP only when it is separated.
    """

    link: Ints
    rows: SideRows


class Separator(Plugin, ABC):
    """Tightens the LP."""

    kind = "separator"

    @classmethod
    def auxiliaries(cls, stars: Stars) -> Auxiliaries | None:
        """Variables that it adds to the LP, if any."""
        return None

    @abstractmethod
    def separate(self, point: LpPoint) -> Rows:
        """Rows that the point violates, and that every solution of its node meets."""


class RootSeparator(Separator, ABC):
    """One that takes so long that only a large tree repays it."""

    @abstractmethod
    def is_worthwhile(self, point: LpPoint) -> bool:
        """Whether to cut further at a root that is about to branch."""


class Propagator(Plugin, ABC):
    """Shrinks a node each time that its LP has proved a bound."""

    kind = "propagator"

    @abstractmethod
    def propagate(self, node: FocusNode) -> None:
        """Fix to zero columns that no solution within the cutoff needs."""


class Relaxator(Plugin, ABC):
    """Bounds a node by other means than its LP, before it is split."""

    kind = "relaxator"

    @abstractmethod
    def relax(self, node: FocusNode) -> bool:
        """Raise the bound, fix columns or offer solutions. False leaves it to the next one."""


class InstanceRelaxator(Plugin, ABC):
    """Bounds the whole instance, before there is any LP."""

    kind = "relaxator"

    def applies(self) -> bool:
        """Whether the instance's size suits it."""
        return True

    @abstractmethod
    def relax(self) -> None:
        """Raise the tracker's bound, and perhaps offer it solutions."""


class Reformulation(Plugin, ABC):
    """Another plain instance with the same optimum and a tighter LP, whose root is solved first."""

    kind = "reformulation"

    @abstractmethod
    def applies(self) -> bool:
        """Whether the larger LP is likely to pay."""

    @abstractmethod
    def inner_tracker(self) -> InnerTracker:
        """That instance, in a tracker that passes its solutions and bounds on to the context."""


class Relaxation(Plugin, ABC):
    """An easier instance whose optimum is no greater. It gets a whole solve of its own.

    Attributes
    ----------
    time_share
        The most that this may take of the time that is left.
    """

    kind = "relaxation"
    needs = Property.IN_INSTANCE  # the inner solve knows nothing but its instance
    time_share: ClassVar[float] = 1.0

    @abstractmethod
    def applies(self) -> bool:
        """Whether there is anything to relax, and that is likely to pay."""

    @abstractmethod
    def relaxed_instance(self) -> Instance:
        """Each of its lower bounds holds for the context's instance."""

    def start(self) -> Power | None:
        """A solution of the relaxed instance, if one is known."""
        return None

    def offer(self, power: Power, found_by: str) -> None:
        """Pass each better solution of the relaxed instance on to the context, if it suits."""
        self.context.offer(power, found_by)

    def repair(self, power: Power) -> None:
        """Try harder with the best one, after the warm start and again after the search."""
        return

    def is_worth_a_search(self, relaxed: Tracker) -> bool:
        """Asked once, after the warm start."""
        return True

    def has_failed(self, relaxed: Tracker) -> bool:
        """Asked at each better solution or bound. If so, the solve is given up."""
        return False


class BranchingRule(Plugin, ABC):
    """Chooses a disjunction: either some star of a set is used, or none is."""

    kind = "branching rule"

    @abstractmethod
    def choose(self, node: FocusNode) -> Nodes | None:
        """That set, as the least of each vertex's stars in it; None leaves it to the next rule.

        A rule may fix columns instead, and the node's LP is then solved again.
        """


class PrimalHeuristic(Plugin, ABC):
    """Looks for solutions near an LP's."""

    kind = "heuristic"
    certifiable = True

    @abstractmethod
    def run(self, point: LpPoint) -> None:
        """Offer powers to the context, which keeps them only if they are feasible."""


class BackgroundHeuristic(Plugin, Background):
    """Looks for solutions beside the search."""

    kind = "heuristic"
    certifiable = True


@dataclass(frozen=True)
class Plugins:
    """The plug-ins of one solve, by when they run. Those in one tuple are called in its order.

    Attributes
    ----------
    properties
        What the requirements make true of the problem.
    for_best_source
        These run only where the source is to be chosen.
    early_relaxations, late_relaxations
        Before anything else, and after the warm start.
    first, before_warm_start, after_warm_start
        The `first` run before there is any incumbent.
    lp_solvers
        A node that does not fit one, or on which that one fails, goes to the next.
    separators
        Called in each round of cuts, after the requirements.
    costly_separators
        Called once the others have tailed off at the root; in the tree, only if they paid there.
    root_separators
        Called only at the root, once it would otherwise branch.
    in_enumerations
        Reductions that those relaxators call.
    """

    requirements: tuple[Requirement, ...]
    for_best_source: tuple[type[Plugin], ...]
    early_relaxations: tuple[type[Relaxation], ...]
    first: tuple[type[InstanceRelaxator], ...]
    before_warm_start: tuple[type[InstanceRelaxator], ...]
    late_relaxations: tuple[type[Relaxation], ...]
    after_warm_start: tuple[type[InstanceRelaxator], ...]
    reformulations: tuple[type[Reformulation], ...]
    presolvers: tuple[type[Presolver], ...]
    lp_solvers: tuple[type[Lp], ...]
    separators: tuple[type[Separator], ...]
    costly_separators: tuple[type[Separator], ...]
    root_separators: tuple[type[RootSeparator], ...]
    propagators: tuple[type[Propagator], ...]
    heuristics: tuple[type[PrimalHeuristic], ...]
    relaxators: tuple[type[Relaxator], ...]
    in_enumerations: tuple[type[Plugin], ...]
    branching_rules: tuple[type[BranchingRule], ...]
    background: tuple[type[BackgroundHeuristic], ...]
    forced: frozenset[str] = frozenset()
    properties: Property = Property.NONE

    def by_slot(self) -> dict[str, tuple[type[Plugin], ...]]:
        """Each field that lists plug-ins."""
        others = ("requirements", "forced", "properties")
        return {slot: listed for slot, listed in vars(self).items() if slot not in others}

    def check(self, instance: Instance, power: Power) -> bool:
        """Whether powers meet every requirement."""
        return all(requirement.check(instance, power) for requirement in self.requirements)

    def new_context(self, tracker: Tracker, deadline: Deadline, **settings: Any) -> Context:
        """The context of a solve with these plug-ins. The `settings` are its other fields."""
        is_feasible = partial(self.check, tracker.instance)
        active = frozenset(plugin.name for listed in self.by_slot().values() for plugin in listed)
        return Context(
            tracker, deadline, is_feasible, active=active, forced=self.forced, **settings
        )
