"""Rows of totals, which their labels or their sums give away."""

import re
from collections.abc import Sequence

import numpy as np

from ...network.arrays import Floats, Ints
from ..parsing.document import Document
from ..parsing.faults import Fault, Place, Places, in_words, quoted, some_places

_WORDS = (
    r"(?:grand ?|sub-?|sous-)?total(?:s|e|en|es|t|i)?|totaal|totaux|sums?|somme|somma|suma|summa|"
    r"soma|(?:gesamt|zwischen)?summe|(?:ins)?gesamt(?:ergebnis)?|zusammen|razem|celkem|spolu|"
    r"yhteensä|összesen|toplam|ukupno|i alt|jumlah|итого|всего|сумма|σύνολο|σ|∑|合计|合計|总计|"  # noqa: RUF001
    r"總計|総計|小计|小計|합계|means?|averages?|avg|mittelwert|durchschnitt|moyenne|promedio|平均|count|anzahl|keskiarvo|ø"
)
TOTAL = re.compile(rf"(?i)\W*(?:{_WORDS})(?: général| general| result)?\W*(?:\(.*\)\W*)?")
STATISTIC = re.compile(
    r"(?i)\W*(?:min(?:imum)?|max(?:imum)?|median|range|st(?:an)?d\w*\W*(?:dev\w*)?|centroid|\d\d%)\W*"
)
_HINT = re.compile(rf"(?i)(?<!\w)(?:{_WORDS})(?!\w)|^\W*(?:all|overall)\W*$")
_NODE = re.compile(r"(?i)source|sink|root|base|gateway|hub|^(?:gw|bs|src)")
_ALL_ROWS_UP_TO = 20_000
_EDGE_ROWS = 50
BY_CHANCE = 4  # so few rows of small whole numbers often add up to the next one


def names_a_total(label: str) -> bool:
    """Whether a label has a word such as total or mean."""
    return bool(_HINT.search(label) or STATISTIC.fullmatch(label))


@np.errstate(all="ignore")
def rows_of_data(
    document: Document, labels: Sequence[str] | None, values: Floats, places: Places
) -> Ints | None:
    """The rows that are left without the totals, or None if that is all of them.

    `values` has a row for each label, with nan for an empty cell.
    """
    size = len(values)
    if document.options.totals == "keep" or size < 2:
        return None
    marked = _marked(labels) if labels else []
    totals = [
        row for row in marked if labels and _is_total(document, labels, values, row, marked, places)
    ]
    for row in () if totals else (size - 1, 0):
        if row not in marked and _adds_up_unnamed(document, labels, values, row, places):
            totals.append(row)
    if not totals:
        return None
    document.warn(f"totals skipped ({some_places(list(map(places, totals)))})")
    return np.delete(np.arange(size), totals)


def settle(document: Document, what: str, place: Place) -> bool:
    """True if the user has said to skip what looks like totals; otherwise it is a doubt."""
    if document.options.totals == "skip":
        return True
    raise Fault(f"{what} of totals; give --totals skip, or --totals keep if it is a node.", place)


def _marked(labels: Sequence[str]) -> list[int]:
    """The rows whose label is a word for totals, or missing where the others have one."""
    size = len(labels)
    rows: Sequence[int] = range(size)
    if size > _ALL_ROWS_UP_TO:
        rows = [*range(_EDGE_ROWS), *range(size - _EDGE_ROWS, size)]
    unlabelled = [row for row in rows if not labels[row]]
    hinted = [row for row in rows if names_a_total(labels[row])]
    return sorted(hinted + unlabelled * (2 * len(unlabelled) < len(rows)))[-_EDGE_ROWS * 10 :]


