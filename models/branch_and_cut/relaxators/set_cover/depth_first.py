"""Try a column, then ban it. Rows for sets that nothing enters keep the choice a broadcast."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....network.arrays import Floats, Ints, Mask, Nodes
from .....runtime.deadline import StopFlag
from .....runtime.jit.compilation import bare_kernel, inner_kernel
from .....runtime.jit.vectors import Singles
from ...stars import FREE, Stars
from ...tuning import Covering
from .subgradient import Cover, Work, ascend, prove

EXHAUSTED, FOUND, UNFINISHED = 0, 1, 2
_ROWS, _COLUMNS, _FILLED = 0, 1, 2
_SPARE_ROWS = 200
_SHAVED = 1 - 1e-12  # so that a rounded sum of costs is never too high


class Path(NamedTuple):
    """The covers from the first down to the present one, each with one more column `picked`.

    Column j of the `table` is `star[j]`. By depth, `size` has the numbers of rows and columns left
    and of the table's rows that are filled. `chosen` has each node's picked star, or `FREE`.
    """

    table: NDArray[np.uint8]
    star: Nodes
    cost: Floats
    size: Ints
    column: Nodes
    row: Nodes
    dual: Singles
    spent: Floats
    picked: Nodes
    chosen: Nodes
    inside: Mask
    queue: Nodes
    least: Nodes

    def stars_left(self) -> Nodes:
        """Those that the search has not ruled out."""
        return self.star[self.column[0, : self.size[0, _COLUMNS]]]


def new_path(stars: Stars, star: Nodes, table: NDArray[np.uint8], dual: Floats) -> Path:
    """The start of a search among some stars, with rows that every broadcast of them meets."""
    nodes, (rows, columns) = len(stars.is_target), table.shape
    depths, height = min(nodes, _SPARE_ROWS) + 2, rows + nodes + _SPARE_ROWS
    path = Path(
        np.vstack((table, np.zeros((height - rows, columns), np.uint8))),
        star,
        stars.cost[star],
        np.empty((depths, 3), np.int64),
        np.empty((depths, columns), np.int32),
        np.empty((depths, height), np.int32),
        np.empty((depths, height), np.float32),
        np.zeros(depths),
        np.empty(depths, np.int32),
        np.full(nodes, FREE, np.int32),
        np.empty(nodes, np.bool_),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.int32),
    )
    path.size[0], path.column[0] = (rows, columns, rows), np.arange(columns)
    path.row[0, :rows], path.dual[0, :rows] = np.arange(rows), dual
    _demand_targets(stars, path)
    return path


@bare_kernel
def _demand_targets(stars: Stars, path: Path) -> None:
    """Add each target's own row at the start, unless it is there already."""
    table, size = path.table, path.size[0]
    for node in range(len(stars.is_target)):
        rows = size[_ROWS]
        if stars.is_target[node]:
            _demand(stars, path, 0, node)
        for other in range(rows):
            column = 0
            while column < len(path.star) and table[other, column] == table[rows, column]:
                column += 1
            if column == len(path.star):
                size[_ROWS] = size[_FILLED] = rows


@bare_kernel
def search(
    stars: Stars, path: Path, work: Work, cutoff: float, most: int, tuning: Covering, stop: StopFlag
) -> tuple[int, int]:
    """Look for a broadcast within the cutoff. Gives the outcome, and how many covers it took."""
    depth = 0
    for count in range(most):
        size, column = path.size[depth], -1
        if stop[0] or depth + 1 == len(path.size) or size[_FILLED] + 2 > len(path.table):
            return UNFINISHED, count
        if path.spent[depth] <= cutoff:
            for node in range(len(stars.is_target)):
                if stars.is_target[node] and not size[_ROWS]:
                    _demand(stars, path, depth, node)
            if not size[_ROWS]:
                return FOUND, count
            column = _pick(path, work, depth, cutoff, tuning)
        if column >= 0:
            _descend(stars, path, depth, column)
            depth += 1
            _demand(stars, path, depth, stars.owner[path.star[column]])
        elif depth:
            depth -= 1
            _ban_picked(stars, path, depth)
        else:
            return EXHAUSTED, count
    return UNFINISHED, most


