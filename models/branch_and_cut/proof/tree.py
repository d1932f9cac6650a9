"""A search tree as far as it has grown: each solved node's lines of proof, and the open nodes."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from ....runtime.errors import SolverError
from ..node_queue import Node
from ..observer import NodeObserver, Observer
from ..stars import Stars
from .entries import Entry, Open, Solved, Unproved, least_bound, reopened
from .node_log import NodeLog
from .spool import Spool

_VACANT = Solved(0.0, b"", 0)


@dataclass(eq=False, slots=True)
class _Place:
    """An entry in the tree. Its data are in the spool, and an open node may have a `log`."""

    entry: Entry = _VACANT
    children: list[_Place] = field(default_factory=list)
    span: tuple[int, int] | None = None  # an offset and a length
    log: NodeLog | None = None


class RecordedTree(Observer):
    """Keeps the entries' data in a spool, so that they take no memory. Thread-safe.

    With `must_prove`, work that the checker cannot follow is an error.
    """

    def __init__(self, stars: Stars, spool: Spool, *, must_prove: bool = False) -> None:
        self._stars = stars
        self._spool = spool
        self._must_prove = must_prove
        self._root = _Place()
        self._places: dict[Node, _Place] = {}  # of the open nodes
        self._lock = threading.Lock()

    def graft(self, node: Node | None, entries: Iterable[Entry]) -> tuple[float, list[Node]]:
        """Put a subtree in the place of an open node, or with None in that of the whole tree.

        Gives the least bound of its closed leaves, and its open nodes.
        """
        leaves = self._fill(self._root if node is None else self._places.pop(node), entries)
        nodes = []
        for place in leaves:
            if isinstance(place.entry, Open):
                nodes.append(Node(place.entry.bound, place.entry.subproblem))
                self._places[nodes[-1]] = place
        closed = (place.entry for place in leaves if not isinstance(place.entry, Open))
        return least_bound(closed), nodes

    def entry(self, node: Node) -> Open:
        """An open node as it was before any work on it."""
        entry = self._places[node].entry
        assert isinstance(entry, Open)
        return entry

    def node_started(self, node: Node) -> NodeObserver:
        log = self._places[node].log = NodeLog(self.entry(node), self._stars)
        return log

    def node_finished(self, node: Node, children: list[Node], *, is_interrupted: bool) -> None:
        place = self._places.pop(node)
        if place.log is None:  # the cutoff fell below its bound while it waited
            self._fill(place, [Solved(node.bound, b"", 0)])
        elif is_interrupted:
            self._fill(place, place.log.entries([place.log.remainder]))
        else:
            leaves = self._fill(place, place.log.entries([child.subproblem for child in children]))
            self._places.update(zip(children, leaves, strict=False))

    def snapshot(self) -> tuple[float, Iterator[Entry]]:
        """The bound that the checker would accept, and the entries, both as of this moment."""
        found: list[_Place] = []
        with self._lock:
            waiting = [self._root]
            while waiting:
                place = waiting.pop()
                if place.log is None:
                    found.append(_Place(place.entry, span=place.span))
                    waiting += reversed(place.children)
                else:
                    found += map(_Place, place.log.entries([place.log.remainder]))
        return least_bound(reopened(place.entry for place in found)), map(self._with_data, found)

    def _fill(self, place: _Place, entries: Iterable[Entry]) -> list[_Place]:
        """Gives the places of the new leaves."""
        leaves = []
        vacant = [place]
        with self._lock:
            for entry in entries:
                if self._must_prove and isinstance(entry, Unproved):
                    raise SolverError("a plug-in did something that a certificate cannot state.")
                place = vacant.pop()
                place.entry = entry
                place.log = None
                if not isinstance(entry, Open) and entry.data:
                    place.entry = replace(entry, data=b"")
                    place.span = self._spool.append(entry.data), len(entry.data)
                place.children = [_Place() for _ in range(entry.children)]
                vacant += reversed(place.children)
                if not entry.children:
                    leaves.append(place)
        return leaves

    def _with_data(self, place: _Place) -> Entry:
        if place.span is None or isinstance(place.entry, Open):
            return place.entry
        return replace(place.entry, data=self._spool.read(*place.span))
