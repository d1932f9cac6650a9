"""Worker processes, each doing one run at a time, replaced when they die."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from ...runtime.child import Child, Ended
from ...runtime.errors import SolverError
from ..own.run import LATE
from .records import FAILED, Outcome, Settings

_ATTEMPTS = 2  # the first death may be no fault of the run, as when memory was short
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers(NamedTuple):
    """Where a study sends its pickled jobs, and how many can run at once just now."""

    submit: Callable[[bytes], "Future[Outcome]"]
    slots: Callable[[], int]
    jobs_per_slot: int = 8  # enough in hand that no worker waits for a commit


@contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    """`jobs` processes on this machine."""
    pool, threads = Pool(), ThreadPoolExecutor(jobs)
    try:
        yield Workers(lambda job: threads.submit(pool.run, job), lambda: jobs)
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)


class _Process(Child):
    def __init__(self) -> None:
        super().__init__(f"{__package__}.worker", _ONE_THREAD)
        self.environment: Settings | None = None

    def run(self, job: bytes) -> Outcome:
        if self.environment is None:
            self.environment = self.receive()
        self.send(job)
        outcome: Outcome = self.receive()
        return outcome


class Pool:
    """Gives each calling thread a process of its own, and keeps it warm for the next call."""

    def __init__(self) -> None:
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: bytes) -> Outcome:
        """Do a pickled job. One that hangs, or kills two processes in a row, has failed."""
        for _ in range(_ATTEMPTS):
            with self._borrowed() as process:
                started = time.perf_counter()
                try:
                    return process.run(job)
                except Ended as death:
                    cause = str(death)
            if hung := cause.endswith("past the time limit"):
                break
        if self._closed:
            raise CancelledError
        if process.environment is None:
            raise SolverError(f"a worker process cannot start: {cause}")
        seconds, message = (
            time.perf_counter() - started,
            LATE if hung else f"the worker crashed: {cause}",
        )
        return Outcome(FAILED, seconds, message=message, environment=process.environment)

    @contextmanager
    def _borrowed(self) -> Iterator[_Process]:
        with self._lock:
            if self._closed:
                raise CancelledError
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().close()
            try:
                process = self._idle.pop() if self._idle else _Process()
            except Ended as error:
                raise SolverError(f"a worker process cannot start: {error}.") from None
            self._busy.add(process)
        try:
            yield process
        finally:
            with self._lock:
                self._busy.remove(process)
                if self._closed or not process.alive:
                    process.close()
                else:
                    self._idle.append(process)

    def close(self) -> None:
        """End every process at once. Calls of `run` in progress raise `CancelledError`."""
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()
            while self._idle:
                self._idle.pop().close()
