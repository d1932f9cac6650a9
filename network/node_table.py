"""A broadcast as a table with one row per node, which every tabular output shares."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..runtime.errors import warn
from .arrays import Ints, Power
from .failures import MAX_LINKS_IN_RANGE, lost_targets
from .instance import Instance, view
from .units import MILLIWATT, to_dbm
from .verify import hops_of

COUNTS = ("hops", "lost_if_fails")
"""The columns of whole numbers that may have empty cells."""

_OWN = ("id", "power", "parent", "reached", "power_dbm", "power_unit", "length_unit", *COUNTS)
# This moves a power by a tenth of the verifier's tolerance at most, and lets 5 dBm read as 5.0.
_DBM_DECIMALS = 12


def node_columns(
    instance: Instance, power: Power | None, parent: Ints, names: Sequence[Any]
) -> dict[str, Sequence[Any]]:
    """Each column by its heading; None is an empty cell. Without a broadcast, `power` is None."""
    empty = [None] * len(instance)
    parent = np.full(len(instance), -1) if power is None else parent
    powers = empty if power is None else power.tolist()
    columns: dict[str, Sequence[Any]] = {
        "id": names,
        **coordinates(instance),
        "power": powers,
        "parent": [names[u] if 0 <= u != v else None for v, u in enumerate(parent.tolist())],
        "reached": (parent >= 0).astype(int).tolist(),
    }
    if instance.unit is not None:
        columns["power_unit"] = [instance.unit] * len(instance)
    if instance.unit == MILLIWATT:
        columns["power_dbm"] = [dbm_in_full(value) if value else None for value in powers]
    columns["hops"] = [None if hops < 0 else hops for hops in hops_of(parent).tolist()]
    columns["lost_if_fails"] = empty if power is None else _lost(instance, power, parent) or empty
    if "x" in columns and (length_unit := view(instance).origin.length_unit):
        columns["length_unit"] = [length_unit] * len(instance)
    return columns | _own_options(instance) | other_columns(instance)


def coordinates(instance: Instance) -> dict[str, list[float]]:
    """Each coordinate's name and values; nothing for an instance without positions."""
    geometry = view(instance).positions
    if geometry is None:
        return {}
    axes = ("x", "y", "z") if geometry.sphere is None else ("latitude", "longitude")
    columns = dict(zip(axes, geometry.points.T.tolist(), strict=False))
    if geometry.altitudes is not None:
        columns["altitude"] = geometry.altitudes.tolist()
    return columns


def other_columns(instance: Instance) -> dict[str, Sequence[Any]]:
    """The input's other columns. One that could be taken for ours gets ``input_`` in front."""
    given = view(instance).origin.columns
    ours = {*_OWN, *coordinates(instance), *_own_options(instance)}
    columns: dict[str, Sequence[Any]] = {}
    for heading, values in given.items():
        name = heading
        while plain_heading(name) in ours or name in columns or heading != name in given:
            name = f"input_{name}"
        columns[name] = values
    return columns


def plain_heading(heading: str) -> str:
    """A heading without case and punctuation: ``Power (dBm)`` is ``power_dbm``."""
    return "_".join(re.findall(r"[^\W_]+", heading.casefold()))


def dbm_in_full(milliwatts: float) -> float:
    """A setting that the verifier cannot tell from the power."""
    return round(to_dbm(milliwatts), _DBM_DECIMALS) + 0.0


def _lost(instance: Instance, power: Power, parent: Ints) -> list[int] | None:
    lost = lost_targets(instance, power, parent)
    if lost is None:
        warn(f"lost_if_fails is left empty: over {MAX_LINKS_IN_RANGE:,} links are in range.")
    return None if lost is None else lost.tolist()


def _own_options(instance: Instance) -> dict[str, Sequence[Any]]:
    """The options that differ from node to node."""
    return {
        name: [None if value == math.inf else value for value in values.tolist()]
        for name, values in view(instance).options.given().items()
        if isinstance(values, np.ndarray)
    }
