"""A table in JSON: a list of objects, an object of them by id, or JSON Lines."""

import re

from ..parsing.content import Content
from ..parsing.document import Document
from ..parsing.faults import Fault
from ..parsing.markup import parse_json
from ..parsing.statements import state
from . import table
from .grid import CellGrid, Row
from .layout import names_roles
from .records import as_table, flattened, own_attributes

LINE_SUFFIXES = (".jsonl", ".ndjson")
_END_OF_LINE = re.compile(r"\}(?=[ \t]*+\n\s*+\{)")  # which one JSON value cannot contain


def recognise(document: Document) -> bool:
    """By a list of objects, on its own or under ``items``, or by one object after another."""
    is_list = re.match(r'\s*+(?:\{\s*+"items"\s*+:\s*+)?\[\s*+\{', document.head)
    return bool(is_list) or _is_lines(document)


def _is_lines(document: Document) -> bool:
    """Whether the text is JSON Lines."""
    first, _, rest = document.head.lstrip().partition("\n")
    is_object = first.startswith("{") and first.rstrip().endswith("}")
    return is_object and (rest.lstrip().startswith("{") or document.suffix in LINE_SUFFIXES)


def read(document: Document) -> Content:
    """The keys are the column names."""
    text = document.tree_text("JSON")
    value = parse_json(f"[{_END_OF_LINE.sub('},', text)}]" if _is_lines(document) else text).value
    items = _records(document, value)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise Fault('this JSON has no "nodes", and is not one list of objects.')
    body = as_table(document, list(map(flattened, items)), lambda index: f"record {index + 1}")
    rows = [Row("the keys", body.names), *body.rows()]
    return table.read_grid(document, CellGrid([row for row in rows if any(row.cells)]))


def _records(document: Document, value: object) -> object:
    """A list, or an object whose keys are the ids; either may be a member of another object."""
    if not isinstance(value, dict):
        return value
    if len(value) > 1 and all(isinstance(item, dict) for item in value.values()):
        records = [{"id": key} | item for key, item in value.items()]
        # Objects of objects may as well be columns, or the neighbours of each node.
        names = list({name for record in records for name in flattened(record)})
        return records if document.options.columns or names_roles(names) else None
    lists = [k for k, v in value.items() if isinstance(v, list) and v and isinstance(v[0], dict)]
    members = ["items"] if "items" in value else lists
    members = members or [key for key, item in value.items() if isinstance(item, dict)]
    for name, text in own_attributes({k: v for k, v in value.items() if k not in members}).items():
        state(document, name, text)
    return _records(document, value[members[0]]) if len(members) == 1 else None
