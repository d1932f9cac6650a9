"""Compilation of inner loops with numba.

This file, the store and the fingerprint use private parts of numba, whose version is therefore
bounded from above.
"""

import itertools
import os
import pickle
import secrets
import time
from collections.abc import Callable, Iterator, Sized
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numpy as np
from numba.core import config, event, serialize, sigutils, types
from numba.core.bytecode import FunctionIdentity
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from . import kernel_store
from .fingerprint import Opaque, fingerprint

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function when it is first called. It runs without the interpreter's lock."""
    return _compile(function, _nrt=True, fastmath=False)


def bare_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    Counting costs an atomic update per array per call, which can outweigh a short loop.
    """
    return _compile(function, _nrt=False, fastmath=False)


def inner_kernel(function: _Function) -> _Function:
    """A bare kernel that only other kernels call, which spares compiling an entry from Python."""
    return _compile(function, _nrt=False, fastmath=False, no_cpython_wrapper=True)


def vector_kernel(function: _Function) -> _Function:
    """An inner kernel that may reorder its sums, so that they run on vector instructions."""
    reorder = {"reassoc", "contract", "nsz"}
    return _compile(function, _nrt=False, fastmath=reorder, no_cpython_wrapper=True)


def _compile(function: _Function, **options: object) -> _Function:
    if config.DISABLE_JIT:
        return _interpreted(function)
    common = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(_Function, Kernel(function, targetoptions=common | options))


def _interpreted(function: _Function) -> _Function:
    """For NUMBA_DISABLE_JIT. Compiled code overflows and divides by zero without a word."""
    return np.errstate(all="ignore")(function)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A function whose machine code is looked for in the store before it is compiled."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """numba calls this for a kernel's call of this one, and would compile it anew for each
        constant and each width of integer."""
        return super().get_call_template(tuple(map(_widened, arguments)), keywords)

    def compile(self, signature: Any) -> Any:
        """numba calls this for each new set of argument types."""
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        with global_compiler_lock:
            if arguments in self.overloads:
                return self.overloads[arguments].entry_point
            try:
                name = kernel_store.file_name(self.__name__, fingerprint(self, arguments))
            except Opaque:
                return super().compile(signature)
            if not self._load(name):
                with kernel_store.turn(name, _COMPILATION.waiting):
                    if not self._load(name):
                        super().compile(signature)
                        self._save(name, self.overloads[arguments])
            return self.overloads[arguments].entry_point

    def _load(self, name: str) -> bool:
        content = kernel_store.load(name)
        if content is None:
            return False
        self.targetctx.refresh()
        result = CompileResult._rebuild(self.targetctx, *pickle.loads(content))
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.add_overload(result)
        return True

    def _save(self, name: str, result: CompileResult) -> None:
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process alone
            kernel_store.save(name, serialize.dumps(result._replace(type_annotation="")._reduce()))


def _widened(kind: types.Type) -> types.Type:
    if isinstance(kind, types.Integer) and getattr(kind, "signed", False):
        return types.int64
    return types.boolean if isinstance(kind, types.Boolean) else kind


class _Compilation(event.Listener):  # type: ignore[misc]
    """Hears each compilation; loading from the cache is not one. numba runs one at a time."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.observers: list[Callable[[], object]] = []
        self._starts: list[float] = []

    def on_start(self, _: object) -> None:
        self._starts.append(time.perf_counter())
        for observer in self.observers:
            observer()

    def on_end(self, _: object) -> None:
        started = self._starts.pop()
        if not self._starts:
            self.seconds += time.perf_counter() - started

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Waiting for another process to compile counts as compiling."""
        self.on_start(None)
        try:
            yield
        finally:
            self.on_end(None)


_COMPILATION = _Compilation()
event.register("numba:compile", _COMPILATION)

# numba tells the symbols of like-named functions apart by a count. Code from several processes
# meets in one, so each counts from a number of its own.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))

# A thread that a time limit left behind may be compiling, and a fork must not copy that half done.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


def compile_seconds() -> float:
    """The time that this process has spent compiling so far."""
    return _COMPILATION.seconds


@contextmanager
def kernel_loads() -> Iterator[Sized]:
    """A record that stays empty unless some kernel is loaded or compiled meanwhile."""
    with event.install_recorder("numba:compiler_lock") as recorder:  # loading takes that lock too
        yield recorder.buffer


@contextmanager
def on_compile(observer: Callable[[], object]) -> Iterator[None]:
    """Call `observer` whenever a compilation starts."""
    _COMPILATION.observers.append(observer)
    try:
        yield
    finally:
        _COMPILATION.observers.remove(observer)
