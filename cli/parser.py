"""The commands as typer's application, which parses any line and writes the help and the errors."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args

import typer

from .commands import NAMES, command_named
from .parameters import Option, set_signature
from .terminal import say


def _for_typer(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with typer's own classes in its signature."""

    @functools.wraps(command)
    def translated(**arguments: Any) -> None:
        command(**arguments)

    parameters = []
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        kind, declared = get_args(parameter.annotation)
        typer_class = typer.Option if isinstance(declared, Option) else typer.Argument
        for_typer = typer_class(*declared.names, **declared.settings)
        annotation = Annotated[kind, for_typer]  # type: ignore[valid-type]
        parameters.append(parameter.replace(annotation=annotation))
    set_signature(translated, parameters)
    return translated


# Plain help, since formatting it with rich takes longer than all the rest of the start.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _name in NAMES:
    app.command(_name)(_for_typer(command_named(_name)))


def _show_versions(wanted: bool) -> None:
    if wanted:
        from .versions import versions

        say(*versions())
        raise typer.Exit


@app.callback()
def _mincast(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_versions,
            is_eager=True,
            help="Show the versions of mincast and its solvers.",
        ),
    ] = False,
) -> None:
    """Find the cheapest transmit powers for a wireless network, and prove it."""
