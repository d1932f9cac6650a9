"""How the radios at its two ends change the power that a link needs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .arrays import Floats, Ints, Nodes


@dataclass(frozen=True, eq=False)
class EndFactors:
    """For each node, a factor on the links into it, and one on all links that it is an end of."""

    receiver: Floats
    antenna: Floats

    @classmethod
    def from_decibels(cls, sensitivity: Floats | float, gain: Floats | float) -> Self:
        """From the dB by which the sensitivities and the gains exceed what all nodes share."""
        sensitivities, gains = np.broadcast_arrays(sensitivity, gain)
        return cls(10 ** (sensitivities / 10), 10 ** (-gains / 10))

    def of(self, tail: Ints | Nodes | int, head: Ints | Nodes) -> Floats:
        """The factor on each link. With equal receivers, its reverse has the same to the bit."""
        return self.receiver[head] * (self.antenna[tail] * self.antenna[head])

    @property
    def least(self) -> float:
        """No link has a lower factor."""
        return float(self.antenna.min() * (self.receiver * self.antenna).min())

    @property
    def greatest(self) -> float:
        """No link has a higher factor."""
        return float(self.antenna.max() * (self.receiver * self.antenna).max())
