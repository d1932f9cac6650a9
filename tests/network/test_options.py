import math
import pickle

import numpy as np
import pandas as pd
import pytest

import mincast
from mincast import InputError, Instance, verify
from tests.oracles import optimum_with, random_options, small_instance

LINE = Instance.from_points([0, 1, 2, 3], labels=list("sabc"))
RELAYED = [1, 1, 1, 0]


@pytest.mark.parametrize(
    "price",
    [
        {"a": 3},
        [1, 3, 1, 1],
        [None, 3, None, None],
        np.array([1, 3, 1, 1]),
        pd.Series({"a": 3, "s": 1}),
    ],
)
def test_values_per_node_come_by_label_or_in_order(price):
    assert LINE.replace(price=price).price.tolist() == [1, 3, 1, 1]


def test_the_cost_is_price_times_power_plus_the_senders_overheads():
    instance = LINE.replace(price={"a": 3}, overhead={"b": 10, "c": 1000})
    assert verify(instance, RELAYED).cost == 1 + 3 + 1 + 10


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"max_power": {"a": 0.5}}, "power not allowed: a"),
        ({"max_hops": 2}, "too many hops away: c"),
        ({"max_transmitters": 1}, "2 transmitters too many"),
    ],
)
def test_the_verifier_names_the_option_that_is_broken(options, fault):
    assert str(verify(LINE.replace(**options), RELAYED)) == f"invalid; {fault}"
    assert verify(LINE.replace(**options), [9, 0, 0, 0])


def test_hops_are_counted_along_the_shortest_way_in_a_large_network():
    line = Instance.from_points(np.arange(301), max_hops=100)
    assert verify(line, np.full(301, 9))
    assert verify(line, np.full(301, 4)).too_far == tuple(range(201, 301))


def test_replace_starts_from_the_costs_as_they_were_given():
    capped = Instance.from_matrix([[0, 3, 8], [1, 0, 2], [1, 1, 0]], levels=[4], max_hops=2)
    assert capped.to_matrix()[0].tolist() == [0, 4, math.inf]
    freed = capped.replace(levels=None, source=1)
    assert (freed.to_matrix()[0].tolist(), freed.max_hops) == ([0, 3, 8], 2)
    assert (freed.targets.tolist(), capped.source) == ([0, 2], 0)
    assert LINE.replace(kappa=3).to_matrix()[0, 2] == 8


def test_options_survive_pickling_and_networkx():
    for seed in range(25):
        plain = small_instance(seed, size=5)
        instance = plain.replace(**random_options(plain, seed))
        for copy in (
            pickle.loads(pickle.dumps(instance)),
            Instance.from_networkx(instance.to_networkx()),
        ):
            assert np.array_equal(copy.to_matrix(), instance.to_matrix())
            for name in (
                "source",
                "targets",
                "max_power",
                "levels",
                "price",
                "overhead",
                "max_hops",
            ):
                assert np.array_equal(getattr(copy, name), getattr(instance, name)), name


def test_a_radio_needs_what_the_link_budget_says():
    # Friis at 2.4 GHz: 40.05 dB over the first metre, and 80.05 dB over 100 m.
    radio = Instance.from_points([0, 100], frequency=2.4e9, sensitivity=-85, margin=5)
    assert (10 * math.log10(radio.to_matrix()[0, 1]), radio.unit) == (
        pytest.approx(0.05, abs=0.005),
        "mW",
    )
    radio = Instance.from_points([0, 10], kappa=3, reference_loss=40)
    assert radio.to_matrix()[0, 1] == pytest.approx(0.01)


