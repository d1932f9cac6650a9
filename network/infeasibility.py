"""Why an instance has no broadcast, and what would give it one."""

import math
from bisect import bisect_left

import numpy as np

from ..runtime.errors import some_of
from .arrays import Floats
from .instance import Instance, view
from .links import tails
from .radio import ROUNDING
from .units import with_unit
from .verify import (
    HIGHEST_POWER,
    flood,
    full_power,
    hops_of,
    missing_path_text,
    unreachable,
    verify,
)

_MAX_SEARCHED_NODES = 20_000  # finding the least cap takes some fifty floods


def explain(instance: Instance) -> str:
    """One line on an instance that is known to be infeasible."""
    missing, limit = unreachable(instance), instance.max_transmitters
    needs_one_tree = view(instance).options.needs_one_tree
    if missing and not needs_one_tree:
        return _explain_missing_path(instance)
    if not missing:
        within = " within the other limits" * (instance.max_hops is not None or not needs_one_tree)
        return f"no broadcast{within} has at most {limit} transmitter{'s' * (limit != 1)}"
    uncapped = instance.replace(max_power=None)
    if cut_off := unreachable(uncapped.replace(max_hops=None, levels=None)):
        return f"no path of links leads to {some_of(cut_off)}"
    # With a limit on transmitters, the least value for reaching everyone may not be enough.
    verb = "would do" if limit is None else "is the least that reaches every target"
    cures = []
    if instance.max_power is not None and not unreachable(uncapped):
        cures.append(_cap_cure(instance, uncapped, verb))
    elif instance.levels is not None and (cure := _level_cure(instance, verb)):
        cures.append(cure)
    if instance.max_hops is not None:
        hops = hops_of(flood(instance, _highest(instance, 0.0)))[instance.targets]
        if hops.min() >= 0:
            cures.append(f"a max_hops of {hops.max()} {verb}")
    limits = {
        "max_power": instance.max_power,
        "the highest level": instance.levels if unreachable(uncapped) else None,
        "max_hops": instance.max_hops,
    }
    names = " and ".join(name for name, value in limits.items() if value is not None)
    cure = ", or ".join(cures) or "more than one limit must rise"
    return f"{some_of(missing)} cannot be reached within {names}; {cure}"


def _explain_missing_path(instance: Instance) -> str:
    verdict = verify(instance, full_power(instance))
    fault = f"even at full power there is {missing_path_text(verdict)}"
    unlimited = instance.replace(max_power=None, levels=None, max_transmitters=None)
    if unreachable(unlimited):
        return f"{fault}, and no power would do"

    def would_do(power: float) -> bool:
        return verify(unlimited, np.full(len(instance), power)).valid

    powers = np.unique(view(unlimited).links.cost).tolist()
    least = with_unit(powers[bisect_left(powers, True, key=would_do)], instance.unit)
    verb = "would do" if instance.max_transmitters is None else "is the least that gives every path"
    return f"{fault}; a power of {least} at every node {verb}"


def _cap_cure(instance: Instance, uncapped: Instance, verb: str) -> str:
    if len(instance) > _MAX_SEARCHED_NODES:
        return f"a higher max_power {verb}"
    cap = with_unit(_least_cap(instance, uncapped), instance.unit)
    is_common = view(instance).options.caps is None
    return f"a max_power of {cap} {verb}" if is_common else f"raising lower caps to {cap} {verb}"


def _level_cure(instance: Instance, verb: str) -> str | None:
    """The least level that reaches everyone, and whether the caps must rise to it as well."""
    unlimited = instance.replace(max_power=None, levels=None)
    if unreachable(unlimited):
        return None
    if len(instance) > _MAX_SEARCHED_NODES:
        return f"a higher level {verb}"
    level = _least_cap(unlimited.replace(max_power=max(instance.levels or ())), unlimited)
    cure = f"a level of {with_unit(level, instance.unit)}"
    if instance.max_power is not None and np.min(instance.max_power) < level:
        cure += ", with a max_power that allows it,"
    return f"{cure} {verb}"


def _least_cap(instance: Instance, uncapped: Instance) -> float:
    """Bisect; each cap that works is lowered to the dearest link that its flood needed."""
    own = _highest(instance, 0.0)

    def needed(cap: float) -> float:
        parent = flood(uncapped, _highest(instance, cap))
        hops = hops_of(parent)[instance.targets]
        if hops.min() < 0 or hops.max() > (instance.max_hops or len(instance)):
            return math.inf
        child = np.flatnonzero(parent >= 0)
        tail, geometry = parent[child], view(uncapped).geometry
        if geometry is not None:
            cost = geometry.cost(tail, child)
        else:
            links = view(uncapped).links
            used = parent[links.head] == tails(links)
            tail, cost = tails(links)[used], links.cost[used]
        return float(cost[cost > own[tail] * (1 + ROUNDING)].max())

    high, low = needed(HIGHEST_POWER), float(own.min())
    while (lower := needed(high * (1 - 3 * ROUNDING))) < high:
        middle = math.sqrt(low) * math.sqrt(lower) or lower / 16
        high = min(lower, found := needed(middle))
        low = middle if math.isinf(found) else low
    return high


def _highest(instance: Instance, at_least: float) -> Floats:
    cap = HIGHEST_POWER if instance.max_power is None else instance.max_power
    return np.clip(np.zeros(len(instance)) + cap, at_least, HIGHEST_POWER)
