"""The state of a search outwards, and its start from some prices. All bounds are whole numbers."""

from typing import Any, NamedTuple, SupportsInt

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .....network.arrays import Floats, Ints, Mask, Nodes
from ...stars import FREE
from .multipliers import Prices, most_earned, plain_prices
from .reach import Survey

_CUTOFF = 1 << 24  # in the units here, so that no sum leaves 32 bits
_MOST_OWED = 32 * _CUTOFF  # by all nodes together; the room can grow by as much
BANNED = np.int32(1 << 30)
_LANES = 32  # the columns are padded to whole turns of a vector loop


class Growth(NamedTuple):
    """Column j is `star[j]`, and node v has the columns ``first[v]:first[v + 1]``.

    `cheapest[i]` is a column of row i that was, when last looked at, paid in full.
    `bars[j]` marks those that cannot come after j. Under prices by informer, j has the `gain[v, j]`
    from informing v first, of which `worth[v]` is part of the bound; else those two are empty.

    The rest is by depth: each row's `rhs` that is left and its `dual`, the `reduced_cost` of each
    column, by how much the bound may still rise, and what the `picked` columns cost and inform.
    Of a reduced cost, the part `owed` stands for the fee and the gains that an informer will take.
    A node's `credit` was added to its reduced costs and to the room, and is due if it stays silent.
    """

    table: Nodes
    star: Nodes
    first: Ints
    cheapest: Nodes
    bars: Mask
    gain: Nodes
    worth: Nodes
    rhs: Nodes
    dual: Nodes
    reduced_cost: Nodes
    owed: Nodes
    credit: Nodes
    room: Ints
    picked: Nodes
    spent: Floats
    is_informed: Mask
    chosen: Nodes
    queue: Nodes

    def stars_left(self) -> Nodes:
        """Those that the search has not ruled out."""
        return self.star[np.flatnonzero(self.reduced_cost[0] <= self.room[0])]


def new_growth(
    survey: Survey, table: NDArray[np.uint8], rhs: Ints, prices: Prices, cutoff: float
) -> Growth:
    """The start of a search among some stars, with rows that every broadcast of them meets."""
    nodes, unit = len(survey.is_due), _CUTOFF / max(cutoff, prices.promise(rhs))
    prices = Prices(*(np.floor(part * unit) for part in prices))
    gain, owed, is_possible = _by_informer(survey, prices)
    cost = np.floor(np.minimum(survey.cost / cutoff, 2) * _CUTOFF * (1 - 1e-12))
    reduced, credit = cost - prices.dual @ table - gain.sum(axis=0) + owed, np.zeros(nodes)
    np.maximum.at(credit, survey.owner, -reduced * is_possible)
    room = _CUTOFF - prices.promise(rhs) + credit.sum()
    if room > _CUTOFF:  # prices that are worse than none
        return new_growth(survey, table[:0], rhs[:0], plain_prices(np.zeros(0)), cutoff)
    reduced = np.where(is_possible, reduced + credit[survey.owner], BANNED)
    whole, due = _padded(np.vstack((survey.reaches.T[survey.is_due], table))), survey.is_due.sum()

    def by_depth(top: ArrayLike, kind: DTypeLike = np.int32) -> NDArray[Any]:
        stack = np.zeros((nodes + 1, *np.shape(top)), kind)
        stack[0] = top
        return stack

    return Growth(
        table=whole,
        cheapest=whole.argmax(axis=1).astype(np.int32),
        star=survey.star,
        first=survey.owner.searchsorted(np.arange(nodes + 1)),
        bars=_padded(survey.bars).astype(bool),
        gain=_padded(gain),
        worth=prices.worth.astype(np.int32),
        rhs=by_depth(np.append(np.ones(due), rhs)),
        dual=by_depth(np.append(np.zeros(due), prices.dual)),
        reduced_cost=by_depth(_padded(reduced, BANNED)),
        owed=by_depth(_padded(owed)),
        credit=by_depth(credit),
        room=by_depth(room, np.int64),
        picked=np.empty(nodes, np.int32),
        spent=np.zeros(nodes + 1),
        is_informed=by_depth(survey.is_informed, bool),
        chosen=np.full(nodes, FREE, np.int32),
        queue=np.empty(nodes, np.int32),
    )


def _by_informer(survey: Survey, prices: Prices) -> tuple[Floats, Floats, Mask]:
    """The columns' gains, the least that they owe, and whether they have an informer at all."""
    count = len(survey.star)
    if not len(prices.worth):
        return np.zeros((0, count)), np.zeros(count), np.ones(count, bool)
    earned = most_earned(survey, prices)
    is_possible = earned > -np.inf
    gain = (survey.reaches * (prices.worth + prices.fee[survey.owner])).T * is_possible
    most = min(_CUTOFF, _MOST_OWED // len(gain))
    return gain, np.minimum(gain.sum(axis=0) - earned, most), is_possible


def _padded(by_column: NDArray[Any], fill: SupportsInt = 0) -> Nodes:
    *others, count = by_column.shape
    padded = np.full((*others, -(-count // _LANES) * _LANES), fill, np.int32)
    padded[..., :count] = by_column
    return padded
