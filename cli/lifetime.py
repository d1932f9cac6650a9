"""``mincast lifetime``."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from .flags import AsJson, Battery, Idle, JsonOrCsvFiles, Seed, Threads, TimeLimit, distinct
from .parameters import Option
from .reading import InstanceFile, Reader, per_node, reads_instances
from .terminal import ExitStatus

if TYPE_CHECKING:
    from ..network.schedule import LifetimeProgress, Schedule


@reads_instances
def lifetime(
    file: InstanceFile,
    reader: Reader,
    battery: Battery = None,
    idle: Idle = None,
    no_rotate: Annotated[
        bool,
        Option("--no-rotate", help="One phase: the longest lived, then the least power."),
    ] = False,
    time_limit: TimeLimit = None,
    gap: Annotated[float, Option(metavar="SHARE", help="Stop at this gap; 0.01 is 1%.")] = 0,
    threads: Threads = 1,
    seed: Seed = 0,
    as_json: AsJson = False,
    output: JsonOrCsvFiles = None,
    plot: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Draw the schedule as .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Find the schedule that lasts longest on batteries, and prove it.

    Several plans take turns. In each round, a node spends its idle drain, its power, and its
    overhead if it sends. A time limit or Ctrl-C gives the best schedule and a true upper bound.
    """
    import mincast

    from ..formats.result_json import json_text
    from ..formats.schedule_files import SCHEDULE_SUFFIXES, schedule_record
    from ..formats.write import checked_kind, write_result
    from ..runtime.output import label_texts
    from .delivery import check_outputs, finish, print_and_write
    from .live import live_line
    from .summaries import schedule_lines

    outputs, plots = distinct(output), distinct(plot)
    batteries, drains = per_node("--battery", battery), per_node("--idle", idle)
    check_outputs([file], outputs, SCHEDULE_SUFFIXES, plots)
    instance = reader.read(file)
    if as_json:
        label_texts(instance.labels)
    for path in outputs:
        checked_kind(instance, path)
    with live_line("starting") as show:
        schedule = mincast.max_lifetime(
            instance,
            batteries,
            drains,
            not no_rotate,
            time_limit,
            gap,
            threads=threads,
            seed=seed,
            progress=lambda state: show(_progress_text(state)),
        )

    def whole() -> list[str]:
        return json_text(schedule_record(schedule)).splitlines()

    print_and_write(
        whole() if as_json else schedule_lines(schedule),
        (outputs, partial(write_result, schedule)),
        (plots, partial(_draw, schedule)),
        whole=None if as_json else whole,
    )
    finish([], schedule.interrupted)
    if not len(schedule.duration):
        raise SystemExit(ExitStatus.NO_BROADCAST)


def _progress_text(state: "LifetimeProgress") -> str:
    if not state.lifetime:
        return "looking for a first phase"
    bounds = f"lifetime {state.lifetime:.8g}   bound {state.upper_bound:.8g}"
    return f"{bounds}   gap {100 * state.gap:.3g}%"


def _draw(schedule: "Schedule", path: str) -> None:
    from ..experiments.plots.schedule import draw_schedule
    from ..experiments.plots.style import save_picture

    save_picture(path, partial(draw_schedule, schedule))
