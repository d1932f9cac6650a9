"""The arrays of a MAT-file of version 5 to 7."""

import io
import math
import re
import struct
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..parsing.faults import Fault
from ..parsing.limits import LIMITS, check_unpacked

_WANTED = re.compile(r"double|single|sparse|struct|char|u?int\d+")
_HEADER = 128
_ARRAY, _PACKED = 14, 15
_PLAIN_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_CLASSES_WITH_MEMBERS = (1, 2, 3, 16, 17)
_SPARSE, _COMPLEX = 5, 0x800


def arrays(data: bytes) -> dict[str, NDArray[Any]]:
    """The variables, and the fields of structures, that hold numbers or text."""
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise Fault("this MAT-file is of version 7.3; save it again with the option -v7.")
    _check(memoryview(data)[_HEADER:], "<" if data[126:128] == b"IM" else ">", 0)
    stream: Any = io.BytesIO(data)  # the stubs know only paths
    shapes = {name: shape for name, shape, kind in whosmat(stream) if _WANTED.fullmatch(kind)}
    check_unpacked(8 * sum(map(math.prod, shapes.values())))
    # With spmatrix, SciPy 1.15 would convert a sparse matrix before it has been checked.
    options: dict[str, Any] = {"simplify_cells": True, "spmatrix": False}
    found = loadmat(stream, variable_names=list(shapes), **options) if shapes else {}
    named: dict[str, Any] = {}
    for name in shapes:
        named |= found[name] if isinstance(found[name], dict) else {name: found[name]}
    dense = {name: _dense(value) for name, value in named.items()}
    return {name: array for name, array in dense.items() if array.dtype.kind in "fiucU"}


def _dense(array: Any) -> NDArray[Any]:
    """What a sparse matrix does not list is no link."""
    if not hasattr(array, "toarray"):
        return np.asarray(array, object if isinstance(array, list | dict) else None)
    array.check_format()
    if (np.diff(array.indptr) < 0).any():  # which that check misses in a matrix without entries
        raise ValueError
    check_unpacked(8 * math.prod(array.shape))
    values = array.toarray()
    return np.where(values == 0, np.inf, values)


def _check(data: memoryview, order: str, depth: int) -> int:
    """The unpacked size. SciPy trusts each element's type and size, and crashes on wrong ones."""
    start = size = count = 0
    *tag, flags = struct.unpack_from(f"{order}III", data) if depth and len(data) else (6, 8, 0)
    has_members = not depth or flags & 0xFF in _CLASSES_WITH_MEMBERS
    while start < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, start)
        kind, length = (kind & 0xFFFF, 0) if kind >> 16 else (kind, length)  # a small element
        inside = data[start + 8 : start + 8 + length]
        is_shapeless = depth and count == 1 and length < 8 and not has_members
        if len(inside) < length or is_shapeless or depth > LIMITS.nesting:
            raise ValueError
        if kind == _PACKED and not depth:
            unpacked = zlib.decompressobj().decompress(inside, LIMITS.unpacked_bytes + 1)
            check_unpacked(len(unpacked))
            if struct.unpack_from(f"{order}I", unpacked)[0] != _ARRAY:
                raise ValueError
            size += _check(memoryview(unpacked), order, 0)
        elif kind == _ARRAY and has_members:
            size += _check(inside, order, depth + 1)
        elif kind in _PLAIN_TYPES:
            size += length
        else:
            raise ValueError
        check_unpacked(size)
        start, count = start + 8 + length + (-length % 8 if depth else 0), count + 1
    # Flags, shape, name and values; a sparse array has its indices too.
    parts = 4 + 2 * (flags & 0xFF == _SPARSE) + bool(flags & _COMPLEX)
    if (count and not has_members and count != parts) or tag != [6, 8]:
        raise ValueError
    return size
