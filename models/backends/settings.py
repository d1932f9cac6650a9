"""How one call wants its solver run."""

from dataclasses import dataclass

from ...network.tracker import Tracker
from ...runtime.deadline import Deadline
from .job import Solver


@dataclass(frozen=True)
class Settings:
    """How to search. The `tracker` keeps the statistics of the call."""

    library: str
    solver: Solver
    tracker: Tracker
    deadline: Deadline
    gap: float
    threads: int
    seed: int
