"""How close ``anneal`` comes to the optimum, and how far below ``mst`` it gets at scale."""

import argparse
import json
from pathlib import Path
from statistics import fmean

from mincast.api.approximate import approximate
from mincast.models.solve import solve
from mincast.network.generators import generate
from mincast.network.result import OPTIMALITY_GAP, Status
from mincast.network.tracker import Tracker
from mincast.runtime.deadline import Deadline
from mincast.runtime.errors import SolverError
from mincast.warmstart.portfolio import warm_start


def optima(nodes: int, count: int, store: Path | None) -> list[float]:
    """The proved optimum for each seed. Those in the file `store` are not proved again."""
    known: dict[str, float] = json.loads(store.read_text()) if store and store.exists() else {}
    names = [f"uniform-{nodes}-{seed}" for seed in range(count)]
    for seed, name in enumerate(names):
        if name not in known:
            result = solve(generate("uniform", nodes, seed=seed))
            if result.status != Status.OPTIMAL:
                raise SolverError(f"the optimum of {name} was not proved.")
            known[name] = result.cost
            if store:
                store.write_text(json.dumps(known))
    return [known[name] for name in names]


def against_optima(nodes: int, best: list[float], seconds: float) -> None:
    """Print one row for ``anneal`` with a time limit and one for the warm start."""
    instances = [generate("uniform", nodes, seed=seed) for seed in range(len(best))]
    annealed = [approximate(each, "anneal", time_limit=seconds, seed=1) for each in instances]
    started = []
    for instance in instances:
        tracker = Tracker(instance)
        warm_start(tracker, True, Deadline(), 1)
        started.append(tracker.result("warm start"))
    for results in (annealed, started):
        gaps = [max(0, each.cost / cost - 1) for each, cost in zip(results, best, strict=True)]
        print(
            f"| {nodes} | {results[0].algorithm} | {fmean(each.runtime for each in results):.3f} "
            f"| {fmean(gaps):.3%} | {max(gaps):.3%} "
            f"| {sum(gap <= OPTIMALITY_GAP for gap in gaps)} of {len(gaps)} |",
            flush=True,
        )


def against_mst(nodes: int, count: int, seconds: float) -> None:
    """Print the gain over ``mst`` for each seed, and the mean."""
    gains = []
    for seed in range(count):
        instance = generate("uniform", nodes, seed=seed)
        mst, bip = (approximate(instance, name).cost for name in ("mst", "bip-p"))
        annealed = approximate(instance, "anneal", time_limit=seconds).cost
        gains.append((1 - bip / mst, 1 - annealed / mst))
        print(f"| {nodes} | {seed} | {gains[-1][0]:.1%} | {gains[-1][1]:.1%} |", flush=True)
    bip_gain, anneal_gain = (fmean(column) for column in zip(*gains, strict=True))
    print(f"| {nodes} | mean | {bip_gain:.1%} | {anneal_gain:.1%} |")


def main() -> None:
    """Run the benchmark on uniform points at kappa = 2."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="*", default=[50, 70])
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--optima", type=Path, help="a file that keeps the optima between runs")
    parser.add_argument("--large-nodes", type=int, default=2000)
    parser.add_argument("--large-count", type=int, default=3)
    parser.add_argument("--large-seconds", type=float, default=30)
    options = parser.parse_args()
    warm_start(Tracker(generate("uniform", 20)), True, Deadline(), 0)  # compiles what is timed
    if options.nodes:
        print("| Nodes | Method | Seconds | Mean gap | Worst gap | Optimal |")
        print("| --- | --- | --- | --- | --- | --- |")
        for nodes in options.nodes:
            against_optima(nodes, optima(nodes, options.count, options.optima), options.seconds)
        print()
    if options.large_count:
        print("| Nodes | Seed | Gain of bip-p | Gain of anneal |\n| --- | --- | --- | --- |")
        against_mst(options.large_nodes, options.large_count, options.large_seconds)


if __name__ == "__main__":
    main()
