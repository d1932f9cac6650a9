"""Show that a change leaves the search as it was, or which instances it alters.

On one thread and without a time limit, a solve is deterministic. The first call records the cost
and the counts of a few instances of each set, and later calls compare with that record. Rounding
differs between processors, so a record holds only on the machine that made it.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

import mincast

from .exact_sets import SETS, Case, cases

_FIRST_SEED = 1000

_GAPS = {
    "uniform-130": 0.06,
    "uniform-150": 0.1,
    "uniform-200": 0.13,
    "memory": 0.13,
    "uniform-500": 0.22,
    "uniform-1000": 0.28,
    "uniform-2000": 0.35,
    "uniform-4000": 0.55,
    "jittered-49": 0.03,
    "athanor": 0.1,
    "iotlab": 0.2,
}
"""Sets that would take long to prove stop at a gap, which unlike a time limit is repeatable."""


def _outcome(case: Case, gap: float) -> dict[str, float | None]:
    result = mincast.solve(case.build(), gap=gap)
    return {
        "cost": result.cost,
        "subproblems": result.statistics.subproblems,
        "cuts": result.statistics.cuts,
    }


def main(argv: Sequence[str] | None = None) -> None:
    """Add what the record lacks, and end with the status 1 if anything in it differs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path, help="a JSON file")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS, metavar="SET")
    parser.add_argument("--count", type=int, default=2, help="instances per set (default: 2)")
    arguments = parser.parse_args(argv)
    path = arguments.record
    record = json.loads(path.read_text()) if path.exists() else {}
    differences = 0
    for name in arguments.sets:
        for case in cases(name, _FIRST_SEED, arguments.count):
            key = f"{name}/{case.name}"
            outcome = _outcome(case, _GAPS.get(name, 0.0))
            recorded = record.setdefault(key, outcome)
            path.write_text(json.dumps(record, indent=1))
            if recorded != outcome:
                differences += 1
                print(f"{key}: was {recorded}, is {outcome}", flush=True)
    if differences:
        raise SystemExit(f"{differences} instances differ from the record.")
    print("Nothing differs from the record.")


if __name__ == "__main__":
    main()
