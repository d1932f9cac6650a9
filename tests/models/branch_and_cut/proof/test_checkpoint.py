"""A search that is stopped or killed goes on from its checkpoint, to the same optimum."""

import math
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import mincast
from mincast.models.branch_and_cut.defaults import switched
from mincast.models.branch_and_cut.lp.dense import DenseLp
from mincast.models.branch_and_cut.lp.highs import HighsLp
from mincast.models.branch_and_cut.proof import node_log
from mincast.models.branch_and_cut.proof.checkpoint import CheckpointReader
from mincast.models.branch_and_cut.search import TreeSearch
from tests.models.branch_and_cut.proof.test_certificate import SAMPLES, assert_certified
from tests.models.branch_and_cut.tools import SUBTREE_SEARCHES, list_plugins

CASES = int(os.environ.get("MINCAST_TEST_CASES", "60"))

# Saves as often as it can, and goes so slowly that it is never done before it is killed.
SLOW_SOLVE = """
import sys, time, mincast
from mincast.models.branch_and_cut.search import TreeSearch
from mincast.models.branch_and_cut.proof import recorder
recorder.CHECKPOINT_SECONDS = 0.0
publish = TreeSearch.publish
TreeSearch.publish = lambda self: (time.sleep(0.01), publish(self))
instance = mincast.generate("uniform", 70, seed=1)
mincast.solve(instance, checkpoint=sys.argv[1], certificate="proof", threads=2)
"""


def stop_after(monkeypatch, calls):
    """End each solve at the same point of its work, however fast the machine is."""
    publish, left = TreeSearch.publish, {}

    def counted(self):
        tracker = self.context.tracker
        left[tracker] = left.get(tracker, calls) - 1
        if left[tracker] < 0:
            self.context.deadline.stop()
        publish(self)

    monkeypatch.setattr(TreeSearch, "publish", counted)
    monkeypatch.setattr(node_log, "REMAINDER_SECONDS", 0)


@pytest.mark.parametrize(
    ("nodes", "options"),
    [
        (55, {}),
        (45, {"targets": range(1, 15)}),
        (35, {"max_hops": 5}),
        (35, {"max_transmitters": 4, "max_power": 0.15}),
        (30, {"max_transmitters": 5}),
    ],
)
def test_a_search_in_many_sittings_has_a_whole_certificate(nodes, options, tmp_path, monkeypatch):
    instance = mincast.generate("uniform", nodes, seed=3, **options)
    best, bounds = mincast.solve(instance).cost, []
    files = {"checkpoint": tmp_path / "state", "certificate": tmp_path / "p"}
    for sitting in range(40):
        with monkeypatch.context() as patch:
            stop_after(patch, 5 + 3 * sitting)
            result = mincast.solve(instance, threads=1 + sitting % 2, warm_start=False, **files)
        assert_certified(instance, result, tmp_path / "p")
        bounds.append(result.lower_bound)
        if result.status in ("optimal", "infeasible"):
            break
    assert_certified(instance, result, tmp_path / "p", best)
    assert len(bounds) > 1
    assert bounds == sorted(bounds)


def test_a_finished_checkpoint_gives_its_proof_at_once(tmp_path):
    instance = mincast.generate("uniform", 60, seed=10)
    with switched(off=SUBTREE_SEARCHES):
        first = mincast.solve(instance, checkpoint=tmp_path / "state")
    again = mincast.solve(instance, 0, checkpoint=tmp_path / "state", certificate=tmp_path / "p")
    assert again.statistics.subproblems == first.statistics.subproblems > 1
    assert_certified(instance, again, tmp_path / "p", first.cost)


GRID = mincast.Instance.from_points([(x, y) for x in range(6) for y in range(6)])


@pytest.mark.parametrize("instance", [GRID, mincast.generate("uniform", 12)], ids=["grid", "easy"])
def test_a_checkpoint_changes_nothing_in_the_search(instance, tmp_path):
    plain = mincast.solve(instance)
    saved = mincast.solve(instance, checkpoint=tmp_path / "state")
    tables = [each.statistics.to_frame().drop(columns="seconds") for each in (plain, saved)]
    assert tables[0].equals(tables[1])
    resumed = mincast.solve(instance, 0, checkpoint=tmp_path / "state")
    assert (resumed.status, resumed.cost) == ("optimal", plain.cost)
    assert resumed.statistics.engine == plain.statistics.engine


