"""What keeps the command's start short."""

import inspect
import subprocess
import sys
from typing import Annotated

import pytest
import typer

from mincast.cli.commands import NAMES, command_named
from mincast.cli.parameters import Option
from mincast.cli.parser import app
from mincast.cli.shortcut import plain_arguments
from mincast.runtime.jit.linker import IS_SUPPORTED

HEAVY = {"chardet", "highspy", "matplotlib", "networkx", "numba", "ortools", "pandas", "psutil"}
HEAVY |= {"pydantic", "pyomo", "pyproj", "rich", "scipy", "typer"}
COMMANDS = {name: command_named(name) for name in NAMES}
FOR_TYPER = {command.name: command.callback for command in app.registered_commands}


@pytest.mark.skipif(not IS_SUPPORTED, reason="numba loads the code on this platform")
def test_a_small_solve_imports_no_heavy_library(cli):
    cli("generate", "uniform", "-n", 50, "--seed", 1, "-o", "points.csv")
    cli("generate", "directed", "-n", 20, "-o", "costs.csv")
    lines = [
        ["solve", "points.csv"],
        ["solve", "points.csv", "--max-power", "0.2", "--targets", "3,5", "--json"],
        ["solve", "costs.csv", "--time-limit", "100", "-o", "result.json"],
    ]
    for line in lines:
        assert cli(*line).status == 0  # which stores any kernel that is missing
    code = f"""
import sys
from mincast.cli.main import run
print([run(line) for line in {lines}], *sys.modules, sep="\\n")
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert "[0, 0, 0]" in printed
    assert HEAVY & set(printed) == set()


def by_typer(command, words):
    """The keywords that typer passes, or None if it refuses the line."""
    heard = []

    def listener(**keywords):
        heard.append(keywords)

    listener.__signature__ = inspect.signature(command, eval_str=True)
    listener.__annotations__ = command.__annotations__
    alone = typer.Typer(add_completion=False, rich_markup_mode=None)
    alone.command()(listener)
    with pytest.raises(SystemExit):
        alone(words)
    return heard[0] if heard else None


@pytest.mark.parametrize(
    "line",
    [
        "solve a.csv",
        "solve --time-limit 2.5 a.csv --gap 1e-3 --threads 2 --threads 3 --no-warm-start",
        "solve a.csv -o b.json --output c.csv --targets a,b --directed --two-way --kappa 4 --json",
        "approx a.csv -a bip --max-hops 3 --frequency 868MHz --price 2 --price a=3",
        "gap a.csv --seed 0 b.csv",
        "verify a.csv b.json",
        "generate uniform -n 5",
    ],
)
def test_a_plain_line_gives_the_keywords_that_typer_would(line):
    name, *words = line.split()
    found, expected = plain_arguments(COMMANDS[name], words), by_typer(FOR_TYPER[name], words)
    assert expected is not None
    assert found == expected
    assert {key: type(x) for key, x in found.items()} == {k: type(x) for k, x in expected.items()}


@pytest.mark.parametrize(
    "line",
    [
        *("solve", "solve a b", "solve a --help", "solve a --seed", "solve a --seed 1.5"),
        *("solve a --seed=1", "solve a --gap nan", "solve a --source --json", "solve a --sed 1"),
        *("solve a --undirected", "solve -- a", "generate uniform", "compile --jobs 0", "report a"),
    ],
)
def test_any_other_line_is_left_to_typer(line):
    name, *words = line.split()
    assert plain_arguments(COMMANDS[name], words) is None


@pytest.mark.parametrize("settings", [{"envvar": "SEED"}, {"callback": abs}])
def test_a_flag_that_counts_without_being_given_is_left_to_typer(settings):
    def command(seed: Annotated[int, Option(**settings)] = 0):
        pass

    assert plain_arguments(command, []) is None


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_that_the_shortcut_knows_is_typers(name):
    """Each command gets one line with all of its flags that the shortcut takes."""
    command, parameters = COMMANDS[name], typer.main.get_command(app).commands[name].params
    words = []
    for parameter in filter(lambda each: each.required, parameters):
        words += [parameter.opts[0], "7"] if parameter.opts[0].startswith("-") else ["7"]
    for flag in [flag for each in parameters for flag in each.opts if flag.startswith("-")]:
        tries = ([*words, flag], [*words, flag, "7"])
        words = next((line for line in tries if plain_arguments(command, line) is not None), words)
    assert plain_arguments(command, words) in (None, by_typer(FOR_TYPER[name], words))
