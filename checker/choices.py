"""What each vertex can do: keep silent, or use one of the stars that the certificate lists."""

from typing import Any

import numpy as np

from .lines import Invalid, Lines, integers, require
from .network import IntegerGraph


class Choices:
    """The choices of all vertices, numbered by vertex: first silence, then its stars in order.

    A choice has its own links, and those of the vertex's earlier choices.

    Attributes
    ----------
    first, owner
        Each vertex's silence, and each choice's vertex.
    allowed, cost
        The choices that the least broadcast below the bound may use, and their costs in grains.
    tail, head, least
        The links that are kept, and for each the first choice that has it.
    """

    def __init__(self, graph: IntegerGraph, lines: Lines, bound: int, grains: int) -> None:
        self.graph = graph
        self._units: list[int] = []
        self._least: list[dict[int, int]] = []
        self._first: list[int] = []
        vertices = [self._read(u, lines.read(), bound, grains) for u in range(len(graph.cost))]
        self.first, count = np.array(self._first), len(self._units)
        self.owner = np.repeat(np.arange(len(self.first)), np.diff(self.first, append=count))
        self.allowed = np.array([units < bound for units in self._units])
        self.cost = np.array([min(units, bound) * grains for units in self._units], np.int64)
        for u, (groups, relays) in enumerate(vertices):
            self.allowed[self._replaced(u, groups, relays)] = False
        links = [(u, *link) for u, least in enumerate(self._least) for link in least.items()]
        self.tail, self.head, self.least = np.array(links, np.int64).reshape(-1, 3).T.copy()

    def _read(self, u: int, line: Any, bound: int, grains: int) -> tuple[list[list[int]], Any]:
        """Take in a vertex's groups of links. Those of the first are always on, and free."""
        match line:
            case ["vertex", list(groups), list(relays)] if len(groups) == len(relays) + 1:
                graph, cost, first = self.graph, self.graph.cost[u], len(self._units)
            case _:
                raise Invalid(f"the line of vertex {u} is missing")
        least: dict[int, int] = {}
        for choice, heads in enumerate(groups, first):
            for v in integers(heads, 0, len(graph.cost), "the heads"):
                require(v in cost and v not in least, "a link is listed twice, or does not exist")
                least[v] = choice
            if choice > first:
                require(heads and graph.silent[u].isdisjoint(heads), "a star needs no power")
            self._units.append(min(cost[v] for v in heads) // grains if choice > first else 0)
        for v in cost.keys() - least.keys():
            require(graph.is_useless(u, v, bound * grains), "a link that may be of use is left out")
        self._first.append(first)
        self._least.append(least)
        return groups, relays

    def _replaced(self, u: int, groups: list[list[int]], relays: list[Any]) -> list[int]:
        """The stars of a vertex whose work is done, at no more cost, by lesser choices."""
        units, graph, replaced = self._units, self.graph, []
        informed, substitute = set(groups[0]), {u: self._first[u]}
        total, greatest = 0, (0, self._first[u])
        for star, (heads, senders) in enumerate(
            zip(groups[1:], relays, strict=True), self._first[u] + 1
        ):
            if senders is None:
                informed.update(heads)
                substitute, total, greatest = {u: star}, units[star], (units[star], star)
                continue
            senders = integers(senders, -1, len(graph.cost), "the relays")
            require(len(senders) == len(heads), f"a link of vertex {u} has no relay")
            for v, relay in zip(heads, senders, strict=True):
                if v != graph.source:
                    is_able = relay in informed and v in self._least[relay]
                    require(is_able, f"a relay for vertex {u} cannot pass the message on")
                    old, new = substitute.get(relay, self._first[relay]), self._least[relay][v]
                    if new > old:
                        require(graph.max_transmitters is None, "a relay adds a transmitter")
                        substitute[relay], total = new, total + units[new] - units[old]
                        greatest = max(greatest, (units[new], new))
                informed.add(v)
            is_less = total <= units[star] and greatest < (units[star], star)
            require(is_less, f"the relays for vertex {u} cost more than its star")
            replaced.append(star)
        return replaced
