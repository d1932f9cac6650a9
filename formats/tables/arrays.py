"""Arrays of NumPy (.npy, .npz) and MATLAB (.mat), as tables. Nothing is ever unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...network.given_costs import check_table_size
from ...runtime.errors import InputError
from ..parsing.document import Document
from ..parsing.faults import Fault, listing, quoted
from ..parsing.headings import MEASURES, heading
from ..parsing.limits import LIMITS, check_unpacked
from ..parsing.statements import state
from . import matlab
from .data_rows import SAMPLE_ROWS, Body
from .grid import ArrayGrid, CellGrid, Row, cell_text
from .layout import names_roles

_NUMPY, _MATLAB, _ZIP = b"\x93NUMPY", b"MATLAB ", b"PK\x03\x04"
_WIDEST_TABLE = 4


def recognise(document: Document) -> bool:
    """By the first bytes."""
    data = document.data
    if data.startswith(_ZIP):
        return data[30 : 30 + int.from_bytes(data[26:28], "little")].endswith(b".npy")
    return data.startswith(_NUMPY) or (data.startswith(_MATLAB) and b"MAT-file" in data[:24])


def chosen_array(document: Document, kind: str | None) -> Body:
    """The array that the user named, the only one, or vectors whose names are roles."""
    document.first_id = int(document.data.startswith(_MATLAB))
    with _damage():
        arrays = (matlab.arrays if document.first_id else _numpy)(document.data)
    for name, array in list(arrays.items()):
        if array.size == 1 and name and state(document, name, cell_text(array.item())):
            del arrays[name]
    vectors = {name: a.ravel() for name, a in arrays.items() if a.size == max(a.shape, default=0)}
    wanted = document.option("sheet")
    if wanted is None and names_roles(list(vectors)):
        size = max(len(vector) for name, vector in vectors.items() if heading(name).role)
        return _columns(document, {n: v for n, v in vectors.items() if len(v) == size})
    tables = [name for name, a in arrays.items() if a.size > 1 and a.dtype.kind != "U"]
    tables = tables or list(arrays)
    if wanted is None and len(tables) == 1:
        wanted = tables[0]
    if wanted not in arrays:
        if not arrays:
            raise Fault("the file holds no array of numbers.")
        raise Fault(f"the arrays are {listing(tables)}; choose one with --sheet.")
    if wanted:
        document.notes.append(f"array {quoted(wanted)}")
        role, _, unit = heading(wanted)
        if role in MEASURES:
            document.stated["measure"] = role
        if unit:
            document.stated.setdefault("units", unit)
    return _table(document, arrays[wanted], kind)


def _table(document: Document, array: NDArray[Any], kind: str | None) -> Body:
    if array.dtype.names:
        return _columns(document, {name: array[name].ravel() for name in array.dtype.names})
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiu" or not array.size:
        raise Fault(
            f"an array of {array.dtype.name} with shape {array.shape} is no table of numbers."
        )
    array = array[:, None] if array.ndim == 1 else array
    if len(array) < _WIDEST_TABLE < array.shape[1] and kind != "matrix":
        document.warn("each column of the array is taken as a row")
        array = array.T
    if array.shape[1] > LIMITS.columns:
        check_table_size(array.shape[1])
    grid = ArrayGrid(array)
    sample = list(islice(grid.rows(), SAMPLE_ROWS))
    return Body(document, grid, 0, 0, array.shape[1], sample)


def _columns(document: Document, columns: dict[str, NDArray[Any]]) -> Body:
    cells = (map(cell_text, column.tolist()) for column in columns.values())
    rows = [Row(f"row {k}", list(row)) for k, row in enumerate(zip(*cells, strict=False), 1)]
    if not rows:
        raise Fault("there are no nodes.")
    header = Row(None, list(columns))
    return Body(document, CellGrid(rows), 0, 0, len(columns), rows[:SAMPLE_ROWS], header)


@contextmanager
def _damage() -> Iterator[None]:
    """The libraries raise all kinds of errors on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise Fault("the array file is damaged or cut short.") from None


def _numpy(data: bytes) -> dict[str, NDArray[Any]]:
    if data.startswith(_NUMPY):
        return {"": _one_array(io.BytesIO(data))}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        return {n.removesuffix(".npy"): _one_array(archive.open(n)) for n in archive.namelist()}


def _one_array(stream: IO[bytes]) -> NDArray[Any]:
    npy = np.lib.format
    first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise Fault("the array holds Python objects, which are never unpickled; save numbers.")
    check_unpacked(math.prod(shape) * max(dtype.itemsize, 1))
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)
