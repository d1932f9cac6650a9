"""What a command's signature says of each parameter.

These stand for typer's classes of the same names, so that a plain command line needs no typer.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any


class Parameter:
    """The names on the command line, and the keywords for typer, such as ``help``."""

    def __init__(self, *names: str, **settings: Any) -> None:
        self.names = names
        self.settings = settings


class Argument(Parameter):
    """A value that is known by its place."""


class Option(Parameter):
    """A flag. Without a name of its own, it is named after the parameter."""


def set_signature(command: Callable[..., Any], parameters: Sequence[inspect.Parameter]) -> None:
    """Have a wrapper that takes ``**arguments`` show these parameters instead."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
