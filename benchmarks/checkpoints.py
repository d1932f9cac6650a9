"""What keeping a checkpoint costs, beside the plain solve of the same instance."""

import argparse
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean, median

import mincast

from .exact_sets import SETS, Case, cases
from .markdown import print_table

_FIRST_SEED = 1000
_REPEATS = 3


def _seconds(case: Case, *, with_checkpoint: bool) -> float:
    instance = case.build()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "state") if with_checkpoint else None
        started = time.perf_counter()
        mincast.solve(instance, checkpoint=path)
        return time.perf_counter() - started


def _medians(case: Case) -> tuple[float, float]:
    plain, saved = [], []
    for _ in range(_REPEATS):
        plain.append(_seconds(case, with_checkpoint=False))
        saved.append(_seconds(case, with_checkpoint=True))
    return median(plain), median(saved)


def _rows(names: Sequence[str]) -> Iterator[list[str]]:
    for name in names:
        times = [_medians(case) for case in cases(name, _FIRST_SEED, None)]
        ratios = [saved / plain for plain, saved in times]
        plain_mean = geometric_mean(plain for plain, _ in times)
        yield [name, f"{plain_mean:.3f}", f"{geometric_mean(ratios):.2f}", f"{max(ratios):.2f}"]


def main(argv: Sequence[str] | None = None) -> None:
    """Print one row per set."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=SETS, metavar="SET", help=", ".join(SETS))
    titles = ["Set", "Plain solve (s)", "With a checkpoint / plain", "Largest ratio"]
    print_table(titles, _rows(parser.parse_args(argv).sets))


if __name__ == "__main__":
    main()
