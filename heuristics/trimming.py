"""Lower powers as far as any traffic, two-way links and failures allow."""

import numpy as np

from ..graphs.survival import Traffic, failing_case, last_covered, traffic_of
from ..network.arrays import Ints, Power
from ..network.instance import Instance
from ..runtime.deadline import Deadline, StopFlag
from ..runtime.jit.compilation import kernel


def trimmed(instance: Instance, power: Power, order: Ints, deadline: Deadline) -> Power:
    """Lower each node of a valid plan in some `order`, as far as the plan stays valid.

    The requirement is monotone, so a bisection finds each level, and none can be lowered later.
    """
    power = power.copy()
    _lower(traffic_of(instance), power, order, deadline.flag)
    return power


@kernel
def _lower(traffic: Traffic, power: Power, order: Ints, stop: StopFlag) -> None:
    links = traffic.links
    is_lost = np.empty(len(power), np.bool_)
    parent = np.empty(len(power), np.int32)
    for node in order:
        # The node's dearest link lies after `fails` and up to `holds`; before its first is silence.
        silence = links.start[node] - 1
        fails = silence - 1
        holds = last_covered(links, node, power[node])
        while holds - fails > 1 and not stop[0]:
            middle = (fails + holds) // 2
            power[node] = 0.0 if middle == silence else links.cost[middle]
            if failing_case(traffic, power, is_lost, parent) < 0:
                holds = middle
            else:
                fails = middle
        power[node] = 0.0 if holds == silence else links.cost[holds]
