"""GPX: each waypoint is a node. Without any, the points of the routes or the tracks are."""

from collections import Counter
from xml.etree.ElementTree import Element

from ..parsing.content import Content
from ..parsing.document import Document
from ..parsing.markup import has_root, line_of, parse_xml
from . import points

_KINDS = {"wpt": "waypoint", "rtept": "route point", "trkpt": "track point"}


def recognise(document: Document) -> bool:
    """By the root element."""
    return has_root(document.head, "gpx")


def read(document: Document) -> Content:
    """A point's elements, and those of its extensions, are its columns."""
    root = parse_xml(document.tree_text("XML"))
    found = {kind: list(root.iter(tag)) for tag, kind in _KINDS.items()}
    kind = next((kind for kind in found if found[kind]), "waypoint")
    if kind != "waypoint":
        document.warn(f"there are no waypoints, so the {kind}s are the nodes")
    nodes = list(map(_point, found.pop(kind)))
    return points.content(document, "GPX", nodes, Counter({k: len(v) for k, v in found.items()}))


def _point(element: Element) -> points.Point:
    parts = [*element.iter(), *reversed(element)]  # the point's own elements have the last word
    attributes = {part.tag: text for part in parts if (text := (part.text or "").strip())}
    coordinates = [element.get(axis, "").strip() for axis in ("lon", "lat")]
    return points.Point(line_of(element), coordinates, attributes)
