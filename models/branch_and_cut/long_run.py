"""What a solve needs round it to write a certificate, keep a checkpoint or use a cluster."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from ...network.tracker import Tracker
from ...runtime.arguments import file_name
from ...runtime.cluster import Cluster
from ...runtime.deadline import Deadline
from ...runtime.errors import InputError, warn
from .driver import fits
from .executors.cluster import grow
from .proof.recorder import Journal
from .tuning import TUNING


@contextmanager
def keeping(
    tracker: Tracker,
    deadline: Deadline,
    certificate: object,
    checkpoint: object,
    scheduler: str | None,
) -> Iterator[tuple[Journal, Cluster | None]]:
    """Refuse what cannot work. The checkpoint is saved at the end, however the block ends."""
    proof = None if certificate is None else file_name(certificate, "certificate")
    state = None if checkpoint is None else file_name(checkpoint, "checkpoint")
    if not fits(tracker.instance):
        raise InputError(
            "a certificate, a checkpoint or a scheduler needs the branch-and-cut, which takes at "
            f"most {TUNING.most_links:,} links, counted once for each hop; set a max_power."
        )
    with ExitStack() as stack:
        if proof or state:
            stack.enter_context(_sigterm_put_off(deadline))
        journal, cluster = stack.enter_context(closing(Journal(tracker, proof, state))), None
        if scheduler is not None:
            comfort = "the same call goes on from the checkpoint"
            comfort = comfort if state else "a checkpoint would have kept the work"
            cluster = Cluster(scheduler, grow, "search", f"{comfort}.")
            stack.enter_context(closing(cluster))
            if not cluster.slots():
                warn(f"the Dask scheduler at {scheduler} has no workers yet.")
        stack.callback(journal.save)
        yield journal, cluster


@contextmanager
def _sigterm_put_off(deadline: Deadline) -> Iterator[None]:
    """SIGTERM stops the work, and has its usual effect once the block has ended."""
    usual, heard = signal.getsignal(signal.SIGTERM), threading.Event()
    if threading.current_thread() is not threading.main_thread() or usual in (None, signal.SIG_IGN):
        yield
        return

    def hear(*_: object) -> None:
        heard.set()
        deadline.stop()

    signal.signal(signal.SIGTERM, hear)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)
        if heard.is_set():
            signal.raise_signal(signal.SIGTERM)
