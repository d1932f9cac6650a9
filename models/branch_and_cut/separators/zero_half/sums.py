"""Zero-half cuts (Caprara and Fischetti, 1996): half the sum of three rows, rounded up.

If the right-hand sides have an odd sum, then at an LP solution

    2 * violation = 1 - the rows' slacks - the LP value of the columns on which their sum is odd.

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

LEAST_VIOLATION = 0.05  # a shallower cut is not worth a row
_MAX_SLACK = 0.1  # a row with more seldom takes part in a violated cut


class RowsMod2(NamedTuple):
    """The nearly tight rows modulo 2, on the support of an LP solution."""

    row: Ints  # by row here: its index in the LP,
    rhs: Ints  # its right-hand side,
    loss: Singles  # and its slack plus the LP value of the columns on which it is odd
    odd: Singles  # by row and column of the support: 1 if the coefficient is odd, else 0
    overlap: Singles  # by pair of rows: the LP value of the columns on which both are odd
    lp_value: Singles  # by column of the support, padded with zeros to whole vectors


@kernel
def rows_mod_2(table: NDArray[np.uint8], rhs: Ints, support: Nodes, lp_value: Floats) -> RowsMod2:
    """Gather a table's nearly tight cuts, but only one of any that are equal on the support."""
    rows, width = len(rhs), padded(len(support), SINGLES)
    padded_value = np.zeros(width, np.float32)
    for column in range(len(support)):
        padded_value[column] = lp_value[column]
    odd = np.zeros((rows + 1, width), np.float32)
    kept, kept_rhs = np.empty(rows, np.int64), np.empty(rows, np.int64)
    loss = np.empty(rows, np.float32)
    hashes = np.empty(rows, np.int64)
    count = 0
    for row in range(rows):
        slack = -float(rhs[row])
        code = rhs[row]
        for column in range(len(support)):
            coefficient = table[row, support[column]]
            slack += coefficient * lp_value[column]
            odd[count, column] = coefficient & 1
            code = code * 1000003 + coefficient
        is_wanted = slack < _MAX_SLACK and rhs[row] > 0  # a side row need not be integral
        for other in range(count):
            is_wanted &= hashes[other] != code
        if is_wanted:
            kept[count], kept_rhs[count] = row, rhs[row]
            loss[count] = slack
            hashes[count] = code
            count += 1
    overlap = np.zeros((count, count), np.float32)
    _fill_overlap(odd, padded_value, overlap)
    for row in range(count):
        loss[row] += overlap[row, row]
    return RowsMod2(kept[:count], kept_rhs[:count], loss[:count], odd, overlap, padded_value)


@vector_kernel
def _fill_overlap(odd: Singles, lp_value: Singles, overlap: Singles) -> None:
    for one in range(len(overlap)):
        for other in range(one + 1):
            total = np.float32(0)
            for column in range(len(lp_value)):
                total += odd[one, column] * odd[other, column] * lp_value[column]
            overlap[one, other] = overlap[other, one] = total


@kernel
def zero_half_rows(rows: Rows, triples: Ints, owner: Nodes) -> Rows:
    """For each triple, half the sum of its rows, rounded up. Entries must be in rising order.

    The three lists of entries are merged. Half the sum, rounded up, steps up at a node's first,
    third, fifth... entry, until the coefficient has reached the right-hand side.
    """
    rhs = np.ones(len(triples), np.int64)
    max_entries = 0
    for cut in range(len(triples)):
        for row in triples[cut]:
            max_entries += rows.start[row + 1] - rows.start[row]
            rhs[cut] += rows.rhs[row]
        rhs[cut] //= 2
    start = np.zeros(len(triples) + 1, np.int64)
    entry = np.empty(max_entries + 1, np.int32)
    used = 0
    beyond = len(owner)  # stands for the entry after a row's last
    for cut in range(len(triples)):
        one, two, three = triples[cut, 0], triples[cut, 1], triples[cut, 2]
        a, b, c = rows.start[one], rows.start[two], rows.start[three]
        node, coefficient = -1, 0  # of the sum, at the last entry
        while True:  # without branches, which a merge would mispredict
            first = rows.entry[a] if a < rows.start[one + 1] else beyond
            second = rows.entry[b] if b < rows.start[two + 1] else beyond
            third = rows.entry[c] if c < rows.start[three + 1] else beyond
            least = min(first, second, third)
            if least == beyond:
                break
            in_one = least == first
            in_two = (least != first) & (least == second)
            a, b, c = a + in_one, b + in_two, c + 1 - in_one - in_two
            coefficient = coefficient * (owner[least] == node) + 1
            node = owner[least]
            entry[used] = least
            used += coefficient & (coefficient < 2 * rhs[cut])  # 1 if it is odd and small enough
        start[cut + 1] = used
    return new_rows(start, entry[:used], rhs)
