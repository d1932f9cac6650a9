import itertools
import math

import numpy as np
import pytest

import mincast
from mincast.models.bounds.path_bound import useful_links
from mincast.network.instance import view
from tests import oracles


def minimal_broadcasts(instance):
    """Every broadcast in which no power can be lowered, by trying all choices of levels."""
    costs = instance.to_matrix()
    levels = [sorted(set(row.tolist()) - {math.inf}) for row in costs]
    heard = [
        [set(np.flatnonzero(row <= x * (1 + 1e-12))) for x in xs]
        for row, xs in zip(costs, levels, strict=True)
    ]
    valid = set()
    for choice in itertools.product(*(range(len(xs)) for xs in levels)):
        reached = [instance.source]
        for node in reached:
            reached.extend(heard[node][choice[node]].difference(reached))
        if set(instance.targets) <= set(reached):
            valid.add(choice)
    for choice in valid:
        lowered = ((*choice[:u], x - 1, *choice[u + 1 :]) for u, x in enumerate(choice))
        if valid.isdisjoint(lowered):
            yield np.array([xs[x] for xs, x in zip(levels, choice, strict=True)])


def as_matrix(links):
    size = len(links.start) - 1
    costs = np.full((size, size), np.inf)
    costs[np.repeat(np.arange(size), np.diff(links.start)), links.head] = links.cost
    return costs


def test_every_minimal_broadcast_survives_a_bound_equal_to_its_cost():
    checked = dropped = 0
    for seed in range(270):
        instance = oracles.small_instance(seed, size=3 + seed % 4 % 3)
        for power in minimal_broadcasts(instance):
            links = useful_links(instance, math.fsum(power))
            costs = as_matrix(links)
            assert all(power[u] in costs[u] for u in np.flatnonzero(power))
            reduced = mincast.Instance.from_matrix(costs, instance.source, targets=instance.targets)
            assert mincast.verify(reduced, power).valid
            checked += 1
            dropped += len(links.cost) < len(view(instance).links.cost)
    assert dropped > checked / 2 > 200


def test_what_is_left_of_each_row_is_its_beginning():
    instance = mincast.generate("grid", 16, targets=[5, 10])
    links, kept = view(instance).links, useful_links(instance, 5)
    for node in range(16):
        row = kept.head[kept.start[node] : kept.start[node + 1]].tolist()
        assert row == links.head[links.start[node] :][: len(row)].tolist()


@pytest.mark.parametrize(
    ("targets", "bound", "degrees"),
    [(None, 3, [1, 2, 2, 0]), (None, 4, [2, 2, 2, 1]), ([1], 1, [1, 0, 0, 0]), ([], 9, [0] * 4)],
)
def test_a_line_loses_the_links_beyond_the_bound(targets, bound, degrees):
    """Node i is i from the source, so it can spend ``bound - i``, in steps of 1, 4 and 9."""
    instance = mincast.Instance.from_points([0, 1, 2, 3], targets=targets)
    assert np.diff(useful_links(instance, bound).start).tolist() == degrees


def test_without_a_bound_only_nodes_out_of_reach_or_use_lose_links():
    costs = [[0, 1, np.inf], [1, 0, np.inf], [1, 1, 0]]
    instance = mincast.Instance.from_matrix(costs, targets=[1])
    assert np.diff(useful_links(instance, math.inf).start).tolist() == [1, 0, 0]
