"""setuptools as a build back end, except that a wheel also gets its kernels compiled.

An editable install compiles nothing. Nor does the setting ``kernels=false``, which gives a wheel
for any machine.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import (  # noqa: F401
    build_editable,
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

NEEDED_TO_COMPILE = ("highspy", "llvmlite", "numba", "numpy", "psutil", "scipy")
"""The dependencies that compilation/warm_up.py imports."""

# The dense simplex gains from vector instructions, which x86 processors have had since 2013. Those
# that the building machine lacks are left out.
_WANTED_FEATURES = ("avx", "avx2", "bmi", "bmi2", "fma", "lzcnt", "popcnt")

_COMPILE = """
import shutil, sys
sys.path.insert(0, sys.argv[1])
from mincast.runtime.jit import kernel_store
from mincast.runtime.cores import allowed_cores
from mincast.runtime.jit.precompile import Helpers

script = "mincast.compilation.warm_up"
with Helpers(script, allowed_cores(), lambda *x: print("%d of %d" % x)) as helpers:
    helpers.wait()
kernel_store.SHIPPED.mkdir()
(kernel_store.SHIPPED / kernel_store.FEATURES).write_text(" ".join(sys.argv[2:]))
for file in kernel_store.cache_folder().glob("*" + kernel_store.SUFFIX):
    shutil.copy(file, kernel_store.SHIPPED)
"""

_Settings = dict[str, Any] | None


def get_requires_for_build_wheel(config_settings: _Settings = None) -> list[str]:
    """What compiling needs, within the bounds that the package itself sets."""
    required = build_meta.get_requires_for_build_wheel(config_settings)
    if not _has_kernels(config_settings):
        return required
    project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
    own = [x for x in project["dependencies"] if re.split(r"[^\w.-]", x)[0] in NEEDED_TO_COMPILE]
    return [*required, *own, "packaging>=24", "wheel>=0.45"]


def build_wheel(
    wheel_directory: str, config_settings: _Settings = None, metadata_directory: str | None = None
) -> str:
    """Build the wheel of the sources, then add their kernels and say what those run on."""
    if not _has_kernels(config_settings):
        return build_meta.build_wheel(wheel_directory, config_settings, metadata_directory)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        plain = build_meta.build_wheel(folder, config_settings, metadata_directory)
        _python("-m", "wheel", "unpack", "--dest", work / "unpacked", work / plain)
        (tree,) = (work / "unpacked").iterdir()
        _add_kernels(tree, work / "cache")
        _retag(tree)
        (work / "packed").mkdir()
        _python("-m", "wheel", "pack", "--dest-dir", work / "packed", tree)
        (wheel,) = (work / "packed").iterdir()
        Path(wheel_directory).mkdir(parents=True, exist_ok=True)
        shutil.copy(wheel, wheel_directory)
        return wheel.name


def _has_kernels(settings: _Settings) -> bool:
    choice = str((settings or {}).get("kernels", "true")).lower()
    if choice not in ("true", "false"):
        raise SystemExit(f'The setting kernels is "{choice}"; it must be true or false.')
    return choice == "true"


def _add_kernels(tree: Path, cache: Path) -> None:
    from llvmlite.binding import get_host_cpu_features

    try:
        present = get_host_cpu_features()
    except RuntimeError:  # LLVM cannot list them on every platform
        present = {}
    features = [f"+{name}" for name in _WANTED_FEATURES if present.get(name)]
    environment = {name: x for name, x in os.environ.items() if not name.startswith("NUMBA_")} | {
        "NUMBA_CACHE_DIR": str(cache),
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": ",".join(features),
    }
    print("Compiling mincast's inner loops.", flush=True)
    _python("-u", "-c", _COMPILE, tree, *features, environment=environment)
    for bytecode in list(tree.rglob("__pycache__")):
        shutil.rmtree(bytecode)


def _retag(tree: Path) -> None:
    """This Python on this platform. The claims of manylinux and musllinux are not checked."""
    from packaging.tags import sys_tags

    tag = next(x for x in sys_tags() if not x.platform.startswith(("manylinux", "musllinux")))
    (file,) = tree.glob("*.dist-info/WHEEL")
    text = file.read_text("utf-8").replace("Root-Is-Purelib: true", "Root-Is-Purelib: false")
    file.write_text(re.sub(r"(?m)^Tag: .*$", f"Tag: {tag}", text), "utf-8")


def _python(*arguments: str | Path, environment: dict[str, str] | None = None) -> None:
    subprocess.run([sys.executable, "-P", *arguments], env=environment, check=True)
