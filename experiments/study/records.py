"""What passes between the plan, the workers, the database and the report."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

Settings: TypeAlias = dict[str, Any]
"""Keyword arguments, of the types that JSON has."""

EXACT = "exact"
"""The algorithm's name in a run of the exact solver."""

BASELINE = "mst"
"""Gains are measured against it, so it runs on every instance, listed or not."""

FAILED = "failed"
"""The status of a run that raised an error or crashed its worker."""

REFUSED = "refused"
"""The status of a run whose algorithm does not apply to the instance."""


class Run(NamedTuple):
    """One algorithm on one instance. The `key` changes with all that can change the answer."""

    key: str
    algorithm: str
    settings: Settings


@dataclass(frozen=True)
class Outcome:
    """How a run ended. Without a broadcast, `cost` and `power` are None.

    Attributes
    ----------
    status
        A result's status, `FAILED` or `REFUSED`.
    power
        One little-endian double per node.
    statistics
        The result's, with a ``seconds_`` key for each stage.
    certificate
        The content of one that has been checked.
    unwritten
        Why the certificate that was asked for could not be written.
    """

    status: str
    runtime: float
    cpu_time: float | None = None
    cost: float | None = None
    lower_bound: float | None = None
    timed_out: bool = False
    winner: str | None = None
    message: str | None = None
    power: bytes | None = None
    environment: Settings = field(default_factory=dict)
    statistics: Settings = field(default_factory=dict)
    certificate: bytes | None = None
    unwritten: str | None = None
