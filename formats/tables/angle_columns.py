"""Latitudes and longitudes that are spread over columns: degrees, minutes, seconds and side."""

import re

import numpy as np

from ...network.arrays import Floats
from ..parsing.content import require, require_present
from ..parsing.faults import Fault, quoted
from ..parsing.headings import DEGREES, angle_part, heading
from ..parsing.notation import rough_value
from ..parsing.roles import Roles
from .data_rows import Body, Cells

PARTS = {axis: (f"{axis}_min", f"{axis}_sec", f"{axis}_side") for axis in DEGREES}
_SIGNS = {
    "lat": {"n": 1, "north": 1, "s": -1, "south": -1},
    "lon": {"e": 1, "east": 1, "w": -1, "west": -1},
}


def with_part_roles(body: Body, roles: Roles) -> Roles:
    """Add the columns that complete the degrees, by their names or by standing next to them."""
    roles = dict(roles)
    for axis in (axis for axis in DEGREES if axis in roles):
        minutes, seconds, side = PARTS[axis]
        last = roles[axis]
        # Beside decimal degrees, lat_min is a repetition or a minimum.
        whole = not any(rough_value(cell) % 1 > 0 for cell in body.column(last))
        for role in (minutes, seconds) * whole:
            column = roles.get(role, _part_column(body, roles, role, last + 1))
            if column is not None:
                roles[role] = last = column
        column = roles.get(side, _side_column(body, roles, axis, (last + 1, roles[axis] - 1)))
        if column is not None:
            roles[side] = column
    return roles


def _part_column(body: Body, roles: Roles, role: str, beside: int) -> int | None:
    """A heading such as Min does not say of what, so it counts only if both angles have one."""
    part = role.rpartition("_")[2]
    bare = [
        column
        for column, name in enumerate(body.names)
        if (column and not name)
        or angle_part(name) == part
        or re.sub(r"[\W\d_]", "", name.lower()) == part[0]
    ]
    named = [column for column, name in enumerate(body.names) if heading(name).role == role]
    found = named + [beside] * (beside in bare and len(bare) > 1)
    return next((column for column in found if column not in roles.values()), None)


def _side_column(body: Body, roles: Roles, axis: str, beside: tuple[int, int]) -> int | None:
    def letters(column: int) -> set[str]:
        return {cell.lower() for cell in body.column(column) if cell}

    def holding(axis: str) -> list[int]:
        return [k for k in range(body.width) if set() < letters(k) <= _SIGNS[axis].keys()]

    own, both = holding(axis), all(map(holding, DEGREES))
    for column, name in enumerate(body.names):
        named = heading(name).role == f"{axis}_side" and letters(column) & _SIGNS[axis].keys()
        placed = name.lower().startswith("hem") or (column in beside and (both or not name))
        if column not in roles.values() and (named or (column in own and placed)):
            return column
    return None


def with_parts(cells: Cells, roles: Roles, axis: str, degrees: Floats) -> Floats:
    """Decimal degrees. A minus on any part, even on 0 degrees, holds for the whole."""
    minutes, seconds, side = PARTS[axis]
    size, negative = np.abs(degrees), np.signbit(degrees)
    for role, share in ((minutes, 60), (seconds, 3600)):
        if role in roles:
            part = cells.numbers[role].values
            require_present(part, role, cells.place)
            require(np.abs(part) <= 60, part, role, "is not from 0 to 60", cells.place)
            size, negative = size + np.abs(part) / share, negative | (part < 0)
    for row, letter in enumerate(cells.words[roles[side]] if side in roles else ()):
        sign = _SIGNS[axis].get(letter.lower())
        if sign is None or (sign > 0 and negative[row]):
            fault = "is not a hemisphere" if sign is None else "does not fit the minus sign"
            raise Fault(f"{side} is {quoted(letter)}, which {fault}.", cells.place(row))
        negative[row] = sign < 0
    return np.where(negative, -size, size)
