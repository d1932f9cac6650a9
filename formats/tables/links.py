"""A table with one row per link: its two ends, and a cost or a measured signal."""

import re
from collections.abc import Hashable, Mapping
from unicodedata import normalize

import numpy as np

from ...network.arrays import Floats, Ints
from ...network.labels import Labels
from ..parsing.content import Content, LinkList, require_present
from ..parsing.faults import Fault, quoted
from ..parsing.headings import MEASURES
from ..parsing.link_costs import Measured, in_dbm, measured_links, number_the_ends, oriented
from ..parsing.quantities import spoken
from ..parsing.roles import Roles
from . import totals
from .column_roles import columns_note
from .data_rows import Body, Cells


def read(body: Body, roles: Roles) -> Content:
    """Read the columns that have roles."""
    if "from" not in roles or "to" not in roles:
        raise Fault("a list of links takes columns for both ends, as in --columns from,to,cost.")
    body.document.notes.insert(0, columns_note(body, roles))
    ends = [roles["from"], roles["to"]]
    cells = body.read(ends, {role: k for role, k in roles.items() if k not in ends})
    cells = _without_totals(cells, *(cells.words[end] for end in ends))
    labels, tail, head = number_the_ends(cells.words[ends[0]], cells.words[ends[1]], cells.place)
    _note_lookalikes(body, labels)
    links, unit = link_costs(cells, tail, head)
    links = oriented(body.document, links, None)
    return Content("link list", labels, links, unit=unit, lengths="distance" in roles)


def link_costs(
    cells: Cells, tail: Ints, head: Ints, of_ends: Mapping[str, Floats] | None = None
) -> tuple[LinkList, str]:
    """The link of each row, and the unit of the costs. `of_ends` stands in for columns."""
    for role, numbers in cells.numbers.items():
        require_present(np.where(tail == head, 0, numbers.values), spoken(role), cells.place)
    measure = next(role for role in MEASURES if role in cells.roles)
    if measure == "rssi" and "tx_power" not in cells.roles:
        _note_unused_powers(cells)
    sent, sensitivity = (
        in_dbm(*cells.quantity(role), role, cells.place)
        if role in cells.roles
        else (of_ends or {}).get(role)
        for role in ("tx_power", "sensitivity")
    )
    measured = Measured(measure, *cells.quantity(measure), sent, sensitivity)
    return measured_links(cells.body.document, tail, head, measured, cells.place)


def _note_unused_powers(cells: Cells) -> None:
    for column, name in enumerate(cells.body.names):
        if column not in cells.roles.values() and re.search("(?i)power|pwr|eirp|^tx.*dbm", name):
            advice = f'give --columns "tx_power={name}" if signals were sent with it'
            cells.body.document.unapplied["tx_power"] = f"{quoted(name)} is not used; {advice}"


def _without_totals(cells: Cells, tails: list[str], heads: list[str]) -> Cells:
    """Unlike a link, a row of totals has no end that another row has too."""
    measure = next(role for role in MEASURES if role in cells.roles)
    ends = {tails[-1], heads[-1]} - {""}
    if any(tails.count(end) + heads.count(end) > (tails[-1], heads[-1]).count(end) for end in ends):
        return cells
    labels = tails if tails[-1] or not heads[-1] else heads
    values = cells.numbers[measure].values[:, None]
    rows = totals.rows_of_data(cells.body.document, labels, values, cells.place)
    return cells if rows is None else cells.take(rows)


def _note_lookalikes(body: Body, labels: Labels) -> None:
    """In a list of links, a mistyped id quietly makes a new node."""
    first: dict[str, Hashable] = {}
    for label in labels.all:
        key = normalize("NFKC", str(label)).casefold().rstrip(".").lstrip("0")
        if first.setdefault(key, label) != label:
            body.document.warn(f"{quoted(first[key])} and {quoted(label)} are two nodes")
            return
