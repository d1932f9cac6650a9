"""Find the table in a grid: below its titles, with its header and units."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, zip_longest

from ..parsing.document import Document
from ..parsing.faults import Fault, Place, in_words
from ..parsing.headings import DEGREES, angle_part, heading
from ..parsing.notation import is_number, is_value
from ..parsing.roles import claims
from ..parsing.units import UNITS, unit_in, unit_named
from .column_patterns import counts, has_filler_diagonal, is_no_link
from .data_rows import SAMPLE_ROWS, Body
from .grid import BLANKS, Grid, Row, TextGrid
from .spaced_units import has_spaced_units

_SAMPLE_CELLS = 200_000
_MOST_TITLES = 40
_MOST_NAMES = 300


def find_body(document: Document, grid: Grid) -> Body:
    """Everything above the first data row is a title, a header or units."""
    rows = _sample(grid)
    words, columns = [cells for _, cells in rows], document.options.columns or ()
    if isinstance(grid, TextGrid) and grid.separator == BLANKS and has_spaced_units(words, columns):
        grid = replace(grid, spaced_units=True)
        rows = _sample(grid)
    top = _named_header(rows, columns)
    named = top is not None
    if not named and not any(is_value(cell) for _, cells in rows for cell in cells):
        raise Fault("there is no table of numbers, and no other format was recognised (--format).")
    if top is None:
        top = _first_table_row(grid, rows)
    if top:
        document.notes.append(f"table starts at {in_words(rows[top].place)}")
    margin = min(next((k for k, cell in enumerate(cells) if cell), 0) for _, cells in rows[top:])
    titles, rows = rows[:top], [Row(place, cells[margin:]) for place, cells in rows[top:]]
    body = Body(document, grid, top, margin, _usual_width(rows), rows, titles=titles)
    body = _below_header(body) if named or _is_header(body) else _with_commented_header(body)
    body = body if body.units else _with_commented_units(body)
    return body if body.units else _with_units_above(body)


def names_roles(cells: list[str]) -> bool:
    """Whether a row has the column names of a known kind of table."""
    words = [cell for cell in cells[:_MOST_NAMES] if cell and not is_number(cell)]
    roles = claims(words).keys()
    if roles >= {"x", "y"} or roles >= {"lat", "lon"} or roles >= {"from", "to"}:
        return True
    return bool(roles & {"x", "y", "lat", "lon"}) and not any(map(is_value, cells))


def _sample(grid: Grid) -> list[Row]:
    rows, cells = [], 0
    for row in islice(grid.rows(), SAMPLE_ROWS):
        rows.append(row)
        cells += len(row.cells)
        if cells > _SAMPLE_CELLS:
            break
    return rows


def _filled(cells: list[str]) -> int:
    """The width of a row up to its last value."""
    return next((k + 1 for k in reversed(range(len(cells))) if cells[k]), 0)


def _usual_width(rows: list[Row]) -> int:
    lengths = Counter(len(cells) for _, cells in rows if any(map(is_value, cells)))
    length = max(lengths, key=lengths.__getitem__, default=len(rows[0].cells))
    return max(_filled(cells) for _, cells in rows if len(cells) == length)


def _named_header(rows: list[Row], columns: tuple[str, ...]) -> int | None:
    """The last row with known names before the data. A title may have such words too."""
    chosen = {item.partition("=")[2].strip().casefold() for item in columns if "=" in item}
    chosen = {name for name in chosen if not is_number(name)}
    found, numeric_rows = None, 0
    for index, (_, cells) in enumerate(rows[:_MOST_TITLES]):
        if found is not None and sum(map(is_value, cells)) > 1:
            break  # data, though it may have words such as North and East
        if names_roles(cells) or (chosen and chosen <= {cell.casefold() for cell in cells}):
            # Below rows of numbers it is a second table, or the header of a file joined on.
            found = None if numeric_rows else index
            if numeric_rows:
                break
        elif any(map(is_value, cells)):
            if found is not None:
                break
            numeric_rows += sum(map(is_value, cells)) >= max(2, _filled(cells) - 1)
    return found


def _first_table_row(grid: Grid, rows: list[Row]) -> int:
    """Skip titles, but never what could be a damaged data row."""
    width = _usual_width(rows)
    for index, (_, cells) in enumerate(rows[:-1]):
        filled = [cell for cell in cells if cell]
        numbers = sum(is_value(cell) or is_no_link(cell) for cell in filled)
        if not numbers:
            below = rows[index + 1].cells
            fits = len(filled) >= max(width - 1, min(width, 2))
            if fits and _filled(cells) <= width and (any(map(is_value, below)) or _is_units(below)):
                return index
        elif len(filled) == 1 < width and index == 0 and re.fullmatch(r"[0-9]{1,9}", cells[0]):
            if int(cells[0]) != sum(1 for _ in grid.rows()) - 1:  # not the number of rows
                return index
        elif len(filled) <= 2 * numbers or len(filled) == width or is_number(filled[0]):
            return index
    return len(rows) - 1


def _is_header(body: Body) -> bool:
    """Whether the first row holds names, or the labels of a matrix, which may be numbers."""
    first, *others = (cells for _, cells in body.sample)
    if not others:
        return False
    if not any(is_value(cell) or is_no_link(cell) for cell in first if cell):
        return True
    names = first[: body.width]
    if not is_number(names[0]) and len(set(names)) == len(names) > 2:
        if counts(names[1:]) and not names[0]:
            return True
        if not is_no_link(names[0]) or not names[0]:
            return _heads_a_matrix(body, names)
    if counts(names) and names[0] in ("0", "1") and len(names) > 1:  # numbered columns
        if body.height == body.width + 1 and has_filler_diagonal(others):
            return True
        return names[0] == "0" and all("." in cell for cells in others for cell in cells)
    return False


def _heads_a_matrix(body: Body, names: list[str]) -> bool:
    side = body.column(0)[1:]
    if body.height != body.width or not set(side) <= set(names[1:]):
        return False
    diagonal = [cells[k] for k, (_, cells) in enumerate(body.sample) if k < len(cells)]
    if any(diagonal) or not all(map(is_number, side)):
        return True
    # A symmetric matrix with an empty diagonal also repeats its first row down its side.
    if not all(cell.isdecimal() for cell in side):
        return False
    raise Fault(
        "the first row and column may be ids or costs; write id in the corner if they are ids, "
        "or 0 on the diagonal if they are costs.",
        body.sample[0].place,
    )


def _is_units(cells: list[str]) -> bool:
    """A unit that is not known still shows by its brackets."""
    if len(cells) > 2 and all(unit_in(cell) in UNITS for cell in cells[1:]):
        cells = cells[1:]  # the row's own label
    return not any(map(is_value, cells)) and all(
        not re.search(r"\w", cell)
        or re.fullmatch(r"\(.*\)|\[.*\]|(?i:units?:?)", cell)
        or unit_in(cell) in UNITS
        or angle_part(cell)
        for cell in cells
    )


def _with_angle_parts(names: list[str], units: list[str]) -> list[str]:
    """Minutes and seconds may share the heading of their degrees."""
    names, shared = list(names), ""
    for column, (name, unit) in enumerate(zip(names, units, strict=False)):
        shared = name or shared
        if angle_part(unit):
            names[column] = f"{shared} ({unit})"
    return names


def _with_merged_end(names: list[str], width: int) -> list[str]:
    """In ``Latitude,,,Longitude``, the last heading spans as many columns as the one before it."""
    last = [k for k, name in enumerate(names) if name][-2:]
    if {heading(names[k]).role for k in last} == set(DEGREES) and 2 * last[1] - last[0] == width:
        return names + [""] * (width - len(names))
    return names


def _below_header(body: Body) -> Body:
    header, *sample = body.sample
    header, units = Row(header.place, _with_merged_end(header.cells, body.width)), None
    if sample and _is_units(sample[0].cells) and not set(sample[0].cells) & {*header.cells} - {""}:
        units = sample.pop(0)
        header = Row(header.place, _with_angle_parts(header.cells, units.cells))
    if not sample:
        raise Fault("there is a header, but no data below it.", header.place)
    skip = body.skip + 1 + bool(units)
    body = replace(body, skip=skip, sample=sample, units=units)
    names = header.cells[: _filled(header.cells)]
    if _has_unheaded_row_names(body, names):
        header = Row(header.place, ["", *header.cells])
    # A column may lack a heading, but not the separator before it.
    width = max(_filled(header.cells), min(len(header.cells), _usual_width(sample)))
    return replace(body, header=Row(header.place, header.cells[:width]), width=width)


def _has_unheaded_row_names(body: Body, names: list[str]) -> bool:
    """R writes no heading above its row names. In CSV, one value more is a decimal comma."""
    if body.grid.separator == "," or not names[0]:
        return False
    if any(_filled(cells) != len(names) + 1 for _, cells in body.sample):
        return False
    side = body.column(0)
    like_r = isinstance(body.grid, TextGrid) and body.grid.text.startswith('"')
    return set(side) <= set(names) or (counts(side) and (like_r or "id" not in claims(names)))


def _with_commented_header(body: Body) -> Body:
    """NumPy and gnuplot put the header in a comment."""
    for row in _commented_rows(body):
        if all(row.cells) and names_roles(row.cells):
            return replace(body, header=row)
    return body


def _with_commented_units(body: Body) -> Body:
    """A row of units is often made a comment, for the sake of other programs."""
    for row in _commented_rows(body):
        named = [cell for cell in row.cells if unit_named(cell)]
        is_statement = len(named) == 1 and row.cells[0].endswith((":", "="))
        if named and not is_statement and _is_units(row.cells):
            if header := body.header:
                header = Row(header.place, _with_angle_parts(header.cells, row.cells))
            return replace(body, header=header, units=row)
    return body


def _with_units_above(body: Body) -> Body:
    """A header may have two rows, as where ``Position (m)`` is merged over ``x`` and ``y``."""
    if not (body.header and body.titles) or any(map(is_value, body.titles[-1].cells)):
        return body
    place, cells = body.titles[-1]
    above, units, span = cells[body.margin :], [], ""
    if not 1 < _filled(above) <= body.width:  # a title stands in the first cell
        return body
    for name, group in zip_longest(body.header.cells, above[: body.width], fillvalue=""):
        own = heading(name)
        span = heading(group).unit if group or own.role not in ("y", "z") else span
        if span and (own.role not in ("x", "y", "z") or span not in UNITS):
            return body  # it is then read as a title, which is about the whole table
        units.append(f"({span})" if span and not own.unit else "")
    if not any(units):
        return body
    return replace(body, units=Row(place, units), titles=body.titles[:-1])


def _commented_rows(body: Body) -> Iterator[Row]:
    """Each way to split a comment above the data into the table's columns, the nearest first."""
    grid, first = body.grid, _number(body.sample[0].place)
    above = [comment for comment in grid.comments() if _number(comment.place) < first]
    for place, text, own in reversed(above[-_MOST_TITLES:]):
        bare = text.lstrip("#%/ ")
        splits = [[own[0].lstrip("#%/ "), *own[1:]]] if own else []
        if isinstance(grid, TextGrid):
            splits = [grid.split(bare), own, re.split(r"[\s,;]+", bare)]
        for cells in splits:
            if _filled(cells) <= body.margin + body.width <= len(cells):
                yield Row(place, cells[body.margin : body.margin + body.width])
            elif _filled(cells) == body.width:
                yield Row(place, cells[: body.width])


def _number(place: Place) -> int:
    """Of a line, or of a sheet's row."""
    return int(re.sub(r"\D", "", in_words(place)) or 0)
