"""How much memory this process may still take."""

from pathlib import Path

import psutil

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def free_memory() -> float:
    """The bytes that are available, or a container's limit if that is lower."""
    free = float(psutil.virtual_memory().available)
    try:
        return min(free, float(_CONTAINER_LIMIT.read_text()))
    except (OSError, ValueError):
        return free
