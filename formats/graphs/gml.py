"""GML, as networkx, igraph, yEd and the Topology Zoo write it."""

import html
import re
from typing import NamedTuple

from ..parsing.content import Content, check_node_count
from ..parsing.document import Document
from ..parsing.faults import Fault, quoted
from ..parsing.limits import LIMITS
from ..parsing.markup import too_deep
from ..parsing.notation import Stored
from ..tables.records import flattened, own_attributes
from . import attributed_graph

# The reader of networkx refuses repeated edges and letters outside ASCII, which real files have.
_TOKEN = re.compile(r'(\s++|#[^\n]*+)|"([^"]*+)"|([\[\]]|[^\s\[\]"]++|")')
_LIST_MARK = "_networkx_list_start"


class _Block(NamedTuple):
    """The pairs of a key and a value between two brackets."""

    line: int
    pairs: list[tuple[str, "str | _Block"]]

    def blocks(self, key: str) -> list["_Block"]:
        return [value for name, value in self.pairs if name == key and isinstance(value, _Block)]

    def members(self) -> dict[str, object]:
        """As an object of JSON. A key that is repeated makes a list."""
        found: dict[str, list[object]] = {}
        for key, value in self.pairs:
            if value != _LIST_MARK and key not in ("node", "edge"):
                plain = value.members() if isinstance(value, _Block) else value
                found.setdefault(key, []).append(plain)
        return {key: values if len(values) > 1 else values[0] for key, values in found.items()}


def recognise(document: Document) -> bool:
    """By the key graph, with at most a few others before it."""
    before = r'\s*+(?:(?:#[^\n]*+|\w++[ \t]++(?:"[^"]*+"|[\d.]++))\s*+){0,20}+'
    return bool(re.match(rf"{before}graph\s*+\[", document.head))


def read(document: Document) -> Content:
    """Nodes go by their labels if those are distinct, as in networkx, and else by their ids."""
    graphs = _parse(document.tree_text("GML")).blocks("graph")
    if len(graphs) != 1:
        raise Fault(f"the file has {len(graphs)} graphs, but must have one.")
    nodes, edges = (_items(graphs[0].blocks(key)) for key in ("node", "edge"))
    own = graphs[0].members()
    ids = [node.get("id", "") for node in nodes.attributes]
    labels = [node.get("label", "") for node in nodes.attributes]
    distinct = all(labels) and len(set(labels)) == len(labels) == len(set(ids))
    name = dict(zip(ids, labels, strict=True)) if distinct else {}
    ends = [(edge.pop("source", ""), edge.pop("target", "")) for edge in edges.attributes]
    for index, pair in enumerate(ends):
        if missing := next((end for end in pair if name and end and end not in name), None):
            raise Fault(f"there is no node {quoted(missing)}.", edges.places(index))
    directed = own.get("directed", "1" if document.options.directed else "0") != "0"
    found = attributed_graph.Graph(
        ids=labels if distinct else ids,
        nodes=nodes,
        ends=[(name.get(tail, tail), name.get(head, head)) for tail, head in ends],
        one_way=[directed] * len(ends),
        edges=edges,
        own=own_attributes(own),
    )
    return attributed_graph.content(document, "GML", found)


def _items(blocks: list[_Block]) -> attributed_graph.Items:
    return attributed_graph.Items(
        [flattened(block.members()) for block in blocks], lambda index: blocks[index].line
    )


def _parse(text: str) -> _Block:
    stack, key, line, nodes = [_Block(1, [])], None, 1, 0
    for token in _TOKEN.finditer(text):
        gap, string, word = token.groups()
        if gap:
            pass
        elif key is None and word == "]" and len(stack) > 1:
            stack.pop()
        elif word in ("]", '"') or (key is None and not (word or " ")[0].isalpha()):
            raise Fault(f"the GML is damaged at {quoted(token[0])}.", line)
        elif key is None:
            key = word
        else:
            block = _Block(line, []) if word == "[" else None
            value = block or (Stored(word) if word else html.unescape(string))
            stack[-1].pairs.append((key, value))
            stack += [block] if block else []
            nodes, key = nodes + (key == "node"), None
            check_node_count(nodes, line)
            if len(stack) > LIMITS.nesting:
                raise too_deep(line)
        line += token[0].count("\n")
    if len(stack) > 1 or key:
        raise Fault("a bracket is never closed; is the file cut short?", stack[-1].line)
    return stack[0]
