"""A pass through the XML of a workbook, for its size and for what the library does not tell."""

import posixpath
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

from ..parsing.faults import Fault, quoted
from ..parsing.limits import LIMITS, check_unpacked
from ..parsing.markup import declares_entities, too_deep
from .number_formats import names_a_unit

_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")


@dataclass
class SheetFacts:
    """By row and column, from 1: the cells' `errors`, and the number `formats` that show a unit."""

    hidden_rows: set[int] = field(default_factory=set)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)


class Survey:
    """The library trusts the sizes in a workbook, so this refuses one that is too large."""

    def __init__(self, archive: ZipFile) -> None:
        self.lengths: list[int] = []  # of the shared strings
        self.uses: Counter[str] = Counter()  # of each of them, by its number
        self.cells = 0
        self.unit_formats: dict[str, str] = {}  # by their ids
        self.styles: list[str] = []  # the id of each one's format
        self.targets: dict[str, str] = {}  # the part that each relationship leads to
        self.relationships: dict[str, str] = {}  # of each sheet
        self.parts: dict[str, SheetFacts] = defaultdict(SheetFacts)
        # Reading a member fails if it is longer than it says, so the stated sizes can be added.
        check_unpacked(sum(member.file_size for member in archive.infolist()), "the workbook")
        for member in sorted(archive.infolist(), key=lambda x: "styles" not in x.filename.lower()):
            with archive.open(member) as stream:
                try:
                    self._parser(_plain(member.filename)).ParseFile(stream)
                except expat.ExpatError:
                    if member.filename.lower().endswith((".xml", ".rels")):
                        raise Fault(f"the workbook is damaged in {member.filename}.") from None
                    while stream.read(1 << 20):  # a picture, say; only its size matters
                        pass
        # Every cell gets its own copy of a shared string.
        shared = sum(length * self.uses[str(k)] for k, length in enumerate(self.lengths))
        check_unpacked(shared, "the workbook")

    def of_sheet(self, name: str) -> SheetFacts:
        """What was found in one sheet."""
        target = self.targets[self.relationships[name]]
        return self.parts[_plain(posixpath.join("" if target.startswith("xl/") else "xl", target))]

    def _parser(self, part: str) -> expat.XMLParserType:
        self.part = part
        self.open = [""]
        self.row = self.column = self.rows = self.columns = 0
        self.type = ""  # of the cell
        self.is_hidden = False  # the row
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _: self.open.pop()
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._refuse
        return parser

    def _refuse(self, *_: object) -> None:
        raise declares_entities()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.open.append(name.rpartition(":")[2])
        if len(self.open) > LIMITS.nesting:
            raise too_deep()
        match self.open[-2:]:
            case ["c", tag]:
                self._start_content(tag)
            case [_, "c"]:
                self._start_cell(attributes)
            case [_, "row"]:
                self.row, self.column = int(attributes.get("r", self.row + 1)), 0
                self.is_hidden = attributes.get("hidden") in ("1", "true")
            case [_, "si"]:
                self.lengths.append(0)
            case [_, "sst"]:
                check_unpacked(10 * int(attributes.get("uniqueCount", 0)), "the workbook")
            case ["numFmts", "numFmt"] if names_a_unit(attributes["formatCode"]):
                self.unit_formats[attributes["numFmtId"]] = attributes["formatCode"]
            case ["cellXfs", "xf"]:
                self.styles.append(attributes.get("numFmtId", ""))
            case ["sheets", "sheet"]:
                unprefixed = {key.rpartition(":")[2]: value for key, value in attributes.items()}
                self.relationships[unprefixed["name"]] = unprefixed["id"]
            case [_, "Relationship"] if self.part == "xl/_rels/workbook.xml.rels":
                self.targets[attributes["Id"]] = attributes["Target"]

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self.type = attributes.get("t", "n")
        self.column += 1
        if "r" in attributes:
            if not (found := _REFERENCE.fullmatch(attributes["r"])):
                raise Fault(f"the workbook is damaged: {quoted(attributes['r'])} is not a cell.")
            self.row, self.column = int(found[2]), 0
            for letter in found[1].upper():
                self.column = 26 * self.column + ord(letter) - ord("A") + 1
        style = int(attributes.get("s", 0))
        if style < len(self.styles) and (code := self.unit_formats.get(self.styles[style])):
            self.parts[self.part].formats[self.row, self.column] = code

    def _start_content(self, tag: str) -> None:
        """Only cells with content take room."""
        rows, columns = max(self.rows, self.row), max(self.columns, self.column)
        self.cells += rows * columns - self.rows * self.columns
        self.rows, self.columns = rows, columns
        if self.cells > LIMITS.sheet_cells:
            raise Fault(
                f"the sheets span more than the limit of {LIMITS.sheet_cells:,} cells; delete "
                "stray cells far from the table, or save the table as CSV."
            )
        if self.is_hidden:
            self.parts[self.part].hidden_rows.add(self.row)
        if tag == "f" and self.type != "str":  # until its value follows; a text may be empty
            self.parts[self.part].errors[self.row, self.column] = "#formula with no stored value"

    def _text(self, text: str) -> None:
        if self.open[-1] == "v" and self.type == "e":
            self.parts[self.part].errors[self.row, self.column] = text
        elif self.open[-1] == "v":
            self.parts[self.part].errors.pop((self.row, self.column), None)
            if self.type == "s":
                self.uses[text.strip().lstrip("+0") or "0"] += 1
        elif "si" in self.open:
            self.lengths[-1] += len(text)


def _plain(part: str) -> str:
    """One spelling for the name of a member of the archive."""
    return posixpath.normpath(part.lower().replace("\\", "/")).lstrip("/")
