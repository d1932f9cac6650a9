"""K7 connectivity traces: a line of JSON, then a CSV table of measured signal strengths."""

import re

import numpy as np

from ..parsing.content import Content, check_node_count, require_present
from ..parsing.document import Document
from ..parsing.faults import Fault, counted, in_words
from ..parsing.link_costs import number_the_ends, oriented
from ..parsing.markup import parse_json
from ..parsing.statements import state
from ..parsing.values import whole
from ..tables.grid import numbered_lines, text_grid
from ..tables.layout import find_body
from ..tables.links import link_costs
from ..tables.records import as_text

_NEEDED = ("src", "dst", "mean_rssi", "pdr")


def recognise(document: Document) -> bool:
    """By the two header lines."""
    return bool(re.match(r"\s*+\{.*\}[ \t]*+\n\s*+[^\n{}]*mean_rssi", document.head))


def read(document: Document) -> Content:
    """A link's strength is its mean over all channels and times at which something arrived."""
    first, top = next((line, text) for line, text in numbered_lines(document.text) if text.strip())
    about = parse_json("\n" * (first - 1) + top).value
    if not isinstance(about, dict):
        raise Fault("a K7 trace starts with a JSON object.", first)
    body = find_body(document, text_grid(document.text, None, first_line=first + 1))
    names = [name.lower() for name in body.names]
    if not set(_NEEDED) <= set(names):
        raise Fault(f"the header must have the columns {', '.join(_NEEDED)}.", first + 1)
    source, end, strength, pdr = map(names.index, _NEEDED)
    cells = body.read([source, end], {"pdr": pdr, "rssi": strength})
    require_present(cells.numbers["pdr"].values, "pdr", cells.place)
    tails, heads = cells.words[source], cells.words[end]
    seen = [label for label in dict.fromkeys(tails + heads) if label]
    # The format allows an empty end, for a value that is about no link in particular.
    is_link = np.array([bool(tail and head) for tail, head in zip(tails, heads, strict=True)])
    if not is_link.all():
        where = in_words(cells.place(int(np.argmin(is_link))))
        document.warn(
            f"{counted(int((~is_link).sum()), 'row')} with an empty end skipped ({where})"
        )
    cells = cells.take(np.flatnonzero(is_link & (cells.numbers["pdr"].values != 0)))
    count = whole(str(about.get("node_count", 0)), "node_count", first)
    check_node_count(count, first)
    everyone = list(map(str, range(count)))
    # A node that was never heard has no row, but it is still part of the network.
    nodes = everyone if set(seen) <= set(everyone) else seen
    labels, tail, head = number_the_ends(cells.words[source], cells.words[end], cells.place, nodes)
    for name, value in about.items():
        state(document, name, as_text(value), first)
    links, unit = link_costs(cells, tail, head)
    return Content("K7 trace", labels, oriented(document, links, directed=True), unit=unit)
