"""Reports of a stored format-1 study whose figures can be worked out by hand.

Its group "sites" has three feasible instances of 3 nodes, with these costs:

    instance   mst   bip              spt      exact (bound)
    a.csv      10    8                12       8 (8)
    b.csv      20    15               failed   10 (10)
    c.csv      10    10 (time-out)    10       8 (4, time-out)

d.csv is infeasible, and e.csv has only its run of mst.
"""

import csv
import json
import math
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from html.parser import HTMLParser
from pathlib import Path

import pytest

from mincast.cli.main import run
from mincast.experiments.report import cells, markup
from mincast.experiments.report.write import write_report
from tests.experiments.studies import SMALL, query, run_text, skip_processes

STORED = Path(__file__).parents[1] / "format-1"
HOSTILE = r"=<img src=x>&$\frac{a_b%#~^|[*]--"


def restored(folder, *changes):
    folder.mkdir(exist_ok=True)
    with closing(sqlite3.connect(folder / "study.sqlite")) as database:
        database.executescript((STORED / "study.sql").read_text())
        for change in changes:
            database.execute(*change)
        database.commit()
    return folder


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as lines:
        return list(csv.DictReader(lines))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = restored(tmp_path_factory.mktemp("report"))
    write_report(folder)
    return folder


def test_a_format_1_study_file_resumes_its_format_1_database(tmp_path, monkeypatch):
    """The keys must not drift either: only the three missing runs of e.csv are done."""
    skip_processes(monkeypatch)
    before = query(restored(tmp_path), "SELECT * FROM runs")
    assert run(["study", str(STORED / "study.toml"), "--output", str(tmp_path)]) == 0
    after = query(tmp_path, "SELECT * FROM runs")
    assert after[: len(before)] == before
    assert sorted(row[2] for row in after[len(before) :]) == ["bip", "exact", "spt"]


def test_the_seed_of_a_generated_instance_stays_that_of_format_1(tmp_path, monkeypatch):
    """The first 128 bits of the SHA-256 of '["uniform", 8, 0, 1]', modulo 2^31."""
    skip_processes(monkeypatch)
    run_text(tmp_path, SMALL)
    [(recipe,)] = query(tmp_path / "out", "SELECT recipe FROM instances WHERE id = 1")
    assert json.loads(recipe) == {"family": "uniform", "nodes": 8, "seed": 155462545}


def test_runs_csv_has_one_row_per_instance_and_listed_algorithm(folder):
    rows = {(x["instance"], x["algorithm"]): x for x in rows_of(folder / "runs.csv")}
    assert list(rows) == [(f"{x}.csv", y) for x in "abcde" for y in ("bip", "spt", "exact")]
    figures = ("status", "cost", "gain_over_mst", "ratio_low", "ratio_high")
    assert [rows["b.csv", "bip"][x] for x in figures] == ["feasible", "15.0", "0.25", "1.5", "1.5"]
    assert [rows["c.csv", "bip"][x] for x in figures] == ["feasible", "10.0", "0.0", "1.25", "2.5"]
    assert [rows["b.csv", "spt"][x] for x in figures] == ["failed", "", "", "", ""]
    assert rows["e.csv", "bip"]["status"] == "pending"


def test_means_cover_time_outs_and_failures(folder):
    """The failed run of spt counts with the cost 20 of mst. Student's t(0.975, 2) is 4.302653."""
    scores = {x["algorithm"]: x for x in rows_of(folder / "summary.csv")}
    bip = {"instances": 3, "timed_out": 1, "gain": 0.15, "cpu_time": 2, "worst_ratio_low": 1.5}
    bip |= {"ratio_low": 1.25, "ratio_high": 5 / 3, "worst_ratio_high": 2.5, "optimal_high": 1}
    bip |= {"ratio_ci_low": 1, "ratio_ci_high": 5 / 3 + 4.302653 * math.sqrt(7 / 12 / 3)}
    spt = {"instances": 3, "failed": 1, "gain": -0.2 / 3, "ratio_low": 4.75 / 3, "cpu_time": 2}
    exact = {"optima_proved": 2, "optimal_low": 2, "optimal_high": 3, "gain": 0.3}
    for name, wanted in {"bip": bip, "spt": spt, "exact": exact}.items():
        assert {x: float(scores[name][x]) for x in wanted} == pytest.approx(wanted)


def test_the_tables_show_intervals_and_count_what_went_wrong(folder):
    text = (folder / "tables.md").read_text(encoding="utf-8").replace("\\", "")
    minus = "\N{MINUS SIGN}"
    assert (
        f"| sites | 3 | 3 | 15.00 (1†) | 32.86 | 2.00 | {minus}6.67 (1‡) | 28.68 | 2.00 |" in text
    )
    assert "| BIP | [1.250, 1.667] (1†) | 1.000 to 3.564 | [1.500, 2.500] | 1 of 3 |" in text
    assert "| SPT | 5 | 2 | 0 | 1 | 0 | 1 | 1 |" in text
    for name in ("tables.md", "tables.tex", "report.html"):
        text = (folder / name).read_text(encoding="utf-8")
        for caveat in ("Unfinished instances: 1 of 5", "Time-outs: 2 of 20", "Failures: 1 of 20"):
            assert caveat in text


