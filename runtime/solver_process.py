"""Run solvers in a child process, which can always be stopped.

HiGHS under OR-Tools and most of Pyomo's solvers cannot be interrupted, and the others not while
they presolve. A child also keeps a solver's output, signal handlers and crashes from the caller.
"""

import atexit
import os
import threading
import time
from collections.abc import Iterator
from importlib import import_module
from typing import Any, Protocol

from .child import Channel, Child, Ended
from .deadline import Deadline
from .errors import SolverError
from .pool import ChildPool

_POLL_SECONDS = 0.05
_OVERRUN_SECONDS = 0.3  # after the deadline, before the solver's process is ended
_DONE = "done"


class NamesItsSolver(Protocol):
    """A job, of which only the solver's name matters here, for messages."""

    @property
    def solver(self) -> str: ...


class _SolverProcess(Child):
    """A child, with the settings that it started under."""

    def __init__(self) -> None:
        self.settings = _settings()
        super().__init__(__name__)


POOL = ChildPool(_SolverProcess, is_current=lambda child: child.settings == _settings())
atexit.register(POOL.close_idle)


def run_job(module: str, job: NamesItsSolver, deadline: Deadline) -> Iterator[Any]:
    """Yield what a module's ``run(job, report)`` reports, until it ends or overruns the deadline.

    A report must not be a string: those say how the run ended.
    """
    try:
        with POOL.borrow() as child:
            child.send((module, job))
            give_up = None
            while give_up is None or time.monotonic() < give_up:
                if give_up is None and deadline.expired:
                    give_up = time.monotonic() + _OVERRUN_SECONDS
                try:
                    message = child.receive(_POLL_SECONDS)
                except TimeoutError:
                    continue
                if not isinstance(message, str):
                    yield message
                elif message == _DONE:
                    return
                else:
                    raise SolverError(f"{job.solver} failed: {message}.")
            child.close()  # it is still at work, so it cannot take another job
    except Ended as cause:
        raise SolverError(
            f"{job.solver} failed: its process ended ({cause}); is memory short?"
        ) from None


def serve(parent: Channel) -> None:
    """The child's side: run each job that comes."""

    def work(module: str, job: NamesItsSolver) -> None:
        try:
            import_module(module).run(job, parent.send)
        except Exception as error:
            # MathOpt fails while translating its errors, so the first of a chain is reported.
            first: BaseException = error
            while first.__context__ is not None:
                first = first.__context__
            parent.send(" ".join(str(first).split()).rstrip(".")[:300] or type(first).__name__)
        else:
            parent.send(_DONE)

    while True:
        # HiGHS fixes its number of threads once per calling thread, so each job gets its own.
        threading.Thread(target=work, args=parent.receive()).start()


def _settings() -> dict[str, str]:
    """The variables by which solvers and their licences are found."""
    marks = ("PATH", "LICEN", "HOME", "DIR")
    return {name: text for name, text in os.environ.items() if any(x in name for x in marks)}
