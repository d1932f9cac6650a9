"""KML, also packed as KMZ: each placemark with a point is a node."""

import io
import re
import zipfile
from collections import Counter
from xml.etree.ElementTree import Element

from ..parsing.content import Content
from ..parsing.document import ARCHIVE_ERRORS, Document
from ..parsing.faults import Fault, quoted
from ..parsing.limits import LIMITS
from ..parsing.markup import has_root, line_of, parse_xml
from . import points

_SHAPES = ("LineString", "Polygon", "Track", "Model")


def recognise(document: Document) -> bool:
    """By the root element."""
    return has_root(document.head, "kml")


def is_packed(document: Document) -> bool:
    """By the name of a file in an archive, whose list of names is at its end."""
    data = document.data
    return data.startswith(b"PK\x03\x04") and bool(
        re.search(rb"\.kmlPK", data[-65536:]) or b".kml" in data[30:300]
    )


def read(document: Document) -> Content:
    """A placemark's name and extended data are its columns."""
    if is_packed(document):
        document.data = _unpacked(document.data)
    root = parse_xml(document.tree_text("XML"))
    found, skipped = [], Counter({"linked file": len(list(root.iter("NetworkLink")))})
    for mark in root.iter("Placemark"):
        shapes = [shape.tag for shape in mark.iter() if shape.tag in _SHAPES]
        skipped.update(shapes)
        spots = [_coordinates(point) for point in mark.iter("Point")] or [[]] * (not shapes)
        found += [points.Point(line_of(mark), spot, _attributes(mark)) for spot in spots]
    return points.content(document, "KML", found, skipped)


def _coordinates(point: Element) -> list[str]:
    text = point.findtext("coordinates", "").strip()
    values = [value.strip() for value in text.split(",")] if text else []
    if len(values) > 3 or any(" " in value for value in values):
        raise Fault(f"{quoted(text)} is not longitude,latitude,altitude.", line_of(point))
    return values


def _attributes(mark: Element) -> dict[str, str]:
    """Extended data do not replace the placemark's own name."""
    own = {tag: text for tag in ("name", "description") if (text := mark.findtext(tag))}
    named = own | {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
    named |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
    return {name: text.strip() for name, text in (named | own).items()}


def _unpacked(data: bytes) -> bytes:
    """The KML file at the archive's root, or enough of it to pass the limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            name = min(names, key=lambda name: (len(re.split(r"[/\\]", name)), name != "doc.kml"))
            with archive.open(name) as stream:
                return stream.read(LIMITS.tree_bytes + 1)
    except ARCHIVE_ERRORS:
        raise Fault("the KMZ archive is damaged or cut short.") from None
