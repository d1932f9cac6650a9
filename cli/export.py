"""``mincast export``."""

from typing import Annotated

from ..runtime.errors import some_of
from ..runtime.output import check_all_writable
from .flags import distinct
from .parameters import Option
from .reading import InstanceFile, Reader, reads_instances
from .terminal import ExitStatus, note


@reads_instances
def export(
    file: InstanceFile,
    reader: Reader,
    output: Annotated[
        list[str],
        Option("--output", "-o", metavar="FILE", help="An .lp or .mps file to write."),
    ],
    formulation: Annotated[
        str, Option(metavar="NAME", help="flow, single-flow, or for a few nodes cut.")
    ] = "flow",
) -> None:
    """Write the integer program as an LP or MPS file, for any solver."""
    from ..api.formulate import check_export, formulate
    from ..network.verify import unreachable

    outputs = distinct(output)
    check_all_writable(outputs, inputs=[file])
    instance = reader.read(file)
    for path in outputs:
        check_export(instance, formulation, path)
    if missing := unreachable(instance):
        note(f"infeasible, so no model was written; out of reach: {some_of(missing)}.")
        raise SystemExit(ExitStatus.NO_BROADCAST)
    # Both back ends give the same file, and this one is the quicker to build.
    model = formulate(instance, formulation, "ortools")
    for path in outputs:
        model.write(path)
        note(f"Wrote the {formulation} model to {path}.")
