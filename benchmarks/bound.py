"""How much of a good broadcast's cost the lower bound for large instances proves, and how fast."""

import argparse
import time

from mincast.api.approximate import approximate
from mincast.graphs.delaunay import euclidean_tree
from mincast.models.bounds.lower_bound import lower_bound
from mincast.network.generators import generate
from mincast.runtime.deadline import Deadline

_CASES = (("uniform", 2), ("uniform", 4), ("clustered", 2), ("directed", 2))


def _row(family: str, kappa: int, nodes: int, search_seconds: float) -> str:
    instance = generate(family, nodes, kappa=kappa)
    started = time.perf_counter()
    bound = lower_bound(instance, Deadline())
    seconds = time.perf_counter() - started
    cost = min(
        approximate(instance, "bip-p").cost,
        approximate(instance, "anneal", time_limit=search_seconds).cost,
    )
    sixth = "-"
    if instance.points is not None:
        sixth = f"{(euclidean_tree(instance.points)[2] ** (kappa / 2)).sum() / 6 / cost:.2f}"
    return f"| {family} | {kappa} | {nodes:,} | {bound / cost:.2f} | {sixth} | {seconds:.2f} s |"


def main() -> None:
    """Print one row per family and size."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="+", default=[500, 2000])
    parser.add_argument("--largest", type=int, default=5000, help="one more size, for uniform")
    parser.add_argument("--search-seconds", type=float, default=2)
    arguments = parser.parse_args()
    for family, kappa in _CASES:
        _row(family, kappa, 30, 0.01)  # loads the compiled code
    print("| Family | kappa | Nodes | Bound / best cost | Tree / 6 / best cost | Time |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for case in _CASES:
        for nodes in arguments.nodes + [arguments.largest] * (case == _CASES[0]):
            print(_row(*case, nodes, arguments.search_seconds), flush=True)


if __name__ == "__main__":
    main()
