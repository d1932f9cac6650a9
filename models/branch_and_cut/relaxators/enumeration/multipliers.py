"""Prices that keep a star from earning by nodes which its own informer has reached already.

They are near-optimal duals of an LP with a column for each star and each node that could inform it.
docs/exact-solver.md has the program. Any prices give a true bound, so none of this need converge.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....network.arrays import Floats, Ints, Nodes
from .....runtime.deadline import StopFlag
from .....runtime.jit.compilation import bare_kernel, vector_kernel
from ...tuning import Informers
from ..halpern import Side, move
from .reach import Pairs, Survey


class Prices(NamedTuple):
    """The `dual` of each row, the `worth` of each target, and a `fee` for each link.

    If u is the first to inform v, it earns ``worth[v] + fee[u, v]``. If v sends, it pays that fee.
    """

    dual: Floats
    worth: Floats
    fee: Floats

    def promise(self, rhs: Ints) -> float:
        """The bound that they prove if no star earns more than it costs."""
        return float(self.dual @ rhs + self.worth.sum())


def plain_prices(dual: Floats) -> Prices:
    """The duals alone."""
    return Prices(dual, np.zeros(0), np.zeros((0, 0)))


class _Matrix(NamedTuple):
    """The LP's rows are those in `table`, which is by column, then each node's and each link's."""

    pairs: Pairs
    owner: Nodes
    table: Floats
    by_column: Floats  # this and the next are room to work in
    by_link: Floats


def most_earned(survey: Survey, prices: Prices) -> Floats:
    """By column, after its fee and with the informer that suits it best; -inf if it has none."""
    pairs, owner = survey.pairs, survey.owner
    earned, most = np.empty(len(pairs.column)), np.full(len(owner), -np.inf)
    _earn(pairs, owner, prices.worth + prices.fee, prices.fee.ravel(), -1.0, earned)
    np.maximum.at(most, pairs.column, earned)
    return most


def find_prices(
    survey: Survey,
    table: NDArray[np.uint8],
    rhs: Ints,
    dual: Floats,
    tuning: Informers,
    stop: StopFlag,
) -> Prices:
    """Go on from the duals of some rows."""
    pairs, owner, is_due, size = survey.pairs, survey.owner, survey.is_due, len(survey.is_due)
    scratch = np.empty(len(owner)), np.empty((size, size))
    matrix = _Matrix(pairs, owner, np.ascontiguousarray(table.T, float), *scratch)
    has_fee = np.zeros((size, size), bool)
    has_fee[pairs.informer, owner[pairs.column]] = pairs.informer != owner[pairs.column]
    guess = np.concatenate((np.ones(len(rhs)), is_due, has_fee.ravel()), dtype=float)
    guess *= tuning.dual_size * float(dual @ rhs) / size
    needs = np.concatenate((rhs, is_due, np.zeros(size * size)), dtype=float)
    cost, duals = survey.cost[pairs.column], np.append(dual, np.zeros(size + size * size))
    share, load, met = np.zeros(len(cost)), np.empty(len(cost)), np.empty(len(duals))
    for _ in range(tuning.rounds):
        share_size, dual_size = share + tuning.share_size, duals + guess
        _weigh(matrix, share_size, dual_size, load, met)
        y = Side(share, share.copy(), share.copy(), share_size / np.maximum(load, cost / 10), cost)
        pi = Side(duals, duals.copy(), duals.copy(), -dual_size / np.maximum(met, 0.01), needs)
        _iterate(matrix, y, pi, load, met, tuning.steps, stop)
    worth, fee = duals[len(rhs) : -size * size], duals[-size * size :].reshape(size, size)
    return Prices(duals[: len(rhs)], worth, fee)


@bare_kernel
def _weigh(matrix: _Matrix, share: Floats, dual: Floats, load: Floats, met: Floats) -> None:
    """Both products with the sizes of the coefficients, which limit the steps."""
    _load(matrix, dual, 1.0, load)
    _meet(matrix, share, 1.0, met)


@bare_kernel
def _iterate(
    matrix: _Matrix, y: Side, pi: Side, load: Floats, met: Floats, count: int, stop: StopFlag
) -> None:
    for done in range(count):
        if stop[0]:
            break
        _load(matrix, pi.point, -1.0, load)
        move(y, load, done)
        _meet(matrix, load, -1.0, met)
        move(pi, met, done)


@vector_kernel
def _load(matrix: _Matrix, dual: Floats, sign: float, load: Floats) -> None:
    """What each pair collects of the duals. The fee that it pays counts with the `sign`."""
    rows, size = matrix.table.shape[1], len(matrix.by_link)
    fee = dual[rows + size :]
    for u in range(size):
        gain, fees, worth = matrix.by_link[u], fee[u * size :], dual[rows:]
        for v in range(size):
            gain[v] = worth[v] + fees[v]
    for column, coefficient in enumerate(matrix.table):
        total = 0.0
        for row in range(rows):
            total += coefficient[row] * dual[row]
        matrix.by_column[column] = total
    _earn(matrix.pairs, matrix.owner, matrix.by_link, fee, sign, load)
    for pair, column in enumerate(matrix.pairs.column):
        load[pair] += matrix.by_column[np.uint32(column)]


@bare_kernel
def _earn(pairs: Pairs, owner: Nodes, gain: Floats, fee: Floats, sign: float, sums: Floats) -> None:
    for pair, column in enumerate(pairs.column):
        total = sign * fee[pairs.informer[pair] * len(gain) + owner[column]]
        own = gain[owner[column]]
        for index in range(np.uint64(pairs.start[pair]), np.uint64(pairs.start[pair + 1])):
            total += own[np.uint32(pairs.node[index])]
        sums[pair] = total


@vector_kernel
def _meet(matrix: _Matrix, share: Floats, sign: float, met: Floats) -> None:
    """The transpose of `_load`: what the shares give each row."""
    pairs, rows, size = matrix.pairs, matrix.table.shape[1], len(matrix.by_link)
    met.fill(0)
    matrix.by_column.fill(0)
    matrix.by_link.fill(0)
    by_node, by_fee = met[rows:], met[rows + size :]
    for pair, column in enumerate(pairs.column):
        amount = share[pair]
        if amount:
            owner = matrix.owner[column]
            matrix.by_column[column] += amount
            by_fee[pairs.informer[pair] * size + owner] += sign * amount
            for index in range(np.uint64(pairs.start[pair]), np.uint64(pairs.start[pair + 1])):
                matrix.by_link[owner, np.uint32(pairs.node[index])] += amount
    for column, coefficient in enumerate(matrix.table):
        amount = matrix.by_column[column]
        if amount:
            for row in range(rows):
                met[row] += coefficient[row] * amount
    for u in range(size):
        informed, fees = matrix.by_link[u], by_fee[u * size :]
        for v in range(size):
            by_node[v] += informed[v]
            fees[v] += informed[v]
