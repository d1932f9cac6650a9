"""``mincast check``."""

from typing import Annotated

from .flags import AsJson
from .parameters import Argument, Option
from .reading import InstanceFile, Reader, reads_instances
from .terminal import ExitStatus, note, say

FORMAT = 1


@reads_instances
def check(
    file: InstanceFile,
    certificate: Annotated[
        str, Argument(metavar="CERTIFICATE", help="What solve --certificate wrote.")
    ],
    reader: Reader,
    options_from: Annotated[
        str | None,
        Option(metavar="RESULT.json", help="Read FILE with the options of this result."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a proof in exact arithmetic, without a solver.

    Nothing about the instance is taken from the certificate, so FILE needs the flags of the solve,
    or --options-from.
    """
    import mincast

    from ..formats.recorded_options import recorded_options
    from ..formats.result_json import finite, json_text
    from ..formats.results.audit import read_as_solved
    from .summaries import proof_lines

    reading = read_as_solved(file, reader.options, options_from)
    note(reading.summary)
    instance = reading.instance
    proof = mincast.check(instance, certificate)
    record = {
        "format": FORMAT,
        "valid": proof.valid,
        "optimal": proof.optimal,
        "infeasible": proof.lower_bound == float("inf"),
        "cost": finite(proof.cost),
        "lower_bound": finite(proof.lower_bound),
        "unit": instance.unit,
        "fault": proof.fault,
        "options": recorded_options(instance),
    }
    say(*(json_text(record).splitlines() if as_json else proof_lines(instance, proof)))
    if not proof.valid:
        raise SystemExit(ExitStatus.NO_BROADCAST)
