"""Units, however they are spelt, and the conversions between them."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...network.arrays import Floats


class Unit(NamedTuple):
    """`size` is in metres, degrees or mW. On a scale of decibels, it is what 0 stands for."""

    kind: str
    size: float
    spellings: str
    decibels: bool = False


_METRE, _DEGREE = "met(?:er|re|ro|ri)s?", "deg|degs|degrees?"
UNITS = {
    "m": Unit("length", 1.0, f"m|{_METRE}|masl|magl|mamsl|mum|mnn|м|米"),
    "km": Unit("length", 1000.0, f"km|kilo{_METRE}|км"),
    "dm": Unit("length", 0.1, f"dm|de[cz]i{_METRE}"),
    "cm": Unit("length", 0.01, f"cm|[cz]enti{_METRE}"),
    "mm": Unit("length", 0.001, f"mm|milli{_METRE}"),
    "µm": Unit("length", 1e-6, f"[uμ]m|microns?|micro{_METRE}"),
    "in": Unit("length", 0.0254, "in|inch|inches"),
    "ft": Unit("length", 0.3048, "ft|feet|foot"),
    "ftUS": Unit("length", 1200 / 3937, "ftus|usft|us(?:survey)?(?:feet|foot)"),
    "yd": Unit("length", 0.9144, "yd|yds|yards?"),
    "mi": Unit("length", 1609.344, "mi|miles?"),
    "nmi": Unit("length", 1852.0, "nmi|nauticalmiles?"),
    "deg": Unit("angle", 1.0, f"{_DEGREE}|dd|grados|degres"),
    "degN": Unit("angle", 1.0, f"(?:{_DEGREE})(?:n|north)"),
    "degE": Unit("angle", 1.0, f"(?:{_DEGREE})(?:e|east)"),
    "degS": Unit("angle", -1.0, "degreess|(?:deg|degrees?)south"),
    "degW": Unit("angle", -1.0, f"(?:{_DEGREE})(?:w|west)"),
    "rad": Unit("angle", 180 / math.pi, "rad|radians?"),
    "gon": Unit("angle", 0.9, "gon|gradians?"),
    "arcmin": Unit("angle", 1 / 60, "arcmin|arcminutes?"),
    "arcsec": Unit("angle", 1 / 3600, "arcsec|arcseconds?"),
    "mW": Unit("power", 1.0, "mw|milliwatts?"),
    "W": Unit("power", 1e3, "w|watts?"),
    "kW": Unit("power", 1e6, "kw|kilowatts?"),
    "µW": Unit("power", 1e-3, "[uμ]w|microwatts?"),
    "nW": Unit("power", 1e-6, "nw|nanowatts?"),
    "pW": Unit("power", 1e-9, "pw|picowatts?"),
    "dBm": Unit("power", 1.0, "dbm|dbmw", decibels=True),
    "dBW": Unit("power", 1e3, "dbw", decibels=True),
    "dB": Unit("ratio", 1.0, "db|decibels?", decibels=True),
    "dBi": Unit("ratio", 1.0, "dbi", decibels=True),
    "linear": Unit("ratio", 1.0, "lin|linear|ratio"),
    "J": Unit("energy", 1.0, "j|joules?"),
    "mJ": Unit("energy", 1e-3, "mj|millijoules?"),
    "µJ": Unit("energy", 1e-6, "[uμ]j|microjoules?"),
    "nJ": Unit("energy", 1e-9, "nj|nanojoules?"),
    "px": Unit("plain", 1.0, "px|pixels?"),
    "none": Unit("plain", 1.0, "none|units?|au|etx|hops?|eur|euros?|usd|gbp|chf"),
}
"""Where a unit is passed as text, it is one of these names, an unknown unit as written, or ""."""

_SPELLINGS = [(name, re.compile(unit.spellings)) for name, unit in UNITS.items()]
_SIGNS = str.maketrans({"°": " deg", "º": " deg", "˚": " deg", "€": "eur", "$": "usd", "£": "gbp"})
_REMARK = re.compile(
    "in|of|the|to|above|sea|ground|level|asl|amsl|msl|agl|local|relative|rel|absolute|abs|approx|"
    "mean|avg|average|median|min|max|measured|estimated|required|optional|decimal|float|number|"
    "site|plan|floor|room|building|system|frame|world|global|from|origin|normali[sz]ed|raw|total|"
    "pos|position|coord|coordinates?|axis|grid|map|gps|horizontal|vertical|up|north|east|[xyz]|"
    r"northing|easting|height|altitude|elevation|utm\w*|zone|wgs\w*|etrs\w*|nad\w*|epsg\w*|crs\w*"
)
_FACTOR = re.compile(r"[x\u00d7]?\d[\d.e^-]*|thousands?|millions?|tenths?|square|sq|per|log\w*")
_CRS_CODE = re.compile(r"\b(wgs|etrs|nad|epsg|crs|utm(?:\W*zone)?)\W*\d+[a-z]?")


@lru_cache(maxsize=1024)
def unit_named(text: str) -> str | None:
    """The unit that some text spells, with nothing else in it."""
    word = _plain(text)
    if re.fullmatch(r"\W*deg\W+s\W*|\W*degs\W*", word) and "degs" not in text.lower():
        return "degS"
    if re.search(r"\w\s*[/*^]\s*\w", word):
        return None
    word = re.sub(r"[\W_]", "", word)
    return next((name for name, spelling in _SPELLINGS if spelling.fullmatch(word)), None)


def unit_in(text: str) -> str:
    """The unit in a remark such as ``m a.s.l.``; "" if it has none, the text if it is unknown."""
    if unit := unit_named(text):
        return unit
    plain = _CRS_CODE.sub(" ", _plain(text))
    words = [word for word in re.split(r"[\s,;:]+", plain.replace(".", "")) if word.strip("-")]
    telling = [word for word in words if not _REMARK.fullmatch(word)]
    if not telling:
        return text if words in (["floor"], ["level"]) else ""
    if unit := unit_named(" ".join(telling)):
        return unit
    units = {unit for word in telling if (unit := unit_named(word))}
    return units.pop() if len(units) == 1 and not any(map(_FACTOR.fullmatch, words)) else text


def _plain(text: str) -> str:
    """In lower case, and without accents."""
    letters = unicodedata.normalize("NFKD", text.translate(_SIGNS)).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def kind_of(unit: str) -> str | None:
    """What a unit measures, if it is known."""
    return UNITS[unit].kind if unit in UNITS else None


def converted(values: Floats, unit: str, wanted: str) -> Floats:
    """Values in another unit of the same kind."""
    if unit == wanted:
        return values
    old, new = UNITS[unit], UNITS[wanted]
    if old.decibels and new.decibels:
        return values + 10 * math.log10(old.size / new.size)
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        values = (from_decibels(values) if old.decibels else values) * (old.size / new.size)
        return 10 * np.log10(values) if new.decibels else values


def from_decibels(values: Floats) -> Floats:
    """Clipped, so that an absurd value is neither free nor a missing link, but too dear."""
    finite = 10 ** (values.clip(-3000, 3000) / 10)
    return np.where(np.isinf(values), np.where(values > 0, np.inf, 0), finite)
