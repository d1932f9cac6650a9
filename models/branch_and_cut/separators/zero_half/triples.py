"""Three rows of the LP that make a violated parity cut."""

import numpy as np

from .....network.arrays import Floats, Ints
from .....runtime.jit.compilation import inner_kernel, kernel, vector_kernel
from .....runtime.jit.vectors import Singles
from ...rows import MAX_RHS
from .sums import LEAST_VIOLATION, Parities

_USES_OF_A_ROW = 3  # in one round; more would give cuts that are much alike
_KEPT_PER_ROW = 8


@kernel
def triples(view: Parities, length: Ints, most: int) -> Ints:
    """Up to `most` triples, first those with deep cuts and few entries by the rows' `length`."""
    count = len(view.row)
    triple, score = np.zeros((_KEPT_PER_ROW * count, 3), np.int64), np.zeros(_KEPT_PER_ROW * count)
    _find_triples(view, length, np.empty((2 * MAX_RHS + 1, count), np.float32), triple, score)
    uses, chosen, found = np.zeros(count, np.int64), np.empty((most, 3), np.int64), 0
    while found < most:
        best = _take_best(triple, score, uses)
        if best < 0:
            break
        for place in range(3):
            chosen[found, place] = view.row[triple[best, place]]
        found += 1
    return chosen[:found]


@vector_kernel
def _find_triples(
    view: Parities, length: Ints, scratch: Singles, triple: Ints, score: Floats
) -> None:
    """Keep each row's best few triples. Each is found from its two rows that overlap most."""
    loss = view.loss
    for three in range(len(loss)):
        scratch[0, three] = view.overlap[three, three]
        for rhs in range(2, len(scratch)):  # the loss as a third row, by the need of the pair
            total = rhs + view.rhs[three]
            scratch[rhs, three] = loss[three] if total & 1 and total < 2 * MAX_RHS else 9
    for one in range(len(loss)):
        for two in range(one):
            if 6 * view.overlap[one, two] <= loss[one] + loss[two] + 2 * LEAST_VIOLATION:
                continue
            three, violation = _best_third(view, scratch, one, two)
            if three >= 0:
                row, worst = view.row, one * _KEPT_PER_ROW
                depth = (
                    violation / (length[row[one]] + length[row[two]] + length[row[three]]) ** 0.5
                )
                for place in range(worst, worst + _KEPT_PER_ROW):
                    if score[place] < score[worst]:
                        worst = place
                if depth > score[worst]:
                    triple[worst, 0], triple[worst, 1], triple[worst, 2] = one, two, three
                    score[worst] = depth


@vector_kernel
def _best_third(view: Parities, scratch: Singles, one: int, two: int) -> tuple[int, float]:
    """The row that makes the most violated triple with two others, and twice that violation.

    That is 1, less the slacks, less the share of the columns on which the sum is odd. The overlaps
    give it but for the share `common` to all three, for which they give a least value.
    """
    overlap, closest = view.overlap, view.overlap[one, two]
    own, hope, loss = scratch[0], scratch[1], scratch[view.rhs[one] + view.rhs[two]]
    base = np.float32(1) - view.loss[one] - view.loss[two] + closest + closest
    firsts, seconds, zero, four = overlap[one], overlap[two], np.float32(0), np.float32(4)
    only_one, only_two = own[one] - closest, own[two] - closest
    least, hopeful = np.float32(2 * LEAST_VIOLATION), np.int32(0)
    for three in range(len(hope)):
        first, second = firsts[three], seconds[three]
        both = first + second
        common = _larger(_larger(first - only_one, second - only_two), both - own[three])
        estimate = base + both + both - loss[three] - four * _larger(common, zero)
        hope[three] = estimate if _larger(first, second) <= closest else zero
        hopeful = np.int32(hopeful + (hope[three] > least))
    best, to_beat = -1, 2 * LEAST_VIOLATION
    for row in range(len(hope) if hopeful else 0):
        if hope[row] > to_beat:
            at_most = base + 2 * (firsts[row] + seconds[row]) - loss[row]
            violation = at_most - 4 * _common(view, one, two, row)
            if violation > to_beat:
                best, to_beat = row, violation
    return best, to_beat


@vector_kernel
def _common(view: Parities, one: int, two: int, three: int) -> np.float32:
    odd, total = view.odd, np.float32(0)
    for place in range(len(view.share)):
        total += odd[one, place] * odd[two, place] * odd[three, place] * view.share[place]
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
