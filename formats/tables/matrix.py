"""A square table of costs, with or without labels along its top and side."""

import re
from collections.abc import Sequence

import numpy as np

from ...network.given_costs import check_table_size
from ...network.labels import Labels
from ..parsing.content import Content, Matrix, labelled, numbered
from ..parsing.document import Document
from ..parsing.faults import Fault, Place, quoted
from ..parsing.headings import MEASURES, heading
from ..parsing.link_costs import SIGNALS, Measured, cost_unit, measured_links
from ..parsing.notation import ERROR_VALUE, Notation, as_shown, is_number, is_value
from ..parsing.quantities import Numbers, in_one_unit, joined, numbers_in
from ..parsing.roles import role_named
from ..parsing.units import UNITS
from .column_patterns import counts, has_filler_diagonal, is_absent, is_no_link
from .data_rows import Body
from .grid import ArrayGrid
from .matrix_gaps import settle_gaps
from .matrix_totals import matrix_size

_WIDEST_OTHER_TABLE = 4  # id, x, y, z


def has_side_labels(body: Body) -> bool:
    """Whether the first column names the rows."""
    side = body.column(0)
    if body.header:
        corner, *top = body.header.cells
        named_twice = 2 * len(set(side) & set(top)) > len(side)
        unlike_costs = body.height != body.width or not all(map(is_value, side))
        return not corner or (named_twice and unlike_costs)
    if any(is_value(cell) or is_no_link(cell) or not cell for cell in side):
        return counts(side) and body.height + 1 == body.width
    return True


def recognise(body: Body) -> bool:
    """Whether the table is a matrix. Raises where a small one could as well be something else."""
    side = has_side_labels(body)
    size = body.width - side
    rows = [cells[side:] for _, cells in body.sample]
    fillers = has_filler_diagonal(rows[:size])
    if body.header and side and not all(map(is_number, body.header.cells[1:])):
        shared = set(body.column(0)) & set(body.header.cells[1:])
        return 2 * len(shared) > len(rows)
    down, across = body.column(0), body.names[1:]
    if side and size > 2 and down != across and sorted(down) == sorted(across):
        return True  # numbered nodes, with the columns in another order
    if size > _WIDEST_OTHER_TABLE and fillers and len(rows) > 2:
        return True  # also with a row too few or too many, which is then reported
    if body.height != size or size < 2 or not fillers:
        return False
    if (
        body.header
        or "measure" in body.document.stated
        or any(is_no_link(cell) for cells in rows for cell in cells)
    ):
        return True
    if not side and size > 2 and (_is_symmetric(rows) or (size > 3 and not counts(body.column(0)))):
        return True
    raise Fault(
        f"this table of {size} rows may be a matrix of costs or something else; give --format "
        "matrix, --format positions or --format links."
    )


def _is_symmetric(rows: Sequence[Sequence[str]]) -> bool:
    columns = list(zip(*rows, strict=False))
    return [tuple(cells[: len(rows)]) for cells in rows] == columns[: len(rows)]


