"""Grouping links into levels, on rows small enough to group by hand."""

import numpy as np
import pytest

from mincast.models.levels import Levels

START = np.array([0, 6, 6, 8])  # node 1 has no links
POWER = np.array([0, 10, 10, 11, 12, 20, 0, 20.0])


@pytest.mark.parametrize(
    ("rule", "node", "power", "end"),
    [
        ({}, [0, 0, 0, 0, 2], [10, 11, 12, 20, 20], [3, 4, 5, 6, 8]),
        ({"rounding": 0.15}, [0, 0, 2], [10, 20, 20], [5, 6, 8]),
        ({"width": 0.15}, [0, 0, 0, 2], [10, 12, 20, 20], [4, 5, 6, 8]),
        ({"above": -1.0, "up_to": 10.0}, [0, 0, 2], [0, 10, 0], [1, 3, 7]),
    ],
)
def test_links_are_grouped_by_the_rule(rule, node, power, end):
    levels = Levels.grouped(START, POWER, **rule)
    assert (levels.node.tolist(), levels.power.tolist(), levels.end.tolist()) == (node, power, end)
    assert np.diff(levels.first).tolist() == [node.count(u) for u in range(3)]


def test_each_paid_link_is_covered_by_the_level_of_its_power():
    covering = Levels.grouped(START, POWER).covering(len(POWER))
    assert covering[POWER > 0].tolist() == [0, 0, 1, 2, 3, 4]
