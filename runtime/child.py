"""Work in a child process, which can always be ended and never outlives its parent.

The standard library's pools do not serve: one crash breaks all of a ``ProcessPoolExecutor``, its
workers outlive a killed parent, and a Dask worker may not use ``multiprocessing`` at all.
"""

import faulthandler
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any, NoReturn

import psutil

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Variables for children that run side by side, so that their libraries start no threads."""

_START = f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import _main; _main()"
_LOG = "output.log"
_LAST_WORDS_SECONDS = 5

if sys.platform == "win32":  # Ctrl-C is for the parent alone
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _APART: dict[str, Any] = {"start_new_session": True}


class Ended(Exception):
    """A child process has ended; the message says how."""


class NotStarted(Ended):
    """The system could not start a child process."""


class Channel:
    """Pickled messages to and from another process."""

    def __init__(
        self, incoming: IO[bytes], outgoing: IO[bytes], on_end: Callable[[], object] = lambda: None
    ) -> None:
        self._outgoing, self._lock = outgoing, threading.Lock()
        self._inbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(incoming, on_end), daemon=True).start()

    def send(self, message: object) -> None:
        """Write a message, from any thread. If the other end has gone, `receive` says so."""
        self._write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def receive(self, seconds: float | None = None) -> Any:
        """The next message. Raises `TimeoutError`, or `EOFError` once the other end has gone."""
        try:
            data = self._inbox.get(timeout=seconds)
        except queue.Empty:
            raise TimeoutError from None
        if data is None:
            self._inbox.put(None)
            raise EOFError
        return pickle.loads(data)

    def _write(self, data: bytes) -> None:
        with self._lock, suppress(OSError, ValueError):
            pickle.dump(data, self._outgoing, pickle.HIGHEST_PROTOCOL)
            self._outgoing.flush()

    def _listen(self, incoming: IO[bytes], on_end: Callable[[], object]) -> None:
        with incoming, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._inbox.put(pickle.load(incoming))
        on_end()
        self._inbox.put(None)


class Child(Channel):
    """A process that runs ``serve(parent: Channel)`` of a module, on the caller's `sys.path`.

    What it prints, and its temporary files, go to a folder that is removed when it ends.
    `defaults` are variables for its environment, unless the caller's has them.
    """

    def __init__(self, module: str, defaults: Mapping[str, str] | None = None) -> None:
        self._folder, self._cpu_seconds = _new_folder(), 0.0
        self._log = Path(self._folder, _LOG) if self._folder else Path(os.devnull)
        temporary = {"TMPDIR": self._folder} if self._folder else {}
        paths = [entry for entry in sys.path if isinstance(entry, str)]  # imports skip the others
        try:
            with self._log.open("ab") as log:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, module, self._folder, *paths],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    env={**(defaults or {}), **os.environ, **temporary},
                    **_APART,
                )
        except OSError as error:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise NotStarted(str(error)) from None
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        super().__init__(self._process.stdout, self._process.stdin)
        _OPEN.add(self)

    @property
    def alive(self) -> bool:
        """Whether the process still runs."""
        return self._process.poll() is None

    def send(self, message: object) -> None:
        """Send a request without waiting for the child to start; one at a time."""
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        threading.Thread(target=self._write, args=(data,), daemon=True).start()

    def receive(self, seconds: float | None = None) -> Any:
        """The next message. Raises `TimeoutError`, or `Ended` once the child has."""
        try:
            return super().receive(seconds)
        except EOFError:
            raise Ended(self._cause()) from None

    def cpu_seconds(self) -> float:
        """The processor time of the child and of all that it has started."""
        used = 0.0
        for member in _family(self._process.pid) if self.alive else ():
            with suppress(psutil.Error):
                used += sum(member.cpu_times()[:4])  # its own, and that of its finished children
        self._cpu_seconds = max(self._cpu_seconds, used)
        return self._cpu_seconds

    def kill(self) -> None:
        """End the child and all that it has started. Any thread may call this."""
        self.cpu_seconds()
        if self.alive:
            _kill(_family(self._process.pid))

    def close(self) -> None:
        """End the child, and free its pipes and files."""
        global _closed_cpu_seconds
        self.kill()
        self._process.wait()
        with suppress(OSError):
            self._outgoing.close()
        shutil.rmtree(self._folder, ignore_errors=True)
        if self in _OPEN:
            _OPEN.remove(self)
            _closed_cpu_seconds += self._cpu_seconds

    def _cause(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_LAST_WORDS_SECONDS)
        self.kill()
        code = self._process.wait()
        if code < 0:
            return signal.strsignal(-code) or f"signal {-code}"
        lines = []
        with suppress(OSError):
            lines = self._log.read_text(errors="replace").strip().splitlines()
        if any(line.startswith("Timeout (") for line in lines):  # as faulthandler words it
            return "ended for running far past the time limit"
        return ", ".join((f"exit status {code}", *lines[-1:]))


_OPEN: set[Child] = set()
_closed_cpu_seconds = 0.0

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_OPEN.clear)


def cpu_seconds() -> float:
    """The processor time so far of this process and of every `Child` that it has had."""
    return time.process_time() + _closed_cpu_seconds + sum(x.cpu_seconds() for x in tuple(_OPEN))


def _new_folder() -> str:
    try:
        return tempfile.mkdtemp(prefix="mincast-")
    except OSError:  # most solvers need no file
        return ""


def _family(pid: int) -> list[psutil.Process]:
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _main() -> NoReturn:
    """The child. Its pipe closes however the parent ends, even by SIGKILL, and it then ends too."""
    module, folder = sys.argv[1:3]
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.enable()
    # The pipes leave the standard streams: solvers print to one, and on Windows, loading a library
    # such as numpy's hangs while a thread is reading the other.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    serve = import_module(module).serve

    def leave() -> NoReturn:
        _kill(_family(os.getpid())[1:])
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    with suppress(EOFError):
        serve(Channel(requests, replies, on_end=leave))
    leave()
