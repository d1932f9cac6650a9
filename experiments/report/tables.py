"""The report's tables, as text that any format can lay out."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from ..study.records import BASELINE, EXACT, FAILED, REFUSED
from . import cells
from .cells import Score, between, fixed, marked, seconds, title
from .load import PENDING, Results
from .scores import mean, summarise

_PAPER_TABLES = (
    ("mst-p", "bip", "bip-p", "spt-p", "rg-p"),
    (EXACT, "hg-p", "min-e", "gs-p", "min-a"),
)
_WIDTH = 5  # algorithms side by side on a printed page
_SIZE_COLUMNS = ("Group", "n", "Inst.")


@dataclass(frozen=True)
class Table:
    """Rows of text. The first column holds names, and the others hold figures.

    Attributes
    ----------
    columns
        Each heading, with the subheadings that it spans, if any.
    """

    caption: str
    columns: Sequence[tuple[str, tuple[str, ...]]]
    rows: Sequence[Sequence[str]]

    @property
    def has_subheadings(self) -> bool:
        """Whether the head has two rows."""
        return any(parts for _, parts in self.columns)

    def starts_group(self, row: int) -> bool:
        """Whether a row is the first of a group of instances, other than the first group."""
        return self.has_subheadings and row > 0 and self.rows[row][0] != self.rows[row - 1][0]

    @property
    def notes(self) -> list[str]:
        """The meaning of each mark in the figures."""
        figures = " ".join(cell for row in self.rows for cell in row[1:])
        return [note for mark, note in cells.LEGEND.items() if mark in figures]


def gain_tables(by_size: pd.DataFrame, algorithms: Sequence[str]) -> Iterator[Table]:
    """Gain and time by size, laid out as the paper's Tables I and II if the study is as wide."""
    rest = [x for x in algorithms if not any(x in table for table in _PAPER_TABLES)]
    as_printed = [[x for x in table if x in algorithms] for table in _PAPER_TABLES]
    is_as_wide = as_printed[0] == list(_PAPER_TABLES[0]) and len(as_printed[1]) >= _WIDTH - 1
    for shown in [*as_printed, *_chunks(rest)] if is_as_wide else _chunks(algorithms):
        yield from _by_size(
            f"Mean gain over MST of {_listed(shown)} in per cent, half the width of its 95% "
            "confidence interval, and mean CPU time in seconds.",
            by_size,
            shown,
            ("%", "\N{PLUS-MINUS SIGN}", "CPU"),
            lambda x: (
                marked(fixed(100 * x.gain, 2), x),
                fixed(100 * x.gain_margin, 2),
                seconds(x.cpu_time),
            ),
        )


def ratio_tables(
    runs: pd.DataFrame, by_size: pd.DataFrame, names: Sequence[str]
) -> Iterator[Table]:
    """Ratios to the optimum on the instances given to the exact solver: by group, then by size."""
    headings = ("Algorithm", "Mean", "95% CI", "Worst", "Optimal")
    for group, part in runs[runs["has_exact"]].groupby("group", sort=False):
        scores: list[Score] = list(summarise(part, []).itertuples())
        rows = [_ratio_row(x) for name in names for x in scores if x.algorithm == name]
        sizes = " to ".join(f"{x:,}" for x in sorted({part["nodes"].min(), part["nodes"].max()}))
        caption = (
            f"Ratio to the optimum: {group}, {sizes} nodes. The optimum is proved on "
            f"{scores[0].optima_proved:,} of {scores[0].instances:,} instances."
        )
        yield Table(caption, plain(headings), rows)
    for shown in _chunks([x for x in names if x != EXACT]):
        yield from _by_size(
            f"Mean ratio to the optimum of {_listed(shown)} by size, and half the width of its 95% "
            "confidence interval.",
            with_exact(by_size),
            shown,
            ("Mean", "\N{PLUS-MINUS SIGN}"),
            lambda x: (
                marked(between(x.ratio_low, x.ratio_high, 3), x),
                fixed(max(x.ratio_low - x.ratio_ci_low, x.ratio_ci_high - x.ratio_high), 3),
            ),
        )


def with_exact(by_size: pd.DataFrame) -> pd.DataFrame:
    """The scores of the sizes that the exact solver was given."""
    solved = by_size.loc[by_size["algorithm"] == EXACT, ["group", "nodes"]]
    return by_size.merge(solved)


def _ratio_row(score: Score) -> list[str]:
    if mark := cells.absence(score):
        return [title(score.algorithm), *[mark] * 4]
    return [
        title(score.algorithm),
        marked(between(score.ratio_low, score.ratio_high, 3), score),
        cells.confidence(score),
        between(score.worst_ratio_low, score.worst_ratio_high, 3),
        f"{between(score.optimal_low, score.optimal_high, 0)} of {score.instances}",
    ]


