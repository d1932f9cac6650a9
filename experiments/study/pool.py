"""Worker processes, each doing one run at a time, replaced when they die."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import NamedTuple

from ...runtime.child import ONE_THREAD, Child, Ended, NotStarted
from ...runtime.errors import SolverError
from ...runtime.pool import ChildPool
from ..own.run import LATE
from .records import FAILED, Outcome, Settings

_ATTEMPTS = 2  # the first death may be no fault of the run, as when memory was short


class Workers(NamedTuple):
    """Where a study sends its pickled jobs, and how many can run at once just now."""

    submit: Callable[[bytes], "Future[Outcome]"]
    slots: Callable[[], int]
    jobs_per_slot: int = 8  # enough in hand that no worker waits for a commit


@contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    """`jobs` processes on this machine."""
    # The pool closes first, which ends the runs that the threads wait for.
    with ThreadPoolExecutor(jobs) as threads, closing(ChildPool(Worker)) as pool:
        yield Workers(lambda job: threads.submit(run_job, pool, job), lambda: jobs)


class Worker(Child):
    """A worker process, and what it runs on, once it has said so."""

    def __init__(self) -> None:
        super().__init__(f"{__package__}.worker", ONE_THREAD)
        self.environment: Settings | None = None

    def run(self, job: bytes) -> Outcome:
        """Do a pickled job. Raises `Ended` if the process dies."""
        if self.environment is None:
            self.environment = self.receive()
        self.send(job)
        outcome: Outcome = self.receive()
        return outcome


def run_job(pool: ChildPool[Worker], job: bytes) -> Outcome:
    """Do a pickled job. One that hangs, or kills two processes in a row, has failed.

    Raises `CancelledError` if the pool is closed before the job is done.
    """
    for _ in range(_ATTEMPTS):
        try:
            with pool.borrow() as worker:
                started = time.perf_counter()
                return worker.run(job)
        except NotStarted as error:
            raise SolverError(f"a worker process cannot start: {error}.") from None
        except Ended as death:
            cause = str(death)
        if hung := cause.endswith("past the time limit"):
            break
    if pool.closed:
        raise CancelledError
    if worker.environment is None:
        raise SolverError(f"a worker process cannot start: {cause}")
    seconds = time.perf_counter() - started
    message = LATE if hung else f"the worker crashed: {cause}"
    return Outcome(FAILED, seconds, message=message, environment=worker.environment)
