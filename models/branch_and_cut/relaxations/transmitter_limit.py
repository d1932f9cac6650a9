"""The instance without a limit on transmitters that seems not to bind.

The limit's side row switches off the relaxators, without which a grid takes far longer.
"""

from ....network.arrays import Power
from ....network.conditions import transmitter_limit
from ....network.instance import Instance
from ....network.tracker import Tracker
from ..plugin_base import Property
from ..plugins import Relaxation


class WithoutTransmitterLimit(Relaxation):
    """Tries to prove the incumbent optimal. It fails at a cheaper broadcast over the limit."""

    name = "without-transmitter-limit"
    needs = Property.BROADCAST | Property.ROOTED_TREE | Property.IN_INSTANCE

    def applies(self) -> bool:
        is_limited = transmitter_limit(self.context.instance) is not None
        return is_limited and self.context.tracker.power is not None

    def relaxed_instance(self) -> Instance:
        return self.context.instance.replace(max_transmitters=None)

    def start(self) -> Power | None:
        return self.context.tracker.power

    def has_failed(self, relaxed: Tracker) -> bool:
        return relaxed.cost < self.context.tracker.cost * (1 - self.context.gap)
