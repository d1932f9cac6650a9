"""TSPLIB95: coordinates as written, GEO on its sphere, and every layout of explicit weights."""

import re
from typing import NamedTuple

import numpy as np

from ...network.given_costs import check_table_size
from ...network.labels import Labels
from ..parsing.content import (
    Content,
    Matrix,
    Positions,
    check_node_count,
    checked_costs,
    checked_positions,
    labelled,
    numbered,
)
from ..parsing.document import Document
from ..parsing.faults import Fault, quoted
from ..parsing.values import floats, run_of_floats, whole

_RADIUS_KM = 6378.388  # the format's own Earth
_KEYWORD = re.compile(
    r"(?mi)^[ \t]*+(?:([A-Z_]++(?<=_SECTION)|EOF)\b[ \t]*+:?|([A-Z_]++)[ \t]*+:(.*))"
)
_EUCLIDEAN = ("EUC_2D", "EUC_3D", "CEIL_2D", "ATT")
_OTHER_METRICS = ("MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D")
_LAYOUT = re.compile(r"FULL_MATRIX|(?P<side>UPPER|LOWER)(?P<diagonal>_DIAG)?_(?P<by>ROW|COL)")


class _Entry(NamedTuple):
    text: str
    line: int | None


_ABSENT = _Entry("", None)


def recognise(document: Document) -> bool:
    """By a keyword that no other format has."""
    keywords = r"NODE_COORD_SECTION|EDGE_WEIGHT_(?:TYPE|SECTION)"
    return bool(re.search(rf"(?mi)^[ \t]*+(?:{keywords})\b", document.head))


def read(document: Document) -> Content:
    """Weights if the file has them, else coordinates."""
    entries = _entries(document.text)
    if "DIMENSION" not in entries:
        raise Fault("there is no DIMENSION line.")
    size = whole(entries["DIMENSION"].text, "DIMENSION", entries["DIMENSION"].line)
    check_node_count(size, entries["DIMENSION"].line)
    metric, line = entries.get("EDGE_WEIGHT_TYPE", _ABSENT)
    metric = metric.upper()
    if metric == "EXPLICIT" or (not metric and "EDGE_WEIGHT_SECTION" in entries):
        layout, matrix = _weights(entries, size)
        if document.option("zeros") == "missing":
            matrix.costs[matrix.costs == 0] = np.inf
        return Content(f"TSPLIB {layout}", numbered(size, 1), matrix)
    if metric not in ("", "GEO", "GEOM", *_EUCLIDEAN, *_OTHER_METRICS):
        known = ", ".join(("EXPLICIT", "GEO", *_EUCLIDEAN))
        raise Fault(f"EDGE_WEIGHT_TYPE {quoted(metric)} is not read; {known} are.", line)
    if metric in _OTHER_METRICS:
        document.warn(f"distances are Euclidean, not {metric}")
    labels, positions = _coordinates(entries, size, metric)
    unit = {"GEO": "km", "GEOM": "m"}.get(metric, "")
    return Content(f"TSPLIB {metric}".strip(), labels, positions, unit=unit)


def _entries(text: str) -> dict[str, _Entry]:
    """The value of each keyword and the body of each section."""
    entries = {}
    found = list(_KEYWORD.finditer(text))
    line, counted = 1, 0
    for keyword, end in zip(found, [*(k.start() for k in found[1:]), len(text)], strict=False):
        line, counted = line + text.count("\n", counted, keyword.start()), keyword.start()
        name = (keyword[1] or keyword[2]).upper()
        if name == "EOF":
            break
        if name in entries and name != "COMMENT":
            raise Fault(f"{name} is given a second time.", line)
        entries[name] = _Entry(
            text[keyword.end() : end] if keyword[1] else keyword[3].strip(), line
        )
    return entries


def _section(entries: dict[str, _Entry], name: str) -> tuple[str, int]:
    text, line = entries.get(name, _ABSENT)
    if line is None:
        raise Fault(f"there is no {name}.")
    return text, line


def _coordinates(entries: dict[str, _Entry], size: int, metric: str) -> tuple[Labels, Positions]:
    text, first = _section(entries, "NODE_COORD_SECTION")
    check_node_count(text.count("\n") // 2, first)  # whatever DIMENSION says
    widths = np.array([len(line.split()) for line in text.split("\n")])
    lines = (first + np.flatnonzero(widths)).tolist()
    widths = widths[widths > 0]
    solid = "THREED" in entries.get("NODE_COORD_TYPE", _ABSENT).text.upper() and not metric
    width = 4 if metric.endswith("3D") or solid else 3
    if (widths != width).any():
        row = int(np.argmax(widths != width))
        raise Fault(
            f"{widths[row]} values, where an id and {width - 1} coordinates belong.", lines[row]
        )
    if len(lines) != size:
        raise Fault(f"the section has {len(lines):,} nodes, but DIMENSION is {size:,}.", first)
    words, place = text.split(), lines.__getitem__
    labels = labelled([word.lstrip("0") or "0" for word in words[::width]], place)
    axes = [floats(words[k::width], "xyz"[k - 1], place) for k in range(1, width)]
    points = checked_positions(np.column_stack(axes), place).points
    if metric == "GEO":  # DDD.MM: degrees, then minutes
        points = np.trunc(points) + (points - np.trunc(points)) * 5 / 3
    radius = {"GEO": _RADIUS_KM, "GEOM": _RADIUS_KM * 1000}.get(metric)
    return labels, checked_positions(points, place, radius)


def _weights(entries: dict[str, _Entry], size: int) -> tuple[str, Matrix]:
    check_table_size(size)
    layout, line = entries.get("EDGE_WEIGHT_FORMAT", _ABSENT)
    layout = layout.upper()
    if not (parts := _LAYOUT.fullmatch(layout)):
        known = "FULL_MATRIX, or a triangle such as UPPER_ROW or LOWER_DIAG_COL"
        raise Fault(f"EDGE_WEIGHT_FORMAT is {quoted(layout)}, but must be {known}.", line)
    text, first = _section(entries, "EDGE_WEIGHT_SECTION")
    values, places = run_of_floats(text, first, "a weight")
    full = layout == "FULL_MATRIX"
    diagonal = full or bool(parts["diagonal"])
    # By symmetry, one triangle by columns is the other by rows.
    upper = (parts["side"] == "UPPER") == (parts["by"] == "ROW")
    needed = size * size if full else size * (size + (1 if diagonal else -1)) // 2
    if len(values) != needed:
        raise Fault(
            f"the section has {len(values):,} weights, but {layout} takes {needed:,} for "
            f"{size:,} nodes.",
            first,
        )
    filled = np.tri(size, k=size if full else diagonal - 1, dtype=bool)
    filled = filled.T if upper else filled
    if diagonal:  # a filler, which some files make negative
        values[np.eye(size, dtype=bool)[filled]] = 0
    costs = np.zeros((size, size))
    costs[filled] = checked_costs(values, places, "a weight")
    return layout, Matrix(costs if full else costs + costs.T)
