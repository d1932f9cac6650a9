"""Angles as navigators write them."""

import re

_MARKS = str.maketrans(
    dict.fromkeys("º˚", "°")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4`", "'")
    | dict.fromkeys("\u2033\u201d\u201c", '"')
    | {"\u2212": "-", ",": "."}
)
_PART = r"(\d++(?:\.\d++)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*+([+-])?\s*+{_PART}\s*+(?:°|deg(?:rees?)?|d|[:-](?=\d))?\s*+"
    rf"(?:{_PART}\s*+(?:'|min|m|[:-](?=\d))?\s*+(?:{_PART}\s*+(?:\"|''|sec)?)?)?"
    r"[\s.]*+([NSEW]|north|south|east|west)?",
    re.IGNORECASE,
)
_SECONDS_LETTER = re.compile(r"(?<=\dm)(\s*+[\d.]++)s")  # in 60d10m25s, s is not south


def angle(cell: str) -> tuple[float, str] | None:
    """The degrees in ``59°54'36"N`` and the like; degN or degE if a letter shows the axis."""
    found = _ANGLE.fullmatch(_SECONDS_LETTER.sub(r"\1", cell.translate(_MARKS)))
    if not found:
        return None
    before, sign, *given, after = found.groups()
    parts = [part for part in given if part]
    letter = (before or after or " ")[0].upper()
    if (before and after) or (sign == "-" and letter in "NE") or "." in "".join(parts[:-1]):
        return None
    if any(float(part) > 60 for part in parts[1:]):
        return None
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    unit = "degN" if letter in "NS" else "degE" if letter in "EW" else "deg"
    return -value if sign == "-" or letter in "SW" else value, unit
