import ast
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import mincast

ROOT = Path(__file__).parents[1]
FOLDERS = ("api", "network", "heuristics", "warmstart", "models", "experiments")


def test_the_wheel_holds_every_source_file_and_nothing_else(tmp_path):
    """It is built from a copy, by way of the source distribution, so no stale file can help."""
    expected = set()
    for folder in FOLDERS:
        litter = shutil.ignore_patterns("__pycache__", "*.egg-info", ".*")
        copy = shutil.copytree(ROOT / folder, tmp_path / folder, ignore=litter)
        package = Path("mincast", "" if folder == "api" else folder)
        files = filter(Path.is_file, copy.rglob("*"))
        expected |= {(package / file.relative_to(copy)).as_posix() for file in files}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    command = [sys.executable, "-m", "build", "--no-isolation"]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=300)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


@pytest.mark.parametrize(
    ("statement", "also"),
    [("import mincast", {"numpy", "numba"}), ("from mincast import Instance, verify", {"numba"})],
)
def test_importing_loads_no_solver_and_no_plotting_library(statement, also):
    code = f"{statement}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60).split()
    assert not set(loaded) & {"highspy", "pyomo", "ortools", "matplotlib", "pandas", *also}


def test_every_public_name_resolves_to_what_type_checkers_see():
    tree = ast.parse(Path(mincast.__file__).read_text())
    block = next(node for node in tree.body if isinstance(node, ast.If))
    typed = {alias.asname: line.module for line in block.body for alias in line.names}
    assert {name: getattr(mincast, name).__module__ for name in mincast.__all__} == typed


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(mincast, "solve_everything")
