"""What a matrix means by empty cells, by zeros, and by a half that is not filled."""

import numpy as np

from ...network.arrays import Floats
from ..parsing.content import checked_costs
from ..parsing.document import Document
from ..parsing.faults import Fault, Place


def settle_gaps(document: Document, costs: Floats, places: list[Place], decibels: bool) -> None:
    """Write inf, in place, wherever there is no link. The diagonal is nan."""
    zeros, size = document.option("zeros"), len(costs)
    if not decibels:
        checked_costs(np.nan_to_num(costs, posinf=np.inf), lambda k: places[k // size], "a cost")
    empty = np.isnan(costs)
    np.fill_diagonal(empty, False)
    below = np.tri(size, k=-1, dtype=bool)
    half_empty = bool(empty[below].all() or empty[below.T].all())
    if empty.any() and not half_empty:
        # A measurement often fails in one direction only; a cost that does is more likely lost.
        if (lone := empty & ~empty.T).any() and not decibels:
            row, column = np.argwhere(lone)[0]
            raise Fault(
                f"cost {column + 1} of this row is missing; write inf or - where there is no link.",
                places[row],
            )
        document.warn("empty cells are missing links")
    zero = costs == 0
    if zero.any() and zeros is None:
        if decibels or not (np.isinf(costs).any() or (empty.any() and not half_empty)):
            other = "a value to use as it is" if decibels else "a free one"
            raise Fault(
                f"a 0 off the diagonal may be no link or {other}; give --zeros missing or "
                "--zeros free.",
                places[int(np.argmax(zero.any(axis=1)))],
            )
        document.warn("zeros are free links, since missing ones are marked (--zeros)")
    costs[np.isnan(costs) | (zero & (zeros == "missing"))] = np.inf
    absent, directed = costs == np.inf, document.directed
    one_sided = absent[below].all() != absent[below.T].all()
    if directed is None and one_sided and (half_empty or zero.any()):  # inf leaves no doubt
        raise Fault(
            "only half of the matrix is filled; give --undirected if each link works both ways, "
            "or --directed if not."
        )
    if directed is False:
        costs[absent] = costs.T[absent]
