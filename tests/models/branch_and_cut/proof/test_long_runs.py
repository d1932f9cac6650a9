"""Failed writes lose no result, and resuming keeps the time limit, Ctrl-C and the bound."""

import re
import shutil
import tempfile
import threading

import pytest

import mincast
from mincast.models.branch_and_cut.presolve import Presolve
from tests.limits import file_size_limit, fill_temporary_folder
from tests.models.branch_and_cut.proof.test_certificate import SAMPLES, assert_certified


def test_a_limit_on_all_files_leaves_the_result_and_names_the_temporary_folder(tmp_path):
    instance = mincast.generate("uniform", 50, seed=1)
    best = mincast.solve(instance, certificate=tmp_path / "whole").cost
    files = {"certificate": tmp_path / "p", "checkpoint": tmp_path / "state"}
    with (
        pytest.warns(mincast.InputWarning) as warned,
        pytest.raises(mincast.InputError, match="p: cannot write: file too large") as caught,
        file_size_limit(1000),
    ):
        mincast.solve(instance, **files)
    assert (caught.value.result.status, caught.value.result.cost) == ("optimal", best)
    messages = [str(warning.message) for warning in warned]
    assert sum(x.startswith(f"{tempfile.gettempdir()}: cannot write") for x in messages) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["whole"]


@pytest.mark.parametrize("room", [0, 5000])
def test_a_full_temporary_folder_is_named_and_costs_no_file(room, tmp_path, monkeypatch):
    instance, state = mincast.generate("uniform", 50, seed=1), tmp_path / "state"
    fill_temporary_folder(monkeypatch, room)
    cause = re.escape(f"{tempfile.gettempdir()}: cannot write: no space left")
    with pytest.warns(mincast.InputWarning, match=cause) as warned:
        result = mincast.solve(instance, checkpoint=state, certificate=tmp_path / "p")
    assert len(warned) == 1
    assert_certified(instance, result, tmp_path / "p", mincast.solve(instance).cost)
    resumed = mincast.solve(instance, 0, checkpoint=state, certificate=tmp_path / "again")
    assert_certified(instance, resumed, tmp_path / "again", result.cost)


@pytest.mark.parametrize("stop", ["time limit", "Ctrl-C"])
def test_resuming_does_not_wait_for_presolve(stop, tmp_path, monkeypatch):
    instance = mincast.generate("uniform", 80, seed=1)
    files = {"certificate": tmp_path / "p", "checkpoint": tmp_path / "state"}
    first = mincast.solve(instance, gap=0.05, **files)
    presolve, has_begun, may_end = Presolve.problem, threading.Event(), threading.Event()

    def endless_presolve(*arguments):
        has_begun.set()
        may_end.wait()
        return presolve(*arguments)

    def press_once(_):
        if has_begun.is_set():
            has_begun.clear()
            raise KeyboardInterrupt

    monkeypatch.setattr(Presolve, "problem", endless_presolve)
    how = {"time_limit": 0.3} if stop == "time limit" else {"progress": press_once}
    try:
        resumed = mincast.solve(instance, **how, **files)
    finally:
        may_end.set()
    assert resumed.interrupted == (stop == "Ctrl-C")
    assert resumed.lower_bound >= first.lower_bound > 0
    assert_certified(instance, resumed, tmp_path / "p")


def test_a_bound_from_before_the_tree_never_falls(tmp_path):
    instance, state = mincast.generate("uniform", 200), tmp_path / "state"
    first = mincast.solve(instance, gap=0.45, checkpoint=state)
    assert first.lower_bound > mincast.solve(instance, 0).lower_bound
    mincast.solve(instance, 0, checkpoint=state, certificate=tmp_path / "p")  # proves less
    assert mincast.solve(instance, 0, checkpoint=state).lower_bound == first.lower_bound


@pytest.mark.parametrize("certifies", [False, True])
def test_a_proof_of_infeasibility_is_kept(certifies, tmp_path):
    instance = mincast.generate("uniform", 12, seed=1, max_transmitters=2, max_power=0.2)
    state, proof = tmp_path / "state", tmp_path / "p"
    assert mincast.solve(instance.replace(max_transmitters=12)).status == "optimal"
    assert mincast.solve(instance, checkpoint=state).status == "infeasible"
    resumed = mincast.solve(instance, 0, checkpoint=state, certificate=proof if certifies else None)
    assert resumed.status == "infeasible"
    if certifies:
        assert_certified(instance, resumed, proof, float("inf"))


def test_an_old_checkpoint_keeps_its_tree_through_calls_that_do_not_search(tmp_path):
    instance = mincast.read(SAMPLES / "site.csv")
    files = {"checkpoint": shutil.copy(SAMPLES / "site.state", tmp_path)}
    files["certificate"] = tmp_path / "p"
    first, second = mincast.solve(instance, 0, **files), mincast.solve(instance, 0, **files)
    assert first.lower_bound == second.lower_bound > 0.9 * first.cost
    assert_certified(instance, second, tmp_path / "p")
    best = mincast.check(instance, SAMPLES / "site.proof").cost
    assert_certified(instance, mincast.solve(instance, **files), tmp_path / "p", best)
