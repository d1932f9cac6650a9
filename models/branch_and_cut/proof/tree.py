"""A search tree as far as it has grown: each subproblem's lines of proof, and the open ones.

A tree or a part of one travels as a list of entries in preorder. That list is what a thread or a
cluster's worker hands back, what a checkpoint holds, and what a certificate is written from.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..stars import Stars
from ..subproblem import Subproblem
from .lines import record_lines
from .node_log import Log
from .spool import Spool


class Done(NamedTuple):
    """A subproblem with its compressed lines of proof. The entries of its 0, 1 or 2 parts follow.

    One part is what remained when the work was broken off.
    """

    bound: float
    parts: int
    lines: bytes


class Open(NamedTuple):
    """A subproblem that is still to be solved. The names of its new rows begin at `named`."""

    bound: float
    problem: Subproblem
    named: int


Entry = Done | Open


class Packed(NamedTuple):
    """An open subproblem as a checkpoint holds it, which can be passed on without any stars."""

    bound: float
    piece: bytes


@dataclass(eq=False, slots=True)
class Node:
    """A place in the tree. While it is `open`, a thread may be filling its `log`."""

    open: Open | None = None
    log: Log | None = None
    bound: float = 0.0
    parts: tuple[Node, ...] = ()
    offset: int = 0
    length: int = 0


class Tree:
    """Keeps the lines in a `spool`, so that they take no memory; without one, none. Thread-safe."""

    def __init__(self, stars: Stars, spool: Spool | None) -> None:
        self.root, self.keeps_lines = Node(), spool is not None
        self._stars, self._lock = stars, threading.Lock()
        self._spool = spool or Spool(on_disk=False)

    def graft(self, node: Node, entries: Iterable[Entry]) -> tuple[float, list[Node]]:
        """Put a subtree in a node's place. Gives its least closed bound, and its open nodes."""
        closed, opened, vacant = math.inf, [], [node]
        with self._lock:
            for entry in entries:
                node = vacant.pop()
                if isinstance(entry, Open):
                    node.open, node.log = entry, None
                    opened.append(node)
                    continue
                node.offset, node.length = self._spool.append(entry.lines), len(entry.lines)
                node.open, node.log, node.bound = None, None, entry.bound
                node.parts = tuple(Node() for _ in range(entry.parts))
                vacant += reversed(node.parts)
                closed = closed if entry.parts else min(closed, entry.bound)
        return closed, opened

    def outcome(self, start: Open, log: Log, parts: tuple[Subproblem, ...]) -> list[Entry]:
        """The entries for the work on one subproblem."""
        record = log.record(parts)
        bound = max(start.bound, record.bound)
        done = Done(
            bound, len(parts), record_lines(record, self._stars) if self.keeps_lines else b""
        )
        return [done, *(Open(bound, part, record.named + 1) for part in parts)]

    def snapshot(self) -> tuple[float, Iterator[Entry]]:
        """The least bound of any leaf, and the entries, both as of this moment."""
        found: list[Entry | Node] = []
        with self._lock:
            waiting = [self.root]
            while waiting:
                node = waiting.pop()
                if node.open is None:
                    found.append(node)
                    waiting += reversed(node.parts)
                elif node.log is None:
                    found.append(node.open)
                else:
                    found += self.outcome(node.open, node.log, (node.log.remainder,))
        bound = min(each.bound for each in found if isinstance(each, Open) or not each.parts)
        return bound, (self._done(each) if isinstance(each, Node) else each for each in found)

    def _done(self, node: Node) -> Done:
        return Done(node.bound, len(node.parts), self._spool.read(node.offset, node.length))
