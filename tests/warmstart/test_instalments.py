import threading

import pytest

import mincast
from mincast.models.branch_and_cut.primal import annealing as instalments
from mincast.models.branch_and_cut.primal.annealing import Instalments
from mincast.network.tracker import Tracker
from mincast.runtime.deadline import Deadline

INSTANCE = mincast.generate("uniform", 30)


def test_runs_grow_and_never_take_more_than_was_paid(monkeypatch):
    runs = []
    monkeypatch.setattr(instalments, "anneal_with_options", lambda *a: runs.append(a[1:]))
    annealing = Instalments(Tracker(INSTANCE), Deadline(), 0)
    for _ in range(1000):
        annealing.pay(1e-4)
    moves = [count for _, count in runs]
    assert moves == sorted(set(moves))
    assert 25_000 < sum(moves) <= 50_000  # a move is forecast at 2 microseconds
    assert len({budget.seed for budget, _ in runs}) == len(runs)


def test_idle_threads_find_a_broadcast_and_end_with_the_block():
    tracker, offered = Tracker(INSTANCE), threading.Event()
    tracker.offer = lambda *a: (Tracker.offer(tracker, *a), offered.set())
    before = set(threading.enumerate())
    with Instalments(tracker, Deadline(), 0).beside(2):
        assert offered.wait(120)
    assert tracker.found_by == "anneal"
    assert set(threading.enumerate()) <= before


def test_a_failure_in_an_idle_thread_is_not_lost(monkeypatch):
    failed = threading.Event()
    monkeypatch.setattr(instalments, "anneal_with_options", lambda *_: failed.set() or 1 / 0)
    with pytest.raises(ZeroDivisionError), Instalments(Tracker(INSTANCE), Deadline(), 0).beside(1):
        failed.wait(120)
