"""``mincast worst``."""

from typing import Annotated, Any, cast

from ..network.option_table import OPTIONS
from .flags import InstanceFiles, Seed, Threads, distinct
from .parameters import Option


def worst(
    algorithm: Annotated[
        str,
        Option(
            "--algorithm",
            "-a",
            metavar="NAME",
            help="A name that approx takes, or your own function as FILE.py:FUNCTION.",
        ),
    ],
    nodes: Annotated[int, Option("--nodes", "-n", metavar="N", help="From 3 to 60.")],
    kappa: Annotated[
        float | None, Option(metavar="K", help="The exponent for positions. Default: 2.")
    ] = None,
    kind: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Positions in the plane, on a line or in space, or symmetric or directed costs.",
        ),
    ] = "plane",
    traffic: Annotated[
        str | None, Option(metavar="down|up|both|all", help=OPTIONS["traffic"].help)
    ] = None,
    two_way: Annotated[bool, Option("--two-way", help=OPTIONS["two_way"].help)] = False,
    failures: Annotated[int, Option(metavar="N", help=OPTIONS["failures"].help)] = 0,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="How long to search; inf for until Ctrl-C.")
    ] = 60,
    threads: Threads = 1,
    seed: Seed = 0,
    output: InstanceFiles = None,
    plot: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Draw the answer beside the optimum: .png, .svg, .pdf."),
    ] = None,
) -> None:
    """Search for the instance on which an algorithm is furthest from the optimum.

    Ctrl-C ends the search with the worst instance so far.
    """
    import sys
    import time
    from contextlib import redirect_stdout

    import mincast

    from ..experiments.plots.comparison import save_comparison
    from ..formats.write_instance import INSTANCE_SUFFIXES, csv_lines, write_instance
    from .delivery import check_outputs, finish, print_and_write
    from .live import live_line
    from .terminal import note

    outputs, plots = distinct(output), distinct(plot)
    check_outputs([], outputs, INSTANCE_SUFFIXES, plots)
    started = logged = time.monotonic()
    with live_line("searching") as show, redirect_stdout(sys.stderr):

        def progress(ratio: float) -> None:
            nonlocal logged
            show(f"largest ratio so far {ratio:.6g}")
            if not (sys.stderr and sys.stderr.isatty()) and time.monotonic() > logged + 1:
                logged = time.monotonic()
                note(f"Ratio {ratio:.6g} after {logged - started:.0f} s")

        found = mincast.find_worst(
            algorithm,
            nodes,
            kappa=kappa,
            kind=kind,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            progress=progress,
            traffic=cast(Any, traffic),  # which find_worst checks
            two_way=two_way,
            failures=failures,
        )
    [result] = found.analysis.results.values()
    summary = (
        f"{result.algorithm} costs {found.ratio:.10g} times the proved optimum: "
        f"{result.cost:.10g} against {found.analysis.exact.cost:.10g}."
    )
    # The file of an instance records no options, so the same flags must be given to read it.
    instance = found.instance.replace(traffic=None, two_way=None, failures=None)
    if output is None:
        note(summary)
    print_and_write(
        [*csv_lines(instance)] if output is None else [summary],
        (outputs, lambda path: write_instance(instance, path)),
        (plots, lambda path: save_comparison(found.analysis, path)),
        whole=lambda: [*csv_lines(instance)],
    )
    finish([result], found.interrupted)
