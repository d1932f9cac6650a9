"""A position in one cell, as WKT or as a pair of numbers, which is split into columns."""

import re
from itertools import islice

from ..parsing.document import Document
from ..parsing.faults import Fault
from ..parsing.headings import AXES, DEGREES, heading
from ..parsing.notation import PAIR, WKT_POINT, Stored, is_number
from ..parsing.roles import claims, role_named
from ..parsing.statements import state
from .grid import CellGrid, Grid, Row

_FIRST_ROWS = 40
_ORDERS = {"lat.*(lon|lng)": DEGREES, "(lon|lng).*lat": DEGREES[::-1], r"\bx[\W_]*y\b": AXES[:2]}


def with_points_split(document: Document, grid: Grid) -> Grid:
    """The grid, with a column for each coordinate if it has no such columns of its own."""
    found = _column_of_points(document, grid)
    if found is None:
        return grid
    top, column = found
    rows = list(grid.rows())
    texts = [cells[column] if column < len(cells) else "" for _, cells in rows[top + 1 :]]
    name = rows[top].cells[column]
    if points := [point for text in texts if (point := WKT_POINT.fullmatch(text))]:
        names = AXES[: max(len(_coordinates(point[0])) for point in points)]
        document.stated["geometry"] = "WKT"
        codes = {point["srid"] for point in points} - {None, "0"}
        if len(codes) > 1:
            raise Fault("the points have different SRIDs; convert them to one system.")
        state(document, "crs", "".join(f"EPSG:{code}" for code in codes))
    else:
        named = (order for words, order in _ORDERS.items() if re.search(words, name.lower()))
        names = next(named, (f"{name} 1", f"{name} 2"))
    for index, parts in enumerate([list(names), *map(_coordinates, texts)], top):
        place, cells = rows[index]
        parts += [""] * (len(names) - len(parts))
        rows[index] = Row(place, cells[:column] + parts + cells[column + 1 :])
    comments = [Row(place, [text]) for place, text, _ in grid.comments()]
    return CellGrid(rows, comments)


def _column_of_points(document: Document, grid: Grid) -> tuple[int, int] | None:
    """The header's place among the rows, and the column."""
    top, header = 0, list[str]()
    for index, (_, cells) in enumerate(islice(grid.rows(), _FIRST_ROWS)):
        roles = claims(cells[:_FIRST_ROWS]).keys()
        if roles >= {"x", "y"} or roles >= {*DEGREES} or roles >= {"from", "to"}:
            return None
        points = [k for k, cell in enumerate(cells[:_FIRST_ROWS]) if _is_point(cell)]
        if len(points) == 1 and len(cells) <= len(header):
            role, listed = heading(header[points[0]]).role, document.options.columns or ()
            if listed and not any("=" in item for item in listed):
                role = role_named("".join(listed[points[0] :][:1])) or "skipped"
            return (top, points[0]) if role in (None, *AXES, *DEGREES) else None
        if sum(map(bool, cells)) > sum(map(bool, header)):
            top, header = index, cells
    return None


def _is_point(cell: str) -> bool:
    return bool(WKT_POINT.fullmatch(cell) or (PAIR.fullmatch(cell) and not is_number(cell)))


def _coordinates(cell: str) -> list[str]:
    """Any other text stays as it is, to be refused as the first coordinate."""
    if point := WKT_POINT.fullmatch(cell):
        has_no_z = (point["axes"] or "").upper() == "M"  # the last number is a measure
        return list(map(Stored, (point["numbers"] or "").split()[: 2 if has_no_z else 3]))
    pair = PAIR.fullmatch(cell)
    return list(map(Stored, pair.groups())) if pair and not is_number(cell) else [cell]
