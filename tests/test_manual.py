"""The manual is true to the product: its examples run, and what it names exists."""

import inspect
import pydoc
import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import mincast
from mincast.models.branch_and_cut.defaults import ALL, NAMES
from mincast.models.branch_and_cut.plugin_base import Property
from tests.manual import COMMANDS, FENCE, PAGES, ROOT, Reader, blocks, page

MANUAL = "".join(map(page, PAGES))


@pytest.fixture
def reader(capsys, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    plt.switch_backend("agg")
    yield Reader(capsys)
    plt.close("all")


@pytest.mark.parametrize("name", PAGES)
def test_every_block_runs_as_written(reader, name):
    assert "```" not in FENCE.sub("", page(name)), "a block is not closed"
    for block in blocks(page(name)):
        try:
            reader.follow(block)
        except Exception as error:
            error.add_note(f"in the block at {name}, line {block.line}")
            raise


@pytest.mark.parametrize(
    ("language", "text", "fault"),
    [
        ("", "mincast --version", "mark the block"),
        ("python", "mincast.generate('grid', 4)", "not defined"),
        ("python", "print(1 + 11)  # 1", "12"),
        ("pycon", ">>> 1 + 1\n3", "Expected"),
        ("sh", "mincast solve absent.csv", "absent.csv"),
        ("sh", "pip --version", "Setup"),
        ("console", "$ mincast generate grid --nodes 2\nid,z", "id,x,y"),
        ("sh", "# Slow: yes\nmincast solve absent.csv", "no earlier block"),
        ("sh", "# Slow: yes\nmincast solve examples/campus.csv --hurry", "hurry"),
        ("sh", "# Slow: yes\npython -m benchmarks.startup --hurry", "does not take"),
        ("sh", "# Setup: yes\nmake nothing", "nothing"),
        ("sh", "# Setup: yes\npip install '.[nothing]'", "nothing"),
        ('diff title="cli/main.py"', " absent\n+new", "does not have"),
    ],
)
def test_a_wrong_block_is_caught(reader, language, text, fault):
    (block,) = blocks(f"```{language}\n{text}\n```\n")
    with pytest.raises(Exception, match=fault):
        reader.follow(block)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_files_and_headings(name):
    for file, anchor in re.findall(r"\]\((?!\w+://)([^)#]*)#?([^)]*)\)", FENCE.sub("", page(name))):
        target = Path(name).parent / file if file else name
        assert (ROOT / target).exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", FENCE.sub("", page(target)))
            plain = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
            assert anchor in [heading.replace(" ", "-") for heading in plain], file


@pytest.mark.parametrize("name", PAGES)
def test_the_source_files_that_a_page_names_exist(name):
    folders = "|".join(file.parent.name for file in ROOT.glob("*/__init__.py"))
    named = set(re.findall(rf"`((?:{folders}|docs|examples)/[\w./-]*)`", page(name)))
    named -= {block.title for block in blocks(page(name))}
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page():
    assert [name for name in PAGES[1:] if f"]({name}) |" not in page("README.md")] == []


def test_the_table_of_what_runs_when_is_true_to_the_plugins():
    rows = re.findall(r"(?m)^\| \[`(.+?)`\]\S+ \|(.*)\|$", page("docs/exact-solver.md"))
    assert [name for name, _ in rows] == list(NAMES)
    plugins = {plugin.name: plugin for listed in ALL.by_slot().values() for plugin in listed}
    for name, cells in rows:
        kind, _, needs, certifiable = map(str.strip, cells.split("|"))
        stated_needs = Property.NONE
        for word in re.findall(r"\w+", needs):
            stated_needs |= Property[word]
        assert kind == plugins[name].kind, name
        assert stated_needs == plugins[name].needs, name
        assert certifiable == ("yes" if plugins[name].certifiable else "no"), name


def test_every_public_name_is_in_the_manual():
    assert [name for name in mincast.__all__ if not re.search(rf"[`.]{name}[`(]", MANUAL)] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_in_the_manual(name):
    flags = {flag for each in COMMANDS[name].params for flag in each.opts + each.secondary_opts}
    long = {flag for flag in flags if flag.startswith("--")}
    assert f"mincast {name}" in MANUAL
    assert long - set(re.findall(r"--[a-z-]+", MANUAL)) == set()


@pytest.mark.parametrize("name", mincast.__all__)
def test_help_is_readable(name):
    public = getattr(mincast, name)
    shown = pydoc.render_doc(public, renderer=pydoc.plaintext)
    assert not re.search(r"numpy\._typing|numpy\.dtype\[", shown), (
        "add `from __future__ import annotations`"
    )
    members = vars(public).items() if inspect.isclass(public) else ()
    methods = [getattr(public, key) for key, _ in members if not key.startswith("_")]
    described = [each for each in methods if inspect.isroutine(each) or isinstance(each, property)]
    assert [each for each in (public, *described) if not inspect.getdoc(each)] == []
