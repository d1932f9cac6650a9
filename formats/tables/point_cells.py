"""A position in one cell, as WKT or as a pair of numbers, which is split into columns."""

import re
from itertools import islice, zip_longest

from ..parsing.document import Document
from ..parsing.faults import Fault
from ..parsing.headings import AXES, DEGREES, heading
from ..parsing.notation import PAIR, WKT_POINT, Stored, is_number
from ..parsing.roles import claims, role_named
from ..parsing.statements import SYSTEM_MENTION, state
from ..parsing.units import UNITS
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
        names = _order_in(name) or (f"{name} 1", f"{name} 2")
    _keep_unit_and_system(document, name)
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
        columns = zip_longest(cells[:_FIRST_ROWS], header[:_FIRST_ROWS], fillvalue="")
        points = [k for k, (cell, name) in enumerate(columns) if _is_point(cell, name)]
        if len(points) == 1 and len(cells) <= len(header):
            if cells[points[0]] in header:  # a label of a matrix
                return None
            role, listed = heading(header[points[0]]).role, document.options.columns or ()
            if listed and not any("=" in item for item in listed):
                role = role_named("".join(listed[points[0] :][:1])) or "skipped"
            return (top, points[0]) if role in (None, *AXES, *DEGREES) else None
        if sum(map(bool, cells)) > sum(map(bool, header)):
            top, header = index, cells
    return None


def _order_in(name: str) -> tuple[str, ...] | None:
    """The two roles that a heading such as lat_lon names."""
    return next((order for words, order in _ORDERS.items() if re.search(words, name.lower())), None)


def _keep_unit_and_system(document: Document, name: str) -> None:
    """The new columns are called by their roles, which would lose the rest of the heading."""
    if (unit := heading(name).unit) in UNITS:
        document.stated["units"] = unit
    if mention := SYSTEM_MENTION.search(name):
        document.stated.setdefault("crs", mention[0].rstrip(")] "))


def _is_point(cell: str, name: str) -> bool:
    """Two whole numbers are more often an id, unless the heading says otherwise."""
    is_pair = PAIR.fullmatch(cell) and not is_number(cell) and ("." in cell or _order_in(name))
    return bool(is_pair or WKT_POINT.fullmatch(cell))


def _coordinates(cell: str) -> list[str]:
    """Any other text stays as it is, to be refused as the first coordinate."""
    if point := WKT_POINT.fullmatch(cell):
        has_no_z = (point["axes"] or "").upper() == "M"  # the last number is a measure
        return list(map(Stored, (point["numbers"] or "").split()[: 2 if has_no_z else 3]))
    pair = PAIR.fullmatch(cell)
    return list(map(Stored, pair.groups())) if pair and not is_number(cell) else [cell]
