"""What each plug-in of the solver gains, on the sets that it is for.

Each instance is solved with and without the plug-in, in turn and on one thread. A ratio is the
figure without it over the figure with it. Gaps speak where the time limit stops both.
"""

import argparse
import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mincast
from mincast.models.branch_and_cut.defaults import NAMES, switched

from .exact_sets import cases
from .markdown import print_table

_FIRST_SEED = 1000


class Setting(NamedTuple):
    """The sets for a plug-in, the seconds for each solve, and other plug-ins to keep off."""

    sets: tuple[str, ...]
    time_limit: float = 10.0
    also_off: tuple[str, ...] = ()
    max_transmitters: int | None = None


SETTINGS = {
    "dual-ascent-search": Setting(("directed", "steinlib")),
    "quick-bound": Setting(("uniform-50", "kappa4-100"), 0.0, also_off=("dual-ascent-search",)),
    "dual-ascent-bound": Setting(("uniform-1000",), 2.0),
    "first-order-bound": Setting(("uniform-500",)),
    "path-bound": Setting(("multicast", "kappa4-200")),
    "dominance": Setting(("uniform-70", "kappa4-200")),
    "dense-simplex": Setting(("uniform-50",)),
    "highs": Setting(("iotlab", "uniform-200"), 20.0),
    "zero-half": Setting(("uniform-70",)),
    "creep-flow": Setting(("steinlib",), also_off=("dual-ascent-search",)),
    "reduced-cost-fixing": Setting(("uniform-70",)),
    "rounding": Setting(("uniform-85", "multicast-100")),
    "lagrangian-rounding": Setting(("uniform-50",), max_transmitters=5),
    "parent-enumeration": Setting(("square-64", "hexagonal-80")),
    "set-cover-search": Setting(("athanor",)),
    "enumeration": Setting(("jittered-49", "intel")),
    "strong-branching": Setting(("uniform-85",)),
    "most-fractional": Setting(("uniform-50",), also_off=("dense-simplex",)),
    "background-annealing": Setting(("uniform-500", "hexagonal-80")),
}


def _row(name: str, set_name: str, count: int | None) -> list[str]:
    setting = SETTINGS[name]
    runs: dict[bool, list[mincast.Result]] = {True: [], False: []}
    for turn, case in enumerate(cases(set_name, _FIRST_SEED, count)):
        for is_on in (True, False) if turn % 2 else (False, True):
            instance = case.build()
            if setting.max_transmitters:
                instance = instance.replace(max_transmitters=setting.max_transmitters)
            with switched(off=setting.also_off + (name,) * (not is_on)):
                runs[is_on].append(mincast.solve(instance, setting.time_limit))
        pair = runs[True][-1], runs[False][-1]
        if max(run.lower_bound for run in pair) > min(run.cost for run in pair) * (1 + 1e-9):
            raise SystemExit(f"CONTRADICTION on {case.name}: {pair}")

    proved = [sum(run.status == "optimal" for run in runs[is_on]) for is_on in runs]
    seconds = [statistics.geometric_mean(run.runtime for run in runs[is_on]) for is_on in runs]
    gaps = [statistics.mean(run.gap for run in runs[is_on]) for is_on in runs]
    return [
        name,
        f"{set_name} ({len(runs[True])}, {setting.time_limit:g} s)",
        f"{proved[0]}, {proved[1]}",
        f"{seconds[1] / seconds[0]:.2f}" if any(proved) else "",
        "" if math.isclose(max(gaps), 0, abs_tol=1e-8) else f"{gaps[0]:.1%}, {gaps[1]:.1%}",
    ]


def _rows(names: Sequence[str], count: int | None) -> Iterator[list[str]]:
    for seed, nodes in enumerate((20, 70, 320)):  # loads the compiled code
        mincast.solve(mincast.generate("uniform", nodes, seed=seed), 3)
    for name in names:
        for set_name in SETTINGS[name].sets:
            yield _row(name, set_name, count)


def main(argv: Sequence[str] | None = None) -> None:
    """Print one row for each plug-in and set."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plugins", nargs="+", choices=NAMES, default=NAMES, metavar="NAME")
    parser.add_argument("--count", type=int, help="instances per set, instead of its usual number")
    arguments = parser.parse_args(argv)
    titles = ["Plug-in", "Set (instances, limit)", "Proved with, without", "Ratio of times"]
    print_table([*titles, "Mean gap with, without"], _rows(arguments.plugins, arguments.count))


if __name__ == "__main__":
    main()
