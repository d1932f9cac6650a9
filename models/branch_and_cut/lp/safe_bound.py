"""Reduced costs of all columns at once, and the bound that any duals prove."""

import numpy as np

from ....network.arrays import Floats, Mask
from ....network.radio import ROUNDING
from ....runtime.jit.compilation import kernel
from ..rows import MAX_RHS, Rows, SideRows
from ..stars import Columns

_EPSILON = 2.0**-52


@kernel
def price(
    columns: Columns, allowed: Mask, rows: Rows, side: SideRows, duals: Floats
) -> tuple[float, Floats]:
    """A lower bound on every broadcast that uses allowed columns only, and the reduced costs.

    A broadcast meets each row and uses at most one star a node, so it costs at least the sum of
    the duals plus each node's least reduced cost, if that is negative. This holds for any duals
    (negative ones count as 0), however the LP ended, and rounding is charged against the bound,
    as is the tolerance within which a side row counts as met. The bound may be negative; a
    broadcast that uses a column costs at least the bound plus its reduced cost.
    """
    reduced_cost = np.zeros(len(columns.cost))
    total, side_total, side_load = 0.0, 0.0, np.zeros(len(columns.cost))
    rounding = (MAX_RHS * len(duals) + len(columns.start) + 4) * _EPSILON
    doubt = 2 * rounding + ROUNDING
    for row in range(len(duals)):
        if duals[row] > 0 and rows.rhs[row] < 0:
            earned = duals[row] * side.rhs[~rows.rhs[row]]
            side_total += earned - abs(earned) * 2 * rounding
            for column in range(len(side_load)):
                paid = duals[row] * side.coefficient[~rows.rhs[row], column]
                side_load[column] += paid + abs(paid) * doubt
        elif duals[row] > 0:
            total += duals[row] * rows.rhs[row]
            for index in range(rows.start[row], rows.start[row + 1]):
                reduced_cost[rows.entry[index]] += duals[row]
    deficit = 0.0
    for node in range(len(columns.start) - 1):
        load, least = 0.0, 0.0
        for column in range(columns.start[node], columns.start[node + 1]):
            load += reduced_cost[column]
            reduced_cost[column] = columns.cost[column] - load * (1 + rounding) - side_load[column]
            if allowed[column]:
                least = min(least, reduced_cost[column])
        deficit -= least
    bound = total * (1 - rounding) + side_total - deficit * (1 + rounding)
    if not np.isfinite(bound):
        return 0.0, columns.cost.copy()
    return bound, reduced_cost
