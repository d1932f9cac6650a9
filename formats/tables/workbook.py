"""Excel workbooks (xlsx): pick the sheet with the table."""

import io
import zipfile
from typing import Any

from ...runtime.errors import InputError
from ..parsing.document import ARCHIVE_ERRORS, Document
from ..parsing.faults import Fault, counted, listing, quoted
from ..parsing.notation import Formatted, Stored, is_value
from .grid import CellGrid, Row, cell_text
from .number_formats import with_unit
from .workbook_survey import SheetFacts, Survey

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def recognise(document: Document) -> bool:
    """By the first bytes, before anything is decoded as text."""
    return document.data.startswith((_ZIP, _OLD_EXCEL))


def chosen_sheet(document: Document) -> CellGrid:
    """The sheet that the user named, or the only visible one with a table of numbers."""
    if document.data.startswith(_OLD_EXCEL):
        raise Fault("this is an xls workbook, or one with a password; save it as plain xlsx.")
    try:
        with zipfile.ZipFile(io.BytesIO(document.data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise Fault("this archive is not an xlsx workbook; unpack it.")
            survey = Survey(archive)
    except InputError:
        raise
    except ARCHIVE_ERRORS:
        raise Fault("the workbook is damaged or cut short.") from None
    sheets = _sheets(document.data, document.option("sheet"), survey)
    numeric = {
        name: sum(any(map(is_value, cells)) for _, cells in rows[:100])
        for name, rows in sheets.items()
    }
    names = [name for name in sheets if numeric[name] > 1] or [n for n in sheets if numeric[n]]
    if len(names) > 1:
        raise Fault(f"the sheets {listing(names)} all hold numbers; choose one with --sheet.")
    if not sheets:
        raise Fault("the workbook has no visible sheet; name one with --sheet.")
    name = names[0] if names else next(iter(sheets))
    document.notes.append(f"sheet {quoted(name)}")
    if hidden := survey.of_sheet(name).hidden_rows:
        document.warn(f"{counted(len(hidden), 'hidden row')} read too, from row {min(hidden)} on")
    comments = [row for row in sheets[name] if _is_comment(row)]
    return CellGrid([row for row in sheets[name] if not _is_comment(row)], comments)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ")


def _sheets(data: bytes, wanted: str | None, survey: Survey) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        else:
            names = [s.name for s in sheets if s.name.casefold() == str(wanted).casefold()]
            if not names:
                known = listing([sheet.name for sheet in sheets])
                raise Fault(f"there is no sheet {quoted(wanted)}; the sheets are {known}.")
        loaded = {name: book.get_sheet_by_name(name, load_merged_cells=False) for name in names}
        return {name: _rows(sheet, survey.of_sheet(name)) for name, sheet in loaded.items()}
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic of the Rust library is not an Exception
        raise Fault(f"the workbook is damaged: {str(error).rstrip('.')}.") from None


def _rows(sheet: Any, facts: SheetFacts) -> list[Row]:
    table = [list(map(cell_text, values)) for values in sheet.to_python(skip_empty_area=False)]
    for (row, column), code in facts.formats.items():
        cells = table[row - 1] if 0 < row <= len(table) else []
        cell = cells[column - 1] if column <= len(cells) else ""
        if isinstance(cell, Stored) and (shown := with_unit(code, float(cell))):
            cells[column - 1] = Formatted.of(cell, shown)
    for (row, column), error in facts.errors.items():  # which the library takes for empty cells
        table += [[] for _ in range(row - len(table))]
        table[row - 1] += [""] * (column - len(table[row - 1]))
        table[row - 1][column - 1] = error
    margin = min([(sheet.start or (0, 0))[1], *(column - 1 for _, column in facts.errors)])
    return [Row(f"row {k}", cells[margin:]) for k, cells in enumerate(table, 1) if any(cells)]
