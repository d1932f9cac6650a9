"""Cooja simulations (.csc), in the old syntax and the new."""

from xml.etree.ElementTree import Element

import numpy as np

from ..graphs import attributed_graph
from ..parsing.content import Content, checked_positions, labelled, without_flat_z
from ..parsing.document import Document
from ..parsing.faults import Fault, Place
from ..parsing.markup import line_of, parse_xml
from ..parsing.values import number


def recognise(document: Document) -> bool:
    """By the root element."""
    return document.head.lstrip().startswith("<") and "<simconf" in document.head


def read(document: Document) -> Content:
    """The motes of the simulation. Those in the plugins' sections are only references."""
    root = parse_xml(document.tree_text("XML"))
    motes = root.findall("simulation/mote") + root.findall("simulation/motetype/mote")
    if not motes:
        raise Fault("the simulation has no motes.")

    def place(index: int) -> Place:
        return line_of(motes[index])

    ids = [mote.findtext("interface_config/id", "").strip() for mote in motes]
    if not any(ids):
        ids = [str(index + 1) for index in range(len(motes))]
        document.notes.append("motes numbered from 1")
    points = without_flat_z(np.array([_position(mote) for mote in motes]))
    labels, positions = labelled(ids, place), checked_positions(points, place)
    medium = root.find("simulation/radiomedium")
    if medium is not None:
        _note_radio(document, medium)
    edges = [] if medium is None or document.option("columns") else medium.findall("edge")
    if not edges:
        return Content("Cooja simulation", labels, positions, unit="m")
    nodes = [dict(zip("xyz", map(repr, point), strict=False)) for point in points.tolist()]
    document.stated["units"] = "m"
    return _with_listed_links(document, ids, attributed_graph.Items(nodes, place), edges)


def _note_radio(document: Document, medium: Element) -> None:
    if reach := medium.findtext("transmitting_range", "").strip():
        document.leave_out("max_power", f"the radio range of {reach[:20]} m is not applied")
    if exponent := medium.findtext("path_loss_exponent", "").strip().removesuffix(".0"):
        document.leave_out("kappa", f"the file gives an exponent of {exponent[:20]}, not applied")
    if "DirectedGraphMedium" in (medium.text or "") and medium.find("edge") is None:
        document.warn("the radio medium lists no links, so all pairs are linked")
    if medium.find("obstacles/obst") is not None:
        document.warn("the obstacles are not applied")


def _with_listed_links(
    document: Document, ids: list[str], nodes: attributed_graph.Items, edges: list[Element]
) -> Content:
    """The links of a directed graph medium, by their signals, or else by their lengths."""

    def text(edge: Element, *paths: str) -> str:
        return next(filter(None, (edge.findtext(path, "").strip() for path in paths)), "")

    edges = [e for e in edges if number(text(e, ".//ratio") or "1", "ratio", line_of(e)) > 0]
    signals = [text(edge, ".//signal") for edge in edges]
    if len(set(signals)) == 1 and signals[0]:
        document.warn(f"every link has the same signal, {signals[0][:20]} dBm")
    graph = attributed_graph.Graph(
        ids=ids,
        nodes=nodes,
        ends=[(text(e, "source", "src"), text(e, "dest/radio", "dest")) for e in edges],
        one_way=[True] * len(edges),
        edges=attributed_graph.Items(
            [{"signal": signal} if any(signals) else {} for signal in signals],
            lambda index: line_of(edges[index]),
        ),
        own={},
    )
    if not edges:
        raise Fault("no link of the radio medium has a ratio above 0.")
    return attributed_graph.content(document, "Cooja simulation", graph)


def _position(mote: Element) -> list[float]:
    pos = mote.find("interface_config/pos")
    point = []
    for axis, default in (("x", ""), ("y", ""), ("z", "0")):
        if pos is not None:
            holder, text = pos, pos.get(axis, default)
        elif (element := mote.find(f"interface_config/{axis}")) is not None:
            holder, text = element, element.text or ""
        else:
            holder, text = mote, default
        point.append(number(text, axis, line_of(holder)))
    return point
