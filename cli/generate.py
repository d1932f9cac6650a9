"""``mincast generate``."""

from typing import Annotated

from .flags import InstanceFiles, Seed, distinct
from .parameters import Argument, Option
from .terminal import note, say


def generate(
    family: Annotated[
        str,
        Argument(
            metavar="FAMILY",
            help="uniform, uniform-3d, propellant, clustered, grid, directed, mst-worst or "
            "spt-worst.",
        ),
    ],
    nodes: Annotated[int, Option("--nodes", "-n", metavar="N", help="How many nodes.")],
    seed: Seed = 0,
    kappa: Annotated[float, Option(metavar="K", help="The exponent, which the file records.")] = 2,
    output: InstanceFiles = None,
) -> None:
    """Make an instance of a known family."""
    import mincast

    from ..formats.write_instance import INSTANCE_SUFFIXES, csv_lines, write_instance
    from ..runtime.output import check_all_writable, file_kind

    wanted = distinct(output) or ["-"]
    files = [path for path in wanted if path != "-"]
    check_all_writable(files)
    for path in files:
        file_kind(path, INSTANCE_SUFFIXES, "an instance")
    instance = mincast.generate(family, nodes, seed=seed, kappa=kappa)
    if "-" in wanted:
        say(*csv_lines(instance))
    for path in files:
        write_instance(instance, path)
        note(f"Wrote {path}")
