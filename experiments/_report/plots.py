"""The report's plots, sized for the full width of a printed page."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mincast.experiments._report.cells import title
from mincast.experiments._report.tables import with_exact
from mincast.experiments._study.records import EXACT

NAMES = ("gain-by-size", "ratio-by-size", "quality-time", "proved-time")
FORMATS = ("pdf", "png", "svg")

_MAX_CURVES = 8
_MAX_TITLE = 48
_STYLE = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9,
    "font.size": 8,
    "grid.color": "0.9",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "savefig.dpi": 200,
    "svg.hashsalt": "mincast",
    "text.parse_math": False,  # a group's name may hold dollar signs
}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# Paul Tol's muted colours. Each algorithm also has its own marker, for print in grey.
_LOOKS = {
    "mst": ("#777777", "s"),
    "spt": ("#999933", "v"),
    "bip": ("#332288", "o"),
    "gb": ("#88CCEE", "<"),
    "hg": ("#44AA99", "^"),
    "rg": ("#CC6677", "D"),
    "gs": ("#117733", "X"),
    "min-e": ("#DDCC77", ">"),
    "min-a": ("#882255", "P"),
    "anneal": ("#EE7733", "h"),
    EXACT: ("#000000", "*"),
}


@dataclass(frozen=True)
class Plot:
    """A finished plot, with its content in each of the `FORMATS`."""

    name: str
    caption: str
    files: dict[str, bytes]


def draw(runs: pd.DataFrame, by_size: pd.DataFrame, algorithms: Sequence[str]) -> list[Plot]:
    """Every plot that the study has the runs for."""
    by_size = by_size[by_size["refused"] < by_size["instances"]]
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have the name in full
        return [
            Plot(name, caption, {suffix: _saved(figure, suffix) for suffix in FORMATS})
            for name, caption, figure in _figures(runs, by_size, algorithms)
        ]


def _figures(
    runs: pd.DataFrame, by_size: pd.DataFrame, algorithms: Sequence[str]
) -> Iterator[tuple[str, str, Figure]]:
    if by_size.empty:
        return
    gain, ratio, quality, proved = NAMES
    caption = "Mean gain over MST by size, with 95% confidence intervals."
    yield gain, caption, _gain_by_size(by_size, algorithms)
    caption = (
        "Mean gain over MST against mean CPU time, at each group's largest size and at the "
        "largest with exact solving. The line is the best gain on offer for a given time."
    )
    yield quality, caption, _quality_against_time(by_size, algorithms)
    solved = with_exact(by_size)
    if (solved["algorithm"] != EXACT).any():
        caption = (
            "Mean ratio to the optimum by size, with 95% confidence intervals. Where an optimum "
            "is not proved, the line is the ratio to the best known cost, and a wide bar reaches "
            "up to the ratio to the lower bound."
        )
        yield ratio, caption, _ratio_by_size(solved[solved["algorithm"] != EXACT], algorithms)
    if not solved.empty:
        caption = "The share of all instances that the exact solver proved within a given time."
        yield proved, caption, _proved_against_time(runs[runs["algorithm"] == EXACT])


def _gain_by_size(by_size: pd.DataFrame, algorithms: Sequence[str]) -> Figure:
    groups = _split(by_size, "group")
    figure, panels = _panels(list(groups), "Nodes", "Gain over MST (%)")
    for ax, part in zip(panels, groups.values(), strict=True):
        for name, scores in _split(part, "algorithm").items():
            gain, margin = 100 * scores["gain"], 100 * scores["gain_margin"]
            _curve(ax, scores["nodes"], gain, gain - margin, gain + margin, _look(name, algorithms))
        _size_axis(ax, part["nodes"])
    return _with_legend(figure, by_size, algorithms)


def _ratio_by_size(by_size: pd.DataFrame, algorithms: Sequence[str]) -> Figure:
    groups = _split(by_size, "group")
    figure, panels = _panels(list(groups), "Nodes", "Ratio to the optimum")
    for ax, part in zip(panels, groups.values(), strict=True):
        for name, scores in _split(part, "algorithm").items():
            low, look = scores["ratio_low"], _look(name, algorithms)
            _curve(ax, scores["nodes"], low, scores["ratio_ci_low"], scores["ratio_ci_high"], look)
        _size_axis(ax, part["nodes"])
    highs = by_size["ratio_high"][np.isfinite(by_size["ratio_high"])]
    top = max(panels[0].get_ylim()[1], 1.01 * highs.to_numpy().max(initial=1))
    for ax, part in zip(panels, groups.values(), strict=True):
        for name, scores in _split(
            part[part["ratio_high"] > part["ratio_low"]], "algorithm"
        ).items():
            ends = scores["ratio_low"], scores["ratio_high"].clip(upper=top)
            ax.vlines(scores["nodes"], *ends, _look(name, algorithms)["color"], lw=5, alpha=0.35)
        ax.set_ylim(1 - 0.03 * (top - 1), top)
    return _with_legend(figure, by_size, algorithms)


def _quality_against_time(by_size: pd.DataFrame, algorithms: Sequence[str]) -> Figure:
    shown = []
    for group, part in _split(by_size, "group").items():
        for nodes in sorted({*with_exact(part)["nodes"].nlargest(1), part["nodes"].max()}):
            shown.append((f"{_short(group)}, {nodes:,} nodes", part[part["nodes"] == nodes]))
    figure, panels = _panels([], "CPU time (s)", "Gain over MST (%)", len(shown))
    for ax, (heading, part) in zip(panels, shown, strict=True):
        part = part.sort_values("cpu_time")
        time, gain = part["cpu_time"].clip(lower=1e-5), 100 * part["gain"]
        ax.step(time, gain.cummax(), where="post", color="0.7", lw=0.8)
        for name, x, y in zip(part["algorithm"], time, gain, strict=True):
            look = _look(name, algorithms)
            look.update(ls="", ms=1.5 * look["ms"])
            ax.plot(x, y, **look)
        ax.set_title(heading)
        _time_axis(ax, time)
    drawn = pd.concat(part for _, part in shown)
    return _with_legend(figure, drawn, algorithms, ls="")


def _proved_against_time(runs: pd.DataFrame) -> Figure:
    groups = _split(runs, "group")
    figure, panels = _panels(list(groups), "Wall time (s)", "Instances proved (%)")
    for ax, part in zip(panels, groups.values(), strict=True):
        _time_axis(ax, runs["runtime"].clip(lower=1e-5))
        first, last = ax.get_xlim()
        curves = _split(part, "nodes") if part["nodes"].nunique() <= _MAX_CURVES else {"all": part}
        colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(curves)))
        for (nodes, same), colour in zip(curves.items(), colours, strict=True):
            times = np.sort(same["runtime"][same["status"] == "optimal"])
            share = 100 * np.arange(len(times) + 1) / len(same)
            label = f"{nodes} ({len(times)} of {len(same)})"
            ax.step([first, *times, last], [*share, share[-1]], c=colour, where="post", label=label)
        ax.set_ylim(-2, 102)
        ax.legend(title="Nodes (proved)", loc="best", fontsize=7, handlelength=1.2)
    return figure


def _split(frame: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    return {str(key): part for key, part in frame.groupby(column, sort=False)}


def _panels(titles: list[str], x: str, y: str, count: int = 0) -> tuple[Figure, list[Axes]]:
    count = count or len(titles)
    columns, rows = min(count, 2), math.ceil(count / 2)
    figure = Figure((7 if columns == 2 else 5, 0.7 + 2.6 * rows), layout="constrained")
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel().tolist()
    for spare in grid[count:]:
        spare.remove()
    for place, ax in enumerate(grid[:count]):
        ax.set(xlabel=x, ylabel="" if place % 2 else y)
    for ax, text in zip(grid, titles, strict=False):
        ax.set_title(_short(text))
    return figure, grid[:count]


def _short(text: str) -> str:
    return text if len(text) <= _MAX_TITLE else f"{text[: _MAX_TITLE - 1]}\N{HORIZONTAL ELLIPSIS}"


def _look(algorithm: str, algorithms: Sequence[str]) -> dict[str, Any]:
    """An algorithm is dashed and hollow where its post-processed form is drawn too."""
    colour, marker = _LOOKS.get(algorithm.removesuffix("-p"), ("#AA4499", "p"))
    plain = f"{algorithm}-p" in algorithms
    return {
        "color": colour,
        "marker": marker,
        "ms": 6.5 if algorithm == EXACT else 4,
        "mew": 0.8 if plain else 0.3,
        "mfc": "white" if plain else colour,
        "ls": "--" if plain else "-",
        "zorder": 2.5 if algorithm == EXACT else 2,
    }


def _curve(
    ax: Axes, x: pd.Series, y: pd.Series, low: pd.Series, high: pd.Series, look: dict[str, Any]
) -> None:
    if len(x) > 1:
        ax.fill_between(x, low, high, color=look["color"], alpha=0.12, lw=0)
    else:
        ax.vlines(x, low, high, look["color"], lw=0.8)
    ax.plot(x, y, **look)


def _size_axis(ax: Axes, nodes: pd.Series) -> None:
    sizes = sorted(set(nodes))
    if sizes[-1] >= 8 * sizes[0]:
        ax.set_xscale("log")
        steps = (1, 2, 5) if sizes[-1] <= 200 * sizes[0] else (1,)
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    elif len(sizes) <= _MAX_CURVES:
        ax.set_xticks(sizes)
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.xaxis.set_major_formatter("{x:,.0f}")


def _time_axis(ax: Axes, times: pd.Series) -> None:
    """At least one decade, so that some ticks have labels."""
    low, high = times.min() / 1.5, times.max() * 1.5
    pad = max(1.0, math.sqrt(10 * low / high))
    ax.set(xscale="log", xlim=(low / pad, high * pad))
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3) if high < 100 * low else (1,)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def _with_legend(
    figure: Figure, drawn: pd.DataFrame, algorithms: Sequence[str], **changes: str
) -> Figure:
    names = [x for x in algorithms if x in set(drawn["algorithm"])]
    handles = [Line2D([], [], label=title(x), **_look(x, algorithms)) for x in names]
    for handle in handles:
        handle.update(changes)
    rows = math.ceil(len(names) / figure.get_figwidth())
    figure.legend(handles=handles, loc="outside lower center", ncols=math.ceil(len(names) / rows))
    return figure


def _saved(figure: Figure, suffix: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=suffix, metadata=_UNDATED.get(suffix))
    figure.set_layout_engine("none")  # the layout is found once, and is half of the work
    return content.getvalue()
