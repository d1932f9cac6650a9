"""What the comments and titles of a table say, and whether a row of data hides among them."""

import re

from ..parsing.document import Document
from ..parsing.faults import Place, counted, some_places
from ..parsing.headings import MEASURES, heading
from ..parsing.notation import is_value
from ..parsing.statements import SYSTEM_MENTION, state
from ..parsing.units import UNITS, unit_in
from .data_rows import Body
from .grid import Comment, Row

_PADDING = " \t,;|"
_NAMED = re.compile(r"([^:=]{1,40})[:=](.*)|(?i:(kappa))\s+(\d.*)")
_NEXT_NAME = re.compile(r"(?i)[,;]\s*(?=(?:source|targets|kappa|units?|crs)\s*[:=])")
_SUBJECT = re.compile(
    r"(?i)(?:all |the |node )?(values|coordinates|positions|path ?loss|signal strength|\w+)\b"
    r"[^(\[]*?(?:\bin\b|[(\[])(.*)"
)
_BEFORE_SYSTEM = re.compile(r"(?i)^(?:all |the |node )?(?:coordinates|positions)\b.*?(?:\bin |\()")
_SYSTEM_CODE = re.compile(r"(?i)(?:epsg|esri|srid)\W*\d|mercator")
_LONGEST = 200


def read_remarks(body: Body) -> None:
    """Keep what is stated in the document, and warn of skipped rows that could be data."""
    comments = [c for c in body.grid.comments() if not body.units or c.place != body.units.place]
    remarks = [*comments, *(Comment(row.place, _as_line(row), row.cells) for row in body.titles)]
    skipped = [
        place
        for place, text, cells in remarks
        if not _read_remark(body.document, text, place) and _could_be_data(body, cells)
    ]
    if skipped:
        what = "a comment or title" if len(skipped) == 1 else "comments or titles"
        rows, places = counted(len(skipped), "row"), some_places(skipped)
        body.document.warn(f"{rows} skipped as {what}, though like data ({places})")


def _as_line(title: Row) -> str:
    """A name in one cell and its value in the next are as good as a colon."""
    first, *rest = (cell for cell in title.cells if cell)
    if first in ("#", "%") and rest:
        first, *rest = rest
    return f"{first}{'' if re.search('[:=]', first) or len(rest) != 1 else ':'} {' '.join(rest)}"


def _could_be_data(body: Body, cells: list[str]) -> bool:
    cells = [cell.lstrip("#%/ ") for cell in cells if cell.strip("#%/")]
    numeric = sum(body.is_numeric(column) for column in range(min(body.width, 4)))
    fits = min(body.width, 2) <= len(cells) <= body.width
    return fits and sum(map(is_value, cells)) >= max(1, min(2, numeric))


def _read_remark(document: Document, text: str, place: Place) -> bool:
    """Whether the text is a statement."""
    text = text.lstrip("#%/ \t").rstrip(_PADDING)
    if text.lower().removesuffix(" graph") in ("directed", "undirected"):
        document.stated["direction"] = text.lower().removesuffix(" graph")
        return True
    stated = False
    for part in _NEXT_NAME.split(text):
        if found := _NAMED.fullmatch(part):
            name, value = (group for group in found.groups() if group is not None)
            stated |= state(document, name, value.strip(_PADDING), place)
    system = _BEFORE_SYSTEM.sub("", text)
    # A sentence may be about something else, such as the origin of a local plane.
    is_name = len(system.split()) < (3 if system == text else 4) or re.search(r"^\+|\[| / ", system)
    if is_name and not stated and SYSTEM_MENTION.fullmatch(system):
        document.stated.setdefault("crs", system.rstrip(".)"))
    if _SYSTEM_CODE.search(text):
        document.stated.setdefault("maybe crs", text)
    if not stated and len(text) <= _LONGEST:
        _read_caption(document, text)
    return stated


def _read_caption(document: Document, text: str) -> None:
    """Such as "Path loss between the motes (dB)" or "Coordinates in feet"."""
    found = _SUBJECT.match(text)
    subject, rest = (found[1].lower(), found[2].strip(" .)]")) if found else ("", "")
    if len(words := text.split()) == 2 and words[0].lower() == "source":
        document.stated["maybe source"] = words[1]
    role, unit = heading(subject).role, unit_in(rest)
    if heading(text).role in MEASURES:
        role, _, unit = heading(text)
    if role in MEASURES and (unit in UNITS or not found):
        document.stated.setdefault("measure", role)
    if unit in UNITS and (role in MEASURES or subject in ("values", "coordinates", "positions")):
        document.stated.setdefault("units", unit)
    else:
        document.remarks.append(text)
