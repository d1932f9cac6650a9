"""One proof on a Dask cluster of this machine."""

import pytest

import mincast
from mincast.models.branch_and_cut.defaults import switched
from mincast.models.branch_and_cut.executors import cluster as executor
from tests.clusters import local_cluster
from tests.models.branch_and_cut.proof.test_certificate import assert_certified


@pytest.fixture
def cluster(tmp_path):
    with local_cluster(tmp_path) as cluster:
        yield cluster


def after_tasks(monkeypatch, count, action):
    """Do something when that many tasks have come back, and give the list of all that do."""
    take_in, returned = executor.take_in, []

    def counted(*arguments):
        returned.append(take_in(*arguments))
        if len(returned) == count:
            action()

    monkeypatch.setattr(executor, "take_in", counted)
    return returned


def test_a_lost_worker_changes_nothing_but_the_time(cluster, tmp_path, monkeypatch):
    instance = mincast.generate("uniform", 70, seed=1)
    files = {"certificate": tmp_path / "p", "checkpoint": tmp_path / "state"}
    (lost, _), (kept, _) = cluster.add_worker(), cluster.add_worker()
    returned = after_tasks(monkeypatch, 3, lost.kill)
    result = mincast.solve(instance, warm_start=False, scheduler=cluster.address, **files)
    assert (lost.wait(), kept.poll()) == (-9, None)
    assert len(returned) > 3
    assert_certified(instance, result, tmp_path / "p", mincast.solve(instance).cost)
    limited = mincast.generate("uniform", 45, seed=2, max_transmitters=5, overhead=0.001)
    result = mincast.solve(limited, warm_start=False, scheduler=cluster.address)
    assert result.statistics.subproblems > 1
    assert (result.status, result.cost) == ("optimal", pytest.approx(mincast.solve(limited).cost))


def test_workers_prove_two_way_links_with_their_parent_variables(cluster, tmp_path):
    instance = mincast.generate("uniform", 60, seed=1, two_way=True)
    address = cluster.add_worker()[1]
    result = mincast.solve(instance, scheduler=cluster.address, certificate=tmp_path / "p")
    assert cluster.tasks_run_by(address) > 0
    assert_certified(instance, result, tmp_path / "p", mincast.solve(instance).cost)


def test_the_workers_run_the_callers_plugins(cluster):
    instance = mincast.generate("uniform", 70, seed=1)
    cluster.add_worker()
    with switched(off=["strong-branching"]):
        result = mincast.solve(instance, scheduler=cluster.address)
    assert (result.status, result.cost) == ("optimal", pytest.approx(mincast.solve(instance).cost))
    table = result.statistics.to_frame()
    assert "strong-branching" not in table.index
    assert table.branchings["most-fractional"] > 1  # the caller solves only the root
    assert table.bounds["enumeration"] > 0


def test_the_search_goes_on_after_a_restart_with_the_workers_that_fit(
    cluster, tmp_path, monkeypatch
):
    instance, late = mincast.generate("uniform", 70, seed=1), []

    def restart():
        cluster.restart()
        late.extend([cluster.add_worker("no mincast"), cluster.add_worker()])

    cluster.add_worker()
    after_tasks(monkeypatch, 1, restart)
    with pytest.warns(mincast.InputWarning, match="mincast is not installed on") as caught:
        result = mincast.solve(
            instance, warm_start=False, scheduler=cluster.address, certificate=tmp_path / "p"
        )
    assert_certified(instance, result, tmp_path / "p", mincast.solve(instance).cost)
    (_, unfit), (_, fit) = late
    assert unfit in str(caught.pop(mincast.InputWarning).message)
    assert cluster.tasks_run_by(unfit) == 0 < cluster.tasks_run_by(fit)


def test_workers_that_cannot_search_are_named_before_any_task(cluster):
    faults = {
        "no mincast": "mincast is not installed",
        "another commit": "another commit of mincast is installed",
        "no numba": "mincast cannot be imported (No module named numba)",
    }
    addresses = {kind: cluster.add_worker(kind)[1] for kind in faults}
    with pytest.raises(mincast.SolverError, match="no Dask worker can search") as caught:
        mincast.solve(mincast.generate("uniform", 60, seed=10), scheduler=cluster.address)
    for kind, address in addresses.items():
        assert f"{faults[kind]} on {address}" in str(caught.value)
        assert cluster.tasks_run_by(address) == 0


def test_a_cluster_without_workers_is_waited_for_until_the_time_limit(cluster, tmp_path):
    instance = mincast.generate("uniform", 60, seed=10)
    with pytest.warns(mincast.InputWarning, match="no workers"):
        result = mincast.solve(instance, 1, scheduler=cluster.address, certificate=tmp_path / "p")
    assert result.status == "feasible"
    assert_certified(instance, result, tmp_path / "p")


@pytest.mark.filterwarnings("ignore:the Dask scheduler")
def test_a_lost_scheduler_leaves_a_checkpoint(cluster, tmp_path):
    instance, path = mincast.generate("uniform", 60, seed=10), tmp_path / "state"

    def close(now):
        if now.lower_bound > 0:
            cluster.local.close()

    with pytest.raises(mincast.SolverError, match=r"lost the Dask .* goes on from the checkpoint"):
        mincast.solve(instance, scheduler=cluster.address, checkpoint=path, progress=close)
    assert mincast.solve(instance, 0, checkpoint=path).statistics.subproblems == 1
