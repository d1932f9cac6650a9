"""``mincast export``."""

from pathlib import Path
from typing import Annotated

import typer

from mincast._cli.reading import InstanceFile, Reader, reads_instances
from mincast._cli.terminal import ExitStatus, note
from mincast.network._errors import some_of
from mincast.network._output import check_writable


@reads_instances
def export(
    file: InstanceFile,
    reader: Reader,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="An .lp or .mps file to write.")
    ],
    formulation: Annotated[
        str, typer.Option(metavar="NAME", help="flow, single-flow, or for a few nodes cut.")
    ] = "flow",
) -> None:
    """Write the integer program as an LP or MPS file, for any solver."""
    from mincast.models._formulate import formulate
    from mincast.models._mip.files import check_export
    from mincast.network._verify import unreachable

    check_writable(output, inputs=[file])
    instance = reader.read(file)
    check_export(instance, formulation, output)
    if missing := unreachable(instance):
        note(f"infeasible, so no model was written; out of reach: {some_of(missing)}.")
        raise typer.Exit(ExitStatus.NO_BROADCAST)
    # Both back ends give the same file, and this one is the quicker to build.
    formulate(instance, formulation, "ortools").write(output)
    note(f"Wrote the {formulation} model to {output}.")
