"""Zero-half cuts from three rows of the LP, found by enumeration.

By inclusion and exclusion, in the terms of `RowsMod2`, a triple has

    2 * violation = 1 - its three losses + 2 * its three overlaps - 4 * common,

where `common` is the LP value of the columns on which all three rows are odd. Only that term needs
a pass over the columns, and the overlaps bound it from below, which rules out most triples.
"""

import numpy as np

from .....network.arrays import Floats, Ints
from .....runtime.jit.compilation import inner_kernel, kernel, vector_kernel
from .....runtime.jit.vectors import Singles
from ...rows import MAX_RHS
from .sums import LEAST_VIOLATION, RowsMod2

_USES_OF_A_ROW = 3  # in one round; more would give cuts that are much alike
_KEPT_PER_ROW = 8  # candidates, since the best may be passed over for its rows' uses
_UNFIT = 9  # a loss that rules a row out


@kernel
def triples(tight: RowsMod2, length: Ints, max_cuts: int) -> Ints:
    """Up to `max_cuts` triples of rows, by efficacy: violation over the root of `length`."""
    count = len(tight.row)
    candidate = np.zeros((_KEPT_PER_ROW * count, 3), np.int64)
    efficacy = np.zeros(_KEPT_PER_ROW * count)
    scratch = np.empty((2 * MAX_RHS + 1, count), np.float32)
    _find_triples(tight, length, scratch, candidate, efficacy)
    uses = np.zeros(count, np.int64)
    chosen = np.empty((max_cuts, 3), np.int64)
    found = 0
    while found < max_cuts:
        best = _take_best(candidate, efficacy, uses)
        if best < 0:
            break
        for member in range(3):
            chosen[found, member] = tight.row[candidate[best, member]]
        found += 1
    return chosen[:found]


@vector_kernel
def _find_triples(
    tight: RowsMod2, length: Ints, scratch: Singles, triple: Ints, score: Floats
) -> None:
    """Keep each row's best few triples. Each is found from its two rows that overlap most.

    By row, ``scratch[0]`` gets the overlap with itself, and ``scratch[k]`` for k from 2 the loss as
    the third row of a pair whose right-hand sides sum to k. ``scratch[1]`` is for `_best_third`.
    """
    loss, row = tight.loss, tight.row
    for three in range(len(loss)):
        scratch[0, three] = tight.overlap[three, three]
        for pair_rhs in range(2, len(scratch)):
            rhs = pair_rhs + tight.rhs[three]
            scratch[pair_rhs, three] = loss[three] if rhs & 1 and rhs < 2 * MAX_RHS else _UNFIT
    for one in range(len(loss)):
        for two in range(one):
            # The largest overlap stands in for all three, and 1 for the third row's loss.
            if 6 * tight.overlap[one, two] <= loss[one] + loss[two] + 2 * LEAST_VIOLATION:
                continue
            three, violation = _best_third(tight, scratch, one, two)
            if three >= 0:
                entries = length[row[one]] + length[row[two]] + length[row[three]]
                efficacy = violation / entries**0.5
                worst = one * _KEPT_PER_ROW
                for slot in range(worst, worst + _KEPT_PER_ROW):
                    if score[slot] < score[worst]:
                        worst = slot
                if efficacy > score[worst]:
                    triple[worst, 0], triple[worst, 1], triple[worst, 2] = one, two, three
                    score[worst] = efficacy


@vector_kernel
def _best_third(tight: RowsMod2, scratch: Singles, one: int, two: int) -> tuple[int, float]:
    """The row that makes the most violated triple with two others, or -1; and twice that violation.

    A first loop, without branches so that it runs on vectors, finds an `upper` bound for each row.
    """
    zero = np.float32(0)
    four = np.float32(4)
    least = np.float32(2 * LEAST_VIOLATION)
    own = scratch[0]
    upper = scratch[1]
    loss = scratch[tight.rhs[one] + tight.rhs[two]]
    with_one, with_two = tight.overlap[one], tight.overlap[two]
    pair_overlap = tight.overlap[one, two]
    base = np.float32(1) - tight.loss[one] - tight.loss[two] + pair_overlap + pair_overlap
    only_one, only_two = own[one] - pair_overlap, own[two] - pair_overlap
    promising = np.int32(0)
    for three in range(len(upper)):
        first, second = with_one[three], with_two[three]
        both = first + second
        least_common = _larger(_larger(first - only_one, second - only_two), both - own[three])
        estimate = base + both + both - loss[three] - four * _larger(least_common, zero)
        upper[three] = estimate if _larger(first, second) <= pair_overlap else zero
        promising = np.int32(promising + (upper[three] > least))
    best, to_beat = -1, 2 * LEAST_VIOLATION
    for row in range(len(upper) if promising else 0):
        if upper[row] > to_beat:
            without_common = base + 2 * (with_one[row] + with_two[row]) - loss[row]
            violation = without_common - 4 * _common(tight, one, two, row)
            if violation > to_beat:
                best, to_beat = row, violation
    return best, to_beat


@vector_kernel
def _common(tight: RowsMod2, one: int, two: int, three: int) -> np.float32:
    odd, lp_value = tight.odd, tight.lp_value
    total = np.float32(0)
    for column in range(len(lp_value)):
        total += odd[one, column] * odd[two, column] * odd[three, column] * lp_value[column]
    return total


@vector_kernel
def _larger(one: np.float32, other: np.float32) -> np.float32:
    """As `max`, but without the care for NaN that keeps a loop off vector instructions."""
    return one if one > other else other


@inner_kernel
def _take_best(triple: Ints, score: Floats, uses: Ints) -> int:
    """The best triple whose rows are not used up, or -1."""
    best, highest = -1, 0.0
    for index in range(len(score)):
        if score[index] > highest:
            used = max(uses[triple[index, 0]], uses[triple[index, 1]], uses[triple[index, 2]])
            if used < _USES_OF_A_ROW:
                best, highest = index, score[index]
    if best >= 0:
        score[best] = 0
        for row in triple[best]:
            uses[row] += 1
    return best
