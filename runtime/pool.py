"""The pool from which solvers, studies, searches and compilation take their child processes."""

import os
import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from .child import Child

_Child = TypeVar("_Child", bound=Child)


class ChildPool(Generic[_Child]):
    """Lends each caller a child of its own, and keeps it for the next, as imports take a while.

    `start` makes a child when none is idle, so there are as many as there are callers at once.
    An idle child is replaced if it has died, or if `is_current` no longer holds for it.
    """

    def __init__(
        self, start: Callable[[], _Child], is_current: Callable[[_Child], bool] = lambda _: True
    ) -> None:
        self._start = start
        self._is_current = is_current
        self.closed = False
        self._reset()
        _POOLS.add(self)

    @contextmanager
    def borrow(self) -> Iterator[_Child]:
        """A child for the length of the block. Raises `CancelledError` if the pool is closed.

        An exception ends the child, which may still be at work or have a reply on its way.
        """
        child = self._take()
        try:
            yield child
        except BaseException:
            child.close()
            raise
        finally:
            self._take_back(child)

    def close_idle(self) -> None:
        """End the children that nobody has borrowed."""
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        """End every child at once. A borrower that waits for a message gets `Ended`."""
        with self._lock:
            self.closed = True
            for child in self._busy:
                child.kill()
        self.close_idle()

    def _take(self) -> _Child:
        with self._lock:
            if self.closed:
                raise CancelledError
            while self._idle and not (self._idle[-1].alive and self._is_current(self._idle[-1])):
                self._idle.pop().close()
            child = self._idle.pop() if self._idle else self._start()
            self._busy.add(child)
            return child

    def _take_back(self, child: _Child) -> None:
        with self._lock:
            self._busy.discard(child)
            if self.closed or not child.alive:
                child.close()
            else:
                self._idle.append(child)

    def _reset(self) -> None:
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        # The garbage collector may end a generator that has borrowed a child, on any thread.
        self._lock = threading.RLock()


_POOLS: weakref.WeakSet[ChildPool[Any]] = weakref.WeakSet()


def _disown_children() -> None:
    """A fork must neither use nor end the children of the process that it copies."""
    for pool in _POOLS:
        pool._reset()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_children)
