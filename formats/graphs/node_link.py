"""Graphs in JSON: the node-link data of networkx and D3, NetJSON and meshviewer."""

import re
from typing import Any

from ..maps import geojson
from ..parsing.content import Content
from ..parsing.document import Document
from ..parsing.faults import Fault, quoted
from ..parsing.headings import MEASURES, heading
from ..parsing.markup import Json, parse_json
from ..tables import json_records
from ..tables.records import as_text, flattened, own_attributes
from . import attributed_graph

_LISTS = ("nodes", "links", "edges")


def recognise(document: Document) -> bool:
    """Any JSON object that no other format has claimed."""
    return bool(re.match(r'\s*+\{\s*+["}]', document.head))


def read(document: Document) -> Content:
    """Edges are under ``edges`` or ``links``. As in networkx, they are undirected by default."""
    parsed = parse_json(document.tree_text("JSON"))
    top = parsed.value
    if isinstance(top, dict) and top.get("type") == "NetworkCollection":
        graphs = [item for item in _objects(top, "collection") if "nodes" in item]
        if len(graphs) != 1:
            raise Fault(f"the collection has {len(graphs)} graphs, but must have one.")
        top = graphs[0]
    if not isinstance(top, dict) or "nodes" not in top:
        if isinstance(top, dict) and "features" in top:
            return geojson.content(document, parsed)
        return json_records.read(document)
    keyed = top["nodes"] if isinstance(top["nodes"], dict) else {}  # an older meshviewer's
    nodes = _objects({"nodes": list(keyed.values())} if keyed else top, "nodes")
    edges = _objects(top, "links" if "links" in top else "edges")
    attributes = list(map(flattened, nodes))
    key = next((k for k in ("id", "node_id") if any(k in node for node in attributes)), "")
    # Without ids, links go by position.
    implied = list(keyed or map(str, range(len(nodes))))
    ids = [node.pop(key, "") for node in attributes] if key else implied
    title = "meshviewer" if key == "node_id" else "node-link JSON"
    title = "NetJSON" if top.get("type") == "NetworkGraph" else title
    directed = top.get("directed")
    if not isinstance(directed, bool | None):
        raise Fault('"directed" must be true or false.')
    if directed is None and edges and document.options.directed is None:
        document.notes.append("links work both ways, unless the reverse is listed (--directed)")
    own = top | (top["graph"] if isinstance(top.get("graph"), dict) else {})
    if not isinstance(own.get("targets"), list | None):
        raise Fault('the "targets" of the graph must be a list of ids.')
    found = attributed_graph.Graph(
        ids=ids,
        nodes=attributed_graph.Items(attributes, lambda index: parsed.line_of(nodes[index])),
        ends=[(as_text(edge.get("source")), as_text(edge.get("target"))) for edge in edges],
        one_way=[directed is not False] * len(edges),
        edges=_edges(parsed, edges, _name_of_cost(document, as_text(top.get("metric")))),
        own=own_attributes({k: v for k, v in own.items() if k not in _LISTS}),
        mirrored=directed is None,
    )
    return attributed_graph.content(document, title, found)


def _objects(top: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = top.get(key, [])
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise Fault(f'"{key}" must be a list of objects.')
    return items


def _name_of_cost(document: Document, metric: str) -> str:
    """In NetJSON, the metric says what each link's cost is."""
    if document.options.columns:
        return "cost"
    if re.search(r"(?i)\b(?:tq|n?lq|quality|throughput|bandwidth|snr)\b", metric):
        document.warn(f"the metric {quoted(metric)} is used as a cost, though more of it is better")
    return metric if heading(metric).role in MEASURES else "cost"


def _edges(parsed: Json, edges: list[dict[str, Any]], cost: str) -> attributed_graph.Items:
    reserved = ("source", "target", "key")
    attributes = [
        flattened({cost if k == "cost" else k: v for k, v in e.items() if k not in reserved})
        for e in edges
    ]
    return attributed_graph.Items(attributes, lambda index: parsed.line_of(edges[index]))
