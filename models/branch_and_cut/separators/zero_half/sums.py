"""Parity cuts: half the sum of three rows whose needs are odd in all, rounded up.

A disc serves all directions at once, so the LP can run half a unit of flow each way round a ring
of half-used stars. These cut that off. The rows to add are found in `triples` and `third_rows`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....network.arrays import Floats, Ints, Nodes
from .....runtime.jit.compilation import kernel, vector_kernel
from .....runtime.jit.vectors import SINGLES, Singles, padded
from ...rows import Rows, new_rows

LEAST_VIOLATION = 0.05
_LOOSEST = 0.1


class Parities(NamedTuple):
    """Nearly tight rows, seen from the columns in use.

    ``odd[i, s]`` is 1 if row ``row[i]`` has an odd coefficient on the s-th of those columns.
    ``overlap[i, j]`` is the share of the columns on which both rows are odd. A row's `loss` is
    its slack and the share on which it is odd.
    """

    row: Ints
    rhs: Ints
    loss: Singles
    odd: Singles
    overlap: Singles
    share: Singles


@kernel
def parities(table: NDArray[np.uint8], needs: Ints, support: Nodes, share: Floats) -> Parities:
    """Gather the nearly tight rows of a table, leaving out those that look like another."""
    rows, width = len(needs), padded(len(support), SINGLES)
    weight, odd = np.zeros(width, np.float32), np.zeros((rows + 1, width), np.float32)
    for place in range(len(support)):
        weight[place] = share[place]
    row, rhs = np.empty(rows, np.int64), np.empty(rows, np.int64)
    slack, digest = np.empty(rows, np.float32), np.empty(rows, np.int64)
    count = 0
    for candidate in range(rows):
        excess, code = -float(needs[candidate]), needs[candidate]
        for place in range(len(support)):
            coefficient = table[candidate, support[place]]
            excess += coefficient * share[place]
            odd[count, place], code = coefficient & 1, code * 1000003 + coefficient
        fresh = excess < _LOOSEST and needs[candidate] > 0  # a side row has no parity
        for other in range(count):
            fresh &= digest[other] != code
        if fresh:
            row[count], rhs[count] = candidate, needs[candidate]
            slack[count], digest[count] = excess, code
            count += 1
    overlap = np.zeros((count, count), np.float32)
    _fill_overlap(odd, weight, overlap)
    for one in range(count):
        slack[one] += overlap[one, one]
    return Parities(row[:count], rhs[:count], slack[:count], odd, overlap, weight)


@vector_kernel
def _fill_overlap(odd: Singles, share: Singles, overlap: Singles) -> None:
    for one in range(len(overlap)):
        for other in range(one + 1):
            total = np.float32(0)
            for place in range(len(share)):
                total += odd[one, place] * odd[other, place] * share[place]
            overlap[one, other] = overlap[other, one] = total


@kernel
def halved_sums(rows: Rows, triples: Ints, owner: Nodes) -> Rows:
    """For each triple, half the sum of its rows, rounded up. Entries must be in rising order."""
    start, rhs = np.zeros(len(triples) + 1, np.int64), np.ones(len(triples), np.int64)
    room = 0
    for cut in range(len(triples)):
        for row in triples[cut]:
            room += rows.start[row + 1] - rows.start[row]
            rhs[cut] += rows.rhs[row]
        rhs[cut] //= 2
    entry, used, beyond = np.empty(room + 1, np.int32), 0, len(owner)
    for cut in range(len(triples)):
        one, two, three = triples[cut, 0], triples[cut, 1], triples[cut, 2]
        a, b, c, node, height = rows.start[one], rows.start[two], rows.start[three], -1, 0
        while True:
            first = rows.entry[a] if a < rows.start[one + 1] else beyond
            second = rows.entry[b] if b < rows.start[two + 1] else beyond
            least = min(first, second, rows.entry[c] if c < rows.start[three + 1] else beyond)
            if least == beyond:
                break
            in_one, in_two = least == first, (least != first) & (least == second)
            a, b, c = a + in_one, b + in_two, c + 1 - in_one - in_two
            height, node = height * (owner[least] == node) + 1, owner[least]
            entry[used] = least
            used += height & (height < 2 * rhs[cut])  # each odd step raises the half
        start[cut + 1] = used
    return new_rows(start, entry[:used], rhs)
