import numpy as np
import pytest

from mincast.models.branch_and_cut.scale import Scale


@pytest.mark.parametrize(
    ("costs", "unit"), [([6, 10, 15], 1), ([0.3, 0.45], 0.15), ([4e-12, 6e-12], 2e-12)]
)
def test_a_bound_rounds_up_to_the_common_unit(costs, unit):
    scale = Scale.of(np.array(costs, dtype=float), 100 * unit)
    for units, expected in ((7.001, 8), (7, 7), (7 + 1e-12, 7)):
        bound = scale.bound(units * unit / scale.unit)
        assert expected * unit * (1 - 1e-12) <= bound <= expected * unit


def test_costs_without_a_common_unit_are_not_rounded():
    scale = Scale.of(np.sqrt([2.0, 3.0, 5.0]), 10)
    assert scale.bound(7.001 / scale.unit) == pytest.approx(7.001, rel=1e-12)
