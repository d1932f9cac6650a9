"""The formulation with one commodity per target. Its relaxation equals that of `cut`."""

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from ...network.arrays import Floats, Ints, Mask
from .blocks import (
    BlockModel,
    InstanceSize,
    Recipe,
    VariableBlock,
    net_inflow,
    one_level,
    rows,
    transmit,
)
from .stars import FREE, StarTable, spans


def _build(stars: StarTable) -> BlockModel:
    targets = stars.targets
    carried = _carried(stars)
    links = np.column_stack((stars.tail, stars.head))
    flow = VariableBlock(
        "flow", "[t, u, v]: the flow to target t from u to v", _per_target(targets, links)[carried]
    )

    def for_each_target(block: csr_array) -> csr_array:
        each = sparse.kron(sparse.eye_array(len(targets)), block, format="csr")
        kept: csr_array = each.astype(np.float64)[:, carried]
        return kept

    nodes, inflow = net_inflow(stars)
    keys = _per_target(targets, nodes[:, None])
    demand = (keys[:, 0] == keys[:, 1]).astype(np.float64)
    balance = rows(
        "balance",
        "[t, v]: the flow to t passes through v, or one unit ends there if v is t",
        keys,
        [csr_array((len(keys), len(stars))), for_each_target(inflow)],
        lower=demand,
        upper=demand,
    )

    # The sums are written out, as HiGHS is several times slower with cumulative variables.
    paid = np.flatnonzero(stars.link_star != FREE)
    levels, nearest = np.unique(stars.link_star[paid], return_index=True)
    last = np.searchsorted(stars.tail, stars.node[levels], side="right")
    beyond = for_each_target(spans(paid[nearest], last, len(links)))
    needed = np.diff(beyond.indptr) > 0
    capacity = rows(
        "capacity",
        "[t, u, l]: the flow to t leaves u at level l or beyond only if u transmits that far",
        _per_target(targets, stars.keys[levels])[needed],
        [-stars.at_least(np.tile(levels, len(targets))[needed]), beyond[needed]],
        upper=0,
    )
    return BlockModel(stars, [transmit(stars), flow], [one_level(stars), balance, capacity])


def _carried(stars: StarTable) -> Mask:
    """Which pairs of target and link have a variable: no flow leaves its own target."""
    carried: Mask = (stars.targets[:, None] != stars.tail).ravel()
    return carried


def _per_target(targets: Ints, keys: Ints) -> Ints:
    return np.column_stack((np.repeat(targets, len(keys)), np.tile(keys, (len(targets), 1))))


def _complete(stars: StarTable, choice: Floats) -> Floats:
    _, parent_link = stars.tree(choice)
    flow = np.zeros((len(stars.targets), len(stars.tail)))
    for path, node in zip(flow, stars.targets, strict=True):
        while parent_link[node] >= 0:
            path[parent_link[node]] = 1
            node = stars.tail[parent_link[node]]
    return np.concatenate((choice, flow.ravel()[_carried(stars)]))


def _size(shape: InstanceSize) -> tuple[float, float]:
    return (2 * shape.targets + 1) * shape.links, shape.targets * (shape.pairs + 3 * shape.links)


FLOW = Recipe(_build, _complete, _size)
