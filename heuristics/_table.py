"""The table of algorithms. A row of `HEURISTICS` gets a name, a ``-p`` form and a warm start."""

from collections.abc import Callable

from mincast.heuristics._bip import bip
from mincast.heuristics._combination import best_of, postprocessed
from mincast.heuristics._conditions import link_count, planar_ratio, too_many_pairs
from mincast.heuristics._heuristic import Heuristic
from mincast.heuristics._mst import mst
from mincast.heuristics._spt import spt
from mincast.network._errors import InputError
from mincast.network._instance import Instance


def _forecast(fixed: float, per_pair: float) -> Callable[[Instance], float]:
    """Seconds for an algorithm that sorts the links and then does some work per pair of nodes."""
    return lambda instance: fixed + 3e-8 * link_count(instance) + per_pair * len(instance) ** 2


_ROWS = (
    Heuristic(
        "mst",
        lambda instance, _: mst(instance),
        lambda instance: 1e-3 + 1e-5 * len(instance),
        guarantee=lambda instance: planar_ratio(instance, 6.0),
    ),
    Heuristic(
        "spt",
        lambda instance, _: spt(instance),
        _forecast(1e-4, 0),
        too_many_pairs,
        lambda instance: float(max(1, len(instance.targets))),
    ),
    Heuristic(
        "bip",
        lambda instance, _: bip(instance),
        _forecast(1e-4, 0),
        too_many_pairs,
        lambda instance: planar_ratio(instance, 6.0),
    ),
)

HEURISTICS: dict[str, Heuristic] = {row.name: row for row in _ROWS}
"""The base algorithms."""

_NAMED = {form.name: form for row in _ROWS for form in (row, postprocessed(row))}
_NAMED["min-e"] = best_of("min-e", tuple(_NAMED[f"{x}-p"] for x in HEURISTICS), _NAMED["bip-p"])
_NAMED["min-a"] = best_of("min-a", _NAMED["min-e"].parts, _NAMED["bip-p"])

NAMES: tuple[str, ...] = tuple(_NAMED)
"""One name for each algorithm."""


def lookup(name: str) -> Heuristic:
    """The algorithm of a name in any letter case."""
    found = _NAMED.get(name.strip().lower()) if isinstance(name, str) else None
    if found is None:
        raise InputError(f"the algorithm {name!r} is unknown; choose from {', '.join(_NAMED)}.")
    return found
