"""Names for the array types used throughout, and the conversion of users' numbers to them."""

from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Nodes: TypeAlias = NDArray[np.int32]
"""Indices of 32 bits: of nodes, but also of stars or columns."""
Mask: TypeAlias = NDArray[np.bool_]
Power: TypeAlias = Floats
"""One transmit power per node, in the order and units of the input."""

_Scalar = TypeVar("_Scalar", bound=np.generic)


def frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Make an array read-only, in place."""
    array.flags.writeable = False
    return array


def as_floats(values: ArrayLike, what: str) -> Floats:
    """Copy a user's numbers into a new array; `what` names them in an error."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(f"{what}: some values are masked; fill them in first.")
    try:
        if np.iscomplexobj(values):
            raise InputError(f"{what}: complex numbers cannot be used.")
        return np.array(values, dtype=np.float64, order="C")
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what}: {_ragged_row(values) or str(error).rstrip('.')}.") from None


def _ragged_row(rows: object) -> str | None:
    if not isinstance(rows, list | tuple):
        return None
    lengths = [len(row) if isinstance(row, list | tuple | np.ndarray) else 1 for row in rows]
    for number, length in enumerate(lengths):
        if length != lengths[0]:
            return f"row {number} has {length} values, but row 0 has {lengths[0]}"
    return None
