import os
import subprocess
import sys
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing

import pytest

from mincast.runtime.child import Child, Ended, NotStarted
from mincast.runtime.pool import ChildPool
from tests.runtime.children import EVALUATOR, ask, assert_ends


def start():
    return Child("evaluator")


@pytest.fixture
def pool(tmp_path, monkeypatch):
    (tmp_path / "evaluator.py").write_text(EVALUATOR)
    monkeypatch.syspath_prepend(tmp_path)
    with closing(ChildPool(start)) as pool:
        yield pool


def next_pid(pool):
    with pool.borrow() as child:
        return ask(child, "os.getpid()")


def test_a_child_is_reused_but_never_shared(pool):
    first = next_pid(pool)
    with pool.borrow() as child:
        assert ask(child, "os.getpid()") == first
        assert next_pid(pool) != first


def test_a_child_that_died_while_idle_is_replaced(pool):
    with pool.borrow() as child:
        first = ask(child, "os.getpid()")
    child.kill()
    with pytest.raises(Ended):
        child.receive(60)
    assert next_pid(pool) != first


@pytest.mark.usefixtures("pool")
def test_a_child_that_is_out_of_date_is_ended_and_replaced():
    with closing(ChildPool(start, is_current=lambda _: False)) as pool:
        first = next_pid(pool)
        assert next_pid(pool) != first
        assert_ends(first)


def test_ctrl_c_ends_the_child_so_that_no_later_caller_gets_its_reply(pool):
    def interrupted():
        with pool.borrow() as child:
            child.send("'stale'")
            raise KeyboardInterrupt

    first = next_pid(pool)
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert_ends(first)
    assert next_pid(pool) not in (first, "stale")


def test_closing_ends_busy_and_idle_children_and_turns_callers_away(pool):
    borrowed = threading.Event()

    def wait_for_ever():
        with pool.borrow() as child:
            borrowed.set()
            child.receive()

    with ThreadPoolExecutor(1) as threads, closing(pool):
        waiting = threads.submit(wait_for_ever)
        assert borrowed.wait(60)
        idle = next_pid(pool)
    assert isinstance(waiting.exception(), Ended)
    assert_ends(idle)
    with pytest.raises(CancelledError):
        next_pid(pool)


def test_a_child_that_cannot_start_leaves_the_pool_usable(pool, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(tmp_path / "absent"))
        with pytest.raises(NotStarted):
            next_pid(pool)
    assert next_pid(pool)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
def test_a_fork_neither_uses_nor_ends_the_children_of_its_parent(tmp_path):
    (tmp_path / "evaluator.py").write_text(EVALUATOR)
    script = """
import os
from mincast.runtime.child import Child
from mincast.runtime.pool import ChildPool

def next_pid():
    with pool.borrow() as child:
        child.send("os.getpid()")
        return child.receive(60)

pool = ChildPool(lambda: Child("evaluator"))
first = next_pid()
if not os.fork():
    is_shared = next_pid() == first
    pool.close()
    os._exit(is_shared)
assert os.wait()[1] == 0
assert next_pid() == first
pool.close()
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=200)
