"""Parse XML and JSON within the limits, keeping track of lines."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder
from xml.parsers.expat import ErrorString

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from .content import check_node_count
from .faults import Fault, Place, line_at, quoted
from .limits import LIMITS
from .notation import Stored

_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_NODE_TAGS = ("node", "Point", "wpt", "pos")
_NODE_KEYS = frozenset(("id", "node_id", "x", "lat", "latitude"))


def too_deep(place: Place = None) -> Fault:
    """The refusal of nesting past the limit."""
    return Fault(
        f"the nesting is deeper than the limit of {LIMITS.nesting} levels; an instance needs "
        "fewer than ten.",
        place,
    )


def declares_entities(place: Place = None) -> Fault:
    """The refusal of a document type with declarations of its own."""
    return Fault("XML entities are not expanded; remove the DOCTYPE declaration.", place)


class Tag(Element):
    """An element that knows its line. Its name has no namespace."""

    line: int


class _Builder(TreeBuilder):
    def __init__(self) -> None:
        super().__init__(element_factory=Tag)
        self.depth = self.nodes = 0
        self.expat: Any = None

    def start(self, tag: Any, attrs: Any, /) -> Any:
        self.depth += 1
        if self.depth > LIMITS.nesting:
            raise too_deep(self.expat.CurrentLineNumber)
        element = super().start(tag.rpartition("}")[2], attrs)
        if element.tag in _NODE_TAGS:
            self.nodes += 1
            check_node_count(self.nodes, self.expat.CurrentLineNumber)
        element.line = self.expat.CurrentLineNumber  # type: ignore[attr-defined]
        return element

    def end(self, tag: str, /) -> Any:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])

    def refuse(self, *_: object) -> None:
        raise declares_entities(self.expat.CurrentLineNumber)


def parse_xml(text: str) -> Element:
    """The root element."""
    builder = _Builder()
    parser = DefusedXMLParser(target=builder)
    builder.expat = parser.parser
    builder.expat.AttlistDeclHandler = builder.refuse  # default values multiply like entities
    # Blank lines above the declaration are an error in XML, but harmless.
    text = re.sub(r"\A(\s++)(<\?xml[^>]*+>)", r"\2\1", text)
    try:
        parser.feed(text)
        root: Element = parser.close()
    except DefusedXmlException:
        raise declares_entities(builder.expat.CurrentLineNumber) from None
    except ParseError as error:
        raise Fault(f"the XML is damaged: {ErrorString(error.code)}.", error.position[0]) from None
    return root


def has_root(head: str, tag: str) -> bool:
    """Whether text starts as XML with such an element."""
    return head.lstrip().startswith("<") and bool(re.search(rf"<(?:\w+:)?{tag}\b", head))


def line_of(element: Element) -> Place:
    """Where an element of `parse_xml` starts."""
    return element.line if isinstance(element, Tag) else None


@dataclass(frozen=True)
class Json:
    """A parsed value, in which numbers are still their text."""

    value: Any
    text: str
    objects: list[object]
    """Every object, in the order of their closing braces."""

    def line_of(self, wanted: object) -> Place:
        """Where an object starts. Slow; for messages."""
        opened, closed = [], iter(self.objects)
        for token in re.finditer(rf"{_STRING}|[{{}}]", self.text):
            if token[0] == "{":
                opened.append(token.start())
            elif token[0] == "}":
                start = opened.pop()
                if next(closed) is wanted:
                    return line_at(self.text, start)
        return None


def parse_json(text: str) -> Json:
    """Parse one JSON value."""
    brackets = re.sub(r"[^\[\]{}]++", "", re.sub(_STRING, "", text))
    opens = np.isin(np.frombuffer(brackets.encode(), np.uint8), list(b"[{"))
    if np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32).max(initial=0) > LIMITS.nesting:
        raise too_deep()
    if re.search(r"(?i)\\ud[89a-f]", text):
        _refuse_half_characters(text)
    objects: list[object] = []
    having: Counter[str] = Counter()

    def keep(pairs: list[tuple[str, object]]) -> object:
        found = dict(pairs)
        for key, value in pairs if len(found) < len(pairs) else ():
            if isinstance(value, dict | list) and value != found[key]:  # a node would be lost
                raise Fault(f"the key {quoted(key)} is repeated.")
        objects.append(found)
        if "source" not in found and "from" not in found:
            for key in _NODE_KEYS.intersection(found):
                having[key] += 1
                check_node_count(having[key])
        return found

    try:
        value = json.loads(
            text,
            object_pairs_hook=keep,
            parse_int=Stored,
            parse_float=Stored,
            parse_constant=Stored,
        )
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").lower()
        raise Fault(
            f"the JSON is damaged: {cause} at column {error.colno}.", error.lineno
        ) from None
    return Json(value, text, objects)


def _refuse_half_characters(text: str) -> None:
    """JSON can spell half of a surrogate pair, which no output could then encode."""
    for escape in re.finditer(r"(?i)\\(?:ud[89ab]..\\ud[c-f]..|(ud[89a-f]..)|.)", text):
        if escape[1]:
            raise Fault(f"{escape[0]} is not a whole character.", line_at(text, escape.start()))
