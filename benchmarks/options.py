"""How fast options and a user's rows are solved, beside the plain solve of the same points.

With --against, an earlier commit also solves each case the only way it can: as a Pyomo model.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

from mincast.network.arrays import Power
from mincast.network.generators import generate
from mincast.network.instance import Instance
from mincast.network.verify import verify

from . import exact_runs
from .exact_contender import Contender, check_out, short_hash
from .exact_runs import Run

_PLAIN, _PRESENT = "plain", "present"
_PLAIN_SECONDS = 600.0

Task = dict[str, Any]


class _Case(NamedTuple):
    """`draw` makes a task for the worker from the points' free optimum."""

    nodes: int
    draw: Callable[[Instance, Power, np.random.Generator], Task]


def _caps(instance: Instance, free: Power, random: np.random.Generator) -> Task:
    """Half of the nodes get a range of up to 0.3, and the strongest sender loses half its power."""
    size = len(instance)
    caps = np.where(random.random(size) < 0.5, random.uniform(0, 0.3, size) ** 2, np.inf)
    caps[instance.source], caps[free.argmax()] = np.inf, free.max() / 2
    return {"options": {"max_power": caps}}


def _prices(instance: Instance, _: Power, random: np.random.Generator) -> Task:
    return {"options": {"price": random.uniform(1, 2, len(instance))}}


def _overheads(instance: Instance, free: Power, random: np.random.Generator) -> Task:
    """On average, the free optimum's cost per node."""
    return {"options": {"overhead": random.uniform(0, 2 * free.mean(), len(instance))}}


def _half_the_senders(_: Instance, free: Power, __: np.random.Generator) -> Task:
    return {"options": {"max_transmitters": max(1, int(np.count_nonzero(free)) // 2)}}


def _three_rows(instance: Instance, free: Power, random: np.random.Generator) -> Task:
    """A budget round the strongest sender, not both of the next two, and a listener that sends."""
    assert instance.points is not None
    strongest, *others = np.argsort(-free).tolist()
    near = np.linalg.norm(instance.points - instance.points[strongest], axis=1) < 0.3
    return {
        "region": (np.flatnonzero(near).tolist(), 0.7 * float(free[near].sum())),
        "rivals": others[:2],
        "sender": int(random.choice(np.flatnonzero(free == 0))),
    }


CASES = {
    "caps": _Case(100, _caps),
    "prices": _Case(100, _prices),
    "overheads": _Case(100, _overheads),
    "hops-3": _Case(60, lambda *_: {"options": {"max_hops": 3}}),
    "hops-5": _Case(60, lambda *_: {"options": {"max_hops": 5}}),
    "transmitters": _Case(70, _half_the_senders),
    "rows": _Case(60, _three_rows),
    "highs": _Case(70, lambda *_: {"settings": {"backend": "pyomo", "solver": "highs"}}),
}


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("cases", nargs="+", choices=CASES, metavar="CASE", help=", ".join(CASES))
    add("--time-limit", type=float, default=60.0, help="seconds per run (default: 60)")
    add("--count", type=int, default=10, help="instances per case (default: 10)")
    add("--first-seed", type=int, default=1000, help="(default: 1000; tuning used those below 100)")
    add("--against", metavar="COMMIT", help="also run this commit's Pyomo route")
    add("--against-count", type=int, help="on this many of the instances (default: all)")
    add("--against-limit", type=float, help="with this many seconds (default: --time-limit)")
    add("--cache", type=Path, help="a folder that keeps COMMIT compiled for the next call")
    add("--log", type=Path, help="a CSV file to which each run is added")
    return parser.parse_args(argv)


def _meets(task: Task, power: Power) -> bool:
    if "region" not in task:
        return True
    nodes, budget = task["region"]
    is_within = power[nodes].sum() <= budget * (1 + 1e-9)
    return bool(is_within and not power[task["rivals"]].all() and power[task["sender"]] > 0)


def _run(
    name: str, instance: Instance, task: Task, contender: Contender, limit: float, log: Path | None
) -> tuple[Run, Power]:
    answer = contender.solve(instance, limit, task)
    power = answer.pop("power")
    run = Run(name, contender.name if task else _PLAIN, time_limit=limit, **answer)
    print(
        f"{name} [{run.contender}] {run.status}, {run.seconds:.2f} s", file=sys.stderr, flush=True
    )
    if run.cost < np.inf:
        verdict = verify(instance.replace(**task.get("options", {})), power)
        if not (verdict and _meets(task, power) and np.isclose(verdict.cost, run.cost, atol=0)):
            raise SystemExit(f"CONTRADICTION on {name}: {run.contender}'s answer is {verdict}")
    if log:
        exact_runs.append(log, run)
    return run, power


def _cells(runs: list[Run]) -> str:
    if not runs:
        return "- | -"
    proved = sum(run.status in ("optimal", "infeasible") for run in runs)
    return f"{proved} of {len(runs)} | {geometric_mean(run.seconds for run in runs):.2f}"


def main(argv: Sequence[str] | None = None) -> None:
    """Run the cases, and print a row for each as it ends."""
    arguments = _parse(argv)
    limit, log = arguments.time_limit, arguments.log
    if log:
        exact_runs.read_log(log)
    with ExitStack() as stack:
        present, earlier = stack.enter_context(closing(Contender(_PRESENT, 1))), None
        if arguments.against:
            commit = short_hash(arguments.against)
            folder = arguments.cache or stack.enter_context(tempfile.TemporaryDirectory())
            home = check_out(commit, Path(folder, commit).resolve())
            earlier = stack.enter_context(closing(Contender(commit, 1, home)))
            earlier.await_compilation()
        present.await_compilation()
        print(
            "| Case | Nodes | Proved | Geometric mean (s) | Slowest (s) | Plain solve (s) ", end=""
        )
        print("| Times the plain solve | Earlier: proved | Geometric mean (s) |")
        print("| --- |" + " ---: |" * 8)
        free: dict[tuple[int, int], tuple[Run, Power]] = {}
        for name in arguments.cases:
            nodes, plain, new, old = CASES[name].nodes, list[Run](), list[Run](), list[Run]()
            for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
                instance = generate("uniform", nodes, seed=seed)
                if (nodes, seed) not in free:
                    points = f"uniform-{nodes}:{seed}"
                    free[nodes, seed] = _run(points, instance, {}, present, _PLAIN_SECONDS, log)
                plain.append(free[nodes, seed][0])
                task = CASES[name].draw(instance, free[nodes, seed][1], np.random.default_rng(seed))
                new.append(_run(f"{name}:{seed}", instance, task, present, limit, log)[0])
                if earlier and len(old) < (arguments.against_count or arguments.count):
                    task |= {"as_rows": True}
                    seconds = arguments.against_limit or limit
                    old.append(_run(f"{name}:{seed}", instance, task, earlier, seconds, log)[0])
                    exact_runs.cross_check([new[-1], old[-1]], None)
            mean, base = (geometric_mean(run.seconds for run in runs) for runs in (new, plain))
            print(
                f"| {name} | {nodes} | {_cells(new)} | {max(run.seconds for run in new):.1f} "
                f"| {base:.2f} | {mean / base:.2f} | {_cells(old)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
