"""Tables of any kind: decide whether one holds positions, a matrix or links, and read it."""

from ..parsing.content import Content
from ..parsing.document import Document
from ..parsing.headings import MEASURES
from ..parsing.roles import Roles, claims, role_named
from . import arrays, links, matrix, positions, workbook
from .column_roles import LINK_ROLES, table_roles
from .comments import read_remarks
from .data_rows import Body
from .grid import Grid, text_grid
from .layout import find_body
from .point_cells import with_points_split


def read(document: Document, kind: str | None = None) -> Content:
    """Read text, a workbook or an array. `kind` is positions, matrix or links, if it is known."""
    if arrays.recognise(document):
        return read_body(arrays.chosen_array(document, kind), kind)
    if workbook.recognise(document):
        return read_grid(document, workbook.chosen_sheet(document), kind)
    return read_grid(document, text_grid(document.text, document.options.decimal), kind)


def read_grid(document: Document, grid: Grid, kind: str | None = None) -> Content:
    """Read rows of cells, wherever they came from."""
    return read_body(find_body(document, with_points_split(document, grid)), kind)


def read_body(body: Body, kind: str | None = None) -> Content:
    """Read a table whose header, if it has one, is known."""
    body.document.applied |= {"totals", "decimal"}
    roles = roles_of(body, kind)
    if roles is None:
        return matrix.read(body)
    has_links = kind == "links" or roles.keys() & set(LINK_ROLES) - {"gain", "sensitivity"}
    return links.read(body, roles) if has_links else positions.read(body, roles)


def roles_of(body: Body, kind: str | None) -> Roles | None:
    """The role of each column, or None for a matrix."""
    read_remarks(body)
    columns = body.document.option("columns")
    if "direction" in body.document.stated and not body.header and body.width == 3 != body.height:
        kind = kind or "links"
    is_one_word = columns and len(columns) == 1 and "=" not in columns[0]
    one_measure = is_one_word and role_named(columns[0]) in MEASURES
    if kind == "matrix" or (not kind and (one_measure or (not columns and _is_matrix(body)))):
        return None
    return table_roles(body, kind)


def _is_matrix(body: Body) -> bool:
    if body.header and claims(body.names[:50]).keys() & {"x", "lat", "from"}:
        # Nodes may be called x or u, but then they are named down the side as well.
        return set(body.column(0)) == set(body.names[1:]) and matrix.recognise(body)
    return matrix.recognise(body)
