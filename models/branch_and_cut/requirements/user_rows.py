"""The linear constraints that a user has added to a model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ....network.arrays import Floats, Power
from ....network.instance import Instance, view
from ....network.radio import ROUNDING
from ....network.reduction import hop_limit
from ...levels import Levels
from ..linear_constraints import joins_nodes
from ..plugin_base import Property
from ..plugins import Requirement

# A row that joins several nodes is stored dense, and is always in the LP.
_MAX_JOINT_ROWS = 500
_MAX_ENTRIES = 50_000_000


@dataclass(frozen=True, eq=False)
class UserRows(Requirement):
    """``lower <= matrix @ x <= upper``, where x is 1 at the level at which each node sends."""

    name = "user-rows"
    guarantees = Property.ROOTED_TREE

    matrix: csr_array
    lower: Floats
    upper: Floats

    def check(self, instance: Instance, power: Power) -> bool:
        x = Levels.of(instance).choice(power)
        activity = self.matrix @ x
        rounding = ROUNDING * (abs(self.matrix) @ x)
        is_met = (self.lower - rounding <= activity) & (activity <= self.upper + rounding)
        return bool(is_met.all())

    def side_rows(self, instance: Instance, levels: Levels) -> Iterator[tuple[Floats, float]]:
        for index, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            span = slice(self.matrix.indptr[index], self.matrix.indptr[index + 1])
            row = np.zeros(len(levels.node))
            np.add.at(row, self.matrix.indices[span], self.matrix.data[span])
            if lower > -np.inf:
                yield row, float(lower)
            if upper < np.inf:
                yield -row, -float(upper)

    def fit(self, instance: Instance) -> bool:
        """Whether the LP has room for them."""
        levels = Levels.of(instance)
        joint = sum(joins_nodes(levels, row) for row, _ in self.side_rows(instance, levels))
        links = len(view(instance).links.cost) * (hop_limit(instance) or 1)
        entries = (joint + len(instance)) * links
        return joint == 0 or (joint <= _MAX_JOINT_ROWS and entries <= _MAX_ENTRIES)
