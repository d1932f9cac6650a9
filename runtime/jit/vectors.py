"""Vectors of 64 bytes of floats for kernels, which the compiler maps to any processor's registers.

The compiler vectorises one plain loop at a time, with tests for overlap and for leftovers that
outweigh a short loop. These let a kernel keep several sums in registers instead. Nothing checks
that a vector lies within its array, which must be contiguous and have one dimension.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, config, types
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from .compilation import vector_kernel

_BYTES = 64
DOUBLES, SINGLES = _BYTES // 8, _BYTES // 4

Singles: TypeAlias = NDArray[np.float32]

_Float = TypeVar("_Float", np.float32, np.float64)


def aligned(shape: tuple[int, ...], kind: type[_Float], fill: float | None = 0) -> NDArray[_Float]:
    """An array whose first vector is one line of the cache. One that straddles two costs double.

    With a `fill` of None it is left unset.
    """
    size, width = math.prod(shape), np.dtype(kind).itemsize
    room = (np.zeros if fill == 0 else np.empty)(size + _BYTES // width, kind)
    first = -room.__array_interface__["data"][0] % _BYTES // width
    if fill:
        room.fill(fill)
    return room[first : first + size].reshape(shape)


@vector_kernel
def padded(count: int, unit: int) -> int:
    """A count, rounded up to a multiple of a unit."""
    return (count + unit - 1) // unit * unit


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.count = dtype, 8 * _BYTES // dtype.bitwidth
        super().__init__(f"vector({self.count} x {dtype})")


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


register_model(_Vector)(_Model)
_BY_WIDTH = _Vector(types.float32), _Vector(types.float64)


def _operation(interpreted: Callable[..., Any]) -> Callable[[Any], Callable[..., Any]]:
    """`interpreted` is what the operation means, and what runs under NUMBA_DISABLE_JIT."""
    return lambda compiled: interpreted if config.DISABLE_JIT else intrinsic(compiled)


@_operation(lambda array, at: array[at : at + _BYTES // array.itemsize].copy())
def load(_: Any, array: Any, at: Any) -> Any:
    """The vector that begins at a place of an array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        pointer = context.get_value_type(signature.return_type).as_pointer()
        return builder.load(builder.bitcast(builder.gep(data, [values[1]]), pointer), align=4)

    return _BY_WIDTH[array.dtype.bitwidth // 64](array, types.intp), emit


@_operation(lambda array, at, vector: np.copyto(array[at : at + len(vector)], vector))
def store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    """Write a vector from a place of an array on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        place = builder.bitcast(builder.gep(data, [values[1]]), values[2].type.as_pointer())
        builder.store(values[2], place, align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, _BY_WIDTH[array.dtype.bitwidth // 64]), emit


@_operation(lambda number: np.full(_BYTES // np.asarray(number).itemsize, number))
def spread(_: Any, number: Any) -> Any:
    """A vector of copies of a float."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        empty = context.get_value_type(signature.return_type)(ir.Undefined)
        firsts = ir.VectorType(ir.IntType(32), signature.return_type.count)(None)
        one = builder.insert_element(empty, values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(one, empty, firsts)

    return _BY_WIDTH[number.bitwidth // 64](number), emit


@_operation(lambda base, factor, other: base + factor * other)
def fused(_: Any, base: Any, factor: Any, other: Any) -> Any:
    """``base + factor * other``, in one instruction where the processor has it."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        product = builder.fmul(values[1], values[2], flags=["contract"])
        return builder.fadd(values[0], product, flags=["contract"])

    return base(base, base, base), emit


@_operation(np.sum)
def total(_: Any, vector: Any) -> Any:
    """The sum of a vector's floats, in any order."""

    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, element = signature.args[0], values[0].type.element
        name = f"llvm.vector.reduce.fadd.v{kind.count}f{kind.dtype.bitwidth}"
        form = ir.FunctionType(element, [element, values[0].type])
        reduce = cgutils.get_or_insert_function(builder.module, form, name)
        return builder.call(reduce, [element(-0.0), values[0]], fastmath=["reassoc"])

    return vector.dtype(vector), emit
