"""What a kernel's machine code is made from, as a digest.

It is taken from the loaded functions and not from their files, which may have changed since. A
change to a kernel, or to a constant that it reads, changes its own digest and its callers' alone.
"""

import hashlib
from collections.abc import Iterable
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.types.containers import BaseTuple

_PLAIN = (bool, int, float, complex, str, bytes, np.dtype, slice, type(None), type(...))
_LIBRARIES = {"builtins", "llvmlite", "math", "numba", "numpy"}  # covered by their versions
_first_seen: dict[Dispatcher, str] = {}


class Opaque(Exception):
    """A kernel reads something whose changes cannot be followed, so it must not be stored."""


def fingerprint(kernel: Dispatcher, arguments: Iterable[types.Type] = ()) -> str:
    """The digest of a kernel, of all that it calls and reads, and of its arguments' types."""
    reader, parts = _Reader(kernel), [_describe_type(argument) for argument in arguments]
    for member in reader.kernels:
        parts.append(reader.function(member.py_func))
        parts[-1] += reader.value(tuple(member.targetoptions.items()))
        # numba copies constants as it compiles, so code in memory may hold the former value.
        if _first_seen.setdefault(member, parts[-1]) != parts[-1]:
            _first_seen[member] = ""
            raise Opaque(f"{member.py_func.__name__} has changed while the program ran")
    return hashlib.sha256(repr((parts, reader.calls)).encode()).hexdigest()


class _Reader:
    """Describes values. Kernels among them are added to `kernels`, and their places to `calls`."""

    def __init__(self, first: Dispatcher) -> None:
        self.kernels, self.calls = [first], list[int]()

    def function(self, function: Any, own_name: str = "") -> str:
        """An intrinsic's `own_name` in its code is a method of the builder, and not followed."""
        names = tuple(name for name in _names(function.__code__) if name != own_name)
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        own = (function.__module__, function.__code__, function.__defaults__, cells)
        return self.value(own, names) + self._members(function.__globals__, names)

    def value(self, value: Any, names: tuple[str, ...] = ()) -> str:
        """`names` are those that may be looked up in a module."""
        if isinstance(value, np.ndarray | np.generic):
            return repr((value.dtype, value.shape, value.strides, value.tobytes()))
        if isinstance(value, _PLAIN):
            return repr(value)
        if isinstance(value, tuple):
            return _describe_class(type(value)) + repr([self.value(x, names) for x in value])
        if isinstance(value, set | frozenset):
            return repr(sorted(map(self.value, value)))
        if isinstance(value, CodeType):
            body = (value.co_code, value.co_consts, value.co_exceptiontable)
            return self.value((value.co_qualname, value.co_names, value.co_varnames, body))
        if isinstance(value, Dispatcher):
            if value not in self.kernels:
                self.kernels.append(value)
            self.calls.append(self.kernels.index(value))
            return "kernel"
        if isinstance(value, _Intrinsic):
            return self.function(value._defn, value._defn.__name__)
        if isinstance(value, types.Type):
            return _describe_type(value)
        if isinstance(value, ModuleType):
            if _is_library(value.__name__):
                return value.__name__
            return self._members(vars(value), names)
        if isinstance(value, type) and issubclass(value, tuple):
            defaults = getattr(value, "_field_defaults", {})
            return _describe_class(value) + self.value(tuple(defaults.items()))
        if isinstance(value, np.ufunc) and vars(np).get(name := value.__name__) is value:
            return f"numpy.{name}"  # older ones do not say where they are from
        if hasattr(value, "__qualname__") and _is_library(getattr(value, "__module__", None)):
            return f"{value.__module__}.{value.__qualname__}"
        raise Opaque(f"{value!r} is not a kernel, a constant, a named tuple or part of numpy")

    def _members(self, space: dict[str, Any], names: tuple[str, ...]) -> str:
        """A name is followed once on each path, since modules may import each other."""
        found = [(x, tuple(other for other in names if other != x)) for x in names if x in space]
        return repr([(name, self.value(space[name], rest)) for name, rest in found])


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return sum(map(_names, inner), code.co_names)


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _describe_class(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}{getattr(kind, '_fields', '')}"


def _describe_type(kind: types.Type) -> str:
    """numba's own name for a named tuple leaves out the fields, whose order is compiled in."""
    if isinstance(kind, BaseTuple):
        members = [_describe_type(member) for member in kind.types]
        return _describe_class(getattr(kind, "instance_class", tuple)) + repr(members)
    return str(kind)
