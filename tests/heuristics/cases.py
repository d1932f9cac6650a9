"""Seeded instances whose costs are whole numbers, so that a plain twin can work exactly."""

import numpy as np

import mincast

SYMMETRIC = ("plane", "grid", "symmetric", "sparse", "tied", "free", "levels")
DIRECTED = ("directed", "directed sparse", "directed tied", "directed free")


def whole_instance(seed, kinds=SYMMETRIC + DIRECTED, largest=14):
    """Nodes that the source cannot reach are kept, but are not targets."""
    random = np.random.default_rng(seed)
    kind, size = kinds[seed % len(kinds)], int(random.integers(2, largest + 1))
    options = {"source": int(random.integers(size))}
    if kind in ("plane", "grid", "levels"):
        points = random.integers(0, 5 if kind == "grid" else 1000, (size, 2))
        levels = [1e4, 5e4, 2e5, 2e6] if kind == "levels" else None
        return mincast.Instance.from_points(points, levels=levels, **options)
    high = 6 if "tied" in kind or "free" in kind else 1000
    costs = random.integers(0 if "free" in kind else 1, high, (size, size)).astype(float)
    if "sparse" in kind or "free" in kind:
        costs[random.random((size, size)) > 3.5 / size] = np.inf
    if "directed" not in kind:
        costs = np.triu(costs, 1) + np.triu(costs, 1).T
    reached = flood(costs, np.full(size, 1e9), options["source"])
    return mincast.Instance.from_matrix(costs, targets=sorted(reached), **options)


def flood(costs, power, source):
    """The nodes that the message reaches."""
    reached = [source]
    for node in reached:
        reached += [v for v in np.flatnonzero(costs[node] <= power[node]) if v not in reached]
    return {int(node) for node in reached}
