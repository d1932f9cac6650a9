import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest

import mincast
from mincast.network import option_table
from mincast.network.option_table import OPTIONS
from mincast.network.options import MoreOptions

NEW_ROWS = """
    mutual: bool | None = _row("requirement", bool, None, "A switch.", default=False)
    flow: str | None = _row("requirement", str, None, "A word.", "out", choices=("out", "in"))
    outages: int | None = _limit("outage", "A count.", default=0)
    toll: float | Floats | None = _cost(None, "A number for each node.", default=0.0)

"""
USE = """
import json, pathlib, mincast.network
mincast.network.__path__.insert(0, "changed")

from mincast.cli.main import run
from mincast.experiments.study.plan import plan
from mincast.experiments.study.spec import read_study_file

def fault(**options):
    try:
        mincast.generate("grid", 4, **options)
    except mincast.InputError as error:
        return str(error)

solve = ["approx", "line.csv", "--algorithm", "spt", "--output"]
defaults = ["--no-mutual", "--flow", "out", "--outages", "0", "--toll", "0"]
assert run([*solve, "defaults.json", *defaults]) == 0
assert run([*solve, "set.json", "--mutual", "--flow", "in", "--outages", "2", "--toll", "b=3"]) == 0
assert run(["verify", "line.csv", "set.json"]) == 0
options = json.loads(pathlib.Path("set.json").read_text())["options"]
stored = mincast.read_result("set.json", mincast.read("line.csv").replace(**options)).instance
[case] = plan(read_study_file(pathlib.Path("study.toml")))
seen = {
    "stored": repr(stored),
    "graph": repr(mincast.Instance.from_networkx(stored.to_networkx())),
    "study": repr(case.build()),
    "faults": [fault(mutual=1), fault(flow="up"), fault(outages=-1)],
}
pathlib.Path("seen.json").write_text(json.dumps(seen))
"""
STUDY = """
algorithms = ["spt"]

[[instances]]
family = "grid"
nodes = [4]
mutual = true
flow = "in"
outages = 2
"""


@pytest.mark.parametrize("name", OPTIONS)
def test_each_option_is_declared_for_type_checkers_and_described(name):
    keywords = {*inspect.signature(mincast.generate).parameters, *MoreOptions.__annotations__}
    assert name in keywords, "add it to MoreOptions"
    assert name in inspect.signature(mincast.read).parameters, "add it to the keywords of read"
    assert name in mincast.Instance.__doc__, "describe it in the docstring of Instance"


def test_a_new_row_is_a_keyword_a_flag_and_a_study_key_and_is_stored(tmp_path):
    table = Path(option_table.__file__).read_text(encoding="utf-8")
    (tmp_path / "changed").mkdir()
    longer = table.replace("    def given(", f"{NEW_ROWS}    def given(")
    (tmp_path / "changed/option_table.py").write_text(longer, encoding="utf-8")
    (tmp_path / "line.csv").write_text("id,x,y\na,0,0\nb,1,0\n")
    (tmp_path / "study.toml").write_text(STUDY)
    done = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    def written(name):
        return json.loads((tmp_path / f"{name}.json").read_text())

    assert "mutual, flow in, at most 2 outages, toll 3 for 1 node" in done.stderr
    plain = {"source": "a", "kappa": 2}
    given = {"mutual": True, "flow": "in", "outages": 2, "toll": {"b": 3}}
    assert (written("defaults")["format"], written("defaults")["options"]) == (1, plain)
    assert (written("set")["format"], written("set")["options"]) == (2, plain | given)
    seen = written("seen")
    assert seen["stored"].endswith("mutual, flow in, outages 2, toll per node>")
    assert seen["graph"].endswith("mutual, flow in, outages 2, toll per node>")
    assert seen["study"].endswith("mutual, flow in, outages 2>")
    assert seen["faults"] == [
        "mutual is 1, but must be True or False.",
        "flow is 'up', but must be one of out, in.",
        "outages is -1, but must be a whole number of at least 0.",
    ]
