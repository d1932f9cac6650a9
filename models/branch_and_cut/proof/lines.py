"""The lines of a certificate, as docs/certificate-format.md specifies them.

Each function gives a whole gzip member. Members can be joined, so no line is compressed twice.
"""

import gzip
import json
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from ...tolerances import GRAIN
from ..problem import Problem
from ..stars import Stars
from .node_log import Origin, Record

_ENCODE = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def packed(lines: Iterable[object]) -> bytes:
    """One line of JSON for each value."""
    text = "".join([_ENCODE(line) + "\n" for line in lines])
    return gzip.compress(text.encode(), compresslevel=3, mtime=0)


def vertex_lines(problem: Problem) -> bytes:
    """Each vertex's free links and stars, and the relays of the stars that the root drops."""
    stars, lines = problem.stars, []
    is_kept = np.isin(np.arange(len(stars.owner)), problem.root.allowed)
    first = np.searchsorted(stars.owner, np.arange(len(stars.is_target) + 1))
    head, relay = stars.links.head, problem.relay
    for vertex, (low, high) in enumerate(pairwise(first)):
        ends = [stars.links.start[vertex], stars.free_end[vertex], *stars.end[low:high]]
        spans = [slice(*pair) for pair in pairwise(ends)]
        kept = zip(is_kept[low:high], spans[1:], strict=True)
        relays = [None if keep else relay[span].tolist() for keep, span in kept]
        lines.append(["vertex", [head[span].tolist() for span in spans], relays])
    return packed(lines)


def record_lines(record: Record, stars: Stars) -> bytes:
    """A subproblem's rows, duals and branching."""

    def branch(group: Sequence[int]) -> list[object]:
        """Among the choices, each vertex's silence counts too."""
        return ["branch", record.named, [star + int(stars.owner[star]) + 1 for star in group]]

    lines = [_row(origin) for origin in record.rows]
    for step in record.steps:
        names, duals = step.name.tolist(), [int(dual) for dual in (step.dual / GRAIN).tolist()]
        if step.group:
            lines += [branch(step.group), ["duals", [*names, record.named], duals], ["leaf"]]
        elif names:
            lines.append(["duals", names, duals])
    if record.group:
        lines.append(branch(record.group))
    return packed(lines)


def _row(origin: Origin) -> list[object]:
    if origin.parents:
        return ["sum", origin.name, origin.parents, [1] * len(origin.parents), 2]
    return ["cut", origin.name, origin.inside]
