"""One call from an instance to a proof: check, warm-start, then hand over to a back end."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..heuristics.fallback import offer_fallback
from ..network.conditions import too_many_pairs
from ..network.instance import Instance
from ..network.result import OPTIMALITY_GAP, Progress, Result
from ..network.tracker import Tracker
from ..network.verify import unreachable
from ..runtime.arguments import real_number, whole_number
from ..runtime.deadline import Deadline, supervise
from ..runtime.errors import InputError
from ..warmstart import portfolio
from .bounds.lower_bound import lower_bound
from .bounds.quick_bound import quick_bound
from .branch_and_cut.relaxators.dual_ascent.plugin import is_worth_settling, settle

if TYPE_CHECKING:
    from ..runtime.cluster import Cluster
    from .branch_and_cut.proof.recorder import Journal

_NAME = "exact"
_OR_TOOLS = ("scip", "cp-sat")
_LARGE = 120  # nodes; from here on, dual ascent has a useful bound long before any LP does
_BOUND_SHARE = 0.3


def solve(
    instance: Instance,
    time_limit: float | None = None,
    *,
    gap: float = OPTIMALITY_GAP,
    threads: int = 1,
    seed: int = 0,
    formulation: str = "cut",
    backend: str | None = None,
    solver: str | None = None,
    warm_start: (
        bool | str | os.PathLike[str] | Result | ArrayLike | Mapping[Hashable, float] | None
    ) = True,
    progress: Callable[[Progress], object] | None = None,
    certificate: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
) -> Result:
    """Find the cheapest broadcast and prove that nothing is cheaper.

    At the time limit or Ctrl-C, the result is the best broadcast so far with a true lower bound.

    Parameters
    ----------
    time_limit
        Seconds for the whole call. By default there is no limit.
    gap
        Stop once ``(cost - lower_bound) / cost`` is at most this.
    threads
        With one thread, the same seed gives the same result unless the time limit bites.
    formulation
        ``"cut"``, ``"flow"`` or ``"single-flow"``.
    backend
        ``"native"``, ``"pyomo"`` or ``"ortools"``. By default ``"native"``, mincast's own
        branch-and-cut, for ``cut``; otherwise the library that has the solver.
    solver
        ``"highs"`` by default; see docs/models.md for the others.
    warm_start
        True for the best of all heuristics, an algorithm's name, powers, a `Result` or the path
        of a stored one, or False for none.
        The branch-and-cut needs some upper bound, so with False it starts from a plain tree.
    progress
        Called about ten times a second with the cost and the bound so far.
    certificate
        A file for a proof that `check` can check. The result's bound is then the one it proves.
    checkpoint
        A file in which the search is saved every few seconds and at its end, also at Ctrl-C or
        SIGTERM. If it exists, the search goes on from there.
    scheduler
        The address of a Dask scheduler, whose workers then share the search.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            f"solve needs an Instance, not a {type(instance).__name__}; make one with "
            "mincast.read or Instance.from_points."
        )
    assert not isinstance(warm_start, os.PathLike), "`api.solve` reads the file"
    tracker, deadline = Tracker(instance), Deadline(time_limit)
    gap = max(real_number(gap, "gap"), OPTIMALITY_GAP)
    threads, seed = whole_number(threads, "threads", least=1), whole_number(seed, "seed")
    if refusal := too_many_pairs(instance):
        raise InputError(f"solve does not apply: {refusal}.")
    is_kept = not (certificate is None and checkpoint is None and scheduler is None)
    backend = _choose_backend(instance, formulation, backend, solver, is_kept)
    if not (missing := unreachable(instance)):
        portfolio.check_choice(instance, warm_start)
    is_native = backend == "native"
    settles = is_native and warm_start is True and not is_kept and is_worth_settling(instance)
    journal: Journal | None = None
    cluster: Cluster | None = None

    def is_resuming() -> bool:
        return journal is not None and journal.resumed_bound is not None

    def work() -> None:
        if settles:
            settle(tracker, deadline, seed)
            if tracker.progress().gap <= gap:
                return
        start = False if warm_start is True and is_resuming() else warm_start
        bounds = certificate is None
        prepare(
            tracker,
            start,
            deadline,
            gap,
            seed,
            threads,
            bounds=bounds,
            brief=is_native and cluster is None,
        )
        if (tracker.progress().gap <= gap or deadline.expired) and not is_resuming():
            return
        if is_native:
            from .branch_and_cut.driver import branch_and_cut

            branch_and_cut(
                tracker,
                deadline,
                gap,
                seed,
                threads,
                journal=journal,
                cluster=cluster,
                anneals=warm_start is True,
            )
        else:
            from .backends.solve_mip import solve_mip

            solve_mip(
                tracker,
                deadline,
                formulation=formulation,
                backend=backend,
                solver=solver,
                gap=gap,
                threads=threads,
                seed=seed,
                warm=warm_start is not False and warm_start is not None,
            )

    def has_answer() -> bool:
        return tracker.power is not None

    def tick() -> None:
        if settles and deadline.expired and tracker.power is None:  # it is being compiled
            prepare(tracker, False, deadline, gap, seed)
        if journal is not None:
            journal.tick()
        if progress:
            progress(tracker.progress())

    with ExitStack() as stack:
        if is_kept:
            from .branch_and_cut.long_run import keeping

            kept = keeping(tracker, deadline, certificate, checkpoint, scheduler)
            journal, cluster = stack.enter_context(kept)
        if missing:
            result = tracker.infeasible(_NAME, missing)
        else:
            interrupted = supervise(work, deadline, has_answer=has_answer, tick=tick)
            result = tracker.result(_NAME, interrupted=interrupted)
        return result if journal is None else journal.certified(result)


def prepare(
    tracker: Tracker,
    warm_start: portfolio.Choice,
    deadline: Deadline,
    gap: float,
    seed: int,
    threads: int = 1,
    *,
    bounds: bool = True,
    brief: bool = False,
) -> None:
    """What comes before any LP: a first broadcast, `bounds` without one, and the warm start."""
    instance = tracker.instance
    tracker.begin("bounds")
    offer_fallback(tracker)
    if bounds:
        tracker.raise_bound(quick_bound(instance))
    if bounds and len(instance) > _LARGE and tracker.progress().gap > gap:
        with deadline.share(_BOUND_SHARE * deadline.remaining) as share:
            lower_bound(instance, share, tracker.raise_bound)
    if tracker.progress().gap > gap:
        tracker.begin("warm_start")
        portfolio.warm_start(tracker, warm_start, deadline, seed, threads, brief=brief)
    tracker.begin(None)


def _choose_backend(
    instance: Instance, formulation: str, backend: str | None, solver: str | None, is_kept: bool
) -> str:
    """Settle the back end, and refuse a pairing that cannot work before any work is done."""
    suits_native = formulation == "cut" and solver in (None, "highs")
    if backend is None:
        backend = "native" if suits_native else "ortools" if solver in _OR_TOOLS else "pyomo"
    if backend == "native":
        if not suits_native:
            raise InputError(
                'the back end "native" solves the formulation "cut" with the solver "highs" only; '
                'choose the back end "pyomo" or "ortools".'
            )
    elif backend in ("pyomo", "ortools"):
        if is_kept:
            raise InputError(
                f'the back end "{backend}" cannot write a certificate, keep a checkpoint or use a '
                'scheduler; only the formulation "cut" on the back end "native" can.'
            )
        from .backends.solve_mip import check_pairing

        check_pairing(instance, formulation, backend, solver)
    else:
        raise InputError(f'unknown back end "{backend}"; choose native, pyomo or ortools.')
    return backend
