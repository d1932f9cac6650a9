"""Powers from outside the table of algorithms, treated as the answer of one in it."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Mapping

from numpy.typing import ArrayLike

from ..heuristics.combination import postprocessed as with_postprocessing
from ..heuristics.heuristic import Budget, Heuristic
from ..network.arrays import Power
from ..network.instance import Instance
from ..network.result import Result
from ..network.verify import checked_power, verify
from ..runtime.errors import InputError, SolverError
from .approximate import run_heuristic


def postprocess(instance: Instance, power: ArrayLike | Mapping[Hashable, float] | Result) -> Result:
    """Lower each power of a broadcast as far as it stays valid, as the suffix ``-p`` does.

    Parameters
    ----------
    power
        One number per node, a mapping from labels to numbers, or a `Result`.

    Raises
    ------
    InputError
        If the powers are not a valid broadcast.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"the instance is a {type(instance).__name__}, not a mincast.Instance.")
    powers = checked_power(instance, power.power if isinstance(power, Result) else power)
    try:
        return conclude(instance, "postprocess", powers, postprocessed=True)
    except InputError as error:
        raise InputError(f"cannot post-process these powers: {error}.") from None


def conclude(instance: Instance, name: str, power: Power, *, postprocessed: bool) -> Result:
    """Do all that follows a built-in algorithm's answer. An invalid one is an `InputError`."""
    given = Heuristic(name, lambda *_: power, lambda _: 0.0)
    if postprocessed:
        _check(instance, power)
        given = dataclasses.replace(with_postprocessing(given), name=name)
    try:
        return run_heuristic(instance, given, Budget())
    except SolverError:
        _check(instance, power)
        raise


def _check(instance: Instance, power: Power) -> None:
    if not (verdict := verify(instance, power)):
        raise InputError(str(verdict))
