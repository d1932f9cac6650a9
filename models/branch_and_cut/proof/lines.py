"""The lines of a certificate, as docs/certificate-format.md specifies them.

Each function gives a whole gzip member. Members can be joined, so no line is compressed twice.
"""

import gzip
import json
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ..log import CUT, Origin, Record
from ..problem import Problem
from ..scale import GRAIN
from ..stars import Stars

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
    lines = [_row(origin) for origin in record.rows]
    for step in record.steps:
        if len(step.name):
            duals = [int(dual) for dual in (step.dual / GRAIN).tolist()]
            lines.append(["duals", step.name.tolist(), duals])
    if record.group:
        choices = record.group + stars.owner[record.group] + 1  # each vertex's silence counts too
        lines.append(["branch", record.named, choices.tolist()])
    return packed(lines)


def _row(origin: Origin) -> list[object]:
    if origin.divisor != CUT:
        return ["sum", origin.name, origin.parents, origin.times, origin.divisor]
    return ["cut", origin.name, origin.inside]
