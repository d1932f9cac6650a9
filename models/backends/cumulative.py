"""A model in the variables "at this level or beyond", in place of "at this level".

A cut row then has one term per node, and a branch splits a node's levels into two ranges where it
would single one out. On `cut`, HiGHS needs a fraction of the subproblems, and each is cheaper.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from ...network.arrays import Floats, Ints
from ..formulations.stars import spans
from .mip import Mip


class Cumulative:
    """The change of variables for a model whose first columns are stars of the given `owner`s.

    With no owners it changes nothing. Stars that are fixed at 0, or not binary, are left alone.
    """

    def __init__(self, model: Mip, owner: Ints) -> None:
        size = len(model)
        stars = np.flatnonzero((model.binary & (model.upper > 0))[: len(owner)])
        same = owner[stars[1:]] == owner[stars[:-1]]
        lower, higher = stars[:-1][same], stars[1:][same]
        step = csr_array((np.ones(len(lower)), (lower, higher)), shape=(size, size))
        self._back = csr_array(sparse.eye_array(size) - step)
        last = np.searchsorted(owner[stars], owner[stars], side="right")
        self._stars = stars
        self._sums = spans(np.arange(len(stars)), last, len(stars))
        self.model = model
        if len(lower):
            rows = csr_array(model.rows @ self._back)
            rows.eliminate_zeros()
            cost = np.asarray(self._back.T @ model.cost)
            least, most = self.forth(model.lower), self.forth(model.upper)
            changed = replace(model, cost=cost, rows=rows, lower=least, upper=most)
            self.model = changed.with_rows(self._back[lower], model.lower[lower], 1)

    def forth(self, x: Floats) -> Floats:
        """A point in the new variables."""
        point = x.copy()
        point[self._stars] = self._sums @ x[self._stars]
        return point

    def back(self, point: Floats) -> Floats:
        """A point in the model's own variables."""
        return np.asarray(self._back @ point)
