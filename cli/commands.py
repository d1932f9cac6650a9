"""The subcommands, in the order of the help."""

from collections.abc import Callable
from importlib import import_module

NAMES = (
    "solve",
    "approx",
    "gap",
    "lifetime",
    "verify",
    "check",
    "generate",
    "export",
    "study",
    "report",
    "worst",
    "compile",
)
"""Each is the name of a module, and of the function in it that is the command."""


def command_named(name: str) -> Callable[..., None]:
    """Import a command, and none of the others."""
    module = import_module(f".{name}", __package__)
    command: Callable[..., None] = getattr(module, name)
    return command
