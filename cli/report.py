"""``mincast report``."""

from pathlib import Path
from typing import Annotated

from .parameters import Argument
from .terminal import note, say


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The --output folder of a study.")],
) -> None:
    """Write a study's tables and plots into its folder.

    report.html holds them all; tables.md, tables.tex, runs.csv, summary.csv, tables/ and plots/
    hold them for reuse. The study may still be running.
    """
    from ..experiments.report.write import write_report

    written = write_report(folder)
    note(*(f"Warning: {caveat}" for caveat in written.caveats))
    say(*map(str, written.files))
