"""The runs of the exact benchmark: their log, their cross-check and their tables."""

import csv
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

from mincast.network.result import OPTIMALITY_GAP, relative_gap

_LONG_SECONDS = 10.0


class Run(NamedTuple):
    """One contender on one instance: a row of the log."""

    instance: str
    contender: str
    status: str
    time_limit: float
    cost: float
    bound: float
    seconds: float
    megabytes: float


Results = dict[str, dict[str, list[Run]]]
"""By set, then by contender, with the instances in the same order."""


def read_log(path: Path) -> list[Run]:
    """The runs so far. A new log gets its header, and a row that was cut short is removed."""
    text = path.read_text() if path.exists() else ""
    header = ",".join(Run._fields) + "\n"
    if text and not text.startswith(header):
        raise SystemExit(f"{path} is not a log of this benchmark.")
    if not text.endswith("\n"):
        text = text[: text.rfind("\n") + 1] or header
        path.write_text(text)
    rows = csv.reader(text.splitlines()[1:])
    return [Run._make([*row[:3], *map(float, row[3:])]) for row in rows]


def append(path: Path, run: Run) -> None:
    """Add a run to the log."""
    with path.open("a", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(run)


def cross_check(runs: Sequence[Run], optimum: float | None) -> None:
    """Stop if any bound on one instance lies above any cost. An optimum counts as both."""
    published = [] if optimum is None else [(optimum, "the published optimum")]
    cost, finder = min([(run.cost, run.contender) for run in runs] + published)
    bound, prover = max([(run.bound, run.contender) for run in runs] + published)
    if bound * (1 - OPTIMALITY_GAP) > cost:
        raise SystemExit(
            f"CONTRADICTION on {runs[0].instance}: the bound {bound!r} ({prover}) lies above "
            f"the cost {cost!r} ({finder})."
        )


def summary(results: Results) -> Iterator[str]:
    """A Markdown table with a row per set and contender. Time-outs count at their full time."""
    yield (
        "| Set | Contender | Proved | Mean (s) | Geometric mean (s) | Slowest (s) "
        "| Mean gap | Worst gap | Peak memory (MB) |"
    )
    yield "| --- | --- |" + " ---: |" * 7
    for name, contenders in results.items():
        for contender, runs in contenders.items():
            proved = [run.status in ("optimal", "infeasible") for run in runs]
            gaps = [
                0.0 if done else min(relative_gap(run.cost, run.bound), 1.0)
                for run, done in zip(runs, proved, strict=True)
            ]
            seconds = [run.seconds for run in runs]
            peak = f"{max(run.megabytes for run in runs):,.0f}".replace("nan", "-")
            yield (
                f"| {name} | {contender} | {sum(proved)} of {len(runs)} | {_time(fmean(seconds))} "
                f"| {_time(geometric_mean(seconds))} | {_time(max(seconds))} | {fmean(gaps):.2%} "
                f"| {max(gaps):.2%} | {peak} |"
            )


def _time(seconds: float) -> str:
    return f"{seconds:.2f}" if seconds >= 0.1 else f"{seconds:#.2g}"


def ratios(results: Results) -> Iterator[str]:
    """A Markdown table of how many times faster each contender is than each earlier one."""
    yield (
        "| Set | Contender | Baseline | Speed-up of the mean | Of the geometric mean "
        f"| Instances over {_LONG_SECONDS:g} s for the baseline | Speed-up of their mean |"
    )
    yield "| --- | --- | --- |" + " ---: |" * 4
    for name, contenders in results.items():
        for baseline, contender in combinations(contenders, 2):
            old, new = ([run.seconds for run in contenders[key]] for key in (baseline, contender))
            long = [pair for pair in zip(old, new, strict=True) if pair[0] > _LONG_SECONDS]
            on_long = f"{sum(a for a, _ in long) / sum(b for _, b in long):.2f}" if long else "-"
            yield (
                f"| {name} | {contender} | {baseline} | {sum(old) / sum(new):.2f} "
                f"| {geometric_mean(old) / geometric_mean(new):.2f} | {len(long)} | {on_long} |"
            )
