"""GeoJSON: each point is a node, and its feature's properties are its columns."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from ...network.coordinate_system import system_named
from ..parsing.content import Content
from ..parsing.document import Document
from ..parsing.faults import Fault, quoted
from ..parsing.markup import Json, parse_json
from ..parsing.notation import rough_value
from ..parsing.statements import state
from ..tables.records import as_text, flattened, own_attributes
from . import points


def recognise(document: Document) -> bool:
    """By the type of its first object."""
    kinds = "FeatureCollection|Feature|MultiPoint|GeometryCollection"
    first_type = re.search(r'"type"\s*+:\s*+"(\w*+)"', document.head)
    starts = re.match(r'\s*+\{(?!.{0,2000}?"nodes"\s*+:\s*+\[)', document.head, re.DOTALL)
    return bool(starts and first_type and re.fullmatch(kinds, first_type[1]))


def read(document: Document) -> Content:
    """Coordinates are longitude and latitude, unless a member ``crs`` names a projection."""
    return content(document, parse_json(document.tree_text("JSON")))


def content(document: Document, parsed: Json) -> Content:
    """As `read`, for JSON that is already parsed."""
    top = parsed.value
    features = top.get("features", [top]) if isinstance(top, dict) else None
    if not isinstance(features, list) or not all(isinstance(item, dict) for item in features):
        raise Fault('this JSON has no list of "features".')
    own = own_attributes({k: v for k, v in top.items() if k != "features"})
    for name, value in own.items():
        state(document, name, value)
    found, skipped = [], Counter[str]()
    for feature in features:
        properties = feature.get("properties")
        attributes = flattened(properties) if isinstance(properties, dict) else {}
        if "id" in feature:
            key = "feature_id" if "id" in attributes else "id"
            attributes.setdefault(key, as_text(feature["id"]))
        place = partial(parsed.line_of, feature)
        is_geometry = feature.get("type", "Feature") != "Feature"
        geometry = feature.get("geometry", feature if is_geometry else None)
        for point in _points(geometry, skipped):
            if not isinstance(point, list) or any(isinstance(x, list | dict) for x in point):
                raise Fault("the coordinates of a point must be a list of numbers.", place)
            found.append(points.Point(place, list(map(as_text, point)), attributes))
    may_be_degrees = not any(abs(rough_value(x)) > 360 for p in found for x in p.coordinates[:2])
    if may_be_degrees:  # RFC 7946: a foreign member does not change what the coordinates mean
        document.stated.pop("units", None)
        document.stated["crs"] = own.get("crs", "")
    crs = document.stated.get("crs")
    system = system_named(crs) if crs else None
    if crs and may_be_degrees and not (system or document.options.columns):
        raise Fault(
            f"the coordinate system {quoted(crs)} is unknown; give --columns lon=x,lat=y for "
            "degrees, or --columns x=x,y=y for a plane."
        )
    geographic = not crs or bool(system and system.is_geographic)
    return points.content(document, "GeoJSON", found, skipped, geographic)


def _points(geometry: Any, skipped: Counter[str]) -> Iterator[object]:
    """A feature without a geometry is a node without a position."""
    kind = as_text(geometry.get("type")) if isinstance(geometry, dict) else ""
    if geometry is None:
        yield []
    elif kind == "Point":
        yield geometry.get("coordinates") or []
    elif kind == "MultiPoint" and isinstance(geometry.get("coordinates"), list):
        yield from geometry["coordinates"]
    elif kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
        for part in geometry["geometries"]:
            yield from _points(part, skipped)
    else:
        skipped[kind[:20] or "other shape"] += 1
