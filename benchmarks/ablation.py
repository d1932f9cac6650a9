"""What each plug-in of the solver gains, on the sets that it is for.

Each instance is solved with and without the plug-in, in turn and on one thread. A ratio is the
figure without it over the figure with it. Gaps speak where the time limit stops both; without
any solution, a gap counts as 100%.
"""

import argparse
import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

import mincast
from mincast import Instance, Result
from mincast.models.branch_and_cut.defaults import NAMES, switched

from .exact_sets import cases
from .markdown import print_table

_FIRST_SEED = 1000


def _with(*, warm_start: bool = True, **options: object) -> Callable[[Instance, float], Result]:
    def solve(instance: Instance, time_limit: float) -> Result:
        return mincast.solve(instance.replace(**options), time_limit, warm_start=warm_start)

    return solve


def _from_any_source(instance: Instance, time_limit: float) -> Result:
    return mincast.best_source(instance, time_limit=time_limit)


def _with_a_users_row(instance: Instance, time_limit: float) -> Result:
    """The western half of the nodes may spend 70% of what it does in a good broadcast."""
    assert instance.points is not None
    west = np.flatnonzero(instance.points[:, 0] < 0.5).tolist()
    budget = 0.7 * float(mincast.approximate(instance, "bip-p").power[west].sum())
    formulation = mincast.formulate(instance, "cut", "ortools")
    formulation.model.add_linear_constraint(sum(map(formulation.power, west)) <= budget)
    return formulation.solve(time_limit)


class Setting(NamedTuple):
    """The sets for a plug-in, the seconds for each solve, and other plug-ins to keep off."""

    sets: tuple[str, ...]
    time_limit: float = 10.0
    also_off: tuple[str, ...] = ()
    solve: Callable[[Instance, float], Result] = mincast.solve


SETTINGS = {
    "row-weighting": Setting(("backbones-large",), solve=_from_any_source),
    "sender-as-source": Setting(("backbones-100",), solve=_from_any_source),
    "virtual-root": Setting(("uniform-50", "backbones-100"), solve=_from_any_source),
    "without-hop-limit": Setting(("uniform-70",), solve=_with(max_hops=30)),
    "dual-ascent-search": Setting(("directed", "steinlib")),
    "quick-bound": Setting(("uniform-50",), 0.0, also_off=("dual-ascent-search",)),
    "dual-ascent-bound": Setting(("uniform-4000",)),
    "without-transmitter-limit": Setting(("square-49",), solve=_with(max_transmitters=20)),
    "whole-costs": Setting(("surveyed-80",)),
    "first-order-bound": Setting(("uniform-500",)),
    "line-graph": Setting(("backbones-grids",), solve=_from_any_source),
    "path-bound": Setting(("uniform-200",), solve=_with(targets=[1, 2])),
    "dominance": Setting(("uniform-70", "kappa4-200")),
    "dense-simplex": Setting(("uniform-85",)),
    "sparse-simplex": Setting(("uniform-70",), solve=_with(two_way=True)),
    "highs": Setting(("uniform-50",), also_off=("dense-simplex", "sparse-simplex")),
    "parent-variables": Setting(("uniform-70",), solve=_with(two_way=True)),
    "zero-half": Setting(("uniform-70",), 5.0),
    "local-cuts": Setting(("uniform-200",), 20.0),
    "reduced-cost-fixing": Setting(("square-64", "intel")),
    "rounding": Setting(("uniform-130",), 2.0, solve=_with(warm_start=False)),
    "lagrangian-rounding": Setting(("uniform-100",), 4.0, solve=_with_a_users_row),
    "trimming": Setting(("uniform-200",), 6.0, solve=_with(failures=1, warm_start=False)),
    "parent-enumeration": Setting(("hexagonal-80",), 5.0),
    "set-cover-search": Setting(("athanor",), 5.0),
    "enumeration": Setting(("jittered-49", "square-64")),
    "near-ties": Setting(("surveyed-49", "rounded-64")),
    "memoization": Setting(("uneven-49",)),
    "pairwise-dominance": Setting(("square-64", "hexagonal-80")),
    "strong-branching": Setting(("uniform-85",)),
    "sparse-strong-branching": Setting(("uniform-150",), 40.0, solve=_with(two_way=True)),
    "most-fractional": Setting(
        ("intel",), 5.0, also_off=("dense-simplex", "sparse-strong-branching")
    ),
    "background-annealing": Setting(("uniform-500", "hexagonal-80"), 5.0),
}


def _row(name: str, set_name: str, count: int | None) -> list[str]:
    setting = SETTINGS[name]
    runs: dict[bool, list[Result]] = {True: [], False: []}
    for turn, case in enumerate(cases(set_name, _FIRST_SEED, count)):
        for is_on in (True, False) if turn % 2 else (False, True):
            instance = case.build()
            with switched(off=setting.also_off + (name,) * (not is_on)):
                runs[is_on].append(setting.solve(instance, setting.time_limit))
        pair = runs[True][-1], runs[False][-1]
        if max(run.lower_bound for run in pair) > min(run.cost for run in pair) * (1 + 1e-9):
            raise SystemExit(f"CONTRADICTION on {case.name}: {pair}")

    proved = [sum(run.status == "optimal" for run in runs[is_on]) for is_on in runs]
    seconds = [statistics.geometric_mean(run.runtime for run in runs[is_on]) for is_on in runs]
    gaps = [statistics.mean(min(run.gap, 1) for run in runs[is_on]) for is_on in runs]
    return [
        name,
        f"{set_name} ({len(runs[True])}, {setting.time_limit:g} s)",
        f"{proved[0]}, {proved[1]}",
        f"{seconds[1] / seconds[0]:.2f}" if all(proved) else "",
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