def test_an_interval_is_rounded_outwards_and_never_to_a_single_number():
    assert cells.between(1.0006, 1.0007, 3) == "[1.000, 1.001]"
    assert cells.between(1.1, math.inf, 1) == "[1.1, ∞]"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_holds_its_five_plots_and_needs_no_other_file(folder):
    page = Page(folder / "report.html")
    assert all(link.startswith("data:") for link in page.links)
    assert sum(link.startswith("data:image/svg") for link in page.links) == 5
    assert not re.search(r"url\(|@import", page.text)
    assert len(list((folder / "plots").iterdir())) == 15


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = restored(
        tmp_path_factory.mktemp("hostile"),
        ("UPDATE instances SET name = ?1 || name, group_name = ?1", (HOSTILE,)),
        ("UPDATE study SET title = ?1, text = ?1", (HOSTILE,)),
        ("UPDATE runs SET message = ? WHERE message IS NOT NULL", (HOSTILE,)),
    )
    write_report(folder)
    return folder


def test_names_stay_text_in_every_format(hostile):
    page = Page(hostile / "report.html")
    assert "x" not in page.links
    assert f"{HOSTILE}b.csv" in page.text
    failed = next(x for x in rows_of(hostile / "runs.csv") if x["status"] == "failed")
    assert [failed[x] for x in ("instance", "group", "message")] == [
        f"'{HOSTILE}{x}" for x in ("b.csv", "", "")
    ]
    assert rows_of(hostile / "summary.csv")[0]["group"] == f"'{HOSTILE}"
    assert r"=\<img src=x\>\&\$\\frac{a\_b%\#\~^\|\[\*\]--" in (hostile / "tables.md").read_text()
    assert (
        r"=\textless{}img src=x\textgreater{}\&\$\textbackslash{}frac\{a\_b\%\#\textasciitilde{}"
        r"\textasciicircum{}\textbar{}{[}{*}{]}-{}- & 3"
    ) in (hostile / "tables.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_accepts_the_tables(hostile):
    (hostile / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}"
        r"\begin{document}\input{tables}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "main.tex"]
    assert subprocess.run(command, cwd=hostile, capture_output=True).returncode == 0


def test_an_algorithm_that_always_fails_gets_no_credit_for_the_costs_of_others(tmp_path):
    change = "UPDATE runs SET status = 'failed', cost = NULL WHERE algorithm = 'spt'"
    write_report(restored(tmp_path, (change,)))
    assert "| SPT | none | none | none | none |" in (tmp_path / "tables.md").read_text("utf-8")
    assert [x["gain"] for x in rows_of(tmp_path / "summary.csv") if x["algorithm"] == "spt"] == [""]


def test_the_root_gaps_of_dual_ascent_and_of_the_lp_stay_apart(tmp_path):
    stored = """INSERT INTO statistics SELECT key, ? FROM plan JOIN instances ON id = instance
        WHERE name = ? AND algorithm = 'exact'"""
    roots = {"a.csv": ("dual ascent", 6, 7), "b.csv": ("branch-and-cut", 9, 3)}
    changes = [("CREATE TABLE statistics (key, description)",)]
    for name, facts in roots.items():
        described = dict(zip(("engine", "root_bound", "subproblems"), facts, strict=True))
        changes.append((stored, (json.dumps(described), name)))
    write_report(restored(tmp_path, *changes))
    text = re.sub(r"[ \\]+", " ", (tmp_path / "tables.md").read_text())
    assert "| sites | 3 | 1 | dual ascent | 25.00 | 25.00 | 7 | 7 |" in text
    assert "| sites | 3 | 1 | branch-and-cut | 10.00 | 10.00 | 3 | 3 |" in text


def test_a_study_without_runs_has_a_report_and_loses_its_old_plots(tmp_path, capsys):
    (restored(tmp_path, ("DELETE FROM runs",)) / "plots").mkdir()
    for name in ("ratio-by-size.pdf", "mine.pdf"):
        (tmp_path / "plots" / name).touch()
    assert run(["report", str(tmp_path)]) == 0
    assert "Unfinished instances: 5 of 5" in capsys.readouterr().err
    assert [x.name for x in (tmp_path / "plots").iterdir()] == ["mine.pdf"]


def test_the_papers_algorithms_are_laid_out_as_its_two_tables(tmp_path, monkeypatch):
    skip_processes(monkeypatch)
    names = ["mst-p", "bip", "bip-p", "spt-p", "rg-p", "hg-p", "min-e", "gs-p", "min-a"]
    family = '[[instances]]\nfamily = "directed"\nnodes = [5, 6]'
    run_text(tmp_path, f"algorithms = {sorted(names)}\n[exact]\nmax_nodes = 5\n{family}")
    write_report(tmp_path / "out")
    text = (tmp_path / "out" / "tables.md").read_text(encoding="utf-8")
    assert re.findall(r"([\w-]+) % \|", text.lower()) == [*names[:5], "exact", *names[5:]]
    assert (
        "| directed | 6 | 1 | \N{EN DASH} | \N{EN DASH} | \N{EN DASH} | n/a | n/a | n/a |" in text
    )


def test_a_folder_without_a_study_is_refused(tmp_path, capsys):
    assert run(["report", str(tmp_path)]) == 2
    assert "there is no study.sqlite" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_tables_are_numbered_as_in_the_paper():
    assert [markup.roman(x) for x in (1, 4, 19, 40, 99)] == ["I", "IV", "XIX", "XL", "XCIX"]
