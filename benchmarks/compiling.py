"""What compiling costs a user of the last commit, each time as a ratio measured side by side."""

import argparse
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import ExitStack, closing
from pathlib import Path

from .exact_contender import Contender, short_hash
from .exact_sets import cases

_ROOT = Path.cwd()  # a benchmark is run as a module, from the root of the clone
_CAMPUS = _ROOT / "examples" / "campus.csv"
_CHANGES_A_RUN = ("NUMBA_", "PYTHON", "XDG_")


def _seconds(*command: str | Path, **variables: str | Path) -> float:
    plain = {name: x for name, x in os.environ.items() if not name.startswith(_CHANGES_A_RUN)}
    environment = plain | {name: str(value) for name, value in variables.items()}
    started = time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return time.perf_counter() - started


def _wheel(work: Path) -> Path:
    """Build it from a git URL, as ``pip install`` does, unless that has been done."""
    folder = work / f"wheel-{short_hash('HEAD')}"
    if not list(folder.glob("*.whl")):
        url = f"git+{_ROOT.as_uri()}@{short_hash('HEAD')}"
        seconds = _seconds(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, url)
        print(f"The wheel took {seconds:.0f} s to build.\n")
    return next(folder.glob("*.whl"))


def _first_run(work: Path) -> None:
    wheel, environment = _wheel(work), Path(tempfile.mkdtemp(dir=work))
    _seconds(sys.executable, "-m", "venv", environment)
    _seconds(environment / "bin/pip", "install", wheel)
    (package,) = environment.glob("lib/*/site-packages/mincast")
    cache = package / "runtime/jit/__pycache__/kernels"
    print("| Install | Command | First | Second | Ratio |\n| --- | --- | ---: | ---: | ---: |")
    for install in ("writable", "read-only"):
        for command in ("solve", "gap"):
            shutil.rmtree(cache, ignore_errors=True)
            home = Path(tempfile.mkdtemp(dir=work))
            if install == "read-only":  # permissions do not stop root, but a file in the way does
                cache.touch()
                home = cache / "home"
            line = environment / "bin/mincast", command, _CAMPUS
            first, second = (_seconds(*line, HOME=home) for _ in range(2))
            figures = f"{first:.2f} s | {second:.2f} s | {first / second:.2f}"
            print(f"| {install} | `{command}` | {figures} |")


def _demo(work: Path, against: str) -> None:
    print("| Commit | First | Second | Compiling |\n| --- | ---: | ---: | ---: |")
    compiling = []
    for commit in map(short_hash, (against, "HEAD")):
        clone = Path(tempfile.mkdtemp(dir=work))
        _seconds("git", "clone", _ROOT, clone)
        _seconds("git", "-C", clone, "checkout", commit)
        _seconds("make", "-C", clone, "install", UV_COMPILE_BYTECODE="1")
        first, second = (_seconds("make", "-C", clone, "demo") for _ in range(2))
        compiling.append(first - second)
        print(f"| {commit} | {first:.1f} s | {second:.1f} s | {first - second:.1f} s |", flush=True)
    print(f"\nRatio: {compiling[1] / compiling[0]:.2f}")


def _speed(work: Path, count: int) -> None:
    wheel, contenders = _wheel(work), []
    with ExitStack() as stack:
        for name in ("stored", "on the spot"):
            home = Path(tempfile.mkdtemp(dir=work))
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(home)
            if name != "stored":
                shutil.rmtree(home / "mincast/runtime/jit/kernels")
            contenders.append(stack.enter_context(closing(Contender(name, 1, home))))
        for contender in contenders:
            contender.await_compilation()
        seconds: dict[Contender, list[float]] = {contender: [] for contender in contenders}
        for turn, case in enumerate(cases("uniform-70", 1000, count)):
            for contender in reversed(contenders) if turn % 2 else contenders:
                seconds[contender].append(contender.solve(case.build(), math.inf)["seconds"])
    print("| Kernels | Total | Geometric mean |\n| --- | ---: | ---: |")
    means = [statistics.geometric_mean(times) for times in seconds.values()]
    for (contender, times), mean in zip(seconds.items(), means, strict=True):
        print(f"| {contender.name} | {sum(times):.1f} s | {mean:.2f} s |")
    print(f"\nRatio: {means[0] / means[1]:.2f}")


def main() -> None:
    """Take the measurements that are named. One wheel serves them all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=("first-run", "demo", "speed"))
    parser.add_argument("--against", metavar="COMMIT", help="what demo is compared with")
    parser.add_argument("--count", type=int, default=20, help="instances for speed (default: 20)")
    arguments = parser.parse_args()
    if "demo" in arguments.parts and not arguments.against:
        parser.error("demo needs --against")
    with tempfile.TemporaryDirectory() as folder:
        for part in arguments.parts:
            if part == "first-run":
                _first_run(Path(folder))
            elif part == "demo":
                _demo(Path(folder), arguments.against)
            else:
                _speed(Path(folder), arguments.count)
            print(flush=True)


if __name__ == "__main__":
    main()
