"""Runs of stars that cost almost the same. An enumeration takes each run as one star."""

from typing import NamedTuple

import numpy as np

from .choices import Choices, Integers, Mask


class Ranges(NamedTuple):
    """By state and vertex, the first and the last of the stars that it may use."""

    low: Integers
    high: Integers


class Runs:
    """Stars are numbered as in `star`. The number -1, of a star or of a run, stands for silence.

    Attributes
    ----------
    least, largest
        By run, its first star and its last.
    owner, cost, reaches
        By run, its vertex, the cost of its first star, and the vertices that its last informs.
    is_at_source
        The vertices that the source informs for free. They are left out of `reaches`.
    is_outer, saving
        By run, the heads that are lost if it gives way to the choice before its cluster, and the
        least that this saves.
    spread
        By run, its last star's cost less its first's. A run of several stars has one grain more,
        so that a saving which equals the spread gives a strictly cheaper solution.
    """

    def __init__(self, choices: Choices, star: Integers, width: int) -> None:
        cluster = _first_of_cluster(choices, width)[star]
        self.least = np.flatnonzero(np.diff(cluster, prepend=-1))
        self.largest = np.flatnonzero(np.diff(cluster, append=-1))
        first = cluster[self.least]  # of the run's cluster; it may be fixed to zero
        last = star[self.largest]

        self.owner = choices.owner[last]
        self.cost = choices.cost[star[self.least]]
        self.saving = self.cost - choices.cost[first - 1]
        self.spread = choices.cost[last] - self.cost + (self.least < self.largest)

        least_with = np.full((choices.vertices, choices.vertices), len(choices.owner))
        least_with[choices.tail, choices.head] = choices.least
        has_link = least_with[choices.owner[star]] <= star[:, None]
        self.is_outer = has_link[self.largest] & (least_with[self.owner] >= first[:, None])

        for_free = _free_paths(choices)
        self.is_at_source = for_free[choices.graph.source] > 0
        star_reaches = (has_link @ for_free > 0) & ~self.is_at_source
        self.reaches = star_reaches[self.largest]

        self._star_cost = np.append(choices.cost[star], 0)
        self._star_bits = np.packbits(np.pad(star_reaches, ((0, 1), (0, 0))), axis=1)

    def ranges(self, picked: Integers) -> Ranges:
        """All the stars of each vertex's picked run."""
        return Ranges(np.append(self.least, -1)[picked], np.append(self.largest, -1)[picked])

    def least_cost(self, ranges: Ranges) -> Integers:
        """By state, the cost of the first stars, which is a lower bound for the ranges."""
        return np.asarray(self._star_cost[ranges.low].sum(axis=1))

    def most_informed(self, ranges: Ranges) -> Mask:
        """By state, the vertices that the last stars inform."""
        bits = self._star_bits[ranges.high]
        is_informed = np.broadcast_to(self.is_at_source, ranges.high.shape)
        while True:
            reached = np.bitwise_or.reduce(bits * is_informed[:, :, None], axis=1)
            is_reached = np.unpackbits(reached, axis=1, count=len(self.is_at_source)) > 0
            if (is_reached <= is_informed).all():
                return is_informed
            is_informed = is_informed | is_reached

    def halves(self, ranges: Ranges) -> Ranges:
        """Two states for each, which split its widest range. That must hold several stars."""
        low, high = ranges
        width = self._star_cost[high] - self._star_cost[low] + (low < high)
        is_split = np.arange(low.shape[1]) == width.argmax(axis=1, keepdims=True)
        middle = (low + high) // 2
        return Ranges(
            low=np.concatenate((low, np.where(is_split, middle + 1, low))),
            high=np.concatenate((np.where(is_split, middle, high), high)),
        )


def _first_of_cluster(choices: Choices, width: int) -> Integers:
    """By choice. Within a cluster, costs do not fall, and rise by less than `width` in all."""
    cost = choices.cost.tolist()
    first = np.arange(len(cost))
    follows_a_star = first > choices.first[choices.owner] + 1
    for star in np.flatnonzero(follows_a_star).tolist():
        if cost[star - 1] <= cost[star] < cost[first[star - 1]] + width:
            first[star] = first[star - 1]
    return first


def _free_paths(choices: Choices) -> Integers:
    """1 for each pair of vertices that a path of silence joins."""
    is_free = choices.least == choices.first[choices.tail]
    joined = np.eye(choices.vertices)
    joined[choices.tail[is_free], choices.head[is_free]] = 1
    for _ in range(choices.vertices.bit_length()):  # each squaring doubles the length of the paths
        joined = np.minimum(joined @ joined, 1)
    return joined
