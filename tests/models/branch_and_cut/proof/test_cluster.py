"""One proof on a Dask cluster of this machine."""

import subprocess
import sys
from contextlib import ExitStack

import pytest

import mincast
from mincast.models.branch_and_cut import cluster as spreading
from tests.experiments.studies import wait_until
from tests.models.branch_and_cut.proof.test_certificate import assert_certified

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def local_scheduler():
    return distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **LOOPBACK)


def test_a_lost_worker_changes_nothing_but_the_time(tmp_path, monkeypatch):
    instance, returned = mincast.generate("uniform", 70, seed=1), []
    files = {"certificate": tmp_path / "p", "checkpoint": tmp_path / "state"}
    (tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:
        cluster, workers = stack.enter_context(local_scheduler()), []
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny"]
        command += ["--no-dashboard", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        for _ in range(2):
            process = subprocess.Popen(
                command, cwd=tmp_path / "elsewhere", stderr=subprocess.DEVNULL
            )
            workers.append(stack.enter_context(process))
            stack.callback(process.kill)
        wait_until(lambda: len(cluster.scheduler.workers) == 2)
        take_in = spreading.take_in

        def kill_one_midway(*arguments):
            returned.append(take_in(*arguments))
            if len(returned) == 3:
                workers[0].kill()

        monkeypatch.setattr(spreading, "take_in", kill_one_midway)
        result = mincast.solve(instance, warm_start=False, scheduler=address, **files)
        assert (workers[0].wait(), workers[1].poll()) == (-9, None)
        assert len(returned) > 3
        assert_certified(instance, result, tmp_path / "p", mincast.solve(instance).cost)
        limited = mincast.generate("uniform", 45, seed=2, max_transmitters=5, overhead=0.001)
        result = mincast.solve(limited, warm_start=False, scheduler=address)
        assert result.statistics.subproblems > 1
        assert (result.status, result.cost) == (
            "optimal",
            pytest.approx(mincast.solve(limited).cost),
        )


def test_a_cluster_without_workers_is_waited_for_until_the_time_limit(tmp_path):
    instance = mincast.generate("uniform", 50, seed=1)
    with local_scheduler() as cluster, pytest.warns(mincast.InputWarning, match="no workers"):
        result = mincast.solve(
            instance, 1, scheduler=cluster.scheduler_address, certificate=tmp_path / "p"
        )
    assert result.status == "feasible"
    assert_certified(instance, result, tmp_path / "p")


@pytest.mark.filterwarnings("ignore:the Dask scheduler")
def test_a_lost_scheduler_leaves_a_checkpoint(tmp_path):
    instance, path = mincast.generate("uniform", 50, seed=1), tmp_path / "state"
    with local_scheduler() as cluster:

        def close(now):
            if cluster.scheduler.tasks:
                cluster.close()

        with pytest.raises(mincast.SolverError, match="goes on from the checkpoint"):
            mincast.solve(
                instance, scheduler=cluster.scheduler_address, checkpoint=path, progress=close
            )
    assert mincast.solve(instance, 0, checkpoint=path).statistics.subproblems == 1
