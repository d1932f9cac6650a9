"""The units in which the search counts, and the way back to the input's."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from ...network.arrays import Floats
from ..tolerances import PRUNING_GAP, SCALING_ERROR, SHORT_SUM_ROUNDING, STEP_ROUNDING, UNIT_ERROR

_SPAN = 2.0**20  # the first incumbent's scaled cost, far above any solver's absolute tolerances
_MAX_UNITS = 1e8  # a finer unit than this fraction of the incumbent gains nothing
_SHIFT = 800  # costs below 2^-800 are close enough to underflow to lose digits


@dataclass(frozen=True)
class Scale:
    """Scaled costs are input costs over `unit`, within a relative `error`.

    `step` is 0, or a number of which every scaled cost is an exact multiple. Input costs are
    first multiplied by ``2 ** shift``, so that the tiniest keep their digits.
    """

    unit: float
    step: float
    error: float
    shift: int = 0

    @classmethod
    def of(cls, costs: Floats, upper_bound: float) -> Self:
        """Choose the scale for positive costs of at most `upper_bound`."""
        shift = _SHIFT if upper_bound < 2.0**-_SHIFT else 0
        costs = _shifted(costs, shift)
        upper_bound = math.ldexp(upper_bound, shift)
        divisor = _common_divisor(np.sort(costs), upper_bound / _MAX_UNITS)
        if divisor is None:
            return cls(upper_bound / _SPAN, 0.0, SCALING_ERROR, shift)
        step = 2.0 ** round(math.log2(_SPAN * divisor / upper_bound))
        # The divisor has so few digits that its multiples are exact, and the costs are such.
        is_exact = divisor.as_integer_ratio()[0] < 2**24 and not np.fmod(costs, divisor).any()
        return cls(divisor / step, step, 0.0 if is_exact else 2 * UNIT_ERROR, shift)

    def scaled(self, costs: Floats) -> Floats:
        """Input costs in the search's units."""
        scaled = _shifted(costs, self.shift) / self.unit
        return np.rint(scaled / self.step) * self.step if self.step else scaled

    def cutoff(self, incumbent: float) -> float:
        """A scaled bound above this leaves no room for a cheaper broadcast than `incumbent`."""
        incumbent = math.ldexp(incumbent, self.shift)
        if self.step:
            steps = math.ceil(incumbent / self.unit / self.step * (1 - SHORT_SUM_ROUNDING))
            return (steps - 1 + 2 * STEP_ROUNDING) * self.step
        return incumbent / self.unit * (1 - PRUNING_GAP)

    def steps(self, scaled: float) -> int:
        """A scaled lower bound, rounded up to whole steps."""
        return math.ceil(scaled / self.step - STEP_ROUNDING)

    def bound(self, scaled: float) -> float:
        """A scaled lower bound in the input's units, rounded up where costs come in steps."""
        if self.step:
            scaled = self.steps(scaled) * self.step
        # Where this rounds, it is to a multiple of the least float, as every cost is.
        return math.ldexp(scaled * self.unit * (1 - self.error), -self.shift)


def _shifted(costs: Floats, shift: int) -> Floats:
    return np.ldexp(costs, shift) if shift else costs


def _common_divisor(costs: Floats, least: float) -> float | None:
    """The largest number, not below `least`, of which the sorted costs are all multiples."""
    if not costs.size:
        return None
    denominator = 1
    while (divisor := float(costs[0]) / denominator) >= least:
        multiples = costs / divisor
        off = np.flatnonzero(np.abs(multiples - np.rint(multiples)) > multiples * UNIT_ERROR)
        if not off.size:
            return divisor
        finer = Fraction(multiples[off[0]]).limit_denominator(1 << 20).denominator
        if finer == 1:
            break
        denominator *= finer
    return None
