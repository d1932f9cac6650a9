"""``mincast approx``."""

from typing import Annotated

from .flags import AsJson, PictureFiles, ResultFiles, Seed, Threads, TimeLimit, distinct
from .parameters import Option
from .reading import InstanceFile, Reader, reads_instances


@reads_instances
def approx(
    file: InstanceFile,
    reader: Reader,
    algorithm: Annotated[
        str,
        Option(
            "--algorithm",
            "-a",
            metavar="NAME",
            help="mst, spt, bip, gb, hg, rg, gs, gfc, efs or stars, each also with -p for "
            "post-processing; min-e, min-a or anneal; or your own function as FILE.py:FUNCTION.",
        ),
    ],
    time_limit: TimeLimit = None,
    threads: Threads = 1,
    seed: Seed = 0,
    as_json: AsJson = False,
    output: ResultFiles = None,
    plot: PictureFiles = None,
) -> None:
    """Find a plan with one approximation algorithm."""
    import sys
    from contextlib import redirect_stdout

    import mincast

    from ..experiments.own.run import named_own, run_own
    from .delivery import Delivery
    from .live import live_line

    delivery = Delivery(as_json, distinct(output), distinct(plot))
    delivery.check_paths(file)
    own = named_own(algorithm)
    instance = reader.read(file)
    delivery.check_labels(instance)
    # What a user's function prints must stay out of the result.
    with live_line(f"running {algorithm}"), redirect_stdout(sys.stderr):
        if own is not None:
            result = run_own(instance, own, time_limit)
        else:
            result = mincast.approximate(
                instance, algorithm, time_limit=time_limit, seed=seed, threads=threads
            )
    delivery.deliver(result)
