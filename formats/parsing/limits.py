"""How much input is accepted. docs/formats.md states these numbers."""

from dataclasses import dataclass

from .faults import Fault


@dataclass(frozen=True)
class Limits:
    """Each is checked before the memory that it guards is allocated."""

    file_bytes: int = 500_000_000
    result_bytes: int = 1 << 30
    unpacked_bytes: int = 500_000_000
    tree_bytes: int = 200_000_000  # XML and JSON take about ten times their size once parsed
    nesting: int = 100
    nodes: int = 5_000_000
    columns: int = 20_001  # the largest matrix, with its row labels
    sheet_cells: int = 50_000_000  # a sheet is loaded as a full rectangle, empty cells included


LIMITS = Limits()


def check_unpacked(size: int, what: str = "the array") -> None:
    """Refuse what would take more than the limit once it is unpacked."""
    if size > LIMITS.unpacked_bytes:
        limit = megabytes(LIMITS.unpacked_bytes)
        raise Fault(f"unpacked, {what} is above the limit of {limit}; save only the table itself.")


def megabytes(size: int) -> str:
    """A size as it appears in a message."""
    return f"{size / 1e6:,g} MB"
