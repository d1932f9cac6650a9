"""Certificates as lists of values, to be changed and written back."""

import gzip
import json

import numpy as np

import mincast
from mincast.models.branch_and_cut.primal import rounding


def lines_of(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def check_lines(instance, lines, path):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return mincast.check(instance, path)


def without_local_search(monkeypatch):
    """Then only the tree can find the optimum, and nothing hides a wrong step in it."""

    def no_search(instance, power, *_):
        costs = instance.to_matrix()
        highest = np.where(np.isfinite(costs), costs, 0).max(axis=1)
        return power if mincast.verify(instance, power) else highest

    monkeypatch.setattr(rounding, "improve", no_search)
