"""What only a real process shows: signals, pipes, terminals and the cache of compiled code."""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import mincast
from tests.cli.shell import PROGRAM

pty = pytest.importorskip("pty")

NOTICE = "Compiling"


def launch(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([*PROGRAM, *arguments], text=True, timeout=300, **options)


def test_ctrl_c_on_a_terminal_writes_the_best_so_far_and_exits_with_130(cli):
    cli("generate", "uniform", "-n", 150, "-o", "hard.csv")
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*PROGRAM, "solve", "hard.csv", "-o", "out.json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
    ) as process:
        try:
            os.close(terminal)
            shown = b""
            while b"gap " not in shown:  # the live line, once there is a broadcast
                assert select.select([screen], [], [], 120)[0]
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            printed, _ = process.communicate(timeout=60)
        finally:
            process.kill()
            os.close(screen)
    record = json.loads(Path("out.json").read_text())
    assert (process.returncode, record["status"], record["interrupted"]) == (130, "feasible", True)
    assert b"feasible" in printed
    assert cli("verify", "hard.csv", "out.json").status == 0


def test_closed_pipes_cost_neither_the_file_nor_the_status(cli):
    reader, writer = os.pipe()
    os.close(reader)
    done = launch("approx", "chain.csv", "-a", "bip", "-o", "a.json", stdout=writer, stderr=writer)
    helped = launch("--help", stdout=writer)
    os.close(writer)
    assert (done.returncode, json.loads(Path("a.json").read_text())["cost"]) == (0, 5)
    assert helped.stderr == ""


def test_only_the_first_run_says_that_it_is_compiling(cli, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (launch("approx", "chain.csv", "-a", "spt", env=environment) for _ in "12")
    assert (first.stderr.count(NOTICE), second.stderr.count(NOTICE)) == (1, 0)
    assert ("compiling" in first.stdout, "compiling" in second.stdout) == (True, False)
    assert "\x1b" not in first.stderr  # no live line in a pipe


def test_a_read_only_install_works(cli, tmp_path):
    """Permissions do not stop root, so a file stands wherever a cache folder would be made."""
    package = tmp_path / "site" / "mincast"
    shutil.copytree(mincast.__path__[0], package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [package, *filter(Path.is_dir, package.rglob("*"))]:
        (folder / "__pycache__").touch()
    blocked = str(package / "__pycache__" / "home")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), blocked)
    environment = os.environ | homes | {"PYTHONPATH": str(package.parent)}
    done = launch("approx", "chain.csv", "-a", "spt", "--json", env=environment)
    assert (done.returncode, json.loads(done.stdout)["cost"]) == (0, 5)
    assert NOTICE in done.stderr
    assert not list(tmp_path.rglob("*.kernel"))


def test_help_loads_no_solver_and_not_even_numpy():
    code = "import sys; from mincast.cli.main import run; run(['--help']); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    heavy = {"numpy", "numba", "scipy", "highspy", "pyomo", "ortools", "matplotlib", "pandas"}
    assert "Commands:" in printed
    assert not heavy & set(printed.splitlines()[-1].split())


@pytest.mark.parametrize(
    ("module", "flags"),
    [
        ("mincast.cli.solve", []),
        ("numpy", []),
        ("llvmlite", []),
        ("typer", ["--seed=1"]),  # only typer reads this form
        ("llvmlite", ["--seed=1"]),
    ],
)
def test_ctrl_c_during_an_import_exits_with_130_and_no_traceback(cli, module, flags):
    code = f"""
import signal, sys
class Interrupter:
    def find_spec(self, name, *_):
        if name == {module!r}:
            sys.meta_path.remove(self)
            signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupter())
from mincast.cli.__main__ import start
start()
"""
    command = [sys.executable, "-c", code, "solve", "chain.csv", *flags]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert "Traceback" not in done.stderr
    assert done.returncode == 130
