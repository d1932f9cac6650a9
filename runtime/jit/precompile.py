"""Compile kernels on several cores, in helper processes that share out the runs of a script.

A script is a module whose ``serve`` calls `perform`. Whichever process meets a kernel first
compiles it, and the others load it from the store.
"""

import gc
import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing
from typing import Self

from ..child import Channel, Child, Ended
from ..errors import SolverError
from ..pool import ChildPool

_MOST_HELPERS = 8  # more would only wait for the longest run


class Helpers:
    """`count` processes that start at once, and end when this is closed.

    `report` hears how many runs are done, and how many there are, from any thread.
    """

    def __init__(
        self,
        script: str,
        count: int,
        report: Callable[[int, int], object] = lambda *_: None,
        *,
        with_rare: bool = True,
    ) -> None:
        self._with_rare = with_rare
        self._report = report
        self._next = itertools.count()
        self._done = itertools.count(1)
        count = min(count, _MOST_HELPERS)
        with ExitStack() as stack:
            threads = stack.enter_context(ThreadPoolExecutor(count))
            self._pool = stack.enter_context(closing(ChildPool(lambda: Child(script))))
            self._work = [threads.submit(self._direct) for _ in range(count)]
            self._stack = stack.pop_all()

    def wait(self) -> None:
        """Return once every run is done. Raises `SolverError` if one fails."""
        try:
            for work in as_completed(self._work):
                work.result()
        except Ended as error:
            raise SolverError(f"a process that was compiling has ended: {error}.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _direct(self) -> None:
        # A helper counts its runs only once, so it is closed and never lent again.
        with self._pool.borrow() as child, closing(child):
            common, rare = child.receive()
            total = common + rare * self._with_rare
            while (run := next(self._next)) < total:
                child.send(run)
                child.receive()
                self._report(next(self._done), total)


def perform(
    runs: Sequence[Callable[[], object]],
    parent: Channel,
    rare: Sequence[Callable[[], object]] = (),
) -> None:
    """Run the runs that the parent asks for. It may do without the `rare` ones."""
    gc.disable()  # the compiler makes many objects, and this process does not live long
    parent.send((len(runs), len(rare)))
    while True:
        (*runs, *rare)[parent.receive()]()
        parent.send(None)
