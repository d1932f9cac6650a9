"""Four solvers that read a model file and return its optimum, or inf if it is infeasible."""

import math
import re
import subprocess
from functools import partial

import highspy

from tests.models.pairings import program


def read(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def solved(path):
    highs = read(path)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def _output(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=True, input="")
    return done.stdout + done.stderr


def _scip(scip, path):
    lower_case = path.with_suffix(path.suffix.lower())
    lower_case.write_bytes(path.read_bytes())
    log = _output(scip, "-c", f"read {lower_case} optimize quit")
    assert not re.search("warning|error", log.replace(str(lower_case), ""), re.IGNORECASE), log
    if "[infeasible]" in log:
        return math.inf
    assert "[optimal solution found]" in log, log
    return float(re.search(r"Primal Bound +: (\S+)", log)[1])


def _cbc(cbc, path):
    answer = path.with_suffix(".answer")
    log = _output(cbc, path, "solve", "solution", answer)
    assert not re.search(r"###|[1-9]\d* errors", log), log
    verdict = answer.read_text().splitlines()[0]
    if "infeasible" in verdict.lower():
        return math.inf
    return float(verdict.removeprefix("Optimal - objective value"))


def _glpk(glpsol, path):
    answer, kind = path.with_suffix(".answer"), "--lp" if path.suffix == ".lp" else "--freemps"
    log = _output(glpsol, kind, path, "--output", answer)
    assert "warning" not in log, log
    if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE", log):
        return math.inf
    report = answer.read_text()
    assert re.search("Status: +(INTEGER )?OPTIMAL", report), log
    return float(re.search(r"obj = (\S+)", report)[1])


READERS = {
    "highs": lambda: solved,
    "scip": lambda: partial(_scip, program("scip")),
    "cbc": lambda: partial(_cbc, program("cbc")),
    "glpk": lambda: partial(_glpk, program("glpsol")),
}
