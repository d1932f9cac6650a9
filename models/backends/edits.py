"""How a user's model differs from its formulation, which decides who can solve it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from ...network.arrays import Floats, Ints, Mask
from ..branch_and_cut.requirements.user_rows import UserRows
from ..formulations.blocks import BlockModel, marks
from ..formulations.layout import ModelLayout
from .mip import Mip, all_in_row


def weakened(mip: Mip, layout: ModelLayout) -> list[str]:
    """The edits that take something from the formulation, in words: the first of each block."""
    program, edits, first = layout.build(), [], 0
    for variables in program.variables:
        own = slice(first, first + len(variables.keys))
        first = own.stop
        is_wider = (mip.lower[own] < 0) | (mip.upper[own] > variables.upper)
        is_relaxed = variables.binary & ~mip.integer[own] & ~mip.fixed[own]
        is_fraction = variables.binary & (mip.lower[own] != np.rint(mip.lower[own]))
        for key in variables.keys[is_wider | is_relaxed | is_fraction][:1].tolist():
            change = "is no longer binary" if variables.binary else "has wider bounds"
            edits.append(f"{variables.name}{key} {change}")
    present = set(_keys(mip.rows, mip.row_lower, mip.row_upper))
    for rows in program.rows:
        is_lost = [key not in present for key in _keys(rows.matrix, rows.lower, rows.upper)]
        for key in rows.keys[is_lost][:1].tolist():
            edits.append(f"{rows.name}{key} was removed or changed")
    return edits


def user_rows(mip: Mip, layout: ModelLayout) -> UserRows | None:
    """What the user has added to a `cut` model, as rows over the stars, fixings included.

    The model must not be `weakened`. None if it has other variables, or restricts any but stars.
    """
    stars, count = layout.stars, len(layout.stars)
    narrowed = (mip.lower > 0) | (mip.upper < 1)
    if len(mip) != mip.own or (mip.lower > mip.upper).any() or narrowed[count:].any():
        return None
    added = _added_rows(mip, layout.build())
    rows = csr_array(mip.rows[added])
    if rows[:, count:].count_nonzero():
        return None
    banned, forced = mip.upper[:count] < 1, np.flatnonzero(mip.lower[:count] > 0)
    bans = csr_array(marks(stars.node, stars.size) * banned)[np.unique(stars.node[banned])]
    return UserRows(
        csr_array(sparse.vstack((rows[:, :count], bans, marks(forced, count).T), format="csr")),
        np.concatenate(
            (mip.row_lower[added], np.full(bans.shape[0], -np.inf), np.ones(len(forced)))
        ),
        np.concatenate(
            (mip.row_upper[added], np.zeros(bans.shape[0]), np.full(len(forced), np.inf))
        ),
    )


def unfit_for_integers(mip: Mip, layout: ModelLayout) -> Mask:
    """The columns, and then the rows, that keep a solver of integers alone from taking the model.

    Whole flows do as well as any, but only while nothing more than whole bounds is asked of them.
    """
    program, rows = layout.build(), mip.rows
    sizes = [len(variables.keys) for variables in program.variables]
    block = np.repeat([variables.name for variables in program.variables], sizes)
    is_flow = np.pad(block == "flow", (0, len(mip) - mip.own))
    may_be_whole = mip.integer | mip.fixed
    may_be_whole[layout.choices : mip.own] = True
    bounds, sides = (
        np.array([mip.lower, mip.upper]),
        np.array([mip.row_lower, mip.row_upper]),
    )
    has_whole_bounds = ((np.abs(bounds) < 2**40) & (bounds == np.rint(bounds))).all(axis=0)
    is_bound = (np.diff(rows.indptr) == 1) & all_in_row(rows, np.abs(rows.data) == 1)
    is_bound &= (sides == np.rint(sides)).all(axis=0)
    is_added = np.isin(np.arange(rows.shape[0]), _added_rows(mip, program))
    splits_flows = is_added & (abs(rows) @ is_flow > 0) & ~is_bound
    is_fit = (may_be_whole & has_whole_bounds) | mip.constants
    return np.append(~is_fit, splits_flows)


def _added_rows(mip: Mip, program: BlockModel) -> Ints:
    built_in = {key for rows in program.rows for key in _keys(rows.matrix, rows.lower, rows.upper)}
    present = _keys(mip.rows, mip.row_lower, mip.row_upper)
    return np.flatnonzero([key not in built_in for key in present])


def _keys(rows: csr_array, lower: Floats, upper: Floats) -> Iterator[object]:
    """Each row in a form to compare."""
    rows = rows.sorted_indices()
    rows.eliminate_zeros()
    columns, spans = rows.indices.astype(np.int64), pairwise(rows.indptr.tolist())
    for (begin, end), low, high in zip(spans, lower, upper, strict=True):
        yield columns[begin:end].tobytes(), rows.data[begin:end].tobytes(), low, high
