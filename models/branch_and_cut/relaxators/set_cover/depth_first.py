"""Depth-first branch and bound on the set-cover relaxation: a column is fixed to 1, then to 0.

The rows ask that each target be reached. Connectivity cuts are added whenever the chosen stars
leave a transmitter or a target cut off from the source, so a full cover is a broadcast.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....network.arrays import Floats, Ints, Mask, Nodes
from .....runtime.deadline import StopFlag
from .....runtime.jit.compilation import bare_kernel, inner_kernel
from .....runtime.jit.vectors import Singles
from ....tolerances import SHORT_SUM_ROUNDING
from ...stars import FREE, Stars
from ..subtree_search import EXHAUSTED, FOUND, UNFINISHED
from .subgradient import Cover, Work, ascend, lagrangian_bound

_SPARE_ROWS = 200  # room in the table for connectivity cuts, and so the greatest depth
_OVERSHOOT = 0.012  # the subgradient steps aim this part of the cutoff past it
_BEST_AVERAGE = 0.6  # a column with this estimated LP value is the best to branch on
_TIE_BREAK = 0.001  # among columns that the subgradient steps never chose, the dearest is picked


class Path(NamedTuple):
    """The stack of the search. The cover at depth d is what is left once d columns are picked."""

    table: NDArray[np.uint8]  # the 0-1 coefficients, by row and column
    star: Nodes  # by column, as is the next
    cost: Floats
    filled: Ints  # by depth: how many rows of the table are in use,
    row_count: Ints
    row: Nodes  # the rows still to be covered, which are the first `row_count` here,
    dual: Singles  # their duals,
    column_count: Ints
    column: Nodes  # the columns that are not fixed, likewise,
    spent: Floats  # the cost of the columns picked above,
    picked: Nodes  # and the column that is picked here
    chosen: Nodes  # by node: its picked star, or `FREE`
    inside: Mask  # this and the next two are scratch space for `_add_cut`
    queue: Nodes
    least: Nodes

    def stars_left(self) -> Nodes:
        """Those that the search has not fixed to zero at its root."""
        return self.star[self.column[0, : self.column_count[0]]]


def new_path(stars: Stars, star: Nodes, table: NDArray[np.uint8], dual: Floats) -> Path:
    """The root of a search among some stars, with rows that every broadcast of them meets."""
    nodes = len(stars.is_target)
    rows, columns = table.shape
    depths = min(nodes, _SPARE_ROWS) + 2
    height = rows + nodes + _SPARE_ROWS
    path = Path(
        table=np.vstack((table, np.zeros((height - rows, columns), np.uint8))),
        star=star,
        cost=stars.cost[star],
        filled=np.full(depths, rows),
        row_count=np.full(depths, rows),
        row=np.empty((depths, height), np.int32),
        dual=np.empty((depths, height), np.float32),
        column_count=np.full(depths, columns),
        column=np.empty((depths, columns), np.int32),
        spent=np.zeros(depths),
        picked=np.empty(depths, np.int32),
        chosen=np.full(nodes, FREE, np.int32),
        inside=np.empty(nodes, np.bool_),
        queue=np.empty(nodes, np.int32),
        least=np.empty(nodes, np.int32),
    )
    path.column[0] = np.arange(columns)
    path.row[0, :rows] = np.arange(rows)
    path.dual[0, :rows] = dual
    _add_target_rows(stars, path)
    return path


@bare_kernel
def _add_target_rows(stars: Stars, path: Path) -> None:
    """Add each target's own cut to the root, and take it back if it repeats an earlier row."""
    for node in range(len(stars.is_target)):
        new = path.row_count[0]
        if stars.is_target[node]:
            _add_cut(stars, path, 0, node)
        for old in range(new):
            column = 0
            while column < len(path.star) and path.table[old, column] == path.table[new, column]:
                column += 1
            if column == len(path.star):
                path.row_count[0] = path.filled[0] = new


@bare_kernel
def search(
    stars: Stars, path: Path, work: Work, cutoff: float, max_nodes: int, stop: StopFlag
) -> tuple[int, int]:
    """Look for a broadcast within the cutoff. Gives the outcome, and how many covers it bounded."""
    depth = 0
    for count in range(max_nodes):
        is_full = depth + 1 == len(path.spent) or path.filled[depth] + 2 > len(path.table)
        if stop[0] or is_full:
            return UNFINISHED, count
        column = -1
        if path.spent[depth] <= cutoff:
            for node in range(len(stars.is_target)):
                if stars.is_target[node] and not path.row_count[depth]:
                    _add_cut(stars, path, depth, node)
            if not path.row_count[depth]:
                return FOUND, count
            column = _bound_and_pick(path, work, depth, cutoff)
        if column >= 0:
            _fix_to_one(stars, path, depth, column)
            depth += 1
            _add_cut(stars, path, depth, stars.owner[path.star[column]])  # it must be informed
        elif depth:
            depth -= 1
            _fix_to_zero(stars, path, depth, path.picked[depth])
        else:
            return EXHAUSTED, count
    return UNFINISHED, max_nodes