@pytest.mark.parametrize(
    "levels", ["-10,0,10 dBm", "-10dBm, 1 mW, 10 DBM", ["-10", "0", "10 dBm"], [0.1, 1, "10 dBm"]]
)
def test_levels_may_be_written_with_units(levels):
    assert LINE.replace(reference_loss=40, levels=levels).levels == pytest.approx((0.1, 1, 10))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"price": -1}, "price is -1"),
        ({"price": {"a": math.nan}}, 'price of node "a" is nan'),
        ({"price": 1e300}, "prices and overheads"),
        ({"overhead": {"z": 1}}, 'overhead: unknown node "z"'),
        ({"overhead": [1, 2]}, "2 values for 4 nodes"),
        ({"max_hops": 0}, "max_hops is 0"),
        ({"max_transmitters": 1.5}, "max_transmitters is 1.5"),
        ({"max_power": "14 dBm"}, "give frequency"),
        ({"max_power": "1,5 mW", "frequency": 1e9}, "one number"),
        ({"levels": "3 dB", "frequency": 1e9}, "dBm or mW"),
        ({"levels": "3 dBm, 5", "frequency": 1e9}, "has no unit"),
        ({"frequency": 868}, "868e6"),
        ({"frequency": 1e9, "reference_loss": 40}, "not both"),
        ({"sensitivity": -90}, "frequency or reference_loss"),
        ({"margin": 3}, "frequency or reference_loss"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        LINE.replace(**options)


def test_the_cap_that_is_named_is_the_least_that_would_do():
    named = 0
    for seed in range(120):
        plain = small_instance(seed, size=5).replace(max_power=None)
        costs = np.unique(plain.to_matrix())
        caps = np.random.default_rng(seed).choice(costs[:-1], 5) if seed % 2 else costs[1] / 2
        options = {"max_hops": 2} if seed % 3 == 0 else {}
        if (
            len(costs) < 3
            or plain.levels
            or optimum_with(plain, options | {"max_power": caps}) < math.inf
        ):
            continue
        reason = mincast.solve(plain.replace(max_power=caps, **options)).reason
        enough = [
            cap
            for cap in costs[costs < np.inf]
            if optimum_with(plain, options | {"max_power": np.maximum(caps, cap)}) < math.inf
        ]
        assert (f" {enough[0]:.15g} would do" in reason) if enough else "max_power of" not in reason
        named += bool(enough)
    assert named > 30


def test_the_level_that_is_named_is_the_least_that_would_do():
    named = 0
    for seed in range(90):
        plain = small_instance(seed, size=5).replace(max_power=None, levels=None)
        costs = np.unique(plain.to_matrix())
        costs = costs[(costs > 0) & (costs < np.inf)]
        options = {"max_hops": 2} if seed % 3 == 0 else {}
        enough = [x for x in costs if optimum_with(plain, options | {"max_power": x}) < math.inf]
        if not enough or enough[0] == costs[0]:
            continue
        options |= {"levels": [costs[0]], "max_power": costs[0] if seed % 2 else None}
        reason = mincast.solve(plain.replace(**options)).reason
        assert f"a level of {enough[0]:.15g}" in reason
        assert ("with a max_power that allows it" in reason) == (seed % 2 == 1)
        named += 1
    assert named > 30


def test_under_levels_the_cap_that_is_named_is_a_level():
    line = Instance.from_points([0, 2], levels=[1, 5], max_power=2)
    assert mincast.solve(line).reason.endswith("within max_power; a max_power of 5 would do")


def test_an_instance_shows_its_options():
    instance = Instance.from_points([0, 2], levels=[1, 5], price=[1, 2], max_hops=3, overhead=0.5)
    assert repr(instance).endswith(
        "source 0, 2 levels up to 5, price per node, overhead 0.5, max_hops 3>"
    )


def test_other_reasons_for_having_no_broadcast():
    def reason(instance):
        return mincast.solve(instance).reason

    assert reason(Instance.from_matrix([[0, math.inf], [1, 0]])) == "no path of links leads to 1"
    assert reason(LINE.replace(max_power=1, max_transmitters=2)).endswith("at most 2 transmitters")
    assert reason(LINE) is None
