"""The same runs on a Dask cluster. Instances travel with the jobs, so no file is shared.

A Dask worker hands each run to a process of its own, as the local workers do. A crash then spares
the Dask worker, and its threads do not share an interpreter or a processor clock.
"""

import uuid
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from ...runtime.cluster import Cluster, WorkersDied
from ...runtime.errors import SolverError
from ...runtime.pool import ChildPool
from .pool import Worker, Workers, run_job
from .records import FAILED, Outcome

_COMFORT = "the finished runs are saved, and the same command goes on from there."
_JOBS_PER_SLOT = 2  # few, since a worker that joins cannot take over those that were sent

_pools: dict[str, ChildPool[Worker]] = {}  # on a Dask worker: the processes of each study


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """The workers of the Dask scheduler at an address. They may come and go."""
    cluster, study = Cluster(address, _run, "run the study", _COMFORT), uuid.uuid4().hex

    def submit(job: bytes) -> "Future[Outcome]":
        future: Future[Outcome] = Future()
        cluster.submit(study, job).add_done_callback(lambda task: settle(future, task))
        return future

    def settle(future: "Future[Outcome]", task: "Future[Outcome]") -> None:
        try:
            future.set_result(task.result())
        except WorkersDied:
            future.set_result(Outcome(FAILED, 0.0, message="each Dask worker that took it died"))
        except SolverError as error:
            future.set_exception(error)

    try:
        yield Workers(submit, cluster.slots, _JOBS_PER_SLOT)
    finally:
        cluster.close(_dismiss, study)


def _run(study: str, job: bytes) -> Outcome:
    return run_job(_pools.setdefault(study, ChildPool(Worker)), job)


def _dismiss(study: str) -> None:
    # The closed pool stays, to turn away the jobs that were already waiting at this worker.
    _pools.setdefault(study, ChildPool(Worker)).close()