@bare_kernel
def first_bound(path: Path, work: Work, target: float) -> float:
    """The Lagrangian bound at the root, after subgradient steps towards a `target` value."""
    ascend(_cover(path, 0), work, target, target)
    return lagrangian_bound(_cover(path, 0), work)


@inner_kernel
def _cover(path: Path, depth: int) -> Cover:
    rows = path.row_count[depth]
    column = path.column[depth, : path.column_count[depth]]
    return Cover(path.table, path.cost, column, path.row[depth, :rows], path.dual[depth, :rows])


@inner_kernel
def _bound_and_pick(path: Path, work: Work, depth: int, cutoff: float) -> int:
    """Fix columns by reduced cost. Gives the one with most cost times fractionality, or -1."""
    cover = _cover(path, depth)
    budget = cutoff - path.spent[depth]
    ascend(cover, work, budget, budget + _OVERSHOOT * cutoff)
    gap = budget - lagrangian_bound(cover, work)
    best, best_score = -1, -1.0
    kept = 0
    for j in range(0 if gap < 0 else len(cover.column)):
        if work.safe_reduced_cost[j] > gap:
            continue
        column = cover.column[kept] = cover.column[j]
        kept += 1
        fractionality = work.average[j] * (2 * _BEST_AVERAGE - work.average[j])
        score = path.cost[column] * (fractionality + _TIE_BREAK)
        if best < 0 or score > best_score:
            best, best_score = column, score
    path.column_count[depth] = kept
    return best


@inner_kernel
def _fix_to_one(stars: Stars, path: Path, depth: int, column: int) -> None:
    """Set up the next depth, without the rows that a column covers and the stars of its node."""
    node = stars.owner[path.star[column]]
    below = depth + 1
    path.picked[depth] = column
    path.chosen[node] = path.star[column]
    path.spent[below] = path.spent[depth] + path.cost[column] * (1 - SHORT_SUM_ROUNDING)
    path.filled[below] = path.filled[depth]
    rows = columns = 0
    for other in path.column[depth, : path.column_count[depth]]:
        path.column[below, columns] = other
        columns += stars.owner[path.star[other]] != node  # appends without a branch, as below
    for i in range(path.row_count[depth]):
        path.row[below, rows] = path.row[depth, i]
        path.dual[below, rows] = path.dual[depth, i]
        rows += path.table[path.row[depth, i], column] == 0
    path.row_count[below], path.column_count[below] = rows, columns


@inner_kernel
def _fix_to_zero(stars: Stars, path: Path, depth: int, column: int) -> None:
    path.chosen[stars.owner[path.star[column]]] = FREE
    kept = 0
    for other in path.column[depth, : path.column_count[depth]]:
        path.column[depth, kept] = other
        kept += other != column
    path.column_count[depth] = kept


@inner_kernel
def _add_cut(stars: Stars, path: Path, depth: int, node: int) -> None:
    """Add the cut of all that reach a node by chosen stars, unless the source is among them.

    A search backwards marks them `inside`, and finds each node's `least` star that enters them.
    """
    inside, queue, least = path.inside, path.queue, path.least
    for other in range(len(inside)):
        inside[other] = other == node
        least[other] = len(stars.owner)
    queue[0] = node
    done, count = 0, 1
    while done < count and not inside[stars.source]:
        head = queue[done]
        done += 1
        for link in range(stars.in_start[head], stars.in_start[head + 1]):
            tail = np.uint32(stars.in_tail[link])
            least[tail] = min(least[tail], stars.in_star[link])
            if stars.in_star[link] <= path.chosen[tail] and not inside[tail]:
                inside[tail] = True
                queue[count] = tail
                count += 1
    if inside[stars.source]:
        return
    row = path.filled[depth]
    for column in path.column[depth, : path.column_count[depth]]:
        owner = stars.owner[path.star[column]]
        path.table[row, column] = (path.star[column] >= least[owner]) & ~inside[owner]
    path.row[depth, path.row_count[depth]] = row
    path.dual[depth, path.row_count[depth]] = 0
    path.row_count[depth] += 1
    path.filled[depth] += 1
