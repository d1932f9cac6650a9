"""Borůvka's algorithm on a k-d tree: exact for any positions, since it only compares distances."""

from typing import NamedTuple

import numpy as np

from ..network.arrays import Floats, Ints
from ..runtime.jit.compilation import inner_kernel, kernel

_LEAF_SIZE = 12


class _Boxes(NamedTuple):
    """A k-d tree. Box b holds ``points[first[b]:end[b]]``, and its halves are 2b and 2b + 1."""

    points: Floats
    name: Ints  # each point's position in the input, which breaks ties
    first: Ints
    end: Ints
    low: Floats
    high: Floats


class _Exits(NamedTuple):
    """For each component, the shortest edge out of it found so far."""

    squared: Floats
    inside: Ints
    outside: Ints


def boruvka(points: Floats) -> tuple[Ints, Ints]:
    """The ends of the edges of the minimum spanning tree of distinct points; some come twice."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    boxes, count = _boxes(points), len(points)
    component, clear = np.arange(count), np.zeros(count)
    ends = []
    while count > 1:
        exits = _Exits(np.full(count, np.inf), np.full(count, -1), np.full(count, -1))
        _find_exits(boxes, component, _owners(boxes, component), clear, exits)
        ends.append(boxes.name[np.stack((exits.inside, exits.outside))])
        joined = (np.arange(count), component[exits.outside])
        count, merged = connected_components(csr_array((np.ones(count), joined), (count, count)))
        component = merged[component].astype(np.int64)
    one, other = np.concatenate(ends, axis=1)
    return one, other


def _boxes(points: Floats) -> _Boxes:
    size = len(points)
    name, levels = np.arange(size), []
    rank = np.argsort(np.argsort(points, axis=0), axis=0)
    for depth in range((size // _LEAF_SIZE).bit_length() + 1):
        cuts = np.arange((1 << depth) + 1) * size >> depth
        placed, first = points[name], cuts[:-1]
        low, high = np.minimum.reduceat(placed, first), np.maximum.reduceat(placed, first)
        levels.append((first, cuts[1:], low, high))
        box = np.repeat(np.arange(1 << depth), np.diff(cuts))
        name = name[np.argsort(box * size + rank[name, (high - low).argmax(axis=1)[box]])]
    first, end, low, high = (np.concatenate(part) for part in zip(levels[0], *levels, strict=True))
    return _Boxes(*(np.ascontiguousarray(x) for x in (points[name], name, first, end, low, high)))


def _owners(boxes: _Boxes, component: Ints) -> Ints:
    """The component that holds all of each box, or -1."""
    changes = np.cumsum(np.diff(component, prepend=component[0]) != 0)
    return np.where(changes[boxes.first] == changes[boxes.end - 1], component[boxes.first], -1)


@kernel
def _find_exits(boxes: _Boxes, component: Ints, owner: Ints, clear: Floats, exits: _Exits) -> None:
    """`clear` is a squared distance within which a point is known to have no other component."""
    points, name = boxes.points, boxes.name
    stack, leaves = np.zeros(128, np.int64), len(owner) // 2
    for point in range(len(points)):
        own = component[point]
        if clear[point] > exits.squared[own]:
            continue
        stack[0], height = 1, 1
        while height:
            height -= 1
            box = stack[height]
            if owner[box] == own or _to_box(boxes, point, box) > exits.squared[own]:
                continue
            if box < leaves:
                nearer = 2 * box + (
                    _to_box(boxes, point, 2 * box + 1) < _to_box(boxes, point, 2 * box)
                )
                stack[height], stack[height + 1] = nearer ^ 1, nearer
                height += 2
                continue
            for other in range(boxes.first[box], boxes.end[box]):
                squared = 0.0
                for axis in range(points.shape[1]):
                    squared += (points[point, axis] - points[other, axis]) ** 2
                if component[other] == own or squared > exits.squared[own]:
                    continue
                if squared < exits.squared[own] or _pair(name, point, other) < _pair(
                    name, exits.inside[own], exits.outside[own]
                ):
                    exits.squared[own] = squared
                    exits.inside[own], exits.outside[own] = point, other
        clear[point] = exits.squared[own]


@inner_kernel
def _to_box(boxes: _Boxes, point: int, box: int) -> float:
    squared = 0.0
    for axis in range(boxes.points.shape[1]):
        at = boxes.points[point, axis]
        squared += max(boxes.low[box, axis] - at, at - boxes.high[box, axis], 0.0) ** 2
    return squared


@inner_kernel
def _pair(name: Ints, one: int, other: int) -> int:
    rank: int = min(name[one], name[other]) * len(name) + max(name[one], name[other])
    return rank