@bare_kernel
def first_bound(path: Path, work: Work, aim: float, tuning: Covering) -> float:
    """The bound of the first cover."""
    ascend(_cover(path, 0), work, aim, aim, tuning)
    return prove(_cover(path, 0), work)


@inner_kernel
def _cover(path: Path, depth: int) -> Cover:
    rows, column = path.size[depth, _ROWS], path.column[depth, : path.size[depth, _COLUMNS]]
    return Cover(path.table, path.cost, column, path.row[depth, :rows], path.dual[depth, :rows])


@inner_kernel
def _pick(path: Path, work: Work, depth: int, cutoff: float, tuning: Covering) -> int:
    """Drop the columns that a bound rules out, and give the most doubtful of the rest, or -1."""
    cover, room = _cover(path, depth), cutoff - path.spent[depth]
    column = cover.column
    ascend(cover, work, room, room + tuning.overshoot * cutoff, tuning)
    gap, count, best, highest = room - prove(cover, work), 0, -1, -1.0
    for j in range(0 if gap < 0 else len(column)):
        if not work.proved_cost[j] > gap:
            usage, column[count], count = work.usage[j], column[j], count + 1
            doubt = path.cost[column[j]] * (usage * (tuning.lean - usage) + 0.001)
            if best < 0 or doubt > highest:
                best, highest = column[j], doubt
    path.size[depth, _COLUMNS] = count
    return best


@inner_kernel
def _descend(stars: Stars, path: Path, depth: int, column: int) -> None:
    """Set up the next cover, in which the node of a column uses just that one."""
    node, below, rows, columns = stars.owner[path.star[column]], depth + 1, 0, 0
    path.picked[depth], path.chosen[node] = column, path.star[column]
    path.spent[below] = path.spent[depth] + path.cost[column] * _SHAVED
    for other in path.column[depth, : path.size[depth, _COLUMNS]]:
        path.column[below, columns] = other
        columns += stars.owner[path.star[other]] != node
    for i in range(path.size[depth, _ROWS]):
        row = path.row[below, rows] = path.row[depth, i]
        path.dual[below, rows] = path.dual[depth, i]
        rows += path.table[row, column] == 0
    path.size[below, _ROWS], path.size[below, _COLUMNS] = rows, columns
    path.size[below, _FILLED] = path.size[depth, _FILLED]


@inner_kernel
def _ban_picked(stars: Stars, path: Path, depth: int) -> None:
    path.chosen[stars.owner[path.star[path.picked[depth]]]], count = FREE, 0
    for column in path.column[depth, : path.size[depth, _COLUMNS]]:
        path.column[depth, count] = column
        count += column != path.picked[depth]
    path.size[depth, _COLUMNS] = count


@inner_kernel
def _demand(stars: Stars, path: Path, depth: int, node: int) -> None:
    """Unless the chosen stars inform a node, ask for a star into the set of those that reach it."""
    inside, queue, least, done, count = path.inside, path.queue, path.least, 0, 1
    for other in range(len(inside)):
        inside[other], least[other] = other == node, len(stars.owner)
    queue[0] = node
    while done < count and not inside[stars.source]:
        head, done = queue[done], done + 1
        for link in range(stars.in_start[head], stars.in_start[head + 1]):
            tail = np.uint32(stars.in_tail[link])
            least[tail] = min(least[tail], stars.in_star[link])
            if stars.in_star[link] <= path.chosen[tail] and not inside[tail]:
                inside[tail], queue[count], count = True, tail, count + 1
    if not inside[stars.source]:
        rows, row = path.size[depth, _ROWS], path.size[depth, _FILLED]
        for column in path.column[depth, : path.size[depth, _COLUMNS]]:
            owner = stars.owner[path.star[column]]
            path.table[row, column] = (path.star[column] >= least[owner]) & ~inside[owner]
        path.row[depth, rows], path.dual[depth, rows] = row, 0
        path.size[depth, _ROWS], path.size[depth, _FILLED] = rows + 1, row + 1
