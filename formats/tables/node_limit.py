"""Count the nodes of a very long table a block at a time, before it is decoded whole."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...network.arrays import Ints
from ..parsing.content import check_node_count
from ..parsing.decoding import opened
from ..parsing.document import Document
from ..parsing.faults import Fault
from ..parsing.limits import LIMITS
from . import arrays, long_tables, table, workbook
from .data_rows import Body
from .grid import TextGrid, text_grid
from .layout import find_body

_BLOCK_CHARS = 1 << 20
_SLACK = 1000  # titles and totals are no nodes; so close to the limit, the reader decides


def opening(document: Document) -> Document | None:
    """The first lines on their own, if there are enough lines to pass the limit."""
    if arrays.recognise(document) or workbook.recognise(document):
        return None
    if 2 * _lines(document.data) <= LIMITS.nodes:  # a line has at most two ends of a link
        return None
    text = next(_blocks(document), "").rpartition("\n")[0]
    return Document(text.encode(), document.suffix, replace(document.options, encoding="utf-8"))


def _blocks(document: Document) -> Iterator[str]:
    """Whole lines. Bytes that cannot be decoded are left for the reader to report."""
    stream = opened(document.data, document.encoding, errors="replace")
    with suppress(UnicodeError):
        while block := stream.read(_BLOCK_CHARS):
            yield block + stream.readline()


def check(document: Document, first_lines: Document, kind: str | None) -> None:
    """Refuse the table as soon as it has too many nodes. Other faults are left to the reader."""
    try:
        body = find_body(first_lines, text_grid(first_lines.text, document.options.decimal))
        roles = table.roles_of(body, kind)
    except Fault:
        return
    if roles is None or ("from" in roles) != ("to" in roles):
        return
    assert isinstance(body.grid, TextGrid)
    blocks = (replace(body.grid, text=text, first_line=1) for text in _blocks(document))
    if "from" in roles:
        counts = _distinct_ends(blocks, body, [roles[end] + body.margin for end in ("from", "to")])
    else:
        counts = _rows(blocks if _lines(document.data) > LIMITS.nodes else ())
    slack, count = min(_SLACK, LIMITS.nodes), 0
    with suppress(Fault):
        count = next((count for count in counts if count - slack > LIMITS.nodes), 0)
    check_node_count(count - slack)


def _lines(data: bytes) -> int:
    return data.count(b"\n") or data.count(b"\r")


def _rows(blocks: Iterable[TextGrid]) -> Iterator[int]:
    count = 0
    for block in blocks:
        if '"' in block.text:
            count += sum(1 for _ in block.rows())
        else:
            count += len(re.findall(r"(?m)^[ \t]*+(?![#%]|//)[^\d\n]*+\d", block.text))
        yield count


def _distinct_ends(blocks: Iterable[TextGrid], body: Body, ends: list[int]) -> Iterator[int]:
    """Hashes take a tenth of the room of the ids, and can only count too few."""
    seen: list[Ints] = []
    waiting = 0
    for block in blocks:
        columns = long_tables.plain_columns(block, body.width + body.margin, ends)
        if columns is None:
            rows = [cells for _, cells in block.rows() if len(cells) > max(ends)]
            columns = [[cells[end] for cells in rows] for end in ends]
        ids = {*columns[0], *columns[1]}
        seen.append(np.fromiter(map(hash, ids), np.int64, len(ids)))
        waiting += len(ids)
        if waiting > LIMITS.nodes // 4:
            keys = np.sort(np.concatenate(seen))
            seen, waiting = [keys[np.append(True, keys[1:] != keys[:-1])]], 0
            yield len(seen[0])
