import psutil
import pytest

from mincast.runtime.errors import SolverError
from mincast.runtime.jit.precompile import Helpers

SCRIPT = """
import pathlib, time
from mincast.runtime.jit.precompile import perform

def meet(own, other):
    here = pathlib.Path(__file__).parent
    (here / own).touch(exist_ok=False)
    while not (here / other).exists():
        time.sleep(0.01)

def serve(parent):
    perform([{runs}], parent)
"""


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    return lambda runs: (tmp_path / "script.py").write_text(SCRIPT.format(runs=runs))


def test_runs_are_done_side_by_side_and_once_each(script):
    script("lambda: meet('a', 'b'), lambda: meet('b', 'a'), lambda: meet('c', 'a')")
    heard = []
    with Helpers("script", 2, lambda *state: heard.append(state)) as helpers:
        helpers.wait()
    assert sorted(heard) == [(1, 3), (2, 3), (3, 3)]


def test_a_failure_is_one_line_and_ends_the_other_helpers(script):
    script("lambda: meet('a', 'never'), lambda: 1 / 0")
    before = set(psutil.Process().children())
    with pytest.raises(SolverError, match="ZeroDivisionError"), Helpers("script", 2) as helpers:
        helpers.wait()
    assert set(psutil.Process().children()) <= before
