"""The table of formats, and the choice among them."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ..runtime.errors import InputError
from .graphs import gml, graphml, node_link
from .libraries import dzn, essence, steinlib, tsplib
from .maps import geojson, gpx, kml
from .parsing.content import Content
from .parsing.document import Document
from .parsing.faults import Fault
from .parsing.statements import with_stated
from .simulators import bonnmotion, cooja, k7, ns2, tossim
from .tables import arrays, json_records, node_limit, table, workbook


class Format(NamedTuple):
    """A reader, the file names that are its own, and its test of the content."""

    read: Callable[[Document], Content]
    suffixes: tuple[str, ...] = ()
    recognise: Callable[[Document], bool] | None = None


_KINDS_OF_TABLE = ("positions", "matrix", "links")

FORMATS = {
    "npy": Format(table.read, (".npy", ".npz"), arrays.recognise),
    "mat": Format(table.read, (".mat",)),
    "kmz": Format(kml.read, (".kmz",), kml.is_packed),
    "xlsx": Format(table.read, (".xlsx", ".xlsm"), workbook.recognise),
    "cooja": Format(cooja.read, (".csc",), cooja.recognise),
    "graphml": Format(graphml.read, (".graphml",), graphml.recognise),
    "kml": Format(kml.read, (".kml",), kml.recognise),
    "gpx": Format(gpx.read, (".gpx",), gpx.recognise),
    "gml": Format(gml.read, (".gml",), gml.recognise),
    "geojson": Format(geojson.read, (".geojson",), geojson.recognise),
    "k7": Format(k7.read, (".k7",), k7.recognise),
    "records": Format(json_records.read, json_records.LINE_SUFFIXES, json_records.recognise),
    "node-link": Format(node_link.read, (".json",), node_link.recognise),
    "tsplib": Format(tsplib.read, (".tsp", ".atsp"), tsplib.recognise),
    "steinlib": Format(steinlib.read, (".stp",), steinlib.recognise),
    "essence": Format(essence.read, (".param",), essence.recognise),
    "dzn": Format(dzn.read, (".dzn",), dzn.recognise),
    "ns2": Format(ns2.read, (".ns_movements", ".tcl"), ns2.recognise),
    "tossim": Format(tossim.read, (), tossim.recognise),
    "bonnmotion": Format(bonnmotion.read, (".movements",), bonnmotion.recognise),
    "table": Format(table.read),
    **{kind: Format(partial(table.read, kind=kind)) for kind in _KINDS_OF_TABLE},
}
"""Contents are tested in this order. Whatever nothing claims is a table."""

_OTHER_NAMES = {"table": ("csv", "tsv", "txt", "iotlab"), "node-link": ("netjson", "meshviewer")}


def named(name: str) -> Format:
    """A format by its name, or by a file extension that it has."""
    key = str(name).lower().lstrip(".").replace("_", "-")
    for known, format in FORMATS.items():
        names = (known.replace("-", ""), *_OTHER_NAMES.get(known, ()))
        if key.replace("-", "") in names or f".{key}" in format.suffixes:
            return format
    raise InputError(f'unknown format "{name}"; the formats are {", ".join(sorted(FORMATS))}.')


def content_of(document: Document, format: Format | None) -> Content:
    """Read a document, in the format that is given or else in the one that it has."""
    if first_lines := node_limit.opening(document):
        kinds = {FORMATS["table"]: None} | {FORMATS[kind]: kind for kind in _KINDS_OF_TABLE}
        likely = format
        with suppress(Fault):
            likely = format or detect(first_lines)
        if likely and likely in kinds:
            node_limit.check(document, first_lines, kinds[likely])
    return with_stated(document, (format or detect(document)).read(document))


def detect(document: Document) -> Format:
    """The content decides where it is distinctive, since names are often wrong; else the name."""
    for format in FORMATS.values():
        if format.recognise and format.recognise(document):
            return format
    for format in FORMATS.values():
        if document.suffix in format.suffixes:
            return format
    if document.head.lstrip().startswith(("<?xml", "<!")):
        raise Fault("this markup is not GraphML, KML, GPX or a Cooja simulation.")
    return FORMATS["table"]
