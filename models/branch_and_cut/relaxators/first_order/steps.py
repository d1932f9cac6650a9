"""The primal-dual hybrid gradient method on a covering LP."""

import numpy as np

from .....network.arrays import Floats, Nodes
from .....runtime.deadline import StopFlag
from .....runtime.jit.compilation import kernel, vector_kernel
from ...rows import Rows
from ...stars import Columns
from ..halpern import Side, move


@kernel
def iterate(
    columns: Columns,
    rows: Rows,
    share: Floats,
    dual: Floats,
    share_size: Floats,
    dual_size: Floats,
    count: int,
    stop: StopFlag,
) -> Floats:
    """Move the `share` of each column and the `dual` of each row towards an optimum.

    Each moves in proportion to its *size*, a guess at its value; any sizes above 0 converge.
    Gives the rows' slacks.
    """
    width, height = len(share), len(dual)
    load, met, above = np.empty(width), np.empty(height), np.empty(width)
    share_step, dual_step = np.empty(width), np.empty(height)
    _meet(columns.start, rows, share_size, above, met)
    _load(columns.start, rows, dual_size, load)
    for column in range(width):
        share_step[column] = share_size[column] / max(load[column], columns.cost[column] / 10)
    for row in range(height):
        dual_step[row] = -dual_size[row] / max(met[row], 0.1)
    y = Side(share, share.copy(), share.copy(), share_step, columns.cost)
    pi = Side(dual, dual.copy(), dual.copy(), dual_step, rows.rhs.astype(np.float64))
    for done in range(count):
        if stop[0]:
            break
        _load(columns.start, rows, pi.point, load)
        move(y, load, done)
        _meet(columns.start, rows, load, above, met)
        move(pi, met, done)
    _meet(columns.start, rows, share, above, met)
    for row in range(height):
        met[row] -= rows.rhs[row]
    return met


@vector_kernel
def _meet(start: Nodes, rows: Rows, share: Floats, above: Floats, met: Floats) -> None:
    for node in range(len(start) - 1):
        total = 0.0
        for column in range(start[node + 1] - 1, start[node] - 1, -1):
            total += share[np.uint32(column)]
            above[np.uint32(column)] = total
    for row in range(len(met)):
        total = 0.0
        for index in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
            total += above[np.uint32(rows.entry[index])]
        met[row] = total


@vector_kernel
def _load(start: Nodes, rows: Rows, dual: Floats, load: Floats) -> None:
    for column in range(len(load)):
        load[column] = 0
    for row in range(len(dual)):
        amount = dual[row]
        if amount:
            for index in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
                load[np.uint32(rows.entry[index])] += amount
    for node in range(len(start) - 1):
        total = 0.0
        for column in range(np.uint64(start[node]), np.uint64(start[node + 1])):
            total += load[column]
            load[column] = total
