"""Whom the stars of a subproblem inform, and which of them can come after which."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .....network.arrays import Floats, Ints, Mask, Nodes
from .....runtime.jit.compilation import bare_kernel, inner_kernel
from ...propagators.pairwise_dominance import needless_after
from ...stars import Stars


class Pairs(NamedTuple):
    """Pair p is a `column` with an `informer` of its owner: that owner, if it needs none.

    It can be the first to inform only ``node[start[p]:start[p + 1]]``.
    """

    column: Nodes
    informer: Nodes
    start: Ints
    node: Nodes


class Survey:
    """Column j is `star[j]`, in rising order.

    Attributes
    ----------
    is_informed, is_due
        The nodes that the source reaches for free, and the other targets.
    reaches
        By column, the other nodes that it informs, directly or over free links.
    bars
        By column, those that cannot come after it.
    """

    def __init__(self, stars: Stars, star: Nodes) -> None:
        size = len(stars.is_target)
        self.star, self.owner, self.cost = star, stars.owner[star], stars.cost[star]
        self.is_informed, queue = np.zeros(size, np.bool_), np.empty(size, np.int32)
        _inform(stars, self.is_informed, queue, stars.source)
        self.is_due = stars.is_target & ~self.is_informed
        self.reaches = np.zeros((len(star), size), np.bool_)
        _mark_reached(stars, star, self.reaches, queue)
        self.reaches &= ~self.is_informed
        self.bars = needless_after(stars, star)

    @cached_property
    def pairs(self) -> Pairs:
        """Of an informer's stars that a column may succeed, the least leaves it the most to do."""
        owner, reaches = self.owner, self.reaches
        column, earlier = np.nonzero((reaches[:, owner] & ~self.bars).T)
        is_least = np.diff(column * len(self.is_due) + owner[earlier], prepend=-1) > 0
        column, earlier = column[is_least], earlier[is_least]
        first = np.flatnonzero(self.is_informed[owner])
        is_new = np.vstack((reaches[column] & ~reaches[earlier], reaches[first]))
        informer = owner[np.append(earlier, first)]
        is_new[np.arange(len(informer)), informer] = False
        start, node = np.append(0, is_new.sum(axis=1).cumsum()), np.nonzero(is_new)[1]
        return Pairs(
            np.append(column, first).astype(np.int32), informer, start, node.astype(np.int32)
        )

    def overlap(self, stars: Nodes, share: Floats) -> float:
        """Of what some stars reach, the part that even their best informers reach before them."""
        new, weight = np.zeros(len(self.star)), (self.star[:, None] == stars) @ share
        np.maximum.at(new, self.pairs.column, np.diff(self.pairs.start))
        reached = weight @ self.reaches.sum(axis=1)
        return float(1 - weight @ new / reached) if reached else 0.0


@bare_kernel
def _mark_reached(stars: Stars, star: Nodes, reaches: Mask, queue: Nodes) -> None:
    """By star, the nodes that it informs, directly or over free links."""
    for column in range(len(star)):
        send(stars, reaches[column], queue, star[column])


@inner_kernel
def send(stars: Stars, is_informed: Mask, queue: Nodes, star: int) -> None:
    """Mark all that a star informs."""
    for link in range(stars.free_end[stars.owner[star]], stars.end[star]):
        if not is_informed[stars.links.head[link]]:
            _inform(stars, is_informed, queue, stars.links.head[link])


@bare_kernel
def _inform(stars: Stars, is_informed: Mask, queue: Nodes, first: int) -> None:
    """Mark a node, and all that it reaches for free."""
    queue[0], is_informed[first], count = first, True, 1
    while count:
        node, count = queue[count - 1], count - 1
        for link in range(stars.links.start[node], stars.free_end[node]):
            head = stars.links.head[link]
            if not is_informed[head]:
                queue[count], is_informed[head], count = head, True, count + 1
