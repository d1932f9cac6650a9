"""What one solve keeps of its search: the trees, and the files that are made from them."""

import gzip
import math
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import IO, NamedTuple

from ....network.result import Result, Uncertified
from ....network.tracker import Tracker
from ....runtime.errors import InputError, warn
from ....runtime.output import atomic_path, check_all_writable
from ..log import FIRST_NAME
from ..problem import Problem, beyond_all
from ..tuning import TUNING, Tuning
from .certificate import Claim, write_certificate
from .checkpoint import Reader, State, Writer
from .lines import vertex_lines
from .tree import Done, Entry, Node, Open, Tree


class _Planted(NamedTuple):
    problem: Problem
    vertices: bytes
    tree: Tree


class Journal:
    """Refuses unusable files when it is made, and gives the tracker what a checkpoint holds.

    The search plants trees in it. Another thread saves them, whatever the search is doing.

    Attributes
    ----------
    resumed_bound
        The upper bound of the checkpoint's tree, until that has been planted again.
    """

    def __init__(
        self,
        tracker: Tracker,
        certificate: str | None,
        checkpoint: str | None,
        tuning: Tuning = TUNING,
    ) -> None:
        self._tracker, self._tuning = tracker, tuning
        self._certificate, self._checkpoint = certificate, checkpoint
        self._planted: list[_Planted] = []
        self._spool: IO[bytes] | None = None
        self._lock = threading.Lock()
        self._due, self._has_warned = time.monotonic() + tuning.checkpoint_seconds, False
        self.resumed_bound: float | None = None
        check_all_writable([path for path in (certificate, checkpoint) if path is not None])
        if checkpoint is not None:
            self._writer = Writer(tracker.instance)
            if Path(checkpoint).exists():
                self._resume(checkpoint)

    @property
    def certifies(self) -> bool:
        """Whether a bound counts only if a tree proves it."""
        return self._certificate is not None

    def _resume(self, path: str) -> None:
        if not Path(path).is_file():
            raise InputError(f"{path}: a checkpoint must be an ordinary file.")
        self._saved = Reader(path, self._tracker.instance)
        state = self._saved.state
        if state.power is not None:
            self._tracker.offer(state.power, "checkpoint")
        self._tracker.record(
            subproblems=state.subproblems, cuts=state.cuts, root_bound=state.root_bound
        )
        self.resumed_bound = state.upper_bound

    def plant(self, problem: Problem) -> tuple[Tree, float, list[Node]]:
        """The tree for a problem, its least closed bound, and its open nodes."""
        vertices = vertex_lines(problem)
        if self._spool is None and (self._certificate or self._checkpoint):
            self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        entries: Iterator[Entry] = iter([Open(0.0, problem.root, FIRST_NAME)])
        if self.resumed_bound is not None:
            if gzip.decompress(vertices) == gzip.decompress(self._saved.vertices):
                entries = self._saved.entries(problem.stars)
            else:
                warn(
                    f"{self._checkpoint}: this mincast has other stars; only the broadcast is kept."
                )
        elif not problem.is_worth_a_search():
            entries = iter([Done(2 * problem.scale.cutoff(problem.upper_bound), 0, b"")])
        tree = Tree(problem.stars, self._spool)
        closed, opened = tree.graft(tree.root, entries)
        with self._lock:
            self._planted.append(_Planted(problem, vertices, tree))
            self.resumed_bound = None
        return tree, closed, opened

    def tick(self) -> None:
        """Save the checkpoint if it is due. A failure does not end the search."""
        if self._checkpoint is not None and (began := time.monotonic()) >= self._due:
            self._save()
            now, tuning = time.monotonic(), self._tuning
            self._due = now + max(tuning.checkpoint_seconds, (now - began) / tuning.saving_share)

    def save(self) -> None:
        """Save the checkpoint for the last time."""
        if self._checkpoint is not None:
            self._has_warned = False
            self._save()

    def certified(self, result: Result) -> Result:
        """Write the certificate, and give the result with no more of a bound than that proves.

        If the writing fails, the error holds the result, so that it is not lost.
        """
        if self._certificate is None:
            return result
        try:
            with atomic_path(self._certificate) as draft, draft.open("wb") as file:
                proved = self._certify(file, result)
        except InputError as error:
            raise Uncertified(str(error), result) from None
        return (
            replace(result, lower_bound=proved)
            if proved < result.lower_bound < math.inf
            else result
        )

    def close(self) -> None:
        """Free the spool."""
        if self._spool is not None:
            self._spool.close()

    def _save(self) -> None:
        assert self._checkpoint is not None
        with self._lock:
            if self.resumed_bound is not None:
                return  # the file has more than has been read from it
            latest = self._planted[-1] if self._planted else None
        entries = () if latest is None else latest.tree.snapshot()[1]
        # Read after the tree, the broadcast is at least as good as any that the tree rests on.
        power, counts = self._tracker.power, self._tracker.statistics
        upper_bound = None if latest is None else latest.problem.upper_bound
        state = State(power, upper_bound, counts.subproblems or 0, counts.cuts, counts.root_bound)
        try:
            with atomic_path(self._checkpoint) as draft, draft.open("wb") as file:
                self._writer.write(file, state, b"" if latest is None else latest.vertices, entries)
        except InputError as error:
            if not self._has_warned:
                warn(f"the checkpoint was not saved: {error}")
            self._has_warned = True

    def _certify(self, file: IO[bytes], result: Result) -> float:
        """Gives the bound. After a restart, an earlier tree may still prove the most."""
        tracker, instance = self._tracker, self._tracker.instance
        best: tuple[Claim, bytes, Iterator[Entry]] = Claim(), b"", iter(())
        for problem, vertices, tree in tuple(self._planted):
            bound, entries = tree.snapshot()
            cutoff = problem.scale.cutoff(min(problem.upper_bound, tracker.cost))
            if (claim := Claim.of(problem, min(bound, cutoff))).cost > best[0].cost:
                best = claim, vertices, entries
        if result.lower_bound == math.inf and not best[0].bound:  # no path leads to some target
            best = Claim(Fraction(beyond_all(instance)), bound=1), b"", iter(())
        write_certificate(file, result, *best)
        return best[0].cost
