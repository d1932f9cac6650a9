"""The Lagrangian bound of a set-cover problem, raised by the deflected subgradient method.

With duals u >= 0 on the rows, a column's reduced cost is its cost less the duals of its rows, and

    L(u) = the sum of u + the sum of the negative reduced costs

is a lower bound. The steps have Polyak's length, and run in single precision. Only
`lagrangian_bound` is trusted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....network.arrays import Floats, Mask, Nodes
from .....runtime.jit.compilation import vector_kernel
from .....runtime.jit.vectors import SINGLES, Singles, aligned, fused, load, padded, spread, store
from ....tolerances import SUM_ROUNDING

_STEPS = 40
_FIRST_SCALE = 0.35  # of the step that would reach the target
_SHRINKING = 0.93  # of that scale, after a step that did not gain
_DEFLECTION = 0.4  # the weight of the newest subgradient in the direction
_AVERAGING = 0.05  # the weight of the newest choice in a column's average
_BLOCK = 4 * SINGLES  # columns whose reduced costs are summed at once, in four registers
_ZERO = np.float32(0)


class Cover(NamedTuple):
    """The set-cover problem on some rows and columns of a table. Indices i and j are into those."""

    table: NDArray[np.uint8]
    cost: Floats  # by column of the table
    column: Nodes
    row: Nodes
    dual: Singles  # by i: the best so far


class Work(NamedTuple):
    """Scratch space for any cover of a table. All is padded to whole vectors."""

    by_row: Singles  # the cover's coefficients, row after row,
    by_column: Singles  # and column after column
    has_row: Mask  # which of those are copied yet; most are never needed
    has_column: Mask
    cost: Singles  # by j, as are the next three
    reduced_cost: Singles
    safe_reduced_cost: Floats  # never too high; see `lagrangian_bound`
    average: Singles  # how often the last steps chose the column: an estimate of its LP value
    dual: Singles  # by i, as is the next
    direction: Singles
    listed: Nodes  # the rows with a positive dual, or the columns with a negative reduced cost


def new_work(rows: int, columns: int) -> Work:
    """For a table of this shape."""
    height, width = rows + SINGLES, columns + _BLOCK
    return Work(
        by_row=aligned((rows * width,), np.float32, None),
        by_column=aligned((columns * height,), np.float32, None),
        has_row=np.empty(rows, np.bool_),
        has_column=np.empty(columns, np.bool_),
        cost=aligned((width,), np.float32),
        reduced_cost=aligned((width,), np.float32),
        safe_reduced_cost=np.empty(columns),
        average=aligned((width,), np.float32),
        dual=aligned((height,), np.float32),
        direction=aligned((height,), np.float32),
        listed=np.empty(max(height, width), np.int32),
    )


@vector_kernel
def ascend(cover: Cover, work: Work, cutoff: float, target: float) -> None:
    """Improve the cover's duals by steps towards a `target` value of L, until L passes `cutoff`."""
    rows, columns = len(cover.row), len(cover.column)
    for j in range(columns):
        work.cost[j] = cover.cost[cover.column[j]]
        work.average[j] = 0
        work.has_column[j] = False
    dual = work.dual
    for i in range(rows):
        dual[i] = cover.dual[i]
        work.direction[i] = 0
        work.has_row[i] = False
    best = -np.inf
    step_scale = _FIRST_SCALE
    for step in range(_STEPS):
        value = _evaluate(cover, work)
        if value > best:
            best = value
            for i in range(rows):
                cover.dual[i] = dual[i]
        else:
            step_scale *= _SHRINKING
        weight = np.float32(max(1 / (step + 1), _AVERAGING))
        for j in range(columns):
            work.average[j] += weight * (np.float32(work.reduced_cost[j] < 0) - work.average[j])
        if value > cutoff:
            break
        squared_norm = _deflect(cover, work, np.float32(_DEFLECTION if step else 1))
        length = np.float32(step_scale * (target - value) / (squared_norm + 0.01))
        for i in range(rows):
            moved = min(dual[i] + length * work.direction[i], np.float32(target))  # no overflow
            dual[i] = moved if moved > _ZERO else _ZERO


