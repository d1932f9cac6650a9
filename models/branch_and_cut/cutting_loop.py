"""Raise a subproblem's bound by rounds of cuts, for as long as that pays better than branching."""

from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from ...network.arrays import Floats, Nodes
from ...runtime.deadline import Deadline
from .lp.dense import DenseLp
from .lp.dual_simplex import CUT_OFF, OPTIMAL
from .lp.pool import Pool
from .lp.tableau import stored_rows
from .proof.node_log import Log
from .rows import Rows, join_rows
from .separators.min_cuts import entering, separate, starved_sets
from .separators.zero_half.sums import halved_sums, parities
from .separators.zero_half.third_rows import third_rows
from .separators.zero_half.triples import triples
from .stars import Stars
from .subproblem import Relaxation, Subproblem
from .tuning import Patience, Tuning


class Ending(Enum):
    """Why the rounds ended."""

    NO_CUT = auto()
    TAILED_OFF = auto()
    CUT_OFF = auto()
    FAILED = auto()


class Cutter:
    """Moves cuts between the LP, which keeps few but the tight ones, and a pool."""

    def __init__(
        self,
        stars: Stars,
        lp: DenseLp,
        tuning: Tuning,
        seed: int,
        deadline: Deadline,
    ) -> None:
        self._stars, self._lp, self._tuning = stars, lp, tuning
        self._seed, self._deadline = seed, deadline
        self._pool = Pool(tuning.pool_size, lp.most_rows, len(stars.is_target))
        self._targets = np.flatnonzero(stars.is_target).astype(np.int32)

    def load(self, problem: Subproblem, log: Log | None = None) -> None:
        """Turn to a subproblem. The `log` learns where each new cut comes from."""
        self.random = problem.random(self._seed)
        self._order = self._targets.copy()
        self._lp.load(problem, log)
        self._log, self._plain_bound = log, problem.plain_bound
        self.parity, self.cuts_found = problem.parity, 0
        columns = self._lp.columns
        self._pool.load(problem.pool, columns.covering)
        self._same = np.arange(len(columns.cost), dtype=np.int32)

    def run_root(self, cutoff: Callable[[], float], prove: Callable[[], float]) -> Ending:
        """Plain cuts first and then parity cuts, which the tree keeps only if they paid here."""
        if not self.parity:
            ending = self.run(cutoff, self._tuning.root, prove)
            if ending not in (Ending.NO_CUT, Ending.TAILED_OFF) or (plain := prove()) >= cutoff():
                return ending
            self.parity, self._plain_bound = True, plain
        ending, plain = self.run(cutoff, self._tuning.root, prove), self._plain_bound
        self.parity = prove() - plain >= self._tuning.parity_gain * (cutoff() - plain)
        return ending

    def run(
        self,
        cutoff: Callable[[], float],
        patience: Patience,
        after_round: Callable[[], object] = lambda: None,
    ) -> Ending:
        """Solve and cut in turn. The cutoff may fall meanwhile.

        A round ends with a search for new cuts. While the pool has plenty, that is put off.
        """
        lp, deadline, values, creeping = self._lp, self._deadline, list[float](), False
        previous = -np.inf
        while True:
            outcome, value = lp.solve(cutoff(), deadline.flag)
            if outcome != OPTIMAL or deadline.expired:
                return Ending.CUT_OFF if outcome == CUT_OFF else Ending.FAILED
            after_round()
            earlier = values[-patience.rounds] if len(values) >= patience.rounds else -np.inf
            stalled = value - earlier < patience.gain * (cutoff() - value)
            if stalled and (len(values) >= patience.most_rounds or not self._starves_a_target()):
                return Ending.TAILED_OFF
            has_risen, previous = value > previous * (1 + 1e-12), value  # or it could cycle
            if has_risen and lp.rows > min(self._tuning.kept_rows, lp.room):
                lp.shed(self._pool)
            if not lp.room:
                return Ending.FAILED
            in_use = lp.in_use()
            cuts = self._from_pool(*in_use)
            if len(cuts.rhs) < self._tuning.pool_cuts:
                cuts = join_rows(cuts, *self._new_cuts(*in_use))
                values.append(value)
            creeping = creeping or (stalled and self._is_sparse())
            if creeping:
                cuts = join_rows(thin := self._thin_cuts(), cuts)
                self.cuts_found += len(thin.rhs)
            if not len(cuts.rhs):
                return Ending.NO_CUT
            lp.add(cuts)

    def store(self, bound: float) -> Relaxation:
        """The LP as it stands, with the pool's cuts that are nearest to tight."""
        lp, pool = self._lp, self._pool
        pool.rank(lp.columns.owner, *lp.in_use())
        relaxation = lp.store(bound, pool.rows(self._tuning.inherited, lp.columns.star))
        remainder = relaxation.remainder._replace(parity=self.parity, plain_bound=self._plain_bound)
        return relaxation._replace(remainder=remainder)

    def recall(self, count: int) -> None:
        """Put the pool's cuts that are met and nearest to tight into the LP."""
        slack = self._pool.rank(self._lp.columns.owner, *self._lp.in_use())
        self._lp.add(self._pool.take(int(slack.searchsorted(-1e-6)), count, self._same))

    def _starves_a_target(self) -> bool:
        """Whether a target gets little flow. Then a stall is not the end."""
        lp, least = self._lp, self._tuning.starving_flow
        how = *lp.in_use(), self._stars.is_source, self._order, least, 1, self._deadline.flag
        return len(starved_sets(self._stars, lp.columns, *how)) > 0

    def _is_sparse(self) -> bool:
        stars, columns = self._stars, self._lp.columns
        reached = stars.end[columns.star] - stars.links.start[columns.owner]
        return bool(reached.sum() <= self._tuning.sparse_reach * len(reached))

    def _thin_cuts(self) -> Rows:
        """Violated cuts with few stars, found by giving every star a little more share."""
        support, used = self._lp.in_use()
        share = np.full(len(self._same), self._tuning.creep)
        share[support] += used
        return self._flow_cuts(self._same, share)

    def _flow_cuts(self, support: Nodes, share: Floats) -> Rows:
        columns, least, most = self._lp.columns, self._tuning.least_flow, self._tuning.flow_cuts
        how = self._order, least, most, self._deadline.flag
        cuts, inside = separate(self._stars, columns, support, share, *how)
        if self._log is not None:
            self._log.cuts(cuts, inside)
        return cuts

    def _from_pool(self, support: Nodes, share: Floats) -> Rows:
        """The pool's most violated cuts."""
        lp, tuning = self._lp, self._tuning
        slack = self._pool.rank(lp.columns.owner, support, share)
        count = min(int(slack.searchsorted(tuning.least_flow - 1)), tuning.pool_cuts)
        return self._pool.take(0, count, self._same)

    def _new_cuts(self, support: Nodes, share: Floats) -> list[Rows]:
        """Violated cuts of every family."""
        self.random.shuffle(self._order)
        found = [self._flow_cuts(support, share)]
        if self.parity:
            found.append(self._parity_cuts(support, share))
        self.cuts_found += sum(len(rows.rhs) for rows in found)
        return found

    def _parity_cuts(self, support: Nodes, share: Floats) -> Rows:
        stars, columns, tuning = self._stars, self._lp.columns, self._tuning
        matrix, salt = self._lp.program.matrix, int(self.random.integers(1 << 30))
        rows = stored_rows(self._lp.tableau, matrix)
        view = parities(matrix.coefficient, rows.rhs, support, share)
        how = support, share, stars.is_source, self._order, tuning.third_rows, salt
        pairs, inside = third_rows(stars, columns, view, *how)
        thirds = entering(stars, columns, inside)
        if self._log is not None:
            self._log.cuts(thirds, inside)
        completed = np.column_stack((pairs, len(rows.rhs) + np.arange(len(pairs))))
        added = np.concatenate((triples(view, matrix.length, tuning.triples), completed))
        rows = join_rows(rows, thirds)
        cuts = halved_sums(rows, added, columns.owner)
        if self._log is not None:
            self._log.halves(cuts, rows.name[added])
        return cuts
