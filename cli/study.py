"""``mincast study``."""

import shlex
import warnings
from pathlib import Path
from typing import Annotated

from ..runtime.errors import InputError
from .flags import single
from .parameters import Argument, Option
from .terminal import ExitStatus, note, say


def study(
    file: Annotated[Path, Argument(metavar="STUDY.toml", help="The study file.")],
    output: Annotated[
        list[str],
        Option("--output", "-o", metavar="DIR", help="The folder that keeps the runs."),
    ],
    jobs: Annotated[
        int | None,
        Option(
            "--jobs", "-j", metavar="N", min=1, help="Local processes. By default, one per core."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Do again the runs that are stored as failed.")
    ] = False,
) -> None:
    """Run algorithms and the exact solver on many instances.

    Each run is saved as it ends. The same command goes on after an interruption, and after a
    change to the study file it does only the runs that are new.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("give either --jobs or --scheduler; a cluster has its own workers.")
    from ..experiments.study.progress import StudyProgress
    from ..experiments.study.run import complete_study
    from ..experiments.study.spec import read_study_file

    folder = Path(single("--output", output) or ".")
    checked = read_study_file(file)
    with StudyProgress() as progress, warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: progress.say(f"Warning: {text}")
        tally = complete_study(
            checked,
            folder,
            jobs=jobs,
            scheduler=scheduler,
            retry_failed=retry_failed,
            on_progress=progress.show,
            on_outcome=progress.mention,
        )
    say(str(tally))
    if tally.interrupted:
        note("Interrupted. The same command goes on from here.")
        raise SystemExit(ExitStatus.INTERRUPTED)
    if tally.failed:
        note("The report lists the failures; --retry-failed does those runs again.")
    note(f"Next: mincast report {shlex.quote(str(folder))}")
