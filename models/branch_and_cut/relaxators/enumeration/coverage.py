"""Whom the stars of a subproblem inform, and which of them can be the parent of which.

A node's *parent* is the node from which it first hears the message.
"""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from .....network.arrays import Floats, Ints, Mask, Nodes
from .....runtime.jit.compilation import bare_kernel, inner_kernel
from ...stars import Stars


class StarRuns(NamedTuple):
    """Each column stands for the stars of one node from `least` to `largest`.

    The stars from `first` on cost about as much, and those before it clearly less.
    """

    first: Nodes
    least: Nodes
    largest: Nodes

    @classmethod
    def single(cls, star: Nodes) -> Self:
        """A column for each of some stars."""
        return cls(star, star, star)

    @property
    def is_merged(self) -> bool:
        """Whether some column stands for more than one star."""
        return bool((self.least != self.largest).any())


class Pairs(NamedTuple):
    """Each column with each possible parent of its node."""

    column: Nodes
    parent: Nodes  # the column's own node, if the source informs that for free
    start: Ints  # pair p can be the first to inform only ``node[start[p]:start[p + 1]]``
    node: Nodes


class Coverage:
    """Column j has an `owner`, the reach of its largest `star`, and the `cost` of its least.

    Attributes
    ----------
    is_informed, is_missing
        The nodes that the source reaches for free, and the other targets.
    reaches
        By column and node, whether it informs the node, directly or over free links. The nodes
        that are informed from the start are left out.
    excludes
        [i, j] tells if column j is ruled out once column i is used.
    is_outer, saving
        By column and node: whether the node is lost, if not informed from the start, when the
        column gives way to the star below its run. That saves at least so much.
    spread
        By column, how much more its largest star costs than its least.
    """

    def __init__(self, stars: Stars, runs: StarRuns, excludes: Mask | None = None) -> None:
        size = len(stars.is_target)
        self.runs = runs
        self.star = star = runs.largest
        self.owner = stars.owner[star]
        self.cost = stars.cost[runs.least]
        self.spread = stars.cost[star] - self.cost
        stack = np.empty(size, np.int32)
        self.is_informed = np.zeros(size, np.bool_)
        inform(stars, self.is_informed, stack, stars.source)
        self.is_missing = stars.is_target & ~self.is_informed
        self.reaches = np.zeros((len(star), size), np.bool_)
        _mark_reached(stars, star, self.reaches, stack)
        self.reaches &= ~self.is_informed
        self.excludes = self.owner[:, None] == self.owner if excludes is None else excludes

        below = runs.first - 1
        has_star_below = (below >= 0) & (stars.owner[below] == self.owner)
        self.saving = self.cost - stars.cost[below] * has_star_below
        is_inner = np.zeros((len(star), size), np.bool_)
        _mark_reached(stars, np.maximum(below, 0), is_inner, stack)
        self.is_outer = self.reaches & ~(is_inner & has_star_below[:, None])

    @cached_property
    def pairs(self) -> Pairs:
        """A parent counts with its least possible star, which leaves the most nodes to inform."""
        owner, reaches = self.owner, self.reaches
        column, parent_column = np.nonzero((reaches[:, owner] & ~self.excludes).T)
        is_least = np.diff(column * len(self.is_missing) + owner[parent_column], prepend=-1) > 0
        column, parent_column = column[is_least], parent_column[is_least]
        parentless = np.flatnonzero(self.is_informed[owner])
        parent = owner[np.append(parent_column, parentless)]
        is_new = np.vstack((reaches[column] & ~reaches[parent_column], reaches[parentless]))
        is_new[np.arange(len(parent)), parent] = False
        return Pairs(
            column=np.append(column, parentless).astype(np.int32),
            parent=parent,
            start=np.append(0, is_new.sum(axis=1).cumsum()),
            node=np.nonzero(is_new)[1].astype(np.int32),
        )

    def overlap(self, stars: Nodes, lp_value: Floats) -> float:
        """Of what some stars reach, the fraction that even their best parents reach before them."""
        weight = np.bincount(self.star.searchsorted(stars), lp_value, len(self.star) + 1)[:-1]
        most_new = np.zeros(len(self.star))
        np.maximum.at(most_new, self.pairs.column, np.diff(self.pairs.start))
        reached = weight @ self.reaches.sum(axis=1)
        return float(1 - weight @ most_new / reached) if reached else 0.0


@bare_kernel
def _mark_reached(stars: Stars, star: Nodes, reaches: Mask, stack: Nodes) -> None:
    for column in range(len(star)):
        send(stars, reaches[column], stack, star[column])


@inner_kernel
def send(stars: Stars, is_informed: Mask, stack: Nodes, star: int) -> None:
    """Mark all that a star informs, directly or over free links. `stack` is scratch space."""
    for link in range(stars.free_end[stars.owner[star]], stars.end[star]):
        if not is_informed[stars.links.head[link]]:
            inform(stars, is_informed, stack, stars.links.head[link])


@bare_kernel
def inform(stars: Stars, is_informed: Mask, stack: Nodes, first: int) -> None:
    """Mark a node, and all that it reaches for free."""
    is_informed[first] = True
    stack[0] = first
    count = 1
    while count:
        count -= 1
        node = stack[count]
        for link in range(stars.links.start[node], stars.free_end[node]):
            head = stars.links.head[link]
            if not is_informed[head]:
                is_informed[head] = True
                stack[count] = head
                count += 1