def test_how_often_a_node_is_copied_changes_nothing_in_the_search(tmp_path, monkeypatch):
    class CrampedLp(DenseLp):
        max_cut_rows = 150  # so that its pool overflows

    list_plugins(monkeypatch, lp_solvers=(CrampedLp, HighsLp))
    monkeypatch.setattr(node_log, "REMAINDER_SECONDS", 0)
    instance = mincast.generate("uniform", 60, seed=10)
    plain = mincast.solve(instance)
    saved = mincast.solve(instance, checkpoint=tmp_path / "state")
    tables = [each.statistics.to_frame().drop(columns="seconds") for each in (plain, saved)]
    assert tables[0].equals(tables[1])


def test_a_node_that_outlasts_every_sitting_keeps_its_cuts(tmp_path, monkeypatch):
    class BriefLp(HighsLp):
        rounds_left = 0

        def load(self, subproblem, cutoff):
            self.rounds_left = math.inf if subproblem.is_root else 2
            super().load(subproblem, cutoff)

        def solve(self, cutoff):
            if not self.rounds_left:
                self.context.deadline.stop()
            self.rounds_left -= 1
            return super().solve(cutoff)

    instance = mincast.generate("uniform", 30, seed=1)
    best = mincast.solve(instance).cost
    list_plugins(monkeypatch, lp_solvers=(BriefLp,))
    monkeypatch.setattr(node_log, "REMAINDER_SECONDS", 0)
    files = {"checkpoint": tmp_path / "state", "certificate": tmp_path / "p"}
    with switched(off=["zero-half", "strong-branching"]):
        assert mincast.solve(instance, **files).status == "feasible"
        for _ in range(200):
            result = mincast.solve(instance, **files)
            if result.status == "optimal":
                break
    assert_certified(instance, result, tmp_path / "p", best)


def test_a_call_for_a_certificate_reopens_what_the_checker_cannot_follow(tmp_path):
    files = {"checkpoint": tmp_path / "state", "certificate": tmp_path / "p"}
    first = mincast.solve(GRID, checkpoint=tmp_path / "state")
    assert first.statistics.to_frame().bounds.filter(SUBTREE_SEARCHES).any()
    at_once = mincast.solve(GRID, 0, **files)
    assert at_once.status == "feasible"
    assert_certified(GRID, at_once, tmp_path / "p")
    assert mincast.solve(GRID, 0, checkpoint=tmp_path / "state").status == "optimal"
    assert_certified(GRID, mincast.solve(GRID, **files), tmp_path / "p", first.cost)


@pytest.mark.parametrize("seed", range(4))
def test_sittings_with_and_without_a_certificate_may_take_turns(seed, tmp_path, monkeypatch):
    instance = mincast.generate("uniform", 40, seed=seed)
    best = mincast.solve(instance, certificate=tmp_path / "p").cost
    arguments = {"warm_start": False, "checkpoint": tmp_path / "state"}
    with switched(off=["zero-half"], forced=["enumeration"] * (seed % 2)):
        for sitting in range(6):
            certificate = tmp_path / "p" if sitting % 3 == 2 else None
            with monkeypatch.context() as patch:
                stop_after(patch, 12 + 4 * sitting)
                result = mincast.solve(instance, certificate=certificate, **arguments)
            assert result.lower_bound <= best * (1 + 1e-12)
            if certificate:
                assert_certified(instance, result, certificate)
        result = mincast.solve(instance, certificate=tmp_path / "p", **arguments)
    assert_certified(instance, result, tmp_path / "p", best)


def holds_a_bound(path):
    """The first saves come before any LP. A copy is read, as the solve may replace the file."""
    if not path.exists():
        return False
    copy = path.with_name("copy")
    copy.write_bytes(path.read_bytes())
    claim = CheckpointReader(str(copy), mincast.generate("uniform", 70, seed=1)).header.claim
    return claim.bound > 0


