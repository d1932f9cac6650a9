"""Hand a result to the user: on the screen, in files, and as the exit status."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial

import typer

from ..formats.result_json import json_text, result_record
from ..formats.write import RESULT_SUFFIXES, checked_kind, write_result
from ..network.instance import Instance
from ..network.result import Result
from ..runtime.errors import InputError
from ..runtime.output import (
    PICTURE_SUFFIXES,
    check_all_writable,
    file_kind,
    label_texts,
)
from .summaries import result_lines
from .terminal import ExitStatus, note, say


@dataclass(frozen=True)
class Delivery:
    """Where one result is to go."""

    as_json: bool
    output: str | None
    plot: str | None
    progress_plot: str | None = None
    certificate: str | None = None
    checkpoint: str | None = None

    def check_paths(self, *inputs: str) -> None:
        """Refuse, before any work, the files that could not be written after it."""
        plots, proofs = [self.plot, self.progress_plot], [self.certificate, self.checkpoint]
        check_outputs(inputs, self.output, RESULT_SUFFIXES, plots, proofs)

    def check_labels(self, instance: Instance) -> None:
        """Refuse, before any work, an instance that the output could not hold."""
        if self.as_json:
            label_texts(instance.labels)
        if self.output is not None:
            checked_kind(instance, self.output)

    def deliver(
        self, result: Result, *, with_source: bool = False, uncertified: InputError | None = None
    ) -> None:
        """Print and write the result, and end the command. The solve wrote any certificate."""

        def confirm(_: str) -> None:
            if uncertified is not None:
                raise uncertified

        if self.as_json:
            lines = json_text(result_record(result)).splitlines()
        else:
            lines = result_lines(result, with_source=with_source)
        writers: list[tuple[str | None, Callable[[str], object]]] = [
            (self.output, partial(write_result, result)),
            (self.plot, partial(_draw_broadcast, result)),
            (self.progress_plot, partial(_draw_progress, result)),
            (self.certificate, confirm),
        ]
        print_and_write(lines, writers)
        finish([result], result.interrupted)


def check_outputs(
    inputs: Collection[str],
    output: str | None,
    kinds: Collection[str],
    plots: list[str | None],
    proofs: Iterable[str | None] = (),
) -> None:
    """Refuse paths of the wrong kind, that cannot be written, or that would overwrite another."""
    wanted = [(output, kinds, "the result"), *((p, PICTURE_SUFFIXES, "a picture") for p in plots)]
    check_all_writable([x for x in (output, *plots, *proofs) if x is not None], inputs=inputs)
    for path, suffixes, what in wanted:
        if path is not None and suffixes:
            file_kind(path, suffixes, what)


def print_and_write(
    lines: list[str], writers: Iterable[tuple[str | None, Callable[[str], object]]]
) -> None:
    """Try every output even if one fails, as on a full disk, so that a long run is not lost."""
    failures = []
    try:
        say(*lines)
    except InputError as error:
        failures.append(str(error))
    for path, write in writers:
        if path is not None:
            try:
                write(path)
                note(f"Wrote {path}")
            except InputError as error:
                failures.append(str(error))
    if failures:
        raise InputError(" ".join(failures))


def finish(results: Iterable[Result], interrupted: bool) -> None:
    """End the command with the exit status that its results call for."""
    if interrupted:
        note("Interrupted: this is the best found so far.")
        raise typer.Exit(ExitStatus.INTERRUPTED)
    if any(math.isinf(result.cost) for result in results):
        raise typer.Exit(ExitStatus.NO_BROADCAST)


def _draw_broadcast(result: Result, path: str) -> None:
    from ..experiments.plots.broadcast import own_axes, plot
    from ..experiments.plots.style import save_picture

    save_picture(path, lambda figure: plot(result, own_axes(result, figure)))


def _draw_progress(result: Result, path: str) -> None:
    from ..experiments.plots.progress import own_axes, plot_progress
    from ..experiments.plots.style import save_picture

    save_picture(path, lambda figure: plot_progress(result, own_axes(figure)))