def exact_tables(runs: pd.DataFrame) -> Iterator[Table]:
    """What the exact solver proved, and how fast."""
    rows = []
    for (group, nodes), part in runs[runs["algorithm"] == EXACT].groupby(
        ["group", "nodes"], sort=False
    ):
        status, time, cost = part["status"], part["runtime"], part["cost"]
        gap = (1 - part["lower_bound"] / cost).mask(status == "optimal", 0.0).fillna(1.0)
        counts = (status == "optimal", part["timed_out"], status.isin((FAILED, REFUSED)))
        rows.append(
            [
                str(group),
                *(f"{x:,}" for x in (nodes, len(part), *(count.sum() for count in counts))),
                *(seconds(x) for x in (time.median(), time.mean(), time.max())),
                *(fixed(100 * x, 2) for x in (mean(gap.to_numpy()), gap.max())),
            ]
        )
    if rows:
        count = checked_optima(runs[runs["algorithm"] == EXACT])
        yield Table(
            "The exact solver. Times and gaps cover all runs; one without a broadcast has a gap "
            "of 100%." + f" Certificates were checked for {count}." * bool(count),
            [
                *plain((*_SIZE_COLUMNS, "Proved", "Time-outs", "Failed")),
                ("Wall time (s)", ("Median", "Mean", "Max")),
                ("Gap (%)", ("Mean", "Max")),
            ],
            rows,
        )
        yield from _search_tables(runs[runs["algorithm"] == EXACT])


def _search_tables(exact: pd.DataFrame) -> Iterator[Table]:
    """Each engine has a bound and subproblems of its own kind, so no figure covers two."""
    rows = []
    searched = exact[exact["engine"] != "heuristics"]
    for (group, nodes), of_size in searched.groupby(["group", "nodes"], sort=False):
        for engine, part in of_size.groupby("engine"):
            rows.append(
                [str(group), f"{nodes:,}", f"{len(part):,}", str(engine), *_search_effort(part)]
            )
    if rows:
        yield Table(
            "The search, by the engine that finished each run. The root gap is between that "
            "engine's bound before branching and the best cost. Dual ascent solves no LP and "
            "finishes the easy instances; the other engines' bound is that of an LP with its cuts.",
            [
                *plain((*_SIZE_COLUMNS, "Engine")),
                ("Root gap (%)", ("Mean", "Max")),
                ("Subproblems", ("Median", "Max")),
            ],
            rows,
        )


def checked_optima(exact: pd.DataFrame) -> str | None:
    """How many optima of these runs have a certificate that passed; None if none was kept."""
    if "certificate" not in exact:
        return None
    certificates = exact.loc[exact["status"] == "optimal", "certificate"]
    return f"{certificates.notna().sum():,} of {len(certificates):,} optima"


def _search_effort(runs: pd.DataFrame) -> list[str]:
    """Over the runs that recorded it."""
    best, subproblems = runs["best_cost"], runs["subproblems"].astype(float)
    gap = (1 - runs["root_bound"] / best).mask(runs["root_bound"] >= best, 0.0)
    counts = subproblems.median(), subproblems.max()
    figures = [
        *(fixed(100 * x, 2) for x in (gap.mean(), gap.max())),
        *(fixed(x, 0) for x in counts),
    ]
    return [cells.NOT_RUN if figure == "?" else figure for figure in figures]


def outcome_table(results: Results) -> Table:
    """How every run of the study ended."""
    runs, status = results.done_once, results.done_once["status"]
    kinds = {
        "Time-outs": runs["timed_out"],
        "Failed": status == FAILED,
        "Do not apply": status == REFUSED,
        "Infeasible": status == "infeasible",
        "Not run yet": status == PENDING,
    }
    if (empty := (status == "unknown") & ~runs["timed_out"]).any():
        kinds["Found none"] = empty
    counts = pd.DataFrame(kinds)
    counts.insert(0, "Finished", ~counts.any(axis="columns"))
    counts.insert(0, "Runs", True)
    totals = counts.groupby(runs["algorithm"]).sum()
    names = {x: title(x) for x in results.algorithms}
    names.setdefault(BASELINE, f"{title(BASELINE)} (baseline)")
    rows = [[name, *(f"{n:,}" for n in totals.loc[x])] for x, name in names.items()]
    return Table("How the runs ended.", plain(("Algorithm", *totals.columns)), rows)


def _by_size(
    caption: str,
    by_size: pd.DataFrame,
    algorithms: Sequence[str],
    parts: tuple[str, ...],
    figures: Callable[[Score], tuple[str, ...]],
) -> Iterator[Table]:
    rows = []
    for (group, nodes), part in by_size.groupby(["group", "nodes"], sort=False):
        scores: dict[object, Score] = {x.algorithm: x for x in part.itertuples()}
        row = [str(group), f"{nodes:,}", f"{part['instances'].max():,}"]
        for score in map(scores.get, algorithms):
            mark = cells.absence(score)
            row += figures(score) if mark is None else [mark] * len(parts)
        rows.append(row)
    if rows and algorithms:
        columns = [*plain(_SIZE_COLUMNS), *((title(x), parts) for x in algorithms)]
        yield Table(caption, columns, rows)


def _listed(algorithms: Sequence[str]) -> str:
    return " and ".join(", ".join(map(title, algorithms)).rsplit(", ", 1))


def plain(headings: Sequence[str]) -> list[tuple[str, tuple[str, ...]]]:
    """Columns without subheadings."""
    return [(heading, ()) for heading in headings]


def _chunks(algorithms: Sequence[str]) -> list[Sequence[str]]:
    """As few tables as fit the page, of about equal width."""
    count, total = math.ceil(len(algorithms) / _WIDTH), len(algorithms)
    return [algorithms[i * total // count : (i + 1) * total // count] for i in range(count)]
