"""The flags that every command that reads an instance shares."""

import functools
import inspect
from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from ..network.option_table import OPTIONS, PER_NODE, POWERS
from ..network.option_table import Option as OptionRow
from ..network.units import SETTING_UNITS, names_a_unit, radio_numbers
from ..runtime.errors import InputError
from .parameters import Argument, Option, set_signature
from .terminal import note

if TYPE_CHECKING:
    from ..network.instance import Instance

_Returned = TypeVar("_Returned")

InstanceFile = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="Positions, costs or a scenario, in any known format; - is standard input.",
        show_default=False,
    ),
]


def _flag(kind: Any, metavar: str | None, help: str, *names: str, panel: str = "Instance") -> Any:
    option = Option(*names, metavar=metavar, help=help, rich_help_panel=panel)
    return Annotated[kind | None, option]


def _option_flag(name: str, row: OptionRow) -> Any:
    """Numbers that may come with a unit, or for each node, arrive as text."""
    panel = "Radio" if row.role == "radio" else "Instance"
    if name in PER_NODE:
        value = "P" if name in POWERS else SETTING_UNITS.get(name, "X").upper()
        return _flag(list[str], f"{value}|ID={value},...", row.help, panel=panel)
    if name in SETTING_UNITS:
        return _flag(str, SETTING_UNITS[name].upper(), row.help, panel=panel)
    if name == "levels":
        return _flag(list[str], "P,...", row.help, panel=panel)
    if row.type is tuple:
        return _flag(list[str], "ID,...", row.help, panel=panel)
    if row.choices:
        return _flag(str, "|".join(row.choices), row.help, panel=panel)
    return _flag(row.type, "N" if row.type is int else None, row.help, panel=panel)


_file = functools.partial(_flag, panel="Reading the file")
_FLAGS = {
    "source": _flag(str, "ID", "The node that has the message. Default: the file's or first."),
    "sources": None,  # the table fills it in, and the help has it here
    "targets": _flag(list[str], "ID,...", "The nodes to reach. Default: the file's or all."),
    "kappa": _flag(float, "K", "Cost is distance to this power. Default: 2 for positions."),
    **{name: _option_flag(name, row) for name, row in OPTIONS.items()},
    "tx_power": _flag(
        str, "DBM", "The power at which signals were measured. Default: 0.", panel="Radio"
    ),
    "format": _file(str, "NAME", "Such as positions, matrix, links or tsplib. Default: detected."),
    "columns": _file(str, "LIST", "In order, as id,x,y (- skips one), or as x=East,price=Tariff."),
    "units": _file(str, "LIST", "Where the file names none, as ft; or by role, as z=ft."),
    "zeros": _file(str, "missing|free", "Whether a 0 is no link, or is used as it is."),
    "totals": _file(str, "skip|keep", "What to do with likely totals."),
    "drop_unplaced": _file(bool, None, "Leave out nodes that have no position.", "--drop-unplaced"),
    "directed": _file(
        bool, None, "Whether a listed link works one way only.", "--directed/--undirected"
    ),
    "sheet": _file(str, "NAME", "The sheet of a workbook, or an array."),
    "encoding": _file(str, "NAME", "Such as cp1250. Default: detected."),
    "decimal": _file(str, "point|comma", "The decimal mark in a table."),
}


class Reader:
    """The flags as they were typed."""

    def __init__(self, **typed: Any) -> None:
        self._typed: dict[str, Any] = dict.fromkeys(_FLAGS) | typed
        self.source: str | None = typed.get("source")

    @property
    def options(self) -> dict[str, Any]:
        """The flags as keyword arguments of `read`."""
        options = radio_numbers(self._typed)
        options["targets"] = flag_items(options["targets"])
        for name in OPTIONS:
            if name in PER_NODE:
                options[name] = per_node(f"--{name.replace('_', '-')}", options[name])
            elif name == "levels":
                options[name] = _levels(options[name])
            elif OPTIONS[name].type is tuple:
                options[name] = flag_items(options[name])
        return options

    def read(self, path: str | PathLike[str]) -> "Instance":
        """Read a file, and say on standard error how it was read."""
        from ..formats.read import read_file

        reading = read_file(path, **self.options)
        note(reading.summary)
        return reading.instance


def flag_items(lists: list[str] | None) -> list[str] | None:
    """Join the uses of a flag. As in CSV, quotes keep a comma inside an item."""
    import csv

    if not lists:
        return None
    rows = csv.reader((" ".join(text.splitlines()) for text in lists), skipinitialspace=True)
    return [item.strip() for row in rows for item in row if item.strip()]


def _number(text: str) -> float | str:
    """Text that is no plain number may have a unit, which `read` checks."""
    try:
        return float(text)
    except ValueError:
        return text


def _levels(lists: list[str] | None) -> list[float | str] | str | None:
    items = flag_items(lists)
    if items is None or all(isinstance(_number(item), float) for item in items):
        return None if items is None else list(map(_number, items))
    if not names_a_unit(items[-1]):
        typed = ",".join(items)
        raise InputError(f"--levels is {typed!r}, but must be numbers, as 1,4,9 or 0,5,14dBm.")
    return ",".join(items)


def per_node(flag: str, lists: list[str] | None) -> float | str | dict[Any, float | str] | None:
    """One value, or pairs ID=VALUE, beside which a value on its own is for every other node."""
    values: dict[str, float | str] = {}
    for text in lists or ():
        pairs = [item.rpartition("=") for item in flag_items([text]) or ()]
        given = {label.strip() or "*": _number(value.strip()) for label, _, value in pairs}
        if not pairs or len(given) < len(pairs):
            raise InputError(
                f"{flag} is {text!r}, but must be one value, or ID=VALUE once for each node."
            )
        values |= given
    return values["*"] if values.keys() == {"*"} else values or None


def reads_instances(command: Callable[..., _Returned]) -> Callable[..., _Returned]:
    """Give a command the shared flags, which reach it as its parameter ``reader``."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    own = inspect.signature(command, eval_str=True).parameters

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> _Returned:
        reader = Reader(**{name: arguments.pop(name) for name in _FLAGS if name in arguments})
        return command(reader=reader, **arguments)

    parameters = [each.replace(kind=keyword) for each in own.values() if each.name != "reader"]
    for name, flag in _FLAGS.items():
        parameters.append(inspect.Parameter(name, keyword, default=None, annotation=flag))
    set_signature(with_flags, parameters)
    return with_flags
