import os
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from mincast.runtime.child import Child, Ended, cpu_seconds
from tests.runtime.children import EVALUATOR, ask, assert_ends


@pytest.fixture
def child(tmp_path, monkeypatch):
    (tmp_path / "evaluator.py").write_text(EVALUATOR)
    monkeypatch.setattr(sys, "path", [str(tmp_path), Path("not text"), *sys.path])
    with closing(Child("evaluator")) as child:
        yield child


def test_the_standard_streams_are_apart_from_the_messages(child):
    assert ask(child, "os.write(1, b'noise'), os.read(0, 10)") == (5, b"")
    assert ask(child, "b'x' * 10**6") == b"x" * 10**6


def test_silence_is_a_timeout_and_an_end_has_its_cause(child):
    with pytest.raises(TimeoutError):
        child.receive(0.01)
    with pytest.raises(Ended, match="exit status 1, ZeroDivisionError"):
        ask(child, "1 / 0")


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_ctrl_c_does_not_reach_the_child(child):
    pid = ask(child, "os.getpid()")
    assert os.getpgid(pid) != os.getpgid(0)
    os.kill(pid, signal.SIGINT)
    assert ask(child, "1 + 1") == 2


def test_closing_leaves_no_process_and_no_file(child):
    grandchild, file = ask(child, "sleeper(), tempfile.mkstemp()[1]")
    child.close()
    assert_ends(grandchild)
    assert not Path(file).parent.exists()


def test_a_killed_parent_leaves_no_process_and_no_file(tmp_path):
    (tmp_path / "evaluator.py").write_text(EVALUATOR)
    script = """
from mincast.runtime.child import Child
child = Child("evaluator")
child.send("os.getpid(), sleeper(), tempfile.mkstemp()[1]")
print(*child.receive(), flush=True)
child.send("spin(600)")
child.receive()
"""
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as parent:
        *pids, file = parent.stdout.readline().split()
        parent.kill()
    for pid in pids:
        assert_ends(int(pid))
    assert not Path(file).parent.exists()


def test_processor_time_counts_a_child_while_it_lives_and_after(child):
    before = cpu_seconds()
    ask(child, "spin(0.3)")
    living = cpu_seconds()
    child.close()
    assert before + 0.25 < living <= cpu_seconds() < living + 0.25
