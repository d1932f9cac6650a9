"""Where blanks separate the cells, whether ``3 m`` is one cell or two."""

from collections import Counter
from collections.abc import Sequence

from ..parsing.notation import is_number, is_value
from ..parsing.units import unit_named


def with_units_joined(words: list[str]) -> list[str]:
    """The cells, if a unit or a hemisphere belongs to the number before it."""
    cells = words[:1]
    for word in words[1:]:
        number = cells[-1].removesuffix("°")
        follows_a_number = is_number(number) and not is_number(word)
        if follows_a_number and (word in ("N", "S", "E") or unit_named(word) not in (None, "none")):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def has_spaced_units(rows: list[list[str]], columns: Sequence[str]) -> bool:
    """Whether joining makes the rows fit their header, or else the user's list of `columns`.

    With neither, a row has to end in a unit: in ``1 m 5``, m may be a node.
    """
    joined = list(map(with_units_joined, rows))
    changed = [k for k, cells in enumerate(joined) if len(cells) < len(rows[k])]
    if not changed:
        return False
    width = Counter(len(joined[k]) for k in changed).most_common(1)[0][0]
    first = next(k for k in changed if len(joined[k]) == width)
    names = [cells for cells in rows[:first] if not any(map(is_value, cells))]
    if columns and not any("=" in item for item in columns):
        names.append(list(columns))
    if any(len(cells) == len(rows[first]) for cells in names[-1:]):
        return False
    # The header of a matrix may have nothing in its corner.
    has_header = any(len(cells) in (width - 1, width) for cells in names[-1:])
    return has_header or (joined[first][-1] != rows[first][-1] and len(columns) <= width)
