"""Rounds of a first-order method on a core of the stars, with pricing and cutting in between."""

import numpy as np

from .....heuristics.fallback import fallback
from .....network.arrays import Floats, Ints, Nodes
from .....network.instance import Instance, view
from .....network.links import kept_links
from .....network.radio import ROUNDING
from .....runtime.deadline import Deadline
from ....bounds.path_bound import useful
from ...lp.safe_bound import price
from ...rows import Rows, join_rows, no_rows, take_rows
from ...scale import Scale
from ...separators.min_cuts import entering, starved_sets
from ...stars import build_stars, select_columns
from .steps import iterate
from .tuning import TUNING, Tuning
from .windows import parity_cuts

_SHRINKINGS = 1 - np.append(0, np.geomspace(1e-4, 0.5, 16))
_SAFETY = 1 - 1e-9  # far more than the rounding of the sums here


class Rounds:
    """The rows have entries for all stars, so their duals prove a bound whatever the core is.

    Attributes
    ----------
    stars, done
        The number of stars, and of the rounds so far.
    """

    def __init__(
        self, plain: Instance, deadline: Deadline, seed: int, tuning: Tuning = TUNING
    ) -> None:
        """The instance must be feasible, and have no options."""
        power = fallback(plain)
        self._ceiling, self._tuning, self.done = float(power.sum()), tuning, 0
        self._deadline, self._random = deadline, np.random.default_rng(seed)
        links = kept_links(view(plain).links, useful(plain, self._ceiling))
        self._scale = Scale.of(np.zeros(0), self._ceiling or 1.0)
        self._stars = stars = build_stars(plain, links, self._scale, links.cost)
        self.stars = len(stars.owner)
        self._all = select_columns(stars, np.arange(self.stars, dtype=np.int32))
        # The stars of one broadcast never leave the core, which can therefore meet any cut.
        self._lasting = stars.power <= power[stars.owner] * (1 + 2 * ROUNDING)
        self._core = np.flatnonzero(self._lasting)
        self._share, self._idle_star = np.zeros(len(self._core)), np.zeros(len(self._core), int)
        self._rows, self._dual, self._idle_row = no_rows(), np.zeros(0), np.zeros(0, int)
        self._unit = float(stars.cost[self._core].sum()) / max(len(self._core), 1) or 1.0

    def run(self) -> float:
        """One more round. Gives a true bound, which need not be above the last."""
        tuning, slack = self._tuning, self._iterate()
        scaled, attractive = self._price()
        bound = min(self._scale.bound(scaled), self._ceiling)  # only dearer stars were left out
        if self._deadline.expired:
            return bound
        is_used = self._share > tuning.least_share
        support, share = self._core[is_used].astype(np.int32), self._share[is_used]
        extra = tuning.extra_sources[self.done % len(tuning.extra_sources)]
        cuts = self._flow_cuts(support, share, extra)
        if self.done >= tuning.plain_rounds and not self._deadline.expired:
            tight = take_rows(self._rows, np.flatnonzero(self._dual), self._all.covering)
            how = self.done >= tuning.triple_rounds, tuning, self._random, self._deadline
            cuts = join_rows(cuts, parity_cuts(self._stars, self._all, tight, support, share, *how))
        self._renew_rows(slack, cuts)
        self._renew_core(attractive)
        self.done += 1
        return bound

    def _iterate(self) -> Floats:
        core, tuning = select_columns(self._stars, self._core.astype(np.int32)), self._tuning
        rows = take_rows(self._rows, np.arange(len(self._dual)), core.covering)
        smallness = np.sqrt(self._unit / np.maximum(core.cost / 2, self._unit))
        per_node = self._dual.sum() / len(self._stars.is_target) or self._unit / 4
        sizes = (
            self._share + tuning.share_size * smallness,
            self._dual + tuning.dual_size * per_node,
        )
        stop = self._deadline.flag
        return iterate(core, rows, self._share, self._dual, *sizes, tuning.steps, stop)

    def _price(self) -> tuple[float, Ints]:
        """The bound of the duals, shrunk by the best factor; and some stars that they overpay."""
        stars, total = self._stars, float(self._dual @ self._rows.rhs) * _SAFETY
        everything = np.ones(len(stars.owner), bool)
        bound, reduced = price(self._all, everything, self._rows, stars.side, self._dual)
        if not len(over := np.flatnonzero(reduced < 0)):
            return bound, over
        cost, load = stars.cost[over], stars.cost[over] - reduced[over]
        first = np.flatnonzero(np.diff(stars.owner[over], prepend=-1))
        for factor in _SHRINKINGS:
            deficit = np.maximum.reduceat(np.maximum(factor * load / _SAFETY - cost, 0), first)
            bound = max(bound, factor * total - float(deficit.sum()))
        excess = 1 - cost / load
        is_best = excess == np.maximum.reduceat(excess, first).repeat(
            np.diff(first, append=len(over))
        )
        luck = self._random.exponential(size=is_best.sum())
        best = over[is_best][np.argsort(-excess[is_best] * luck, kind="stable")]
        # Large stars make every row longer, and many of them are much alike.
        size = np.log2(stars.end[best] - stars.links.start[stars.owner[best]]).astype(int)
        reach = self._tuning.new_reach * len(stars.is_target)
        return bound, np.concatenate([best[size == k][: reach >> k] for k in np.unique(size)])

    def _flow_cuts(self, support: Nodes, share: Floats, extra: float) -> Rows:
        """A share `extra` of the nodes count as sources, which keeps the flows short."""
        stars, stop = self._stars, self._deadline.flag
        sources = self._random.random(len(stars.is_target)) < extra
        sources[stars.source] = True
        targets = self._random.permutation(np.flatnonzero(stars.is_target & ~sources))
        how = sources, targets.astype(np.int32), self._tuning.least_flow, len(targets), stop
        inside = starved_sets(stars, self._all, support, share, *how)
        return entering(stars, self._all, inside)

    def _renew_rows(self, slack: Floats, new: Rows) -> None:
        idle = (self._idle_row + 1) * ((self._dual == 0) & (slack > self._tuning.loose))
        kept, fresh = np.flatnonzero(idle < self._tuning.idle_rounds), np.zeros(len(new.rhs), int)
        self._rows = join_rows(take_rows(self._rows, kept, self._all.covering), new)
        self._dual, self._idle_row = (np.append(x[kept], fresh) for x in (self._dual, idle))

    def _renew_core(self, new: Ints) -> None:
        idle, fresh = (self._idle_star + 1) * (self._share == 0), np.zeros(len(new), int)
        kept = (idle <= self._tuning.idle_rounds) | self._lasting[self._core]
        self._core, place = np.unique(np.append(self._core[kept], new), return_index=True)
        self._share, self._idle_star = (
            np.append(x[kept], fresh)[place] for x in (self._share, idle)
        )
