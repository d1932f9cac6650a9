"""The fixed sets of instances on which exact solving is measured."""

import csv
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from mincast.formats.read import read
from mincast.network.generators import generate
from mincast.network.instance import Instance

from .constructions import connected_dominating_set, set_cover, steiner_tree
from .sites import SHAPES, site

_SMALL_NODES = 150
_INTEL_SOURCES = (1, 12, 23, 34, 45)
_OR_LIBRARY_OPTIMA = (429, 512, 516, 494, 512, 560, 430, 492, 641, 514)
_SET_COVER_OPTIMA = {
    **{f"scp4{number}.txt": cost for number, cost in enumerate(_OR_LIBRARY_OPTIMA, 1)},
    **{"data.9": 5, "data.15": 9, "data.27": 18},
}


class Case(NamedTuple):
    """An instance that is built when its turn comes, and its published optimum if it has one.

    With `best_source`, the source is to be chosen too.
    """

    name: str
    build: Callable[[], Instance]
    optimum: float | None = None
    best_source: bool = False


def cases(name: str, first_seed: int, count: int | None) -> list[Case]:
    """The instances of a set, or the first `count`. A generated set can also grow to `count`."""
    if name in _ANY_SOURCE:
        found = cases(name.removeprefix("any-source-"), first_seed, count)
        return [Case(f"any-source-{case.name}", case.build, best_source=True) for case in found]
    if name in _FILES:
        return list(_FILES[name](_folder(name.partition("-")[0])))[:count]
    family, nodes, usual, options = _GENERATED[name]
    make = site if family in SHAPES else generate
    return [
        Case(f"{name}:{seed}", partial(make, family, nodes, seed=seed, **options))
        for seed in range(first_seed, first_seed + (count or usual))
    ]


def _folder(name: str) -> Path:
    data = os.environ.get("MINCAST_TEST_DATA")
    for folder in (Path(data, name), Path(data, "..", name)) if data else ():
        if folder.is_dir():
            return folder
    raise SystemExit(f"MINCAST_TEST_DATA must name the folder that holds the folder {name}.")


def _intel(folder: Path) -> Iterator[Case]:
    for mote in _INTEL_SOURCES:
        yield Case(f"intel:{mote}", partial(read, folder / "mote_locs.txt", source=mote, kappa=2))


def _iotlab(folder: Path) -> Iterator[Case]:
    for path in sorted(folder.glob("*.csv")):
        yield Case(path.stem, partial(read, path))


def _athanor(folder: Path) -> Iterator[Case]:
    for path in sorted(folder.glob("*.dzn")):
        yield Case(path.stem, partial(read, path))


def _small_athanor(folder: Path) -> Iterator[Case]:
    return (case for case in _athanor(folder) if len(case.build()) <= _SMALL_NODES)


def backbones(folder: Path, nodes: range = range(1000)) -> Iterator[Case]:
    """The connected dominating sets with so many nodes, and their best published sizes."""
    sizes = dict(csv.reader((folder / "values.csv").read_text().splitlines()))
    for path in sorted((*folder.glob("*.dat"), *folder.glob("*.txt"))):
        if int(path.read_text().split()[0]) in nodes:
            size = float(sizes[path.stem]) if path.stem in sizes else None
            yield Case(path.stem, partial(connected_dominating_set, path), size, best_source=True)


def _power_grids(folder: Path) -> Iterator[Case]:
    return (case for case in backbones(folder) if case.name.startswith(("ieee", "rts")))


def _set_cover(folder: Path) -> Iterator[Case]:
    for name, optimum in _SET_COVER_OPTIMA.items():
        yield Case(name.removesuffix(".txt"), partial(set_cover, folder / name), optimum)


def _steiner_triples(folder: Path) -> Iterator[Case]:
    return (case for case in _set_cover(folder) if case.name.startswith("data."))


