"""The subcommands, in the order of the help."""

from collections.abc import Callable
from importlib import import_module

_FUNCTIONS = {
    "solve": "solve",
    "approx": "approx",
    "gap": "gap",
    "lifetime": "lifetime",
    "verify": "verify",
    "check": "check",
    "generate": "generate",
    "export": "export",
    "study": "study",
    "report": "report",
    "worst": "worst",
    "compile": "compile_kernels",
}
"""The function of each command, which is in the module that has the command's name."""

NAMES = tuple(_FUNCTIONS)


def command_named(name: str) -> Callable[..., None]:
    """Import a command, and none of the others."""
    module = import_module(f".{name}", __package__)
    command: Callable[..., None] = getattr(module, _FUNCTIONS[name])
    return command
