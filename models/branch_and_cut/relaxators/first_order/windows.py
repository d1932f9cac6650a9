"""Parity cuts among thousands of rows, looked for in one neighbourhood of rows at a time."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from .....network.arrays import Floats, Ints, Nodes
from .....runtime.deadline import Deadline
from ...rows import Rows, join_rows, take_rows
from ...separators.min_cuts import entering
from ...separators.zero_half.sums import halved_sums, parities
from ...separators.zero_half.third_rows import third_rows
from ...separators.zero_half.triples import triples
from ...stars import Columns, Stars, select_columns
from .tuning import Tuning


def parity_cuts(
    stars: Stars,
    columns: Columns,
    rows: Rows,
    support: Nodes,
    share: Floats,
    by_flow: bool,
    tuning: Tuning,
    random: np.random.Generator,
    deadline: Deadline,
) -> Rows:
    """Violated cuts from tight `rows`, where every star is a column. Third rows are `by_flow`."""
    used, size = select_columns(stars, support), len(stars.is_target)
    table = _table(used, take_rows(rows, np.arange(len(rows.rhs)), used.covering))
    reach = _spans(stars.links.start[used.owner], stars.end[support], stars.links.head, size)
    added, sets = [np.zeros((0, 3), np.int64)], [np.zeros((0, size), bool)]
    length, named = np.diff(table.indptr).astype(np.int64), len(rows.rhs)
    for window in _windows(table, rows.rhs, share, tuning.window, random):
        if deadline.expired:
            break
        part = table[window]
        is_near = (share * (np.ones(len(window)) @ part > 0)) @ reach > tuning.near
        is_near[stars.source] = False  # all other nodes count as sources, which keeps flows short
        local = np.flatnonzero((reach @ is_near) + part.sum(axis=0)).astype(np.int32)
        view = parities(part.toarray(), rows.rhs[window], local, share[local])
        added.append(window[triples(view, length[window], tuning.triples)])
        if by_flow:
            targets = random.permutation(np.flatnonzero(is_near & stars.is_target)).astype(np.int32)
            how = ~is_near, targets, tuning.third_rows, int(random.integers(1 << 30))
            pairs, inside = third_rows(stars, used, view, local, share[local], *how)
            added.append(np.column_stack((window[pairs], named + np.arange(len(pairs)))))
            sets.append(inside)
            named += len(pairs)
    rows = join_rows(rows, entering(stars, columns, np.concatenate(sets)))
    return halved_sums(rows, np.unique(np.sort(np.concatenate(added)), axis=0), stars.owner)


def _windows(
    table: csr_array, rhs: Ints, share: Floats, size: int, random: np.random.Generator
) -> Iterator[Ints]:
    """Sets of rows that overlap. Each row is in the inner half of one."""
    odd = csr_array(((table.data & 1).astype(float), table.indices, table.indptr), table.shape)
    loss, is_due = np.maximum(table @ share - rhs + odd @ share, 0.1), np.ones(len(rhs), bool)
    across = csr_array(odd.T)
    for seed in random.permutation(len(rhs)):
        if is_due[seed]:
            near = np.equal(seed, np.arange(len(rhs)))
            for _ in range(2):
                near = odd @ (share * (across @ near)) / loss
            window = np.argsort(-near, kind="stable")[:size]
            is_due[window[: size // 2]] = False
            yield window


def _table(columns: Columns, rows: Rows) -> csr_array:
    """The rows' coefficients."""
    each = np.arange(count := len(columns.owner))
    larger = _spans(each, columns.start[columns.owner + 1], each, count)
    return csr_array(
        _spans(rows.start[:-1], rows.start[1:], rows.entry, count) @ larger, dtype=np.uint8
    )


def _spans(begin: Ints, end: Ints | Nodes, index: Ints | Nodes, width: int) -> csr_array:
    """A matrix whose row i has ones in the columns ``index[begin[i]:end[i]]``."""
    start = np.append(0, (end - begin).cumsum())
    place = np.arange(start[-1]) + (begin - start[:-1]).repeat(end - begin)
    return csr_array((np.ones(len(place)), index[place], start), (len(begin), width))
