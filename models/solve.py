"""One call from an instance to a proof: check the arguments, warm-start, and search."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from ..network.conditions import too_many_pairs
from ..network.instance import Instance
from ..network.result import OPTIMALITY_GAP, Progress, Result
from ..network.tracker import Tracker
from ..network.verify import unreachable
from ..runtime.arguments import real_number, whole_number
from ..runtime.deadline import Deadline, supervise
from ..runtime.errors import InputError
from ..warmstart import portfolio
from .branch_and_cut.context import Context
from .branch_and_cut.defaults import choose_plugins
from .branch_and_cut.driver import Executor, branch_and_cut, prepare, relax_instance
from .branch_and_cut.executors.threads import run_on_threads
from .branch_and_cut.observer import Observer
from .branch_and_cut.plugins import Plugins
from .branch_and_cut.relaxed_solve import solve_relaxations

_NAME = "exact"
_OR_TOOLS = ("scip", "cp-sat")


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
    assert not isinstance(warm_start, os.PathLike), "`api.solve` reads the file"
    _check_instance(instance)
    plugins = choose_plugins(
        instance, warm_start=warm_start is True, certificate=certificate is not None
    )
    is_long_run = any(wish is not None for wish in (certificate, checkpoint, scheduler))
    if is_long_run:  # which has all its work in the one tree that it records or shares
        plugins = replace(plugins, early_relaxations=(), late_relaxations=())
    context = plugins.new_context(
        Tracker(instance),
        Deadline(time_limit),
        gap=max(real_number(gap, "gap"), OPTIMALITY_GAP),
        threads=whole_number(threads, "threads", least=1),
        seed=whole_number(seed, "seed"),
    )
    backend = _choose_backend(instance, formulation, backend, solver, is_long_run)
    missing = unreachable(instance)
    if not missing:
        portfolio.check_choice(instance, warm_start)

    setting: AbstractContextManager[tuple[Observer, Executor]]
    setting = nullcontext((Observer(), run_on_threads))
    if is_long_run:
        from .branch_and_cut.long_run import long_run

        setting = long_run(context, plugins, certificate, checkpoint, scheduler)
    with setting as (observer, executor):
        if missing:
            return observer.solve_finished(context.tracker.infeasible(_NAME, missing))
        if backend == "native":
            work = partial(solve_natively, context, plugins, warm_start, observer, executor)
        else:
            plugins = replace(plugins, first=())
            work = partial(_solve_mip, context, plugins, warm_start, formulation, backend, solver)
        return observer.solve_finished(_supervised(work, context, plugins, observer, progress))


def solve_natively(
    context: Context,
    plugins: Plugins,
    warm_start: portfolio.Choice,
    observer: Observer,
    executor: Executor,
) -> None:
    """The first bounds, the warm start and the branch-and-cut, each unless the gap is closed."""
    solve_relaxations(context, plugins.early_relaxations, warm_start)
    if observer.resumed_upper_bound is None:
        relax_instance(context, plugins.first)
    elif warm_start is True:  # the run that is being resumed has had one
        warm_start = False
    if not context.is_solved:
        # The warm start goes on beside the search, but not on a cluster's workers.
        prepare(context, plugins, warm_start, brief=executor is run_on_threads)
    solve_relaxations(context, plugins.late_relaxations, warm_start is True)
    if not context.is_over:
        branch_and_cut(context, plugins, observer, executor)


def _solve_mip(
    context: Context,
    plugins: Plugins,
    warm_start: portfolio.Choice,
    formulation: str,
    backend: str,
    solver: str | None,
) -> None:
    from .backends.solve_mip import solve_mip

    prepare(context, plugins, warm_start)
    if not context.is_over:
        solve_mip(
            context.tracker,
            context.deadline,
            formulation=formulation,
            backend=backend,
            solver=solver,
            gap=context.gap,
            threads=context.threads,
            seed=context.seed,
            warm=warm_start is not False and warm_start is not None,
        )


def _supervised(
    work: Callable[[], None],
    context: Context,
    plugins: Plugins,
    observer: Observer,
    progress: Callable[[Progress], object] | None,
) -> Result:
    """Do the work in another thread, so that this one can keep the time limit and hear Ctrl-C."""
    tracker = context.tracker
    starts_compiled = any(relaxator(context).applies() for relaxator in plugins.first)

    def has_answer() -> bool:
        return tracker.power is not None

    def tick() -> None:
        if starts_compiled and context.deadline.expired and not has_answer():
            prepare(context, plugins, warm_start=False)  # which need not wait for a compiler
        observer.tick()
        if progress:
            progress(tracker.progress())

    interrupted = supervise(work, context.deadline, has_answer=has_answer, tick=tick)
    return tracker.result(_NAME, interrupted=interrupted)


def _check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"solve needs an Instance, not a {type(instance).__name__}; make one with "
            "mincast.read or Instance.from_points."
        )
    if refusal := too_many_pairs(instance):
        raise InputError(f"solve does not apply: {refusal}.")


def _choose_backend(
    instance: Instance, formulation: str, backend: str | None, solver: str | None, is_long_run: bool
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
        if is_long_run:
            raise InputError(
                f'the back end "{backend}" cannot write a certificate, keep a checkpoint or use a '
                'scheduler; only the formulation "cut" on the back end "native" can.'
            )
        from .backends.solve_mip import check_pairing

        check_pairing(instance, formulation, backend, solver)
    else:
        raise InputError(f'unknown back end "{backend}"; choose native, pyomo or ortools.')
    return backend
