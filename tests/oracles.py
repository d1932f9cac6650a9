"""Answers worked out without any of mincast's algorithms, and small instances to try them on."""

import heapq
import json
import math

import numpy as np

import mincast

KINDS = ("plane", "grid", "symmetric", "directed", "sparse", "tied", "free", "wide", "radio")


def optimum(instance):
    """The least cost, by Dijkstra's algorithm over sets of informed nodes; inf if there is none.

    Raising a node's power twice pays twice, so a cheapest path never does.
    """
    costs = instance.to_matrix()
    size = len(costs)
    stars = [
        [
            (power, sum(1 << v for v in range(size) if row[v] <= power))
            for power in set(row.tolist()) - {math.inf}
        ]
        for row in costs
    ]
    wanted = sum(1 << int(target) for target in instance.targets)
    queue, best = [(0.0, 1 << instance.source)], {}
    while queue:
        cost, informed = heapq.heappop(queue)
        if informed & wanted == wanted:
            return cost
        if cost > best.get(informed, math.inf):
            continue
        for node in range(size):
            for power, star in stars[node] if informed >> node & 1 else ():
                if star & ~informed and cost + power < best.get(informed | star, math.inf):
                    best[informed | star] = cost + power
                    heapq.heappush(queue, (cost + power, informed | star))
    return math.inf


def small_instance(seed, kind=None, size=None, multicast=None, scale=None):
    """A seeded instance of one of `KINDS`. Whatever is not given is drawn; some are infeasible."""
    random = np.random.default_rng(seed)
    kind = kind or KINDS[seed % len(KINDS)]
    size = size or int(random.integers(2, 10))
    scale = scale or float(random.choice([1, 1, 1e-12, 1e12]))
    options = {"source": int(random.integers(size))}
    if random.random() < 0.35 if multicast is None else multicast:
        options["targets"] = random.choice(size, max(1, size // 2), replace=False).tolist()
    if kind in ("plane", "radio"):
        kappa = float(random.choice([1, 2, 2, 3, 4])) if kind == "plane" else 2
        if kind == "radio":
            options["levels"] = scale * np.array([0.02, 0.1, 0.2, 0.45, 2])
            options["max_power"] = scale * float(random.choice([0.5, 2]))
        points = random.random((size, 2)) * scale ** (1 / kappa)
        return mincast.Instance.from_points(points, kappa, **options)
    if kind == "grid":
        points = random.integers(0, 4, (size, 2)) * scale**0.5
        return mincast.Instance.from_points(points, 2, **options)
    costs = random.random((size, size))
    if kind in ("tied", "free"):
        costs = random.integers(0 if kind == "free" else 1, 5, (size, size)).astype(float)
    if kind == "wide":
        costs = 10 ** random.uniform(-7, 7, (size, size))
    if kind in ("sparse", "free"):
        costs[random.random((size, size)) < 0.45] = np.inf
    if kind == "symmetric" or (kind != "directed" and random.random() < 0.5):
        costs = np.triu(costs, 1) + np.triu(costs, 1).T
    return mincast.Instance.from_matrix(costs * scale, **options)


def csplib(data):
    """The ten instances of CSPLib problem 48, each with its published optimum."""
    for entry in json.loads((data / "csplib048" / "instances.json").read_text()):
        costs = np.array(entry["linkCosts"], dtype=float)
        costs[costs == 0] = np.inf
        yield mincast.Instance.from_matrix(costs, entry["initialNode"] - 1), entry["optimum"]
