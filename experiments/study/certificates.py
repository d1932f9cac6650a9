"""The certificates of a study: written and checked by the worker, kept beside the database."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ...api.check import check
from ...network.instance import Instance
from ...network.result import OPTIMALITY_GAP, Status
from ...runtime.errors import InputError, warn
from ...runtime.output import atomic_path
from .records import FAILED, REFUSED, Outcome, Settings

FOLDER = "certificates"


@contextmanager
def certificate_file(settings: Settings) -> Iterator[Path]:
    """Where a worker writes the certificate of one run."""
    with ExitStack() as stack:
        path = Path(os.devnull)
        if settings.get("certificate"):
            with suppress(OSError):  # the solve then has no room for its draft either, and says so
                path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "run.proof")
        yield path


def checked(outcome: Outcome, instance: Instance, settings: Settings, path: Path) -> Outcome:
    """The outcome with its certificate, or a failure if that does not prove what the run claims."""
    if not settings.get("certificate") or outcome.status in (FAILED, REFUSED) or outcome.unwritten:
        return outcome
    started, fault = time.perf_counter(), "it proves less than the run claims"
    claimed = float("inf") if outcome.status == Status.INFEASIBLE else outcome.lower_bound or 0.0
    try:
        proof = check(instance, path)
    except InputError as error:
        fault = str(error)
    else:
        is_enough = proof.lower_bound >= claimed * (1 - OPTIMALITY_GAP)
        if proof.valid and is_enough and (proof.optimal or outcome.status != Status.OPTIMAL):
            statistics = outcome.statistics | {"seconds_check": time.perf_counter() - started}
            return replace(outcome, statistics=statistics, certificate=path.read_bytes())
        fault = proof.fault or fault
    message = f"the certificate failed its check: {fault}"
    return Outcome(FAILED, outcome.runtime, message=message, environment=outcome.environment)


def kept(outcome: Outcome, folder: Path, key: str) -> Outcome:
    """Write a run's certificate, if it has one, and name the file in its statistics.

    A run outlasts a certificate that could not be written, here or by its worker.
    """
    name, unwritten = f"{FOLDER}/{key}.proof", outcome.unwritten
    if outcome.certificate is not None:
        try:
            (folder / FOLDER).mkdir(exist_ok=True)
            with atomic_path(folder / name) as draft:
                draft.write_bytes(outcome.certificate)
        except OSError as error:
            unwritten = f"{folder / FOLDER}: cannot make this folder: {error.strerror}."
        except InputError as error:
            unwritten = str(error)
        else:
            statistics = outcome.statistics | {"certificate": name}
            return replace(outcome, statistics=statistics, certificate=None)
    if unwritten is None:
        return outcome
    message = f"the run is saved without its certificate: {unwritten}"
    warn(message)
    statistics = outcome.statistics | {"certificate": None}
    return replace(outcome, message=outcome.message or message, statistics=statistics)
