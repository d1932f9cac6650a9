"""What one solve keeps of its search: the trees, and the files that are made from them."""

import gzip
import math
import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import IO, NamedTuple

from ....network.result import Result, Uncertified
from ....network.tracker import Tracker
from ....runtime.deadline import Deadline
from ....runtime.errors import InputError, warn
from ....runtime.output import atomic_path, check_all_writable
from ..problem import Problem, beyond_all, provable
from ..tuning import TUNING, Tuning
from .certificate import Claim, write_certificate
from .checkpoint import Reader, State, Writer
from .lines import vertex_lines
from .node_log import FIRST_NAME
from .spool import Spool
from .tree import Done, Entry, Node, Open, Packed, Tree


class _Planted(NamedTuple):
    problem: Problem
    vertices: bytes
    tree: Tree


class _Snapshot(NamedTuple):
    """A tree at one moment, for the broadcasts below `upper_bound`, and what it proves."""

    upper_bound: float | None = None
    claim: Claim = Claim()
    vertices: bytes = b""
    entries: Iterable[Entry | Packed] = ()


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
        self._spool = Spool(on_disk=True) if certificate or checkpoint else None
        self._saved_bound, self._has_warned_of_spool = 0.0, False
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
        self._saved_claim = state.claim or self._unstated_claim()
        proved = min(self._saved_claim.cost, state.upper_bound or 0.0)
        if state.power is None and proved > 0.75 * beyond_all(self._tracker.instance):
            proved = math.inf  # no powers cost more than half of that
        self._saved_bound = max(proved, state.lower_bound)
        self._tracker.raise_bound(proved if self.certifies else self._saved_bound)

    def _unstated_claim(self) -> Claim:
        """What the checkpoint's tree proves. That takes the problem's scale, but no dominance."""
        if self.resumed_bound is None:
            return Claim()
        at_once = Deadline()
        at_once.stop()
        problem = provable(self._tracker.instance, self.resumed_bound, at_once.flag)
        entries = self._saved.packed_entries()
        bound = min(x.bound for x in entries if isinstance(x, Packed) or not x.parts)
        return self._claim(problem, bound)

    def _claim(self, problem: Problem, bound: float) -> Claim:
        cutoff = problem.scale.cutoff(min(problem.upper_bound, self._tracker.cost))
        return Claim.of(problem, min(bound, cutoff))

    def _snapshots(self, *, latest_only: bool = False) -> list[_Snapshot]:
        """The trees that were planted; until the checkpoint's has been, that one as it is."""
        with self._lock:
            resumed_bound, planted = self.resumed_bound, list(self._planted)
        if resumed_bound is not None:
            entries = self._saved.packed_entries()
            return [_Snapshot(resumed_bound, self._saved_claim, self._saved.vertices, entries)]
        snapshots = []
        for problem, vertices, tree in planted[-1:] if latest_only else planted:
            bound, grown = tree.snapshot()
            claim = self._claim(problem, bound)
            snapshots.append(_Snapshot(problem.upper_bound, claim, vertices, grown))
        return snapshots

    def plant(self, problem: Problem) -> tuple[Tree, float, list[Node]]:
        """The tree for a problem, its least closed bound, and its open nodes."""
        vertices = vertex_lines(problem)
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
        self._warn_of_spool()
        if self._checkpoint is not None and (began := time.monotonic()) >= self._due:
            self._save()
            now, tuning = time.monotonic(), self._tuning
            self._due = now + max(tuning.checkpoint_seconds, (now - began) / tuning.saving_share)

    def save(self) -> None:
        """Save the checkpoint for the last time."""
        if self._checkpoint is not None:
            self._has_warned = False
            self._save()
        self._warn_of_spool()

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

    def _warn_of_spool(self) -> None:
        if self._spool and self._spool.failure and not self._has_warned_of_spool:
            self._has_warned_of_spool = True
            warn(f"{self._spool.failure}; the rest of the proof is held in memory.")

    def _save(self) -> None:
        assert self._checkpoint is not None
        tracker = self._tracker
        [latest] = self._snapshots(latest_only=True) or [_Snapshot()]
        lower_bound = max(tracker.progress().lower_bound, self._saved_bound)
        # Read last, the broadcast is at least as good as any that the tree and the bound rest on.
        state = State(
            power=tracker.power,
            upper_bound=latest.upper_bound,
            subproblems=tracker.statistics.subproblems or 0,
            cuts=tracker.statistics.cuts,
            root_bound=tracker.statistics.root_bound,
            lower_bound=lower_bound,
            claim=latest.claim,
        )
        try:
            with atomic_path(self._checkpoint) as draft, draft.open("wb") as file:
                self._writer.write(file, state, latest.vertices, latest.entries)
        except InputError as error:
            if not self._has_warned:
                warn(f"the checkpoint was not saved: {error}")
            self._has_warned = True

    def _certify(self, file: IO[bytes], result: Result) -> float:
        """Gives the bound. After a restart, an earlier tree may still prove the most."""
        best = max([_Snapshot(), *self._snapshots()], key=lambda each: each.claim.cost)
        if result.lower_bound == math.inf and not best.claim.bound:  # no path leads to some target
            best = _Snapshot(claim=Claim(Fraction(beyond_all(result.instance)), bound=1))
        write_certificate(file, result, best.claim, best.vertices, best.entries)
        return best.claim.cost
