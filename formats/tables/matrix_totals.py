"""A last row or column of totals, in the margin of a matrix."""

from collections.abc import Sequence

import numpy as np

from ...network.arrays import Floats
from ..parsing.document import Document
from ..parsing.faults import Place, quoted
from . import totals

_SUMS = "the last row and column are the sums of the others"


def matrix_size(
    document: Document, top: Sequence[str], side: Sequence[str], values: Floats, place: Place
) -> int | None:
    """The size of a matrix without a last row or column of totals, if it has such."""
    height, width = values.shape
    size: int = max(height, width) - 1
    if document.options.totals == "keep" or size < 2 or min(height, width) < size:
        return None
    margins = [(0, side, values[-1])] * (height > size) + [(1, top, values[:, -1])] * (width > size)
    names = [labels for _, labels, _ in margins if labels]
    named = any(not labels[-1] or totals.names_a_total(labels[-1]) for labels in names)
    inner = values[:size, :size]
    with np.errstate(over="ignore"):
        sums = [inner.sum(axis=axis, where=np.isfinite(inner)) for axis in (0, 1)]
    adds_up = all(
        any(
            totals.agree(margin[:size], sums[axis] / k, 2e-3 if named else 1e-6)
            for k in (1, size, size - 1)[: 1 + 2 * named]
        )
        for axis, _, margin in margins
    )
    if not adds_up:
        ends = [
            (labels[-1], inner.T if axis else inner, m) for axis, labels, m in margins if labels
        ]
        words = [end[0] for end in ends if totals.TOTAL.fullmatch(end[0]) or _is_statistic(*end)]
        if not words:
            return None
        totals.settle(document, f"{quoted(words[0])} looks like a row or column", place)
    elif not (
        named or height != width or totals.agree(values[-1, -1:], sums[0].sum(keepdims=True), 1e-6)
    ):
        odd = totals.odd_one_out(names[0], size) if names else None
        if odd is False:
            return None
        if odd is None and document.options.totals is None and size < totals.BY_CHANCE:
            document.warn(f"{_SUMS}, but are kept (--totals)")
            return None
        totals.settle(document, f"{_SUMS}, like a row", place)
    what = " and ".join("row" if axis == 0 else "column" for axis, _, _ in margins)
    document.warn(f"totals skipped (the last {what})")
    return size


def _is_statistic(label: str, inner: Floats, margin: Floats) -> bool:
    """Whether a margin of a matrix has, say, the maximum of each column, with its 0 or without."""
    if not totals.STATISTIC.fullmatch(label):
        return False
    columns = [column[np.isfinite(column)][:, None] for column in inner.T]
    return all(
        any(
            totals.rounds_to(each, value)
            for cells in (column, column[column[:, 0] != 0])
            if len(cells) > 1
            for each in totals.statistics(label, cells)
        )
        for column, value in zip(columns, margin[:, None], strict=False)
    )
