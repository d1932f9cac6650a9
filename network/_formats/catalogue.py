"""The table of formats, and the choice among them."""

from collections.abc import Callable
from typing import NamedTuple

from mincast.network._errors import InputError
from mincast.network._formats import dzn, essence, steinlib, table, tsplib
from mincast.network._formats.content import Content
from mincast.network._formats.document import Document


class Format(NamedTuple):
    """A reader, the file names that are its own, and its test of the content."""

    read: Callable[[Document], Content]
    suffixes: tuple[str, ...] = ()
    recognise: Callable[[Document], bool] | None = None


FORMATS = {
    "tsplib": Format(tsplib.read, (".tsp", ".atsp"), tsplib.recognise),
    "steinlib": Format(steinlib.read, (".stp",), steinlib.recognise),
    "essence": Format(essence.read, (".param",), essence.recognise),
    "dzn": Format(dzn.read, (".dzn",), dzn.recognise),
    "table": Format(table.read),
}
"""Contents are tested in this order. Whatever nothing claims is a table."""

_TABLE_NAMES = ("csv", "tsv", "txt", "iotlab")


def named(name: str) -> Format:
    """A format by its name, or by a file extension that it has."""
    key = str(name).lower().lstrip(".").replace("_", "-")
    for known, format in FORMATS.items():
        if key.replace("-", "") == known.replace("-", "") or f".{key}" in format.suffixes:
            return format
    if key in _TABLE_NAMES:
        return FORMATS["table"]
    raise InputError(f'unknown format "{name}"; the formats are {", ".join(sorted(FORMATS))}.')


def detect(document: Document) -> Format:
    """The content decides where it is distinctive, since names are often wrong; else the name."""
    for format in FORMATS.values():
        if format.recognise and format.recognise(document):
            return format
    for format in FORMATS.values():
        if document.suffix in format.suffixes:
            return format
    return FORMATS["table"]
