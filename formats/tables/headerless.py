"""What the columns of a table without a header are, where the values leave no real doubt."""

import re
from itertools import pairwise

import numpy as np

from ..parsing.faults import Fault, in_words, quoted
from ..parsing.headings import AXES, DEGREES
from ..parsing.notation import is_value, rough_value
from ..parsing.roles import Roles
from .column_patterns import counts, whole_values
from .coordinates import like_degrees
from .data_rows import Body

_ENOUGH_ROWS = 8  # fewer rising whole numbers could be coordinates by chance
_LINKS = ("from", "to", "cost")


def guess_roles(body: Body, kind: str | None) -> Roles:
    """Settle the columns, or say what they could be. `kind` is positions or links, if known."""
    text = [not body.is_numeric(column) for column in range(min(body.width, 5))]
    readings: list[tuple[str, ...]] = []
    if body.width == 3 and not text[2] and kind != "positions":
        named_ends = text[0] and (text[1] or bool(set(body.column(0)) & set(body.column(1))))
        costs = [rough_value(cell) for cell in body.column(2)]
        links = ("from", "to", "gain") if all(cost < 0 for cost in costs) else _LINKS
        if kind == "links" or named_ends or text[1] or _has_both_directions(body):
            return _guessed(body, links)
        if _may_be_links(body) and (links != _LINKS or all(cost > 0 for cost in costs)):
            readings.append(links)
    if kind == "links" or body.width > 4 or any(text[1:]) or all(text):
        example = "from,to,cost" if kind == "links" else "id,x,y or --columns id,lat,lon"
        raise Fault(
            f"there is no header to say what the {body.width} columns are; name them, as in "
            f"--columns {example} (- skips a column), or give --format.",
            body.sample[0].place,
        )
    readings = _position_readings(body, text[0]) + readings
    if "z" in readings[0] and _ends_in_degrees(body):
        readings += [(*readings[0][:-3], "-", *pair) for pair in (DEGREES, DEGREES[::-1])]
    if len(readings) == 1:
        return _guessed(body, readings[0])
    readings = _every_reading(body, readings, kind)
    choices = " or ".join(f"--columns {','.join(reading)}" for reading in readings)
    raise Fault(
        f"there is no header, and the columns can be read in {len(readings)} ways"
        f"{_repeat(body) if readings[0][0] == 'id' else ''}; give {choices}."
    )


def _ends_in_degrees(body: Body) -> bool:
    """Whether the last two columns look like degrees, with the decimals that those need."""
    columns = [body.column(column) for column in range(body.width)[-2:]]
    is_fine = all(re.search(r"[.,]\d\d+[1-9]", " ".join(cells)) for cells in columns)
    return is_fine and like_degrees(np.array([list(map(rough_value, c)) for c in columns]).T)


def _every_reading(
    body: Body, likely: list[tuple[str, ...]], kind: str | None
) -> list[tuple[str, ...]]:
    """The likely readings, and then the others that the values allow."""
    sizes = [max(abs(rough_value(c)) for c in body.column(k)) for k in range(body.width)]
    readings = list(likely)
    for reading in (reading for reading in likely if "y" in reading):
        x = reading.index("x")
        for pair, (lat, lon) in ((DEGREES, (x, x + 1)), (DEGREES[::-1], (x + 1, x))):
            if sizes[lat] <= 90 and sizes[lon] <= 180:
                readings.append((*reading[:x], *pair, *"-" * (body.width - x - 2)))
    if body.width == 3 and kind != "positions" and _pairs(body):
        values = [rough_value(c[2]) for _, c in body.sample if len(c) > 2 and c[0] != c[1]]
        readings += [_LINKS] * all(value >= 0 for value in values)
        if any(values) and all(value <= 0 for value in values):
            readings += [("from", "to", "gain"), ("from", "to", "rssi")]
    return list(dict.fromkeys(readings))


def _guessed(body: Body, roles: tuple[str, ...]) -> Roles:
    listed = ",".join(roles)
    body.document.warn(f"there is no header, so the columns are taken as {listed} (--columns)")
    return {role: column for column, role in enumerate(roles)}


def _position_readings(body: Body, named: bool) -> list[tuple[str, ...]]:
    with_ids, without = ("id", *AXES[: body.width - 1]), AXES[: body.width]
    first = body.column(0)
    if body.width == 1:
        return [without]
    if named:
        return [with_ids]
    # A damaged cell says nothing either way, and is reported later with its line.
    ids = whole_values([cell for cell in first if is_value(cell) and cell.lower() != "nan"])
    if ids is None:
        if body.width == 4:
            raise Fault(
                "there is no header, and the first of 4 columns does not look like ids; name "
                "them, as in --columns id,x,y,z or --columns x,y,z,- or --columns lat,lon,-,-."
            )
        return [without]
    distinct = len(set(ids))
    numbering = sorted(ids) in (list(range(len(ids))), list(range(1, len(ids) + 1)))
    rest = [tuple(cells[1:]) for _, cells in body.sample]
    if body.width == 2:
        on_a_line = len(set(rest)) == 1 or len(ids) < 3
        return [with_ids, without] if counts(first) and not on_a_line else [without]
    if body.width == 4:
        return [with_ids] if 2 * distinct > len(ids) else [with_ids, ("x", "y", "z", "-")]
    if numbering:
        # 0 0 0, 1 0 0, 2 0 0 are as likely to be points along the x axis.
        safe = len(ids) >= _ENOUGH_ROWS or (
            counts(first) and (ids[0] == 1 or len({*rest}) == len(rest))
        )
        return [with_ids] if safe else [with_ids, without]
    if all("." in cell for cell in first) and distinct < len(ids):
        return [without]  # as ids, these would be both repeated and written with decimals
    fractions = any(not rough_value(cell).is_integer() for cells in rest for cell in cells)
    rising = all(a <= b for a, b in pairwise(ids)) and 10 * distinct >= 9 * len(ids)
    close = ids[-1] - ids[0] < 2 * len(ids)
    if rising and close and fractions and len(ids) >= _ENOUGH_ROWS:
        return [with_ids]
    return [with_ids, without]


def _pairs(body: Body) -> list[tuple[int, int]]:
    tails, heads = whole_values(body.column(0)), whole_values(body.column(1))
    return list(zip(tails, heads, strict=True)) if tails and heads else []


def _may_be_links(body: Body) -> bool:
    """Whether two columns could join up the nodes that they name."""
    pairs = _pairs(body)
    nodes = {node for pair in pairs for node in pair}
    if len(pairs) < 2 or any(u == v for u, v in pairs) or len(set(pairs)) < len(pairs):
        return False
    repeats = len({u for u, _ in pairs}) < len(pairs)
    return repeats or len(nodes) <= len(pairs) + 1


def _has_both_directions(body: Body) -> bool:
    """A square grid of points has every pair turned round too, but also a diagonal."""
    pairs = set(_pairs(body))
    return _may_be_links(body) and len(pairs) > 2 and all((v, u) in pairs for u, v in pairs)


def _repeat(body: Body) -> str:
    seen: dict[str, str] = {}
    for place, cells in body.sample:
        if (earlier := seen.setdefault(cells[0], in_words(place))) != in_words(place):
            return f" (as an id, {quoted(cells[0])} of {earlier} is repeated on {in_words(place)})"
    return ""
