"""The manual's code blocks, and how each kind is run. CONTRIBUTING.md gives the conventions."""

import argparse
import doctest
import json
import os
import re
import shlex
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import typer

from mincast.cli.parser import app
from tests.cli.shell import Outcome, in_process

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "CONTRIBUTING.md", *sorted(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(app).commands
FENCE = re.compile(r"^( *)(```+|~~~+)(\w*)([^\n]*)\n(.*?)^\1\2$", re.DOTALL | re.MULTILINE)

_LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
_SETUP = {"apt", "apt-get", "conda", "dask", "git", "make", "micromamba", "pip", "sudo", "uv"}
_ENVIRONMENT = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
# Changed modules go in front of the installed ones, whose compiled kernels then stay valid.
_OVERLAY = """
import importlib, pathlib
top = pathlib.Path(__file__).parent
for folder in sorted({file.parent for file in top.glob("*/**/*.py")}):
    name = ".".join(["mincast", *folder.relative_to(top).parts])
    importlib.import_module(name).__path__.insert(0, str(folder))
"""


class Block(NamedTuple):
    line: int
    language: str
    title: str | None
    text: str


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(text):
    for fence in FENCE.finditer(text):
        title = re.search(r'title="(.+?)"', fence[4])
        line = text.count("\n", 0, fence.start()) + 1
        yield Block(line, fence[3], title and title[1], textwrap.dedent(fence[5]))


class Reader:
    """Follows one page from top to bottom, in the current folder."""

    def __init__(self, capsys):
        self.capsys, self.names = capsys, {"__name__": "__manual__"}
        self.overlay = Path("changed-source").resolve()
        self.promised = set()  # the outputs of commands that were only checked

    def follow(self, block):
        ways = {
            "python": self.python,
            "pycon": self.pycon,
            "sh": self.sh,
            "console": self.console,
            "toml": tomllib.loads,
            "json": json.loads,
            "text": str,
        }
        if block.title:
            self.save(block)
        else:
            assert block.language in ways, f"mark the block as one of {', '.join(ways)}"
            ways[block.language](block.text)

    def save(self, block):
        path, text = Path(block.title), block.text
        if len(path.parts) > 1 and (ROOT / path.parts[0] / "__init__.py").exists():
            path = self.overlay / path
            self.overlay.mkdir(exist_ok=True)
            (self.overlay / "sitecustomize.py").write_text(_OVERLAY)
        if block.language == "diff":
            text = _patched(page(path if path.exists() else block.title), text)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")

    def python(self, text):
        self.capsys.readouterr()
        exec(text, self.names)
        printed = self.capsys.readouterr().out
        shown = re.findall(r"(?m)^print\(.*\)  # (.*)", text)
        lines = iter(printed.splitlines())  # consumed as it is searched, so the order counts
        assert all(any(_matches(each, line) for line in lines) for each in shown), printed

    def pycon(self, text):
        examples = doctest.DocTestParser().get_doctest(text, self.names, "block", None, 0)
        report = []
        runner = doctest.DocTestRunner(verbose=False, optionflags=_LOOSELY)
        failed, tried = runner.run(examples, out=report.append, clear_globs=False)
        assert tried > failed == 0, "".join(report)
        self.names = examples.globs

    def sh(self, text):
        for line in text.replace("\\\n", " ").splitlines():
            for words in _commands(line):
                if re.match(r"# (Slow|Setup): \S", text):
                    self.check(words)
                else:
                    done = self.run(words)
                    assert done.status == 0, f"{line}\n{done.err}"

    def console(self, text):
        assert text.startswith("$ "), "a console block starts with a prompt"
        for example in re.split(r"(?m)^\$ ", text.replace("\\\n", " "))[1:]:
            line, _, shown = example.partition("\n")
            done = [self.run(words) for words in _commands(line)]
            status = 2 if "Error:" in shown else bool(re.search(r"\bin(feasible|valid)\b", shown))
            printed = "".join(each.err if status == 2 else each.out for each in done)
            assert max(each.status for each in done) == status, f"{line}\n{done}"
            assert _matches(shown, printed), f"{line}\n{printed}"

    def run(self, words):
        assert words[0] not in _SETUP, "start the block with a line `# Setup: why`"
        needs_shell = {"|", "<", ">", ">>"} & set(words)
        if words[0] == "mincast" and not needs_shell and not self.overlay.exists():
            self.capsys.readouterr()
            return in_process(self.capsys, *words[1:])
        line = " ".join(word if word in needs_shell else shlex.quote(word) for word in words)
        return _output(["bash", "-o", "pipefail", "-c", line], PYTHONPATH=str(self.overlay))

    def check(self, words):
        """Whether a command would start, without starting it."""
        match words:
            case ["mincast", name, *arguments]:
                self.check_mincast(COMMANDS[name], arguments)
            case ["python", "-m", module, *arguments] if module.startswith("benchmarks."):
                _check_benchmark(module, arguments)
            case ["make", *arguments]:
                assert _output(["make", "--dry-run", "-C", ROOT, *arguments]).status == 0, words
            case ["pip", "install", what] if what.startswith("."):
                extras = tomllib.loads(page("pyproject.toml"))["project"]["optional-dependencies"]
                assert set(re.findall(r"[\w-]+", what)) <= set(extras), words
            case [program, *arguments]:
                command = [word for word in arguments[:1] if word.isalpha()]
                done = _output([program, *command, "--help"])
                flags = {word.partition("=")[0] for word in arguments if word.startswith("--")}
                assert done.status == 0, done.err
                assert flags <= set(re.findall(r"--[\w-]+", done.out)), words

    def check_mincast(self, command, arguments):
        given = command.make_context(command.name, list(arguments)).params
        for parameter in command.params:
            value = given.get(parameter.name) or ()
            files = [str(each) for each in (value if isinstance(value, tuple | list) else [value])]
            if parameter.param_type_name == "option":
                self.promised.update(files)
            elif command.name != "generate":
                missing = [f for f in files if f not in self.promised and not Path(f).exists()]
                assert not missing, f"no earlier block makes {missing}"


def _commands(line):
    """The words of each command that ``&&`` joins."""
    commands = [[]]
    for word in shlex.split(line, comments=True):
        if word == "&&":
            commands.append([])
        else:
            commands[-1].append(word)
    return filter(None, commands)


def _matches(shown, printed):
    return doctest.OutputChecker().check_output(shown, printed, _LOOSELY)


def _output(command, **variables):
    environment = os.environ | _ENVIRONMENT | variables
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    return Outcome(done.returncode, done.stdout, done.stderr)


def _patched(source, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(x[1:] for x in lines if x[0] != sign) for sign in "+-")
        assert source.count(f"\n{old}") == 1, f"the source does not have this once:\n{old}"
        source = source.replace(f"\n{old}", f"\n{new}")
    return source


class _Parsed(Exception):
    """Ends a benchmark as soon as it has accepted its flags."""


def _check_benchmark(module, arguments):
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser, *_):
        parse(parser, arguments)
        raise _Parsed

    script = ROOT.joinpath(*module.split(".")).with_suffix(".py")
    start = {"__package__": "benchmarks", "__name__": "__main__"}
    with patch.object(argparse.ArgumentParser, "parse_args", parse_and_stop):
        try:
            exec(compile(script.read_text(encoding="utf-8"), script, "exec"), start)
        except _Parsed:
            return
        except SystemExit:
            pass
    raise AssertionError(f"{module} does not take {arguments}")
