"""Hand a result to the user: on the screen, in files, and as the exit status."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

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
from .summaries import plugin_lines, result_lines
from .terminal import ExitStatus, note, say

Writer: TypeAlias = tuple[Sequence[str], Callable[[str], object]]
"""Some paths, and the function that writes each."""


@dataclass(frozen=True)
class Delivery:
    """Where one result is to go."""

    as_json: bool
    outputs: Sequence[str]
    plots: Sequence[str]
    progress_plots: Sequence[str] = ()
    certificate: str | None = None
    checkpoint: str | None = None

    def check_paths(self, *inputs: str) -> None:
        """Refuse, before any work, the files that could not be written after it."""
        plots = [*self.plots, *self.progress_plots]
        proofs = [path for path in (self.certificate, self.checkpoint) if path is not None]
        check_outputs(inputs, self.outputs, RESULT_SUFFIXES, plots, proofs)

    def check_labels(self, instance: Instance) -> None:
        """Refuse, before any work, an instance that the output could not hold."""
        if self.as_json:
            label_texts(instance.labels)
        for path in self.outputs:
            checked_kind(instance, path)

    def deliver(
        self,
        result: Result,
        *,
        with_source: bool = False,
        with_statistics: bool = False,
        uncertified: InputError | None = None,
    ) -> None:
        """Print and write the result, and end the command. The solve wrote any certificate."""

        def confirm(_: str) -> None:
            if uncertified is not None:
                raise uncertified

        def whole() -> list[str]:
            return json_text(result_record(result)).splitlines()

        lines = whole() if self.as_json else result_lines(result, with_source=with_source)
        if with_statistics and self.as_json:  # the standard output stays one JSON document
            note(*plugin_lines(result.statistics))
        elif with_statistics:
            lines += ["", *plugin_lines(result.statistics)]
        print_and_write(
            lines,
            (self.outputs, partial(write_result, result)),
            (self.plots, partial(_draw_broadcast, result)),
            (self.progress_plots, partial(_draw_progress, result)),
            ([self.certificate] if self.certificate else [], confirm),
            whole=None if self.as_json else whole,
        )
        finish([result], result.interrupted)


def check_outputs(
    inputs: Collection[str],
    outputs: Sequence[str],
    kinds: Collection[str],
    plots: Sequence[str],
    proofs: Sequence[str] = (),
) -> None:
    """Refuse paths of the wrong kind, that cannot be written, or that would overwrite another."""
    check_all_writable([*outputs, *plots, *proofs], inputs=inputs)
    for path in outputs:
        file_kind(path, kinds, "the result")
    for path in plots:
        file_kind(path, PICTURE_SUFFIXES, "a picture")


def print_and_write(
    lines: list[str], outputs: Writer, *others: Writer, whole: Callable[[], list[str]] | None = None
) -> None:
    """Try every output even if one fails, as on a full disk, so that a long run is not lost.

    Where the `lines` are only a summary and none of the `outputs` could be written, the `whole`
    result is printed after them.
    """
    failures, written = [], set()

    def attempt(action: Callable[[], object]) -> bool:
        try:
            action()
        except InputError as error:
            failures.append(str(error))
            return False
        return True

    attempt(lambda: say(*lines))
    for paths, write in (outputs, *others):
        for path in paths:
            if attempt(partial(write, path)):
                written.add(path)
                note(f"Wrote {path}")
    is_lost = outputs[0] and written.isdisjoint(outputs[0])
    if is_lost and whole is not None and attempt(lambda: say("", *whole())):
        failures.append("The whole result was printed instead.")
    if failures:
        raise InputError(" ".join(failures))


def finish(results: Iterable[Result], interrupted: bool) -> None:
    """End the command with the exit status that its results call for."""
    if interrupted:
        note("Interrupted: this is the best found so far.")
        raise SystemExit(ExitStatus.INTERRUPTED)
    if any(math.isinf(result.cost) for result in results):
        raise SystemExit(ExitStatus.NO_BROADCAST)


def _draw_broadcast(result: Result, path: str) -> None:
    from ..experiments.plots.broadcast import own_axes
    from ..experiments.plots.plot import plot
    from ..experiments.plots.style import save_picture

    save_picture(path, lambda figure: plot(result, own_axes(result, figure)))


def _draw_progress(result: Result, path: str) -> None:
    from ..experiments.plots.progress import own_axes, plot_progress
    from ..experiments.plots.style import save_picture

    save_picture(path, lambda figure: plot_progress(result, own_axes(figure)))
