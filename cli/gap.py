"""``mincast gap``."""

from typing import TYPE_CHECKING, Annotated

from ..runtime.errors import InputError
from .flags import AsJson, JsonOrCsvFiles, Seed, Threads, distinct
from .parameters import Argument, Option
from .reading import Reader, reads_instances

if TYPE_CHECKING:
    from ..experiments.gap.analysis import Analysis


@reads_instances
def gap(
    files: Annotated[list[str], Argument(metavar="FILE...", help="One or more instances.")],
    reader: Reader,
    algorithm: Annotated[
        list[str] | None,
        Option(
            "--algorithm",
            "-a",
            metavar="NAME,...",
            help="Only these; FILE.py:FUNCTION is your own. Default: all that apply.",
        ),
    ] = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="For each file; inf for no limit.")
    ] = 60,
    threads: Threads = 1,
    seed: Seed = 0,
    as_json: AsJson = False,
    output: JsonOrCsvFiles = None,
    plot: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Draw algorithms beside the optimum: .png, .svg, .pdf."),
    ] = None,
) -> None:
    """Measure how far each algorithm is from the optimum.

    Where the optimum is not proved in time, each ratio is an interval.
    """
    import mincast

    from ..experiments.gap.analysis_files import SUFFIXES, analyses_json, write_analyses
    from .delivery import check_outputs, finish, print_and_write
    from .live import live_line
    from .terminal import say

    if plot is not None and len(files) > 1:
        raise InputError(f"--plot draws one instance, but there are {len(files)} files.")
    outputs, plots = distinct(output), distinct(plot)
    check_outputs(files, outputs, SUFFIXES, plots)
    names = algorithm and [name.strip() for given in algorithm for name in given.split(",")]
    # All are read first, so that a bad last file does not come to light after hours.
    waiting = [(file, reader.read(file)) for file in files]
    done: list[tuple[str, Analysis]] = []
    interrupted, unprinted = False, None
    while waiting and not interrupted:
        file, instance = waiting.pop(0)
        try:
            with live_line(file) as show:
                analysis = mincast.analyze(
                    instance,
                    names,
                    time_limit=time_limit,
                    seed=seed,
                    threads=threads,
                    progress=show,
                )
        except KeyboardInterrupt:  # before this file had any result; keep those of the others
            if not done:
                raise
            interrupted = True
            break
        if not as_json:
            try:
                say(*[""] * bool(done), *[file] * (len(files) > 1), *repr(analysis).split("\n"))
            except InputError as error:
                if not outputs and not plots:
                    raise
                unprinted = error  # the files can still be written
        done.append((file, analysis))
        interrupted = analysis.interrupted
    print_and_write(
        analyses_json(done).splitlines() if as_json else [],
        (outputs, lambda path: write_analyses(done, path)),
        (plots, lambda path: _draw(done[0][1], names, path)),
        whole=None if as_json else lambda: analyses_json(done).splitlines(),
    )
    if unprinted is not None:
        raise unprinted
    finish((analysis.exact for _, analysis in done), interrupted)


def _draw(analysis: "Analysis", names: list[str] | None, path: str) -> None:
    from ..experiments.plots.comparison import save_comparison

    shown = names and [x for x in names if analysis.results.keys() & {x, x.lower()}]
    save_comparison(analysis, path, shown)
