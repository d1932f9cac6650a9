"""The data rows of a table, read column by column."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from ...network.arrays import Floats, Ints
from ..parsing.document import Document
from ..parsing.faults import Fault, Place, in_words, quoted
from ..parsing.headings import heading
from ..parsing.notation import Notation, find_notation, is_number, is_value
from ..parsing.quantities import Numbers, in_one_unit, joined, numbers_in, takes_unit_of_row
from ..parsing.roles import Roles
from ..parsing.units import UNITS, kind_of, unit_in
from . import long_tables
from .grid import ArrayGrid, Grid, Row, TextGrid

SAMPLE_ROWS = 120
_CHUNK_CELLS = 1 << 16
_UNIT_COLUMN = re.compile(r"(?i)(.*?)[ _-]?(?:units?|uom)")


@dataclass(frozen=True)
class Body:
    """What is left of a grid after `skip` rows and an empty `margin` of columns.

    `sample` holds the first rows, by which the table is judged.
    """

    document: Document
    grid: Grid
    skip: int
    margin: int
    width: int
    sample: list[Row]
    header: Row | None = None
    units: Row | None = None
    titles: Sequence[Row] = ()

    def rows(self) -> Iterator[Row]:
        """Every data row."""
        rows = islice(self.grid.rows(), self.skip, None)
        return (Row(p, cells[self.margin :]) for p, cells in rows) if self.margin else rows

    @cached_property
    def height(self) -> int:
        """The number of rows, counted no further than it takes to rule out a square."""
        if isinstance(self.grid, ArrayGrid):
            return len(self.grid.values)
        return sum(1 for _ in islice(self.rows(), self.width + 3))

    @cached_property
    def names(self) -> list[str]:
        """Each column's heading, or "" if it has none."""
        given = self.header.cells[: self.width] if self.header else []
        return given + [""] * (self.width - len(given))

    def place(self, index: int) -> Place:
        """Where a data row is."""
        return next(islice(self.rows(), index, None)).place

    def column(self, column: int) -> list[str]:
        """A column of the sample."""
        return [cells[column] if column < len(cells) else "" for _, cells in self.sample]

    def is_numeric(self, column: int) -> bool:
        """Whether most of a column of the sample is numbers."""
        cells = self.column(column)[:50]
        # Before plain numbers, 1m and 2m are ids rather than lengths.
        may_be_ids = column == 0 and any(map(is_number, self.sample[0].cells[1:] if cells else ()))
        test = is_number if may_be_ids and all(map(str.isalnum, cells)) else is_value
        return 2 * sum(map(test, cells)) >= len(cells)

    def unit(self, column: int) -> str:
        """The unit in a column's heading or below it."""
        own = heading(self.names[column]).unit
        return own if own in UNITS else self.unit_below(column) or own

    def unit_below(self, column: int) -> str:
        """The unit that the row of units has for a column."""
        cells = self.units.cells if self.units else []
        return unit_in(cells[column].strip("()[]")) if column < len(cells) else ""

    def notation(self, columns: Sequence[int]) -> Notation:
        """How the numbers in some columns are written."""
        cells = (cell for column in columns for cell in self.column(column))
        return find_notation(cells, self.grid.separator, self.document.option("decimal"))

    def read(self, texts: Sequence[int], numbers: Roles, optional: Sequence[int] = ()) -> "Cells":
        """Some columns as text, and others as numbers. A row may end before `optional` texts."""
        unit_columns = self._unit_columns(numbers)
        cells = self._read(texts, numbers, list(dict.fromkeys([*optional, *unit_columns.values()])))
        with_units = {
            role: cells.numbers[role].in_units(cells.words[column])
            for role, column in unit_columns.items()
        }
        kept = dict(numbers)
        for role in numbers.keys() & ("z", "tx_power", "sensitivity"):  # which are optional
            if np.isnan(cells.numbers[role].values).all():
                self.document.notes.append(f"the column of {role} is empty")
                del kept[role]
        values = {role: with_units.get(role, cells.numbers[role]) for role in kept}
        return replace(cells, roles=kept, numbers=values)

    def _unit_columns(self, numbers: Roles) -> Roles:
        """For some roles, a column such as "unit" or "x unit" that has the unit of each row."""
        found: Roles = {}
        for column, name in enumerate(self.names):
            if named := _UNIT_COLUMN.fullmatch(name):
                kinds = {kind_of(unit_in(cell)) for cell in self.column(column) if cell}
                for role in numbers:
                    is_bare = not (named[1] or self.unit(numbers[role]))
                    if named[1] and heading(named[1]).role == role:
                        found[role] = column
                    elif is_bare and takes_unit_of_row(role, kinds):
                        found.setdefault(role, column)
        return found

    def _read(self, texts: Sequence[int], numbers: Roles, optional: Sequence[int]) -> "Cells":
        columns, wanted = list(numbers.values()), [*texts, *optional]
        notation = self.notation(columns)
        # Trailing remarks may be left out; a missing number would shift the others unnoticed.
        numeric = [column for column in range(self.width) if self.is_numeric(column)]
        least = 1 + max([*texts, *columns, *numeric], default=0)
        if isinstance(self.grid, TextGrid) and not self.margin:
            shape = long_tables.Shape(self.sample[0], self.width, wanted, columns, numeric, least)
            if found := long_tables.read(self.grid, shape, notation, self.document.data):
                plain = {role: Numbers(found[1][:, k]) for k, role in enumerate(numbers)}
                return Cells(self, numbers, dict(zip(wanted, found[0], strict=True)), plain)
        words: dict[int, list[str]] = {column: [] for column in wanted}
        blocks = {role: [Numbers(np.empty(0))] for role in numbers}
        rows = self.rows()
        while chunk := list(islice(rows, 1 + _CHUNK_CELLS // (self.width + 1))):
            for row in chunk:
                if len(row.cells) != self.width:
                    self._check_width(row, least)
            for column, kept in words.items():
                kept += [str(cells[column]) if column < len(cells) else "" for _, cells in chunk]
            places = [row.place for row in chunk].__getitem__
            for role, column in numbers.items():
                cells = [row.cells[column] for row in chunk]
                blocks[role].append(numbers_in(cells, role, places, notation))
        return Cells(self, numbers, words, {role: joined(blocks[role]) for role in numbers})

    def _check_width(self, row: Row, least: int) -> None:
        if len(row.cells) >= least and not any(row.cells[self.width :]):
            return
        model = in_words(self.header.place) if self.header else ""
        model = f"the header on {model} has" if model else "the other rows have"
        count = len(row.cells)
        cause = f"{count} value{'s' * (count != 1)}, but {model} {self.width}"
        if count < least and self.names[count]:
            cause += f", so {quoted(self.names[count])} or another is missing"
        raise Fault(f"{cause}.", row.place)


@dataclass(frozen=True)
class Cells:
    """What was read of a body: `words` by column, and `numbers` by role.

    `rows` holds the place of each row among those of the body, once some have been left out.
    """

    body: Body
    roles: Roles
    words: Mapping[int, list[str]]
    numbers: Mapping[str, Numbers]
    rows: Ints | None = None

    def place(self, index: int) -> Place:
        """Where a row is."""
        return lambda: self.body.place(index if self.rows is None else int(self.rows[index]))

    def take(self, rows: Ints) -> "Cells":
        """Some of the rows."""
        return Cells(
            self.body,
            self.roles,
            {column: [cells[k] for k in rows.tolist()] for column, cells in self.words.items()},
            {role: numbers.take(rows) for role, numbers in self.numbers.items()},
            rows if self.rows is None else self.rows[rows],
        )

    def quantity(self, role: str) -> tuple[Floats, str]:
        """The values of a role, in one unit, and that unit."""
        above = self.body.unit(self.roles[role])
        return in_one_unit(self.body.document, self.numbers[role], role, above, self.place)