def started(path):
    """A solve in another process, once it has saved something new, with a bound."""
    before = path.read_bytes() if path.exists() else b""
    process = subprocess.Popen([sys.executable, "-c", SLOW_SOLVE, path], cwd=path.parent)
    while process.poll() is None and not holds_a_bound(path):
        time.sleep(0.01)
    while process.poll() is None and path.read_bytes() == before:
        time.sleep(0.01)
    return process


def test_a_solve_that_is_killed_again_and_again_ends_at_the_optimum(tmp_path):
    instance, path = mincast.generate("uniform", 70, seed=1), tmp_path / "state"
    random, bounds = np.random.default_rng(0), []
    for how in [signal.SIGKILL] * (CASES // 60) + [signal.SIGTERM]:
        with started(path) as process:
            time.sleep(random.uniform(0, 0.4))
            process.send_signal(how)
        assert process.returncode in (-how, 0)
        saved = mincast.solve(instance, 0, checkpoint=path, certificate=tmp_path / "p")
        assert_certified(instance, saved, tmp_path / "p")
        bounds.append(saved.lower_bound)
    assert bounds == sorted(bounds)
    assert bounds[0] > 0
    result = mincast.solve(instance, checkpoint=path, certificate=tmp_path / "p")
    assert_certified(instance, result, tmp_path / "p", mincast.solve(instance).cost)


def test_sigterm_saves_first_and_then_has_its_usual_effect(tmp_path):
    instance, path, seen = mincast.generate("uniform", 130), tmp_path / "state", []

    def terminate(now):
        if now.gap < 0.3:
            signal.raise_signal(signal.SIGTERM)

    usual = signal.signal(signal.SIGTERM, lambda *_: seen.append(path.exists()))
    try:
        how = {"warm_start": "bip-p", "certificate": tmp_path / "p", "progress": terminate}
        result = mincast.solve(instance, checkpoint=path, **how)
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert seen == [True]
    assert mincast.solve(instance, 0, checkpoint=path).lower_bound >= result.lower_bound > 0


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda data: data, {"source": 1}, "another instance .the source"),
        (lambda data: data, {"price": 2}, "another instance .the prices"),
        (lambda data: data, {"max_power": 5000}, "another instance .the links"),
        (lambda data: data[:-1], {}, "damaged or cut off"),
        (lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:], {}, "damaged"),
        (lambda data: b"", {}, "not a checkpoint"),
        (lambda data: b"id,x,y\n", {}, "not a checkpoint"),
    ],
)
def test_a_wrong_checkpoint_is_refused_and_left_alone(spoil, options, message, tmp_path):
    content, path = spoil((SAMPLES / "site.state").read_bytes()), tmp_path / "state"
    path.write_bytes(content)
    with pytest.raises(mincast.InputError, match=message):
        mincast.solve(mincast.read(SAMPLES / "site.csv").replace(**options), checkpoint=path)
    assert path.read_bytes() == content


def test_a_stored_checkpoint_of_format_1_resumes_with_its_tree(tmp_path):
    instance = mincast.read(SAMPLES / "site.csv")
    path = Path(shutil.copy(SAMPLES / "site.state", tmp_path))
    stored = mincast.solve(instance, 0, checkpoint=path, certificate=tmp_path / "p")
    assert 0.9 * stored.cost < stored.lower_bound < stored.cost
    result = mincast.solve(instance, checkpoint=path, certificate=tmp_path / "p")
    assert_certified(
        instance, result, tmp_path / "p", mincast.check(instance, SAMPLES / "site.proof").cost
    )


@pytest.mark.parametrize("certifies", [False, True])
def test_a_stored_checkpoint_of_format_2_resumes_with_its_unproved_leaf(certifies, tmp_path):
    instance = mincast.read(SAMPLES / "site.csv")
    best = mincast.check(instance, SAMPLES / "site.proof").cost
    path = shutil.copy(SAMPLES.with_name("format-2") / "site.state", tmp_path)
    stored = mincast.solve(instance, 0, checkpoint=path)
    assert 0.9 * best < stored.lower_bound < best
    proof = tmp_path / "p" if certifies else None
    result = mincast.solve(instance, checkpoint=path, certificate=proof)
    assert (result.status, result.cost) == ("optimal", best)
    assert result.statistics.subproblems > stored.statistics.subproblems > 1
    if certifies:
        assert_certified(instance, result, proof, best)
