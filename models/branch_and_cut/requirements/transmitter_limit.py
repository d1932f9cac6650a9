"""At most so many nodes send."""

from collections.abc import Iterator

import numpy as np

from ....network.arrays import Floats, Power
from ....network.conditions import transmitter_limit
from ....network.instance import Instance
from ...levels import Levels
from ..plugin_base import Property
from ..plugins import Requirement


class TransmitterLimit(Requirement):
    """Enforced by one side row."""

    name = "transmitter-limit"
    guarantees = Property.ROOTED_TREE | Property.IN_INSTANCE
    certifiable = True

    def applies(self, instance: Instance) -> bool:
        return transmitter_limit(instance) is not None

    def check(self, instance: Instance, power: Power) -> bool:
        return int(np.count_nonzero(power)) <= _limit(instance)

    def side_rows(self, instance: Instance, levels: Levels) -> Iterator[tuple[Floats, float]]:
        yield -np.ones(len(levels.node)), -float(_limit(instance))


def _limit(instance: Instance) -> int:
    limit = transmitter_limit(instance)
    return len(instance) if limit is None else limit
