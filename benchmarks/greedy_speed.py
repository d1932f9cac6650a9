"""Time, growth and memory of the approximation algorithms, from positions to a verified result."""

import argparse
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from mincast.api.approximate import approximate
from mincast.network.arrays import Floats
from mincast.network.instance import Instance

_DENSE = ("mst-p", "spt-p", "bip-p", "gb-p", "hg-p", "rg-p", "gs-p", "min-a")
_SPARSE = ("gb", "hg", "rg")
_SPARSE_DEGREE = 25
_UNIT, _DELAUNAY = "numpy.argsort", "scipy.spatial.Delaunay"


class _Series(NamedTuple):
    """The median seconds at each size, and the peak memory of the process in bytes."""

    seconds: list[float]
    memory: int


def _task(name: str, points: Floats, is_sparse: bool, threads: int) -> Callable[[], object]:
    from scipy.spatial import Delaunay, distance

    if name == _UNIT:
        costs = distance.cdist(points, points, "sqeuclidean")
        return lambda: np.argsort(costs, axis=1, kind="stable")
    if name == _DELAUNAY:
        return lambda: Delaunay(points)
    cap = _SPARSE_DEGREE / (np.pi * len(points)) if is_sparse else None

    def run() -> None:
        instance = Instance.from_points(points, max_power=cap)
        if approximate(instance, name, threads=threads).unreached:
            raise RuntimeError("the instance is infeasible, so its time would mean nothing.")

    return run


def _time(name: str, sizes: Sequence[int], count: int, is_sparse: bool, threads: int) -> _Series:
    def seconds(size: int, seed: int) -> float:
        task = _task(name, np.random.default_rng(seed).random((size, 2)), is_sparse, threads)
        started = time.perf_counter()
        task()
        return time.perf_counter() - started

    seconds(min(*sizes, 250), count)  # loads the compiled code
    medians = [statistics.median(seconds(size, seed) for seed in range(count)) for size in sizes]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return _Series(medians, peak if sys.platform == "darwin" else peak * 1024)


def _measure(
    name: str, sizes: Sequence[int], count: int, is_sparse: bool = False, threads: int = 1
) -> _Series:
    """Time an algorithm in a process of its own, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_time, name, sizes, count, is_sparse, threads).result()


def _print_table(sizes: Sequence[int], rows: dict[str, _Series]) -> None:
    """The first row is the unit of the ratios, which are taken at the last size."""
    titles = ["", *(f"{size:,} nodes" for size in sizes), "Ratio", "Peak memory"]
    lines = [titles + ["Exponent"] * (len(sizes) > 1)]
    lines.append(["---"] + ["---:"] * (len(lines[0]) - 1))
    unit = next(iter(rows.values())).seconds[-1]
    for name, (seconds, memory) in rows.items():
        cells = [name, *(f"{value:.3f} s" for value in seconds), f"{seconds[-1] / unit:.1f}"]
        cells.append(f"{memory / 1e6:,.0f} MB")
        if len(sizes) > 1:
            cells.append(f"{np.polyfit(np.log(sizes), np.log(seconds), 1)[0]:.1f}")
        lines.append(cells)
    print(*(f"| {' | '.join(cells)} |" for cells in lines), sep="\n", end="\n\n", flush=True)


def main(arguments: list[str] | None = None) -> None:
    """Print one table for each list of sizes that is not empty."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="*", default=[250, 500, 1000, 2000])
    parser.add_argument("--form-nodes", type=int, nargs="*", default=[30, 60, 120, 240])
    parser.add_argument("--sparse-nodes", type=int, nargs="*", default=[2500, 5000, 10_000])
    parser.add_argument("--mst-nodes", type=int, nargs="*", default=[1_000_000])
    parser.add_argument("--count", type=int, default=3, help="instances per size; one for mst")
    options = parser.parse_args(arguments)
    count = options.count
    if sizes := options.nodes:
        rows = {f"`{name}`": _measure(name, sizes, count) for name in (_UNIT, *_DENSE)}
        _print_table(
            sizes, rows | {"`min-a`, 2 threads": _measure("min-a", sizes, count, threads=2)}
        )
    if sizes := options.form_nodes:
        _print_table(sizes, {f"`{x}`": _measure(x, sizes, count) for x in ("gs-lazy", "gs-cubic")})
    if sizes := options.sparse_nodes:
        _print_table(sizes, {f"`{x}`": _measure(x, sizes, count, is_sparse=True) for x in _SPARSE})
    if sizes := options.mst_nodes:
        _print_table(sizes, {f"`{x}`": _measure(x, sizes, 1) for x in (_DELAUNAY, "mst")})


if __name__ == "__main__":
    main()
