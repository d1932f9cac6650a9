"""The lines of a certificate, as docs/certificate-format.md specifies them.

Each function gives a whole gzip member. Members can be joined, so no line is compressed twice.
"""

import gzip
import json
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....network.arrays import Floats, Ints
from ...tolerances import GRAIN
from ..problem import Problem
from ..stars import Stars

_ENCODE = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


class Derivation(NamedTuple):
    """A row is half the sum of some `summed` rows, or else the cut of a set in hexadecimal."""

    name: int
    summed: list[int]
    inside: str


class DualStep(NamedTuple):
    """Positive duals, and the names of their rows.

    With a `disjunction`, one more dual is that of the row which says that one of its stars is
    used. The duals then refute that.
    """

    name: Ints
    dual: Floats
    disjunction: tuple[int, ...]


def compressed(lines: Iterable[object]) -> bytes:
    """One line of JSON for each value."""
    text = "".join([_ENCODE(line) + "\n" for line in lines])
    return gzip.compress(text.encode(), compresslevel=3, mtime=0)


def vertex_lines(problem: Problem) -> bytes:
    """Each vertex's free links and stars, and the relays of the stars that presolve removed."""
    stars = problem.stars
    is_kept = np.isin(np.arange(len(stars.owner)), problem.root.allowed)
    first_star = np.searchsorted(stars.owner, np.arange(len(stars.is_target) + 1))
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
    return compressed(lines)


def node_lines(
    stars: Stars,
    rows: list[Derivation],
    steps: list[DualStep],
    disjunction: Sequence[int],
    branching_name: int,
) -> bytes:
    """A node's new rows, its duals, and the `disjunction` on which it was split, if any."""

    def branch(members: Sequence[int]) -> list[object]:
        # The checker numbers each vertex's silence too.
        choices = [star + int(stars.owner[star]) + 1 for star in members]
        return ["branch", branching_name, choices]

    lines = [_row_line(row) for row in rows]
    for step in steps:
        names = step.name.tolist()
        duals = [int(dual) for dual in (step.dual / GRAIN).tolist()]
        if step.disjunction:
            lines.append(branch(step.disjunction))
            lines.append(["duals", [*names, branching_name], duals])
            lines.append(["leaf"])
        elif names:
            lines.append(["duals", names, duals])
    if disjunction:
        lines.append(branch(disjunction))
    return compressed(lines)


def _row_line(row: Derivation) -> list[object]:
    if row.summed:
        return ["sum", row.name, row.summed, [1] * len(row.summed), 2]
    return ["cut", row.name, row.inside]
