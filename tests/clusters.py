"""A Dask scheduler on loopback, and workers with this mincast, with another, or with none."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import mincast
from tests.experiments.studies import wait_until


class Cluster:
    def __init__(self, local, folder, stack):
        self.local, self.address = local, local.scheduler_address
        self._folder, self._stack = folder, stack

    def add_worker(self, kind="same"):
        """Start a worker, wait until it has joined, and give its process and its address."""
        folder, before = self._folder / f"worker-{kind}", set(self.local.scheduler.workers)
        if not folder.exists():
            folder.mkdir()
            _INSTALLERS[kind](folder)
        command = [sys.executable, "-m", "dask", "worker", self.address, "--nthreads", "1"]
        command += ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        path = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(path)}
        process = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        [address] = wait_until(lambda: set(self.local.scheduler.workers) - before)
        return process, address

    def tasks_run_by(self, address):
        with self.local.get_client() as client:
            counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
        return counts[address]

    def restart(self):
        """A worker without a nanny does not come back."""
        with self.local.get_client() as client:
            client.restart(wait_for_workers=False)


@contextmanager
def local_cluster(folder):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with ExitStack() as stack:
        local = distributed.LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback
        )
        yield Cluster(stack.enter_context(local), folder, stack)


def _hide(module):
    text = f"raise ModuleNotFoundError('No module named {module}', name='{module}')"
    return lambda folder: (folder / f"{module}.py").write_text(text)


def _install_another_commit(folder):
    package = Path(mincast.__file__).parent
    shutil.copytree(package, folder / "mincast", ignore=shutil.ignore_patterns("__pycache__", ".*"))
    with (folder / "mincast" / "heuristics" / "bip.py").open("a") as file:
        file.write("CHANGED = True\n")


_INSTALLERS = {
    "same": lambda folder: None,
    "no mincast": _hide("mincast"),
    "no numba": _hide("numba"),
    "another commit": _install_another_commit,
}