def read(body: Body) -> Content:
    """A row holds what its node needs to reach the node of each column."""
    document, side = body.document, has_side_labels(body)
    corner = body.names[0] if side else ""
    names, places, numbers = _rows(body, side)
    size = len(numbers.values)
    top = body.names[side:][:size] if body.header else []
    labels, order = _labels(body, top, names if side else [], places)
    numbers = numbers if order is None else numbers.take(np.s_[:, order])
    np.fill_diagonal(numbers.values, np.nan)
    measure, above = _measure(document, corner, numbers)
    costs, unit = in_one_unit(document, numbers, measure, above, lambda k: places[k // size])
    in_decibels = measure in SIGNALS or (unit in UNITS and UNITS[unit].decibels)
    settle_gaps(document, costs, places, in_decibels)
    said = _corner(corner)[0] or document.stated.get("rows", "")
    if turned := heading(said.lower().removesuffix("s")).role == "to":
        document.notes.append("each row is a receiver")
    if measure == "cost" and not in_decibels:
        matrix = Matrix(costs.T if turned else costs)
        return Content("cost matrix", labels, matrix, unit=cost_unit(unit))
    row, column = np.nonzero(costs < np.inf)
    tail, head = (column, row) if turned else (row, column)
    measured = Measured(measure, costs[row, column], unit)
    links, unit = measured_links(document, tail, head, measured, lambda k: places[row[k]])
    return Content(f"{measure} matrix", labels, links, unit=unit, lengths=measure == "distance")


def _corner(text: str) -> tuple[str, str]:
    """What a corner such as ``rx / tx (mW)`` calls the rows, and what else it says."""
    found = re.match(r"(\w+)\W*?[\\/]\W*(\w+)[^\w(\[]*(.*)", text)
    if found and {heading(found[1]).role, heading(found[2]).role} == {"from", "to"}:
        return found[1], found[3]
    return "", text


def _measure(document: Document, corner: str, numbers: Numbers) -> tuple[str, str]:
    """What the values are and their unit, by the user's word, the corner or a title."""
    corner = _corner(corner)[1]
    role, _, unit = heading(corner)
    for item in document.options.columns or ():
        if (chosen := role_named(item)) in MEASURES:
            return str(chosen), unit
    if role in MEASURES or role == "tx_power":
        return role if role in MEASURES else "cost", unit
    if role := document.stated.get("measure"):
        document.notes.append(f"the values are taken as {role} (--columns)")
        return role, unit
    told = document.options.unit_of
    units = {unit, *told.values(), document.stated.get("units")}
    units.update(() if numbers.units is None else numbers.units.ravel().tolist())
    values = numbers.values[np.isfinite(numbers.values)]
    if (values < 0).any() and not (values > 0).any() and "cost" not in told:
        signals = ["rssi"] * ("dB" not in units) + ["gain"] * ("dBm" not in units)
        costs = "--columns cost" + " --units dBm" * (not units & {"dB", "dBm"})
        raise Fault(
            "the values are negative, so they may be signals or powers in decibels; give "
            + " or ".join([*(f"--columns {signal}" for signal in signals), costs])
            + "."
        )
    # A name that is not known, such as SNR, may be of something where more is better.
    name = re.sub(r"[(\[].*|(?i:\bdb\b)", "", corner).strip()
    unknown = name and not heading(name).role
    if "cost" not in told and ((unit == "dB" and unknown) or re.search(r"(?i)\bloss", name)):
        raise Fault(
            f"the corner {quoted(corner)} does not say what the values are; give --columns loss, "
            "--columns gain or --columns cost."
        )
    if "dB" in units and not told:
        document.warn("the decibels are taken as costs; give --columns loss for path losses")
    return "cost", unit


def _labels(
    body: Body, top: list[str], side: list[str], places: list[Place]
) -> tuple[Labels, list[int] | None]:
    """The ids; and the columns in the order of the rows, where both have labels."""
    header = body.header and body.header.place
    above = labelled(list(map(str, top)), lambda _: header) if top else None
    if side:
        labels = labelled(side, places.__getitem__)
        return labels, _column_order(above.all, labels.all, places) if above else None
    if above is None:
        body.document.notes.append(f"nodes numbered from {body.document.first_id}")
    return above or numbered(len(places), body.document.first_id), None


def _rows(body: Body, side: bool) -> tuple[list[str], list[Place], Numbers]:
    """The row labels, the places, and a square of values with nan where a cell has none."""
    width = body.width - side
    if not body.header and body.height == width + 1 and not any(body.column(0)[:1]):
        width += 1  # a lower triangle with an empty diagonal has nothing in its last column
    check_table_size(min(width, max(body.height, width - 1)))
    misfit = Fault(
        f"a matrix with {width:,} columns takes as many rows, but there are "
        f"{'more' if body.height > width + 1 else f'{body.height:,}'}."
    )
    if abs(body.height - width) > 1:
        raise misfit
    names: list[str] = []
    places: list[Place] = []
    if isinstance(body.grid, ArrayGrid) and not side and width == body.width:
        places += (f"row {number + 1}" for number in range(body.height))
        values, units = body.grid.values.astype(float), None
    else:
        notation, rows = body.notation(range(side, min(body.width, 50))), list[Numbers]()
        below_header = [body.unit_below(side + column) for column in range(width)]
        column_of = {name: column for column, name in enumerate(body.names[side:])}
        for place, cells in body.rows():
            if len(cells) < body.width or any(cells[side + width :]):
                raise Fault(
                    f"{len(cells) - side} costs, but the matrix has {width} columns.", place
                )
            names.append(str(cells[0]))
            places.append(place)
            costs = [*cells[side:], ""][:width]
            own = column_of.get(names[-1], width) if side and body.header else len(rows)
            if own < width and ERROR_VALUE.fullmatch(costs[own]):
                costs[own] = ""  # the diagonal is ignored
            row = _row(costs, place, notation)
            rows.append(row.in_units(below_header) if any(below_header) else row)
        found = joined(rows)
        values = found.values.reshape(-1, width)
        units = None if found.units is None else found.units.reshape(-1, width)
    top = body.names[side:] if body.header else []
    size = matrix_size(body.document, top, names * side, values, places[-1])
    if size is None and body.height != width:
        raise misfit
    return names[:size], places[:size], Numbers(values, units).take(np.s_[:size, :size])


def _row(cells: list[str], place: Place, notation: Notation) -> Numbers:
    if (values := notation.quick_values(as_shown(cells))) is not None:
        return Numbers(values)
    plain = ["inf" if is_no_link(cell) else "nan" if is_absent(cell) else cell for cell in cells]
    return numbers_in(plain, "cost", lambda _: place, notation, "a cost")


def _column_order(top: Sequence[object], side: Sequence[object], places: list[Place]) -> list[int]:
    column = {label: index for index, label in enumerate(top)}
    for label, place in zip(side, places, strict=True):
        if label not in column:
            raise Fault(f"the row {quoted(label)} has no column of the same name.", place)
    return [column[label] for label in side]