def _is_total(
    document: Document,
    labels: Sequence[str],
    values: Floats,
    row: int,
    marked: list[int],
    places: Places,
) -> bool:
    label, at = labels[row], marked.index(row)
    at_the_end = len(marked) - at == len(labels) - row
    after_last = marked[at - 1] + 1 if at else 0
    if np.isnan(values[row]).all():
        return bool(TOTAL.fullmatch(label))
    least = 1 if TOTAL.fullmatch(label) else 2
    groups = [np.delete(values, marked, axis=0), values[after_last:row]]
    groups = [group[np.isfinite(group).all(axis=1)] for group in groups]
    is_last = row == len(labels) - 1
    doubt = f"{quoted(label)} looks like a row"
    for group in (group for group in groups if len(group) >= least):
        sums = group.sum(axis=0)
        if STATISTIC.fullmatch(label):
            fits = any(rounds_to(each, values[row]) for each in statistics(label, group))
            if at_the_end and fits:
                # On its own, Max may well be a node in the far corner.
                return len(marked) > 1 or settle(document, doubt, places(row))
        elif agree(values[row], sums, 2e-3) or (
            (label or is_last) and rounds_to(group.mean(axis=0), values[row])
        ):
            return True
        elif label and is_last and len(group) > 3 and agree(values[row], sums / 2, 1e-6):
            cause = f"{quoted(label)} shows that there are subtotals above it; delete them."
            raise Fault(cause, places(row))
    if TOTAL.fullmatch(label) and (at_the_end or "total" in label.lower()):
        return settle(document, doubt, places(row))
    return False


def statistics(label: str, group: Floats) -> list[Floats]:
    """What a label may stand for, in each column."""
    word = label.lower()
    shares = {"min": 0.0, "max": 100.0, "median": 50.0, "%": float(re.sub(r"\D", "", word) or 0)}
    for name, share in shares.items():
        if name in word:
            return [np.percentile(group, share, axis=0)]
    return [group.std(axis=0), group.std(axis=0, ddof=1), np.ptp(group, axis=0), group.mean(axis=0)]


def rounds_to(summary: Floats, row: Floats) -> bool:
    """Whether a row shows a summary, in as many decimals as it has."""
    given = ~np.isnan(row)
    decimals = next((d for d in range(9) if (row[given].round(d) == row[given]).all()), 9)
    # Small whole numbers would be near almost anything.
    slack = np.minimum(0.5 * 10.0**-decimals, 0.02 * np.abs(row[given]))
    return bool(np.isclose(summary[given], row[given], rtol=1e-9, atol=slack).all())


def agree(row: Floats, summary: Floats, share: float) -> bool:
    """Whether the cells that a row has match a summary that is not all 0."""
    given = ~np.isnan(row)
    close = np.isclose(row[given], summary[given], rtol=share, atol=0)
    return bool(close.all() and summary[given].any() and np.isfinite(row[given]).all())


def _adds_up_unnamed(
    document: Document, labels: Sequence[str] | None, values: Floats, row: int, places: Places
) -> bool:
    """A first or last row that is the sum of the others, under a label that is not known."""
    rest = values[:-1] if row else values[1:]
    sums = rest.sum(axis=0)
    sums = np.nansum(rest, axis=0) if np.isnan(sums).any() else sums
    is_mean = row > 0 and sums.any() and rounds_to(sums / len(rest), values[row])
    if not (is_mean or agree(values[row], sums, 1e-6)):
        return False
    terms = np.count_nonzero(np.nan_to_num(rest), axis=0).max()
    odd = odd_one_out(labels, row) if labels else None
    if terms < 2 or odd is False:
        return False
    by_chance = terms <= BY_CHANCE and bool((2 * np.nan_to_num(rest) % 1 == 0).all())
    if document.options.totals is None and (
        is_mean or (by_chance and not (labels and np.count_nonzero(sums) > 1))
    ):
        summary = "mean" if is_mean else "sum"
        document.warn(
            f"{in_words(places(row))} is the {summary} of the others, but is kept (--totals)"
        )
        return False
    return settle(document, "this is the sum of the other rows, so it may be a row", places(row))


def odd_one_out(labels: Sequence[str], row: int) -> bool | None:
    """Whether a label breaks the pattern of the others; None if they have none that tells."""
    if _NODE.search(labels[row]):
        return False
    others = [label for k, label in enumerate(labels[:_ALL_ROWS_UP_TO]) if k != row]
    if all(label.isdecimal() and len(label) < 18 for label in (*others, labels[row])):
        numbers, own = list(map(int, others)), int(labels[row])
        return own == sum(numbers) and own > max(numbers) + 1
    shapes, own_shape = set(map(_shape, others)), _shape(labels[row])
    if own_shape in shapes:
        return None if re.fullmatch("[Aa ]+", own_shape) else False
    return True if len(shapes) == 1 else None


def _shape(label: str) -> str:
    """Labels of one series, such as n1 and n12, or a and b, have one shape."""
    if len(label) == 1 and label.isalpha():
        return "letter"
    if re.search(r"\d", label):
        return re.sub(r"[^\W\d]+", "x", re.sub(r"\d+", "0", label))
    return "A" if label[:1].isupper() else "a"