def _steinlib(series: str, count: int, folder: Path) -> Iterator[Case]:
    optima = dict(csv.reader((folder / "optima.csv").read_text().splitlines()))
    for name in (f"{series}{number:02}" for number in range(1, count + 1)):
        yield Case(name, partial(steiner_tree, folder / f"{name}.stp"), float(optima[name]))


# The family, the nodes, the number of instances, and what differs from a broadcast at kappa 2.
_GENERATED: dict[str, tuple[str, int, int, dict[str, Any]]] = {
    "uniform-30": ("uniform", 30, 20, {}),
    "uniform-40": ("uniform", 40, 20, {}),
    "uniform-50": ("uniform", 50, 20, {}),
    "uniform-60": ("uniform", 60, 20, {}),
    "uniform-70": ("uniform", 70, 20, {}),
    "uniform-80": ("uniform", 80, 10, {}),
    "uniform-85": ("uniform", 85, 10, {}),
    "uniform-100": ("uniform", 100, 10, {}),
    "kappa4-100": ("uniform", 100, 10, {"kappa": 4}),
    "kappa4-200": ("uniform", 200, 10, {"kappa": 4}),
    "clustered": ("clustered", 70, 5, {}),
    "directed": ("directed", 70, 5, {}),
    "multicast": ("uniform", 70, 5, {"targets": range(1, 21)}),
    "multicast-100": ("uniform", 100, 5, {"targets": range(1, 31)}),
    "uniform-110": ("uniform", 110, 10, {}),
    "uniform-130": ("uniform", 130, 10, {}),
    "uniform-150": ("uniform", 150, 10, {}),
    "remote-70": ("remote", 70, 10, {}),
    "far-clusters-70": ("far-clusters", 70, 10, {}),
    "remote-80": ("remote", 80, 10, {}),
    "far-clusters-80": ("far-clusters", 80, 10, {}),
    "corridor-80": ("corridor", 80, 5, {}),
    "ring-80": ("ring", 80, 5, {}),
    "circle-100": ("circle", 100, 1, {}),
    "square-49": ("square", 49, 5, {}),
    "square-64": ("square", 64, 5, {}),
    "square-80": ("square", 80, 5, {}),
    "hexagonal-49": ("hexagonal", 49, 5, {}),
    "hexagonal-80": ("hexagonal", 80, 5, {}),
    "hexagonal-64": ("hexagonal", 64, 5, {}),
    "cubic-64": ("cubic", 64, 5, {"kappa": 3}),
    "surveyed-49": ("surveyed", 49, 5, {}),
    "surveyed-64": ("surveyed", 64, 5, {}),
    "surveyed-80": ("surveyed", 80, 5, {}),
    "rounded-64": ("rounded", 64, 5, {}),
    "remote-grid-64": ("remote-grid", 64, 5, {}),
    "uneven-49": ("uneven", 49, 5, {}),
    "jittered-49": ("jittered", 49, 5, {}),
    "memory": ("uniform", 200, 1, {}),
    **{f"uniform-{nodes}": ("uniform", nodes, 3, {}) for nodes in (200, 500, 1000, 2000, 4000)},
}
_FILES: dict[str, Callable[[Path], Iterator[Case]]] = {
    "intel": _intel,
    "athanor": _athanor,
    "athanor-small": _small_athanor,
    "setcover": _set_cover,
    "setcover-triples": _steiner_triples,
    "steinlib": partial(_steinlib, "b", 18),
    "steinlib-c": partial(_steinlib, "c", 5),
    "iotlab": _iotlab,
    "backbones-small": partial(backbones, nodes=range(100)),
    "backbones-large": partial(backbones, nodes=range(100, 1000)),
    "backbones-100": partial(backbones, nodes=range(100, 101)),
    "backbones-150": partial(backbones, nodes=range(150, 151)),
    "backbones-grids": _power_grids,
}
_ANY_SOURCE = ("any-source-uniform-30", "any-source-uniform-50", "any-source-uniform-70")

SETS = (*_GENERATED, *_FILES, *_ANY_SOURCE)
