"""A digest of mincast's source, which tells apart two commits that have the same version."""

import hashlib
from pathlib import Path

_NOT_INSTALLED = ("benchmarks", "tests")


def _digest(package: Path) -> str:
    files = [package / "__init__.py"]
    for marker in package.glob("*/__init__.py"):
        if marker.parent.name not in _NOT_INSTALLED:
            files += filter(Path.is_file, marker.parent.rglob("*.py"))
    # Read as text, the files of a clone on Windows have the same line ends as any other's.
    texts = sorted((x.relative_to(package).as_posix(), x.read_text("utf-8")) for x in files)
    return hashlib.sha256(ascii(texts).encode()).hexdigest()[:12]


DIGEST = _digest(Path(__file__).parents[1])
