"""The lines of a certificate, as docs/certificate-format.md specifies them.

Each function gives a whole gzip member. Members can be joined, so no line is compressed twice.
"""

import gzip
import json
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....network.arrays import Floats, Ints, Nodes
from ....network.instance import view
from ....network.links import tails
from ...tolerances import GRAIN
from ..observer import EnumerationProof, PathCuts
from ..problem import Problem
from ..stars import NO_STAR, Stars

_ENCODE = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


class Derivation(NamedTuple):
    """A row's `rule`, the names of any rows `summed` for it, and the rest of its line."""

    name: int
    rule: str
    summed: list[int]
    arguments: Callable[[], list[object]]


class DualStep(NamedTuple):
    """Positive duals, and the names of their rows.

    With a `disjunction`, one more dual is that of the row which says that one of its stars is
    used. The duals then refute that.
    """

    name: Ints
    dual: Floats
    disjunction: tuple[int, ...]


class EnumerationStep(NamedTuple):
    """No solution costs less than the `bound`, as an enumeration with these multipliers shows."""

    multipliers: EnumerationProof
    bound: float

    @property
    def name(self) -> Ints:
        """Those of its rows."""
        return self.multipliers.name[self.multipliers.row_dual > 0]


def compressed(lines: Iterable[object]) -> bytes:
    """One line of JSON for each value."""
    text = "".join([_ENCODE(line) + "\n" for line in lines])
    return gzip.compress(text.encode(), compresslevel=3, mtime=0)


def vertex_lines(problem: Problem) -> bytes:
    """Each vertex's free links and stars, and the relays of the stars that presolve removed."""
    stars = problem.stars
    is_kept = np.isin(np.arange(len(stars.owner)), problem.root.allowed)
    first_star = np.searchsorted(stars.owner, np.arange(len(problem.instance) + 1))
    lines = []
    for vertex, (first, last) in enumerate(pairwise(first_star)):
        ends = [stars.links.start[vertex], stars.free_end[vertex], *stars.end[first:last]]
        spans = [slice(*pair) for pair in pairwise(ends)]
        heads = [stars.links.head[span].tolist() for span in spans]
        relays = [
            None if keep else problem.relay[span].tolist()
            for keep, span in zip(is_kept[first:last], spans[1:], strict=True)
        ]
        lines.append(["vertex", heads, relays])
    if view(problem.instance).options.two_way:
        link = problem.parent_link
        lines.append(
            ["parents", tails(stars.links)[link].tolist(), stars.links.head[link].tolist()]
        )
    return compressed(lines)


def node_lines(
    stars: Stars,
    rows: list[Derivation],
    steps: list[DualStep | EnumerationStep],
    disjunction: Sequence[int],
    branching_name: int,
) -> bytes:
    """A node's new rows, its duals, and the `disjunction` on which it was split, if any."""

    def branch(members: Sequence[int]) -> list[object]:
        return ["branch", branching_name, _choices(stars, members)]

    lines = [[row.rule, row.name, *row.arguments()] for row in rows]
    for step in steps:
        if isinstance(step, EnumerationStep):
            lines.append(_enumeration_line(step))
            continue
        names = step.name.tolist()
        duals = _in_grains(step.dual)
        if step.disjunction:
            lines.append(branch(step.disjunction))
            lines.append(["duals", [*names, branching_name], duals])
            lines.append(["leaf"])
        elif names:
            lines.append(["duals", names, duals])
    if disjunction:
        lines.append(branch(disjunction))
    return compressed(lines)


def _enumeration_line(step: EnumerationStep) -> list[object]:
    _, row_dual, target_dual, link_dual, width = step.multipliers
    tail, head = np.nonzero(link_dual)
    return [
        "enumerate",
        math.floor(step.bound / GRAIN),
        step.name.tolist(),
        _in_grains(row_dual[row_dual > 0]),
        _in_grains(target_dual),
        tail.tolist(),
        head.tolist(),
        _in_grains(link_dual[tail, head]),
        math.ceil(width / GRAIN),
    ]


def _in_grains(duals: Floats) -> list[int]:
    return [int(dual) for dual in (duals / GRAIN).tolist()]


def sum_arguments(summed: list[int]) -> list[object]:
    """Half the sum of some rows."""
    return [summed, [1] * len(summed), 2]


def cut_arguments(packed_set: NDArray[np.uint8]) -> list[object]:
    """A set of vertices, whose mask has been through `np.packbits`."""
    return [packed_set.tobytes().hex()]


def path_arguments(stars: Stars, cuts: PathCuts, row: int) -> list[object]:
    """The checker works out the stars itself, unless links must work both ways."""
    is_head = np.zeros(len(stars.is_target), bool)
    is_head[: cuts.is_head.shape[1]] = cuts.is_head[row]
    least = cuts.least[row]
    is_listed = (least != NO_STAR) & ~cuts.is_lost[row, : len(least)]
    return [
        *cut_arguments(np.packbits(is_head)),
        np.flatnonzero(cuts.is_lost[row]).tolist(),
        np.flatnonzero(cuts.is_spared[row]).tolist(),
        _choices(stars, least[is_listed]),
        int(cuts.rows.rhs[row]),
    ]


def cover_arguments(stars: Stars, lost: Ints, least: Nodes) -> list[object]:
    """After a loss, one of some stars or a larger one is needed."""
    return [lost.tolist(), _choices(stars, least)]


def link_arguments(stars: Stars, side_row: int) -> list[object]:
    """The first term of a linking row is that of the star."""
    side = stars.side
    star, *variables = _choices(stars, side.first[side.start[side_row] : side.start[side_row + 1]])
    return [star, variables]


def _choices(stars: Stars, members: ArrayLike) -> list[int]:
    """The checker numbers each vertex's silence too."""
    members = np.asarray(members, np.int64)
    choices: list[int] = (members + stars.owner[members] + 1).tolist()
    return choices
