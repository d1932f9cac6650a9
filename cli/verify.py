"""``mincast verify``."""

from typing import Annotated

from .flags import AsJson, Battery, Idle
from .parameters import Argument, Option
from .reading import InstanceFile, Reader, per_node, reads_instances
from .terminal import ExitStatus, note, say


@reads_instances
def verify(
    file: InstanceFile,
    result: Annotated[
        str,
        Argument(
            metavar="RESULT",
            help="A result or a schedule as .json or .geojson, or its table as .csv or .xlsx.",
        ),
    ],
    reader: Reader,
    options_from: Annotated[
        str | None,
        Option(metavar="RESULT.json", help="Take the options from this result instead."),
    ] = None,
    as_json: AsJson = False,
    battery: Battery = None,
    idle: Idle = None,
) -> None:
    """Check a result's plan and cost, or a schedule's phases and batteries.

    This does not check that it is the best. FILE is read with the options recorded in the
    result, except where a flag says otherwise. A table records only its sources, so it needs the
    flags of the solve, or --options-from.
    """
    from ..formats.result_json import json_text
    from ..formats.results.audit import Audit, audit
    from .summaries import audit_lines, schedule_audit_lines

    energies = {"battery": per_node("--battery", battery), "idle": per_node("--idle", idle)}
    found = audit(file, result, reader.options, options_from, energies)
    note(found.summary)
    if as_json:
        say(*json_text(found.record()).splitlines())
    else:
        say(*(audit_lines(found) if isinstance(found, Audit) else schedule_audit_lines(found)))
    if not found.valid:
        raise SystemExit(ExitStatus.NO_BROADCAST)
