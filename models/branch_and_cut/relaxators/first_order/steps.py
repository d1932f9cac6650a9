"""The method of `halpern.py` on a covering LP whose rows are `Rows`."""

import numpy as np

from .....network.arrays import Floats, Nodes
from .....runtime.deadline import StopFlag
from .....runtime.jit.compilation import kernel, vector_kernel
from ...rows import Rows
from ...stars import Columns
from ..halpern import Iterate, half_step


@kernel
def take_steps(
    columns: Columns,
    rows: Rows,
    lp_value: Floats,
    dual: Floats,
    primal_size: Floats,
    dual_size: Floats,
    count: int,
    stop: StopFlag,
) -> Floats:
    """Move each column's `lp_value` and each row's `dual` towards an optimum. Gives the slacks.

    Each moves in proportion to its *size*, a guess at its value; any sizes above 0 converge.
    """
    width, height = len(lp_value), len(dual)
    by_column, activity, scratch = np.empty(width), np.empty(height), np.empty(width)
    primal_step, dual_step = np.empty(width), np.empty(height)
    _multiply(columns.start, rows, primal_size, scratch, activity)
    _multiply_transposed(columns.start, rows, dual_size, by_column)
    for j in range(width):
        primal_step[j] = primal_size[j] / max(by_column[j], columns.cost[j] / 10)
    for i in range(height):
        dual_step[i] = -dual_size[i] / max(activity[i], 0.1)
    y = Iterate(lp_value, lp_value.copy(), lp_value.copy(), primal_step, columns.cost)
    pi = Iterate(dual, dual.copy(), dual.copy(), dual_step, rows.rhs.astype(np.float64))
    for done in range(count):
        if stop[0]:
            break
        _multiply_transposed(columns.start, rows, pi.point, by_column)
        half_step(y, by_column, done)
        _multiply(columns.start, rows, by_column, scratch, activity)
        half_step(pi, activity, done)
    slack = activity
    _multiply(columns.start, rows, lp_value, scratch, slack)
    for i in range(height):
        slack[i] -= rows.rhs[i]
    return slack


@vector_kernel
def _multiply(start: Nodes, rows: Rows, y: Floats, at_least: Floats, product: Floats) -> None:
    """Set `product` to A y. `at_least` gets the sum of y over each column and its larger ones."""
    for node in range(len(start) - 1):
        total = 0.0
        for column in range(start[node + 1] - 1, start[node] - 1, -1):
            total += y[np.uint32(column)]
            at_least[np.uint32(column)] = total
    for row in range(len(product)):
        total = 0.0
        for index in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
            total += at_least[np.uint32(rows.entry[index])]
        product[row] = total


@vector_kernel
def _multiply_transposed(start: Nodes, rows: Rows, dual: Floats, product: Floats) -> None:
    """Set `product` to the duals times A: add them at their entries, and take running sums."""
    for column in range(len(product)):
        product[column] = 0
    for row in range(len(dual)):
        amount = dual[row]
        if amount:
            for index in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
                product[np.uint32(rows.entry[index])] += amount
    for node in range(len(start) - 1):
        total = 0.0
        for column in range(np.uint64(start[node]), np.uint64(start[node + 1])):
            total += product[column]
            product[column] = total
