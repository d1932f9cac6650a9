"""How a solve went."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Statistics:
    """What ran, and how much work it did.

    Attributes
    ----------
    engine
        ``"branch-and-cut"``, a back end with its solver such as ``"pyomo/highs"``,
        ``"dual ascent"`` if that proved the optimum without an LP, or else ``"heuristics"``.
    lp_solver
        What solved the linear programs: ``"dual simplex"`` (mincast's own), ``"highs"``, both
        joined by ``" + "``, or another solver's name. None if there was none.
    subproblems
        The nodes of the search tree; None if the solver does not tell.
    root_bound
        The lower bound before any branching, if the search got that far.
    cuts
        The rows that mincast's separators added.
    seconds
        The wall-clock time of each stage that ran, in order.
    """

    engine: str = "heuristics"
    lp_solver: str | None = None
    subproblems: int | None = 0
    root_bound: float | None = None
    cuts: int = 0
    seconds: Mapping[str, float] = field(default_factory=dict)
