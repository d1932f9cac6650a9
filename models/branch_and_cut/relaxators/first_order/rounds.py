"""Column and cut generation, with a first-order method as the LP solver.

The LP has a *core* of the stars as its columns. Its rows have entries for all stars, so their
duals prove a bound whatever the core is, and however far from optimal they are.
"""

import numpy as np

from .....heuristics.fallback import fallback
from .....network.arrays import Floats, Ints, Nodes
from .....network.instance import Instance, view
from .....network.links import kept_links
from .....network.radio import ROUNDING
from .....runtime.deadline import Deadline
from ....bounds.path_bound import useful
from ....tolerances import LONG_SUM_ROUNDING
from ...connectivity_rows import connectivity_rows
from ...lp.safe_bound import safe_bound
from ...rows import Rows, join_rows, no_rows, take_rows
from ...scale import Scale
from ...separators.connectivity import min_cut_sets
from ...stars import build_stars, select_columns
from .steps import take_steps
from .tuning import TUNING, Tuning
from .windows import zero_half_cuts

_DUAL_SCALES = 1 - np.append(0, np.geomspace(1e-4, 0.5, 16))  # tried on nearly feasible duals
_SAFETY = 1 - LONG_SUM_ROUNDING


class Rounds:
    """The LP between rounds. `stars` counts all stars, and `done` the rounds so far."""

    def __init__(
        self, plain: Instance, deadline: Deadline, seed: int, tuning: Tuning = TUNING
    ) -> None:
        """The instance must be feasible, and have no options."""
        self._tuning = tuning
        self._deadline = deadline
        self._random = np.random.default_rng(seed)
        self.done = 0
        power = fallback(plain)
        self._upper_bound = float(power.sum())
        links = kept_links(view(plain).links, useful(plain, self._upper_bound))
        self._scale = Scale.of(np.zeros(0), self._upper_bound or 1.0)
        self._stars = stars = build_stars(plain, links, self._scale, links.cost)
        self.stars = len(stars.owner)
        self._all = select_columns(stars, np.arange(self.stars, dtype=np.int32))
        # The stars of one broadcast never leave the core, which can therefore meet any cut.
        self._is_permanent = stars.power <= power[stars.owner] * (1 + 2 * ROUNDING)
        self._core = np.flatnonzero(self._is_permanent)
        self._typical_cost = float(stars.cost[self._core].sum()) / max(len(self._core), 1) or 1.0
        self._lp_value = np.zeros(len(self._core))
        self._column_age = np.zeros(len(self._core), int)
        self._rows = no_rows()
        self._dual = np.zeros(0)
        self._row_age = np.zeros(0, int)

    def run(self) -> float:
        """One more round. Gives a true bound, which need not be above the last."""
        slack = self._solve_roughly()
        scaled_bound, new_stars = self._price()
        bound = min(self._scale.bound(scaled_bound), self._upper_bound)  # dearer stars are left out
        if not self._deadline.expired:
            self._renew_rows(slack, self._separate())
            self._renew_core(new_stars)
            self.done += 1
        return bound

    def _solve_roughly(self) -> Floats:
        """Improve the LP values and the duals, and give the rows' slacks."""
        core = select_columns(self._stars, self._core.astype(np.int32))
        smallness = np.sqrt(self._typical_cost / np.maximum(core.cost / 2, self._typical_cost))
        bound_per_node = self._dual.sum() / len(self._stars.is_target) or self._typical_cost / 4
        return take_steps(
            core,
            take_rows(self._rows, np.arange(len(self._dual)), core.covering),
            self._lp_value,
            self._dual,
            self._lp_value + self._tuning.primal_size * smallness,
            self._dual + self._tuning.dual_size * bound_per_node,
            self._tuning.steps,
            self._deadline.flag,
        )

    def _price(self) -> tuple[float, Ints]:
        """The best safe bound from a multiple of the duals, and the stars to add to the core."""
        stars = self._stars
        everything = np.ones(self.stars, bool)
        bound, reduced_cost = safe_bound(self._all, everything, self._rows, stars.side, self._dual)
        negative = np.flatnonzero(reduced_cost < 0)
        if not len(negative):
            return bound, negative
        cost = stars.cost[negative]
        dual_sum = cost - reduced_cost[negative]
        node_start = np.flatnonzero(np.diff(stars.owner[negative], prepend=-1))
        objective = float(self._dual @ self._rows.rhs) * _SAFETY
        for scale in _DUAL_SCALES:
            infeasibility = np.maximum(scale * dual_sum / _SAFETY - cost, 0)
            by_node = np.maximum.reduceat(infeasibility, node_start)
            bound = max(bound, scale * objective - float(by_node.sum()))
        # Each node offers its star of greatest relative excess. They are ranked with some noise.
        excess = 1 - cost / dual_sum
        greatest = np.maximum.reduceat(excess, node_start)
        is_best = excess == greatest.repeat(np.diff(node_start, append=len(negative)))
        noise = self._random.exponential(size=is_best.sum())
        best = negative[is_best][np.argsort(-excess[is_best] * noise, kind="stable")]
        # Large stars make every row longer, and many are much alike: of size 2^k, few are taken.
        size = np.log2(stars.end[best] - stars.links.start[stars.owner[best]]).astype(int)
        reach = self._tuning.new_reach * len(stars.is_target)
        return bound, np.concatenate([best[size == k][: reach >> k] for k in np.unique(size)])

    def _separate(self) -> Rows:
        is_used = self._lp_value > self._tuning.least_value
        support = self._core[is_used].astype(np.int32)
        lp_value = self._lp_value[is_used]
        cuts = self._connectivity_cuts(support, lp_value)
        if self.done < self._tuning.plain_rounds or self._deadline.expired:
            return cuts
        zero_half = zero_half_cuts(
            self._stars,
            self._all,
            take_rows(self._rows, np.flatnonzero(self._dual), self._all.covering),
            support,
            lp_value,
            self.done >= self._tuning.triple_rounds,
            self._tuning,
            self._random,
            self._deadline,
        )
        return join_rows(cuts, zero_half)

    def _connectivity_cuts(self, support: Nodes, lp_value: Floats) -> Rows:
        """Some random nodes count as sources, which keeps the flows short and only hides cuts."""
        stars = self._stars
        tuning = self._tuning
        stop = self._deadline.flag
        fraction = tuning.extra_sources[self.done % len(tuning.extra_sources)]
        sources = self._random.random(len(stars.is_target)) < fraction
        sources[stars.source] = True
        order = self._random.permutation(np.flatnonzero(stars.is_target & ~sources))
        order = order.astype(np.int32)
        inside = min_cut_sets(
            stars, self._all, support, lp_value, sources, order, tuning.least_flow, len(order), stop
        )
        return connectivity_rows(stars, self._all, inside)

    def _renew_rows(self, slack: Floats, new: Rows) -> None:
        is_idle = (self._dual == 0) & (slack > self._tuning.idle_slack)
        age = (self._row_age + 1) * is_idle
        kept = np.flatnonzero(age < self._tuning.most_age)
        zeros = np.zeros(len(new.rhs), int)
        self._rows = join_rows(take_rows(self._rows, kept, self._all.covering), new)
        self._dual = np.append(self._dual[kept], zeros)
        self._row_age = np.append(age[kept], zeros)

    def _renew_core(self, new: Ints) -> None:
        age = (self._column_age + 1) * (self._lp_value == 0)
        kept = (age <= self._tuning.most_age) | self._is_permanent[self._core]
        zeros = np.zeros(len(new), int)
        self._core, first = np.unique(np.append(self._core[kept], new), return_index=True)
        self._lp_value = np.append(self._lp_value[kept], zeros)[first]
        self._column_age = np.append(age[kept], zeros)[first]
