"""Check positions, matrices and link lists, and turn them into labels and costs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arguments import real_number
from ..runtime.errors import InputError
from .arrays import Floats, Ints, as_floats, frozen
from .geometry import MAX_ALL_PAIRS_NODES, Geometry
from .labelled import frame_of_costs, frame_of_points, is_pandas
from .labels import Labels
from .links import Links, links_from_list, links_from_rows
from .options import Options
from .radio import Radio

MAX_COST = 1e280
"""Leaves room for sums and ratios of costs below the largest float."""

MIN_COST = 1e-300
"""Not far below this, floats have too few digits for a cost that is computed."""


def optional_kappa(kappa: float | None) -> float | None:
    """Check an exponent that may be left out."""
    return None if kappa is None else real_number(kappa, "kappa", positive=True)


def check_table_size(size: int) -> None:
    """Refuse an n-by-n table past the limit, before it is allocated."""
    if size > MAX_ALL_PAIRS_NODES:
        raise InputError(
            f"{size:,} nodes are above the limit of {MAX_ALL_PAIRS_NODES:,} for a table of all "
            "pairs; use positions or a list of links."
        )


def from_points(
    points: ArrayLike,
    labels: Iterable[Hashable] | None,
    kappa: float,
    sphere: float | None,
    heights: bool = False,
) -> tuple[Labels, Geometry]:
    """Check positions. With a `sphere` radius they are degrees, and with `heights` altitudes."""
    rows = None
    if is_pandas(points):
        points, labels, rows = frame_of_points(points, labels, sphere is not None)
    array = as_floats(points, "points")
    array = array[:, None] if array.ndim == 1 else array
    widths, wanted = [1, 2, 3], "(n, 1), (n, 2) or (n, 3)"
    if sphere is not None:
        widths = [3 if heights else 2]
        wanted = "(n, 2): latitude, longitude; or, with heights=True, (n, 3): those and altitude"
    if array.ndim != 2 or array.shape[1] not in widths:
        raise InputError(f"points have shape {array.shape}, but must have shape {wanted}.")
    names = Labels(labels, len(array), rows)
    valid = np.isfinite(array)
    if sphere is not None:
        valid[:, :2] = np.abs(array[:, :2]) <= (90, 360)
    if not valid.all():
        node, axis = np.argwhere(~valid)[0]
        name = ("xyz" if sphere is None else ("latitude", "longitude", "altitude"))[axis]
        fault = "is not a finite number" if sphere is None else "is not on the globe"
        raise InputError(f'node "{names.all[node]}": {name} is {array[node, axis]}, which {fault}.')
    if sphere is None or not heights:
        return names, Geometry(frozen(array), kappa, Radio(), sphere)
    degrees, altitudes = frozen(array[:, :2].copy()), frozen(array[:, 2].copy())
    return names, Geometry(degrees, kappa, Radio(), sphere, altitudes=altitudes)


def from_matrix(
    costs: ArrayLike, labels: Iterable[Hashable] | None, kappa: float | None
) -> tuple[Labels, Links]:
    """Check a square table of costs."""
    if hasattr(costs, "tocoo"):
        raise InputError(
            "a sparse matrix cannot tell a missing link from a free one; use from_networkx, "
            "or a dense matrix with inf for missing links."
        )
    check_table_size(max(getattr(costs, "shape", ()), default=0))
    own = None
    if is_pandas(costs):
        costs, labels, own = frame_of_costs(costs, labels)
    matrix = as_floats(costs, "costs")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"costs have shape {matrix.shape}, but must be a square matrix.")
    names = Labels(labels, len(matrix), own)
    np.fill_diagonal(matrix, np.inf)
    everyone = np.arange(len(matrix))

    def rows(nodes: Ints) -> Floats:
        return _link_costs(names, nodes[:, None], everyone, matrix[nodes], kappa)

    return names, links_from_rows(len(matrix), rows)


def from_link_list(
    names: Labels, tail: Ints, head: Ints, cost: Floats, kappa: float | None
) -> Links:
    """Check directed links, given by the positions of their ends in `names`."""
    cost = _link_costs(names, tail, head, np.where(tail == head, np.inf, cost), kappa)
    return links_from_list(len(names.all), tail, head, cost)


def check_range(costs: Geometry | Links, options: Options) -> None:
    """Refuse a network whose powers, or what they are charged, leave the range of the limits."""
    with np.errstate(over="ignore", invalid="ignore"):
        if isinstance(costs, Geometry):
            extent = np.array([np.ptp(axis) for axis in costs.space.T])
            dearest = costs.attenuation((extent**2).sum(keepdims=True))[0]
            if costs.altitudes is not None:
                dearest += costs.factor * np.ptp(costs.altitudes) ** costs.kappa
            if costs.ends is not None:
                dearest *= costs.ends.greatest
            what = f"distances to the power {costs.kappa:g}"
            if extent.any() and dearest == 0:
                raise InputError(f"{what} are all too small for floats; use a smaller unit.")
        else:
            dearest, what = costs.cost.max(initial=0.0), "costs"
        if not dearest <= MAX_COST:
            raise InputError(f"{what} exceed {MAX_COST:g}; use a larger unit.")
        charged = options.charge(slice(None), np.array([dearest]))
        is_tiny = dearest >= MIN_COST and ((charged > 0) & (charged < MIN_COST)).any()
        if is_tiny or not (charged <= MAX_COST).all():
            raise InputError(
                f"prices and overheads take costs outside {MIN_COST:g} to {MAX_COST:g}."
            )


def _link_costs(
    names: Labels, tail: Ints, head: Ints, given: Floats, kappa: float | None
) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        cost = given + 0.0 if kappa is None else given**kappa  # adding 0.0 turns -0.0 into 0.0
    bad = ~(given >= 0) | ((cost > MAX_COST) & (given < np.inf))
    if bad.any():
        u, v, value = (array[bad][0] for array in np.broadcast_arrays(tail, head, given))
        fault = "is not a number" if np.isnan(value) else "is negative"
        if value > 0:
            fault = f"gives a power above the limit of {MAX_COST:g}"
        raise InputError(
            f'link "{names.all[u]}" to "{names.all[v]}": the cost is {value:g}, which {fault}.'
        )
    return cost
