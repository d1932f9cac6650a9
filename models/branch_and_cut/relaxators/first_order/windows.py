"""Zero-half cuts among thousands of rows, looked for in one *window* of similar rows at a time."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from .....network.arrays import Floats, Ints, Nodes
from .....runtime.deadline import Deadline
from ...connectivity_rows import connectivity_rows
from ...rows import Rows, join_rows, take_rows
from ...separators.zero_half.sums import rows_mod_2, zero_half_rows
from ...separators.zero_half.third_rows import third_rows
from ...separators.zero_half.triples import triples
from ...stars import Columns, Stars, select_columns
from .tuning import Tuning

_MIN_LOSS = 0.1  # or a row with no loss would be in every window


def zero_half_cuts(
    stars: Stars,
    columns: Columns,
    rows: Rows,
    support: Nodes,
    lp_value: Floats,
    by_flow: bool,
    tuning: Tuning,
    random: np.random.Generator,
    deadline: Deadline,
) -> Rows:
    """Violated cuts, each from three tight `rows` or, if `by_flow`, from two and a minimum cut.

    The entries of the rows and of the cuts are stars, all of which are `columns`. The search itself
    sees only the `support`: the stars with a positive `lp_value`, numbered from 0.
    """
    size = len(stars.is_target)
    used = select_columns(stars, support)
    rows_on_support = take_rows(rows, np.arange(len(rows.rhs)), renumbered=used.covering)
    table = _coefficients(used, rows_on_support)
    length = np.diff(table.indptr).astype(np.int64)  # short rows are preferred, for sparse cuts
    # reaches[j, v] is 1 if star j of the support reaches vertex v.
    reaches = _spans(stars.links.start[used.owner], stars.end[support], stars.links.head, size)
    found = [np.zeros((0, 3), np.int64)]  # triples of rows, where the minimum cuts follow `rows`
    cut_sets = [np.zeros((0, size), bool)]
    next_row = len(rows.rhs)
    for window in _windows(table, rows.rhs, lp_value, tuning.window, random):
        if deadline.expired:
            break
        block = table[window]
        is_window_star = block.sum(axis=0) > 0
        # A vertex is near if the window's stars almost reach it. Flows go only to near vertices,
        # and all others count as sources. That keeps the flows short, and only hides some cuts.
        is_near = (lp_value * is_window_star) @ reaches > tuning.near
        is_near[stars.source] = False
        reaches_near = reaches @ is_near > 0
        local = np.flatnonzero(is_window_star | reaches_near).astype(np.int32)
        tight = rows_mod_2(block.toarray(), rows.rhs[window], local, lp_value[local])
        found.append(window[triples(tight, length[window], tuning.triples)])
        if by_flow:
            order = random.permutation(np.flatnonzero(is_near & stars.is_target)).astype(np.int32)
            seed = int(random.integers(1 << 30))
            pairs, inside = third_rows(
                stars, used, tight, local, lp_value[local], ~is_near, order, tuning.third_rows, seed
            )
            found.append(np.column_stack((window[pairs], next_row + np.arange(len(pairs)))))
            cut_sets.append(inside)
            next_row += len(pairs)
    rows = join_rows(rows, connectivity_rows(stars, columns, np.concatenate(cut_sets)))
    return zero_half_rows(rows, np.unique(np.sort(np.concatenate(found)), axis=0), stars.owner)


def _windows(
    table: csr_array, rhs: Ints, lp_value: Floats, size: int, random: np.random.Generator
) -> Iterator[Ints]:
    """Sets of rows that are odd on the same columns, each round a random row that is not done.

    Nearness spreads from that row in two steps, by the LP value of the shared odd columns. It is
    divided by a row's *loss*, which is what the row takes from a cut's violation: its slack, and
    the LP value of its odd columns. The nearer half of a window is then done.
    """
    odd = csr_array(((table.data & 1).astype(float), table.indices, table.indptr), table.shape)
    transposed = csr_array(odd.T)
    loss = np.maximum(table @ lp_value - rhs + odd @ lp_value, _MIN_LOSS)
    is_done = np.zeros(len(rhs), bool)
    for centre in random.permutation(len(rhs)):
        if not is_done[centre]:
            nearness = np.equal(centre, np.arange(len(rhs)))
            for _ in range(2):
                nearness = odd @ (lp_value * (transposed @ nearness)) / loss
            window = np.argsort(-nearness, kind="stable")[:size]
            is_done[window[: size // 2]] = True
            yield window


def _coefficients(columns: Columns, rows: Rows) -> csr_array:
    """An entry adds 1 to its column and to its vertex's later ones. No sum is above `MAX_RHS`."""
    count = len(columns.owner)
    entries = _spans(rows.start[:-1], rows.start[1:], rows.entry, count)
    counts_for = _spans(np.arange(count), columns.start[columns.owner + 1], np.arange(count), count)
    return csr_array(entries @ counts_for, dtype=np.uint8)


def _spans(begin: Ints, end: Ints | Nodes, index: Ints | Nodes, width: int) -> csr_array:
    """A matrix whose row i has ones in the columns ``index[begin[i]:end[i]]``."""
    start = np.append(0, (end - begin).cumsum())
    place = np.arange(start[-1]) + (begin - start[:-1]).repeat(end - begin)
    return csr_array((np.ones(len(place)), index[place], start), (len(begin), width))
