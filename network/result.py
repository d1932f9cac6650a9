"""What a solver or an algorithm found, built only from powers that passed the verifier."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..runtime.errors import InputError
from .arrays import Ints, Power, frozen
from .infeasibility import explain
from .instance import Instance
from .node_table import COUNTS, node_columns
from .statistics import Statistics

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

OPTIMALITY_GAP = 1e-9
"""A result is optimal when its lower bound is within this share of its cost."""


class Status(StrEnum):
    """How much is known about a result."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Progress(NamedTuple):
    """The best cost and the best lower bound at one moment of a solve."""

    seconds: float
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        """``(cost - lower_bound) / cost``, or inf while there is no broadcast."""
        return relative_gap(self.cost, self.lower_bound)


def relative_gap(cost: float, lower_bound: float) -> float:
    """The share of a cost that a bound leaves unproved."""
    if math.isinf(cost):
        return math.inf
    return (cost - lower_bound) / cost if cost > 0 else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A verified broadcast and a true lower bound on the optimum.

    Attributes
    ----------
    status
        ``optimal`` if ``lower_bound >= cost * (1 - 1e-9)``, else ``feasible``. An ``infeasible``
        or ``unknown`` result has no broadcast: its cost is inf and its powers are 0.
    power
        One float per node, in the order and units of the input.
    cost
        The sum of ``price * power`` and of the overheads; without those, of the powers.
    runtime
        Seconds of wall-clock time for the whole call.
    algorithm
        What produced the result. A combination such as ``min-a`` names its best in `winner`.
    unreached
        The labels of the targets that cannot be reached.
    interrupted
        Whether Ctrl-C ended the run.
    history
        The cost and the bound over time.
    statistics
        Which engine ran, and how much work it did.
    """

    instance: Instance
    status: Status
    power: Power
    cost: float
    lower_bound: float
    runtime: float
    algorithm: str
    winner: str | None = None
    unreached: tuple[Hashable, ...] = ()
    interrupted: bool = False
    history: tuple[Progress, ...] = ()
    _parent: Ints = field(default_factory=lambda: frozen(np.empty(0, dtype=np.int64)))
    statistics: Statistics = field(default_factory=Statistics)
    _reason: str | None = None

    def __repr__(self) -> str:
        return (
            f"<Result of {self.algorithm}: {self.status}, cost {self.cost:.10g}, "
            f"lower bound {self.lower_bound:.10g}, {self.runtime:.3g} s>"
        )

    @property
    def gap(self) -> float:
        """``(cost - lower_bound) / cost``, or inf without a broadcast."""
        return relative_gap(self.cost, self.lower_bound)

    @cached_property
    def reason(self) -> str | None:
        """Why there is no broadcast, with the least cap, level or hop limit that would do, or why
        a solver stopped short of a proof before its time was up. Otherwise None.
        """
        if self._reason is None and self.status is Status.INFEASIBLE:
            return explain(self.instance)
        return None if self.status is Status.OPTIMAL else self._reason

    @property
    def parent(self) -> dict[Hashable, Hashable]:
        """For each node reached, other than the source, the node it hears the message from.

        With ``traffic="up"``, it is the next hop towards the source.
        """
        labels = self.instance.labels
        pairs = enumerate(self._parent.tolist())
        return {labels[node]: labels[parent] for node, parent in pairs if 0 <= parent != node}

    def tree(self) -> nx.DiGraph[Any]:
        """The links from each node's `parent`, on the user's labels; a node has its ``power``.

        With ``traffic="up"``, they lead to the parent.
        """
        import networkx as nx

        labels = self.instance.labels
        tree: nx.DiGraph[Any] = nx.DiGraph()
        for node in np.flatnonzero(self._parent >= 0).tolist():
            tree.add_node(labels[node], power=float(self.power[node]))
        tree.add_edges_from((parent, node) for node, parent in self.parent.items())
        return tree.reverse() if self.instance.traffic == "up" else tree

    def graph(self) -> nx.DiGraph[Any]:
        """The links that count at these powers, on the user's labels; a node has its ``power``."""
        import networkx as nx

        from .paths import LinksInUse

        labels = self.instance.labels
        graph: nx.DiGraph[Any] = nx.DiGraph()
        for label, power in zip(labels, self.power.tolist(), strict=True):
            graph.add_node(label, power=power)
        tail, head = LinksInUse(self.instance, self.power).matrix.nonzero()
        graph.add_edges_from((labels[u], labels[v]) for u, v in zip(tail, head, strict=True))
        return graph

    def to_frame(self) -> pd.DataFrame:
        """One row per node, indexed by label, with the columns of the result's CSV file.

        Among them are ``power``, ``power_dbm`` where costs are in mW, ``hops``, the input's other
        columns, and ``lost_if_fails``: the other targets that are not reached in time without
        this node.
        """
        import pandas as pd

        labels, power = self.instance.labels, self.power if self.cost < math.inf else None
        index = pd.Index(list(labels), tupleize_cols=False)
        types: dict[str, Any] = dict.fromkeys(COUNTS, "Int64")
        types |= {"power": float, "power_dbm": float, "parent": object}
        columns = node_columns(self.instance, power, self._parent, labels).items()
        series = {name: pd.Series(list(cells), index, types.get(name)) for name, cells in columns}
        return pd.DataFrame(series)


def informers(result: Result) -> Ints:
    """The index of the node that each node hears: -1 if there is none, itself for the source."""
    return result._parent


class Uncertified(InputError):
    """A solve has ended with this `result`, but its certificate could not be written."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return Uncertified, (str(self), self.result)
