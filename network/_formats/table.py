"""Position tables: an optional header, then ``id x y [z]`` on each line."""

import numpy as np

from mincast.network._formats.content import Content, checked_positions, labelled
from mincast.network._formats.document import Document
from mincast.network._formats.faults import Fault
from mincast.network._formats.values import floats, plain_floats


def read(document: Document) -> Content:
    """Cells are separated by commas or blanks."""
    lines = enumerate(document.text.replace(",", " ").split("\n"), 1)
    rows = [(line, text.split()) for line, text in lines if text.strip() and text[0] != "#"]
    if plain_floats(rows[0][1][1:]) is None:
        rows = rows[1:]
    for line, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise Fault(f"{len(cells)} values, but the first row has {len(rows[0][1])}.", line)
    place = [line for line, _ in rows].__getitem__
    ids, *axes = zip(*(cells for _, cells in rows), strict=True)
    points = np.column_stack([floats(axis, "a coordinate", place) for axis in axes])
    return Content("position table", labelled(ids, place), checked_positions(points, place))
