"""The record of the stars that a greedy algorithm chose."""

from typing import NamedTuple

import numpy as np

from ..network.arrays import Floats, Ints


class ChosenStars(NamedTuple):
    """Centres and their powers, in the order of choice. Unused entries have centre -1."""

    centre: Ints
    power: Floats


def no_stars(size: int) -> ChosenStars:
    """Room for the stars of `size` nodes: each joins at least one node to the others."""
    return ChosenStars(np.full(size, -1), np.zeros(size))
