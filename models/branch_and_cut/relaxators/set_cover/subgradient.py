"""Duals for a covering problem by subgradient steps, and the bound that they prove."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....network.arrays import Floats, Mask, Nodes
from .....runtime.jit.compilation import vector_kernel
from .....runtime.jit.vectors import SINGLES, Singles, aligned, fused, load, padded, spread, store
from ...tuning import Covering

_BLOCK = 4 * SINGLES
_ZERO = np.float32(0)
_SLIP = 1e-11  # more than rounding can change a sum of ten thousand positive terms


class Cover(NamedTuple):
    """Choose among some columns of a `table`, so that each of some rows has a 1."""

    table: NDArray[np.uint8]
    cost: Floats
    column: Nodes
    row: Nodes
    dual: Singles


class Work(NamedTuple):
    """Room for any cover of a table. Its coefficients are copied out when they are first needed.

    `usage` is how often the last steps chose each column.
    """

    by_row: Singles
    by_column: Singles
    has_row: Mask
    has_column: Mask
    cost: Singles
    reduced_cost: Singles
    usage: Singles
    dual: Singles
    direction: Singles
    listed: Nodes
    proved_cost: Floats


def new_work(rows: int, columns: int) -> Work:
    """For a table of this shape."""
    height, width = rows + SINGLES, columns + _BLOCK
    return Work(
        aligned((rows * width,), np.float32, None),
        aligned((columns * height,), np.float32, None),
        np.empty(rows, np.bool_),
        np.empty(columns, np.bool_),
        aligned((width,), np.float32),
        aligned((width,), np.float32),
        aligned((width,), np.float32),
        aligned((height,), np.float32),
        aligned((height,), np.float32),
        np.empty(max(height, width), np.int32),
        np.empty(columns),
    )


@vector_kernel
def ascend(cover: Cover, work: Work, enough: float, aim: float, tuning: Covering) -> None:
    """Improve the cover's duals towards a value of `aim`, until it passes `enough`."""
    rows, columns, dual = len(cover.row), len(cover.column), work.dual
    for j in range(columns):
        work.cost[j], work.usage[j], work.has_column[j] = cover.cost[cover.column[j]], 0, False
    for i in range(rows):
        dual[i], work.direction[i], work.has_row[i] = cover.dual[i], 0, False
    best, pace = -np.inf, tuning.pace
    for step in range(tuning.steps):
        value = _value(cover, work)
        if value > best:
            best = value
            for i in range(rows):
                cover.dual[i] = dual[i]
        else:
            pace *= tuning.slowing
        weight = np.float32(max(1 / (step + 1), tuning.averaging))
        for j in range(columns):
            work.usage[j] += weight * (np.float32(work.reduced_cost[j] < 0) - work.usage[j])
        if value > enough:
            break
        length = _turn(cover, work, np.float32(tuning.turning if step else 1))
        times = np.float32(pace * (aim - value) / (length + 0.01))
        for i in range(rows):
            moved = min(dual[i] + times * work.direction[i], np.float32(aim))  # so none overflows
            dual[i] = moved if moved > _ZERO else _ZERO


@vector_kernel
def _value(cover: Cover, work: Work) -> float:
    """Set the reduced costs, and give the value of the duals in single precision."""
    width, count, value, by_row = padded(len(cover.column), _BLOCK), 0, _ZERO, work.by_row
    for i in range(len(cover.row)):
        work.listed[count] = i
        count += work.dual[i] > 0
    for i in range(len(cover.row)):
        value += work.dual[i]
    for k in range(count):
        if not work.has_row[np.uint32(work.listed[k])]:
            _copy_row(cover, work, work.listed[k], width)
    for low in range(0, width, _BLOCK):
        a, b = load(work.cost, low), load(work.cost, low + SINGLES)
        c, d = load(work.cost, low + 2 * SINGLES), load(work.cost, low + 3 * SINGLES)
        for k in range(count):
            at, times = work.listed[k] * width + low, spread(-work.dual[np.uint32(work.listed[k])])
            a, b = fused(a, times, load(by_row, at)), fused(b, times, load(by_row, at + SINGLES))
            c = fused(c, times, load(by_row, at + 2 * SINGLES))
            d = fused(d, times, load(by_row, at + 3 * SINGLES))
        store(work.reduced_cost, low, a)
        store(work.reduced_cost, low + SINGLES, b)
        store(work.reduced_cost, low + 2 * SINGLES, c)
        store(work.reduced_cost, low + 3 * SINGLES, d)
    for j in range(len(cover.column)):
        value += work.reduced_cost[j] if work.reduced_cost[j] < _ZERO else _ZERO
    return float(value)


@vector_kernel
def _copy_row(cover: Cover, work: Work, i: int, width: int) -> None:
    copy, row = work.by_row[i * width : (i + 1) * width], cover.table[cover.row[i]]
    for j in range(len(cover.column)):
        copy[j] = row[np.uint32(cover.column[j])]
    for j in range(len(cover.column), width):
        copy[np.uint32(j)] = 0
    work.has_row[i] = True


@vector_kernel
def _turn(cover: Cover, work: Work, share: np.float32) -> float:
    """Mix a `share` of the subgradient into the direction, and give its squared length."""
    rows, direction, count, length = len(cover.row), work.direction, 0, _ZERO
    height, less = padded(rows, SINGLES), spread(-share)
    for j in range(len(cover.column)):
        work.listed[count] = j
        count += work.reduced_cost[j] < 0
    for j in work.listed[:count]:
        if not work.has_column[j]:
            copy, column = work.by_column[j * height : (j + 1) * height], np.uint32(cover.column[j])
            for i in range(rows):
                copy[i] = cover.table[np.uint32(cover.row[i]), column]
            for i in range(rows, height):
                copy[np.uint32(i)] = 0
            work.has_column[j] = True
    for i in range(rows):
        direction[i] += share * (np.float32(1) - direction[i])
    for low in range(0, height, SINGLES):
        part = load(direction, low)
        for k in range(count):
            part = fused(part, less, load(work.by_column, work.listed[k] * height + low))
        store(direction, low, part)
    for i in range(rows):
        is_free = (direction[i] > _ZERO) | (work.dual[i] > _ZERO)
        length += direction[i] * direction[i] if is_free else _ZERO
    return float(length)


@vector_kernel
def prove(cover: Cover, work: Work) -> float:
    """After `ascend`, a true bound. With column j, it rises by a positive ``proved_cost[j]``."""
    columns, paid, gain, loss = len(cover.column), work.proved_cost, 0.0, 0.0
    for j in range(columns):
        paid[j] = 0
    for i in range(len(cover.row)):
        dual, row = np.float64(cover.dual[i]), work.by_row[i * padded(columns, _BLOCK) :]
        if dual > 0:
            gain += dual
            for j in range(columns):
                paid[j] += dual * row[j]
    for j in range(columns):
        paid[j] = cover.cost[cover.column[j]] - paid[j] * (1 + _SLIP)
        loss -= min(paid[j], 0.0)
    return gain * (1 - _SLIP) - loss * (1 + _SLIP)
