import numpy as np
import pytest

import mincast
from mincast import InputError, Instance

CHAIN = Instance.from_points([0, 1, 3], labels="abc")


@pytest.mark.parametrize("name", ["mst", "spt", "bip", "gs"])
def test_it_is_what_the_suffix_does(name):
    instance = mincast.generate("uniform", 40, seed=3)
    lowered = mincast.postprocess(instance, mincast.approximate(instance, name))
    assert np.array_equal(lowered.power, mincast.approximate(instance, f"{name}-p").power)


@pytest.mark.parametrize(
    ("options", "power", "cost"),
    [
        ({}, [1, 4, 0], 5),
        ({"max_hops": 1}, [9, 0, 0], 9),
        ({"price": 2, "overhead": 1}, [1, 4, 0], 12),
    ],
)
def test_it_keeps_the_options(options, power, cost):
    result = mincast.postprocess(CHAIN.replace(**options), {"a": 10, "b": 10, "c": 10})
    assert (result.power.tolist(), result.cost) == (power, cost)


@pytest.mark.parametrize(
    ("power", "message"),
    [([1, 0, 0], "not reached: c"), ([20, 0, 0], "not allowed"), ([1], "shape")],
)
def test_powers_that_are_no_broadcast_are_refused(power, message):
    with pytest.raises(InputError, match=message):
        mincast.postprocess(CHAIN.replace(max_power=10), power)
