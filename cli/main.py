"""The ``mincast`` program: it runs a command, and turns an error into one line and a status."""

import gc
import io
import os
import sys
import threading
import warnings

from ..runtime.errors import InputError, SolverError
from .commands import NAMES, command_named
from .first_run import COMPILED
from .shortcut import plain_arguments
from .terminal import ExitStatus, note


def run(arguments: list[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: note(f"Warning: {text}")
            _dispatch(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        note(f"Error: {error}")
        return ExitStatus.BAD_INPUT
    except SolverError as error:
        note(f"Error: {error}")
        return ExitStatus.FAILURE
    except MemoryError:
        note("Error: out of memory; a --max-power leaves fewer links to store.")
        return ExitStatus.FAILURE
    return 0


def _dispatch(arguments: list[str] | None) -> None:
    name, *words = (sys.argv[1:] if arguments is None else arguments) or [""]
    keywords = None
    if name in NAMES and os.name != "nt":  # there, typer expands wildcards
        keywords = plain_arguments(command_named(name), words)
    if keywords is None:
        from .parser import app

        app(arguments, prog_name="mincast")
        return
    try:
        command_named(name)(**keywords)
    except KeyboardInterrupt:
        sys.exit(ExitStatus.INTERRUPTED)


def main() -> None:
    """The entry point of the ``mincast`` program."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status: int = ExitStatus.INTERRUPTED
    try:
        status = run()
        if status != ExitStatus.INTERRUPTED and COMPILED.is_set() and _workers():
            # A compilation that outlasted the time limit must finish to reach the cache.
            note("Finishing a compilation for the next run; Ctrl-C skips it.")
            for worker in _workers():
                worker.join()
    except KeyboardInterrupt:
        pass  # the status is the command's own if that had ended
    if _workers():
        os._exit(status)  # all output is flushed, and Python would wait for the worker
    if sys.argv[1:2] == ["solve"]:  # the others may run a user's code, which may leave files open
        gc.freeze()  # spares the last collections, which take as long as a small search
    sys.exit(status)


def _workers() -> list[threading.Thread]:
    """The threads that `supervise` left behind."""
    return [thread for thread in threading.enumerate() if thread.name == "mincast"]


if __name__ == "__main__":
    main()