@vector_kernel
def _evaluate(cover: Cover, work: Work) -> float:
    """Set the reduced costs, and give L."""
    width = padded(len(cover.column), _BLOCK)
    count = 0
    for i in range(len(cover.row)):
        work.listed[count] = i
        count += work.dual[i] > 0  # appends without a branch
    value = _ZERO
    for i in range(len(cover.row)):
        value += work.dual[i]
    for k in range(count):
        if not work.has_row[np.uint32(work.listed[k])]:
            _copy_row(cover, work, work.listed[k], width)
    for low in range(0, width, _BLOCK):
        a, b = load(work.cost, low), load(work.cost, low + SINGLES)
        c, d = load(work.cost, low + 2 * SINGLES), load(work.cost, low + 3 * SINGLES)
        for k in range(count):
            at = work.listed[k] * width + low
            minus_dual = spread(-work.dual[np.uint32(work.listed[k])])
            a = fused(a, minus_dual, load(work.by_row, at))
            b = fused(b, minus_dual, load(work.by_row, at + SINGLES))
            c = fused(c, minus_dual, load(work.by_row, at + 2 * SINGLES))
            d = fused(d, minus_dual, load(work.by_row, at + 3 * SINGLES))
        store(work.reduced_cost, low, a)
        store(work.reduced_cost, low + SINGLES, b)
        store(work.reduced_cost, low + 2 * SINGLES, c)
        store(work.reduced_cost, low + 3 * SINGLES, d)
    for j in range(len(cover.column)):
        value += work.reduced_cost[j] if work.reduced_cost[j] < _ZERO else _ZERO
    return float(value)


@vector_kernel
def _copy_row(cover: Cover, work: Work, i: int, width: int) -> None:
    copy = work.by_row[i * width : (i + 1) * width]
    row = cover.table[cover.row[i]]
    for j in range(len(cover.column)):
        copy[j] = row[np.uint32(cover.column[j])]
    for j in range(len(cover.column), width):
        copy[np.uint32(j)] = 0
    work.has_row[i] = True


@vector_kernel
def _deflect(cover: Cover, work: Work, weight: np.float32) -> float:
    """Mix the subgradient into the direction, with a `weight`. Gives its projected squared norm.

    A row's subgradient is 1 less the number of its columns with a negative reduced cost.
    """
    rows = len(cover.row)
    direction = work.direction
    height = padded(rows, SINGLES)
    count = 0
    for j in range(len(cover.column)):
        work.listed[count] = j
        count += work.reduced_cost[j] < 0
    for j in work.listed[:count]:
        if not work.has_column[j]:
            copy = work.by_column[j * height : (j + 1) * height]
            column = np.uint32(cover.column[j])
            for i in range(rows):
                copy[i] = cover.table[np.uint32(cover.row[i]), column]
            for i in range(rows, height):
                copy[np.uint32(i)] = 0
            work.has_column[j] = True
    for i in range(rows):
        direction[i] += weight * (np.float32(1) - direction[i])
    minus_weight = spread(-weight)
    for low in range(0, height, SINGLES):
        total = load(direction, low)
        for k in range(count):
            total = fused(total, minus_weight, load(work.by_column, work.listed[k] * height + low))
        store(direction, low, total)
    squared_norm = _ZERO
    for i in range(rows):
        can_move = (direction[i] > _ZERO) | (work.dual[i] > _ZERO)
        squared_norm += direction[i] * direction[i] if can_move else _ZERO
    return float(squared_norm)


@vector_kernel
def lagrangian_bound(cover: Cover, work: Work) -> float:
    """After `ascend`: L in double precision, with the rounding charged against it.

    A cover with column j costs at least this plus ``safe_reduced_cost[j]``.
    """
    columns = len(cover.column)
    reduced_cost = work.safe_reduced_cost  # at first, the sum of the duals of a column's rows
    for j in range(columns):
        reduced_cost[j] = 0
    dual_sum = dual_infeasibility = 0.0
    for i in range(len(cover.row)):
        dual = np.float64(cover.dual[i])
        row = work.by_row[i * padded(columns, _BLOCK) :]
        if dual > 0:
            dual_sum += dual
            for j in range(columns):
                reduced_cost[j] += dual * row[j]
    for j in range(columns):
        reduced_cost[j] = cover.cost[cover.column[j]] - reduced_cost[j] * (1 + SUM_ROUNDING)
        dual_infeasibility -= min(reduced_cost[j], 0.0)
    return dual_sum * (1 - SUM_ROUNDING) - dual_infeasibility * (1 + SUM_ROUNDING)
