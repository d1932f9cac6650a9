"""``mincast solve``."""

from typing import Annotated, Any

from ..runtime.errors import InputError
from .flags import AsJson, PictureFiles, ResultFiles, Seed, Threads, TimeLimit, distinct, single
from .parameters import Option
from .reading import InstanceFile, Reader, flag_items, reads_instances


@reads_instances
def solve(
    file: InstanceFile,
    reader: Reader,
    time_limit: TimeLimit = None,
    gap: Annotated[float, Option(metavar="SHARE", help="Stop at this gap; 0.01 is 1%.")] = 1e-9,
    threads: Threads = 1,
    seed: Seed = 0,
    formulation: Annotated[str, Option(metavar="NAME", help="cut, flow or single-flow.")] = "cut",
    backend: Annotated[
        str | None,
        Option(metavar="NAME", help="native, pyomo or ortools. Default: native for cut."),
    ] = None,
    solver: Annotated[
        str | None,
        Option(metavar="NAME", help="For pyomo or ortools: highs (default), scip, ..."),
    ] = None,
    warm_start: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE",
            help="Start from one algorithm or from a result's file. Default: the best of all.",
        ),
    ] = None,
    no_warm_start: Annotated[
        bool, Option("--no-warm-start", help="Give the solver no start.")
    ] = False,
    best_source: Annotated[
        bool, Option("--best-source", help="Also choose the source that makes it cheapest.")
    ] = False,
    candidates: Annotated[
        list[str] | None,
        Option(metavar="ID,...", help="Choose the source among these. Default: all."),
    ] = None,
    certificate: Annotated[
        list[str] | None, Option(metavar="FILE", help="Write a proof for mincast check.")
    ] = None,
    checkpoint: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Save the search here, and resume from here."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Spread the search over a Dask cluster.")
    ] = None,
    statistics: Annotated[
        bool, Option("--statistics", help="Also show what each plug-in of the solver did.")
    ] = False,
    as_json: AsJson = False,
    output: ResultFiles = None,
    plot: PictureFiles = None,
    plot_progress: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Draw the cost and the bound over time."),
    ] = None,
) -> None:
    """Find the cheapest powers, and prove that nothing is cheaper.

    A time limit or Ctrl-C gives the best plan found and a true lower bound.
    """
    import mincast

    from ..formats.parsing.decoding import as_typed
    from ..network.result import Uncertified
    from .delivery import Delivery
    from .live import live_line

    if warm_start is not None and no_warm_start:
        raise InputError("--warm-start and --no-warm-start cannot both be given.")
    best_source = best_source or candidates is not None
    if best_source:
        given = {
            "--source": reader.source is not None,
            "--sources": reader.options["sources"] is not None,
            "--formulation": formulation != "cut",
            "--backend": backend not in (None, "native"),
            "--solver": solver not in (None, "highs"),
            "--warm-start": warm_start is not None,
            "--no-warm-start": no_warm_start,
            "--certificate": certificate is not None,
            "--checkpoint": checkpoint is not None,
            "--scheduler": scheduler is not None,
        }
        if flag := next(filter(given.get, given), None):
            raise InputError(f"{flag} cannot be given with --best-source or --candidates.")
    delivery = Delivery(
        as_json,
        distinct(output),
        distinct(plot),
        distinct(plot_progress),
        single("--certificate", certificate),
        single("--checkpoint", checkpoint),
    )
    delivery.check_paths(file)
    instance = reader.read(file)
    delivery.check_labels(instance)
    failure = None
    with live_line("starting") as show:
        common: dict[str, Any] = {"gap": gap, "threads": threads, "seed": seed, "progress": show}
        if best_source:
            ids = flag_items(candidates)
            chosen = ids and [x if x in instance.labels else as_typed(x) for x in ids]
            result = mincast.best_source(instance, chosen, time_limit, **common)
        else:
            try:
                result = mincast.solve(
                    instance,
                    time_limit=time_limit,
                    formulation=formulation,
                    backend=backend,
                    solver=solver,
                    warm_start=warm_start or not no_warm_start,
                    certificate=delivery.certificate,
                    checkpoint=delivery.checkpoint,
                    scheduler=scheduler,
                    **common,
                )
            except Uncertified as error:
                result, failure = error.result, error
    delivery.deliver(
        result, with_source=best_source, with_statistics=statistics, uncertified=failure
    )
