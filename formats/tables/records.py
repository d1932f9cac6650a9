"""Things with named attributes, such as a graph's nodes or a map's points, as a table."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

from ..parsing.document import Document
from ..parsing.faults import Fault, Places
from ..parsing.headings import AXES
from ..parsing.limits import LIMITS
from .data_rows import SAMPLE_ROWS, Body
from .grid import CellGrid, Row
from .point_cells import with_points_split

# Objects whose members describe the thing itself.
_GROUP = re.compile(
    "(?i)properties|attributes|attrs|data|nodeinfo|graphics|center|"
    "location|loc|position|pos|coords|coordinates|geo|gps|geometry"
)


def as_table(document: Document, records: Sequence[Mapping[str, str]], places: Places) -> Body:
    """A column for each attribute that some record has."""
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) * len(records) > LIMITS.sheet_cells:
        raise Fault(
            f"the records span more than the limit of {LIMITS.sheet_cells:,} cells; "
            "save them as CSV."
        )
    rows = [
        Row(partial(places, index), [record.get(name, "") for name in names])
        for index, record in enumerate(records)
    ]
    if names:
        (_, names), *rows = with_points_split(document, CellGrid([Row(None, names), *rows])).rows()
    return Body(document, CellGrid(rows), 0, 0, len(names), rows[:SAMPLE_ROWS], Row(None, names))


def flattened(item: Mapping[str, object]) -> dict[str, str]:
    """The members of a JSON object as text, with those of a nested location and the like."""
    own, nested = dict[str, str](), dict[str, str]()
    for name, value in item.items():
        if isinstance(value, dict):
            if _GROUP.fullmatch(name):
                nested |= _point(value) or flattened(value)
        elif name in ("pos", "position") and isinstance(value, list) and len(value) <= len(AXES):
            nested |= dict(zip(AXES, map(as_text, value), strict=False))
        elif value is not None or not _GROUP.fullmatch(name):
            own[name] = as_text(value)
    return own | {name: text for name, text in nested.items() if not own.get(name)}


def own_attributes(item: Mapping[str, object]) -> dict[str, str]:
    """The members of a whole graph or map as text, in the form that `state` takes."""
    found = {}
    for name, value in item.items():
        if isinstance(value, dict) and name == "crs":  # its name or code is somewhere inside
            found[name] = flattened(value).get("name") or " ".join(flattened(value).values())
        elif isinstance(value, list):
            found[name] = "\n".join(map(as_text, value))
        elif not isinstance(value, dict):
            found[name] = as_text(value)
    return found


def _point(value: Mapping[str, object]) -> dict[str, str]:
    """A point of GeoJSON."""
    point = value.get("coordinates")
    if value.get("type") != "Point" or not isinstance(point, list):
        return {}
    return dict(zip(("longitude", "latitude", "altitude"), map(as_text, point), strict=False))


def as_text(value: object) -> str:
    """A value of JSON. networkx writes a tuple, such as a node of a grid, as a list."""
    if isinstance(value, list):
        return f"({', '.join(map(as_text, value))})"
    if isinstance(value, str):
        return value if value == value.strip() else value.strip()  # a number keeps its type
    return "" if value is None else str(value)
