"""From listed links, or measured signals, to directed costs. Shared by tables and traces."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...network.arrays import Floats, Ints, Mask
from ...network.labels import Labels
from ...network.units import DEFAULT_SENSITIVITY
from .content import LinkList, check_node_count, checked_costs, labelled, plain_ids, require
from .document import Document
from .faults import Fault, Places, in_words, quoted
from .notation import ERROR_VALUE
from .statements import stated_dbm
from .units import UNITS, converted, from_decibels, kind_of

SIGNALS = ("rssi", "gain", "loss")

_MOST_LOSS = 300  # dB; more is a logger's mark for no signal, such as -999
_INTEGER = re.compile(r"-?[0-9]{1,18}")


class Measured(NamedTuple):
    """A value for each link; and, in dBm, what the file says of each one's sender and receiver."""

    measure: str
    values: Floats
    unit: str = ""
    sent: Floats | None = None
    sensitivity: Floats | None = None


def number_the_ends(
    tails: list[str], heads: list[str], places: Places, others: Sequence[str] = ()
) -> tuple[Labels, Ints, Ints]:
    """Nodes go by value if every id is an integer, and otherwise by first appearance."""
    for ends in (tails, heads):
        if not all(ends):
            raise Fault("an end of the link is missing.", places(ends.index("")))
    tails, heads = plain_ids(tails), plain_ids(heads)
    ids = list(dict.fromkeys(chain(others, chain.from_iterable(zip(tails, heads, strict=True)))))
    check_node_count(len(ids))
    for error in filter(ERROR_VALUE.fullmatch, ids):
        row = (tails if error in tails else heads).index(error)
        raise Fault(f"an end of the link is {quoted(error)}.", places(row))
    if all(map(_INTEGER.fullmatch, ids)):
        ids.sort(key=int)
    position = {label: index for index, label in enumerate(ids)}.__getitem__
    tail, head = (np.fromiter(map(position, ends), np.int64, len(ends)) for ends in (tails, heads))
    return labelled(ids, places), tail, head


def measured_links(
    document: Document, tail: Ints, head: Ints, measured: Measured, places: Places
) -> tuple[LinkList, str]:
    """Turn what was measured on each link into its cost; and give the unit of the costs."""
    measure, values, unit = measured[:3]
    if measure in SIGNALS:
        return _from_signals(document, tail, head, measured, places), "mW"
    missing = (values == 0) & (document.option("zeros") == "missing")
    if unit in UNITS and UNITS[unit].decibels:
        plain = "mW" if kind_of(unit) == "power" else "linear"
        document.notes.append(f"{unit} converted to {plain.replace('linear', 'plain ratios')}")
        values, unit = converted(values, unit, plain), plain
    values = np.where((tail == head) | missing, np.inf, values)
    checked_costs(values, places, f"the {measure}")
    if measure == "distance":
        document.notes.append("the values are distances, to the power --kappa if it is given")
    pairs = _pair_keys(tail, head)[tail != head]
    if len(np.unique(pairs)) < len(pairs):
        document.warn("of repeated links the cheapest counts")
    return LinkList(tail, head, values), cost_unit(unit)


def cost_unit(unit: str) -> str:
    """The unit of costs that are used as they are."""
    return "" if kind_of(unit) in ("ratio", "plain") else unit


def in_dbm(values: Floats, unit: str, role: str, places: Places) -> Floats:
    """Powers in dBm, or ratios in dB, which is also what they are in if no unit says otherwise."""
    if unit not in UNITS or unit == "none":
        return values
    if not UNITS[unit].decibels:
        require(~(values < 0), values, role, f"is negative, though in {unit}", places)
    return converted(values, unit, "dBm" if kind_of(unit) == "power" else "dB")


def _from_signals(
    document: Document, tail: Ints, head: Ints, measured: Measured, places: Places
) -> LinkList:
    """The power at which the mean path loss leaves just the receiver's sensitivity."""
    measure, written = measured[:2]
    values = in_dbm(written, measured.unit, measure, places)
    sensitivity = _setting(document, "sensitivity", measured.sensitivity, DEFAULT_SENSITIVITY)
    note = f"costs in mW for a sensitivity of {_told(sensitivity)} (--sensitivity)"
    loss = values if measure == "loss" else -values
    if measure == "rssi":
        sent = _setting(document, "tx_power", measured.sent, 0.0)
        loss = loss + sent
        note += f", measured at {_told(sent)} (--tx-power)"
    heard = (tail != head) & (loss != np.inf)
    heard &= ~_unheard(document, (written == 0) & heard, measure, places)
    is_finite = np.isfinite(loss + sensitivity)
    require(is_finite | ~heard, written, measure, "is not a finite number", places)
    require((loss >= 0) | ~heard, written, measure, "means that more arrives than is sent", places)
    if (absurd := heard & (loss > _MOST_LOSS)).any():
        where = in_words(places(int(np.argmax(absurd))))
        document.warn(f"a loss above {_MOST_LOSS} dB ({where}) is a link too; write -inf for none")
    _, first, group = np.unique(_pair_keys(tail, head), return_index=True, return_inverse=True)
    count = np.bincount(group, heard)

    def mean(values: Floats) -> Floats:
        return np.bincount(group, np.where(heard, values, 0)) / np.maximum(count, 1)

    threshold = mean(sensitivity) if isinstance(sensitivity, np.ndarray) else sensitivity
    needed = mean(loss) + threshold
    document.notes.append(note)
    if len(first) < len(tail):
        document.notes.append(f"means of {heard.sum():,} measurements")
    return LinkList(tail[first], head[first], from_decibels(np.where(count, needed, np.inf)))


def _setting(document: Document, name: str, column: Floats | None, usual: float) -> Floats | float:
    """By the user's word, a column, the file's statement or the default, in that order."""
    told: float | None = document.option(name)
    if told is None and column is not None:
        return column
    told = stated_dbm(document, name) if told is None else told
    return usual if told is None else told


def _told(dbm: Floats | float) -> str:
    return "the file's values" if isinstance(dbm, np.ndarray) else f"{dbm:g} dBm"


def _unheard(document: Document, zero: Mask, measure: str, places: Places) -> Mask:
    """Loggers write 0 for a signal that did not arrive, which would be a nearly free link."""
    if document.option("zeros") is None and zero.any():
        raise Fault(
            f"{measure} is 0, which may mean that nothing was heard; give --zeros missing, or "
            "--zeros free if it is a measured value.",
            places(int(np.argmax(zero))),
        )
    return zero & (document.options.zeros == "missing")


def _pair_keys(tail: Ints, head: Ints) -> Ints:
    return (tail << 32) | head


def oriented(document: Document, links: LinkList, directed: bool | None) -> LinkList:
    """Add the missing reverse links if links work both ways. `directed` is the format's way."""
    directed = directed if document.directed is None else document.directed
    if directed:
        return links
    tail, head, cost = links
    real = tail != head
    lone = ~np.isin(_pair_keys(head, tail), _pair_keys(tail, head))
    if directed is None:
        if real.any() and lone[real].all():
            raise Fault(
                "no link has a reverse link; give --undirected if each works both ways, or "
                "--directed if not."
            )
        if lone.any():
            document.warn(f"{lone.sum():,} of the links work one way only (--undirected)")
        return links
    return LinkList(
        np.append(tail, head[lone]), np.append(head, tail[lone]), np.append(cost, cost[lone])
    )
