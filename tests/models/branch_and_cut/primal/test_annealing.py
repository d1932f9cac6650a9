import threading
from dataclasses import replace

import pytest

import mincast
from mincast.models.branch_and_cut.primal import annealing
from mincast.models.branch_and_cut.primal.annealing import BackgroundAnnealing
from tests.models.branch_and_cut.tools import new_context

INSTANCE = mincast.generate("uniform", 30)


def with_annealing(threads):
    context = new_context(INSTANCE, threads=threads)
    return replace(context, background=(BackgroundAnnealing(context),))


def test_runs_grow_and_never_take_more_than_was_granted(monkeypatch):
    runs = []
    monkeypatch.setattr(annealing, "anneal_with_options", lambda *a: runs.append(a[1:]))
    context = with_annealing(threads=1)
    for _ in range(1000):
        context.grant(1e-4)
    moves = [count for _, count in runs]
    assert moves == sorted(set(moves))
    assert 25_000 < sum(moves) <= 50_000  # a move is forecast at 2 microseconds
    assert len({budget.seed for budget, _ in runs}) == len(runs)


def test_spare_threads_find_a_broadcast_and_end_with_the_block():
    context, offered = with_annealing(threads=3), threading.Event()
    offer = context.tracker.offer
    context.tracker.offer = lambda *a: (offer(*a), offered.set())
    before = set(threading.enumerate())
    with context.spare_threads_in_background():
        assert offered.wait(120)
    assert context.tracker.found_by == "anneal"
    assert set(threading.enumerate()) <= before


def test_a_failure_in_a_spare_thread_is_not_lost(monkeypatch):
    failed = threading.Event()
    monkeypatch.setattr(annealing, "anneal_with_options", lambda *_: failed.set() or 1 / 0)
    with pytest.raises(ZeroDivisionError), with_annealing(threads=2).spare_threads_in_background():
        failed.wait(120)
