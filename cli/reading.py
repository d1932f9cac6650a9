"""The flags that every command that reads an instance shares."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ..network.units import radio_numbers
from ..runtime.errors import InputError
from .terminal import note

if TYPE_CHECKING:
    from ..network.instance import Instance

_Returned = TypeVar("_Returned")

InstanceFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="Positions, costs or a scenario, in any known format; - is standard input.",
        show_default=False,
    ),
]


def _instance(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Instance")


def _radio(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Radio")


def _file(metavar: str | None, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="Reading the file")


@dataclass(frozen=True)
class Reader:
    """The flags as they were typed. Each field becomes an option of the command."""

    source: Annotated[
        str | None, _instance("ID", "The node that has the message. Default: the file's or first.")
    ] = None
    targets: Annotated[
        list[str] | None, _instance("ID,...", "The nodes to reach. Default: the file's or all.")
    ] = None
    kappa: Annotated[
        float | None, _instance("K", "Cost is distance to this power. Default: 2 for positions.")
    ] = None
    max_power: Annotated[
        list[str] | None,
        _instance("P|ID=P,...", "The highest power, as 400 or 14dBm, or as pump=400,door=0."),
    ] = None
    levels: Annotated[
        list[str] | None, _instance("P,...", "The only powers there are, as 1,4,9 or 0,5,14dBm.")
    ] = None
    price: Annotated[
        list[str] | None, _instance("X|ID=X,...", "The cost of a unit of power. Default: 1.")
    ] = None
    overhead: Annotated[
        list[str] | None, _instance("P|ID=P,...", "The cost of transmitting at all. Default: 0.")
    ] = None
    max_hops: Annotated[
        int | None, _instance("N", "The most links between the source and a target.")
    ] = None
    max_transmitters: Annotated[
        int | None, _instance("N", "The most nodes with a power above 0.")
    ] = None
    frequency: Annotated[
        str | None, _radio("HZ", "As 868e6 or 868MHz. Turns distances into powers in mW.")
    ] = None
    reference_loss: Annotated[
        str | None, _radio("DB", "The path loss at 1 m, in place of a frequency.")
    ] = None
    sensitivity: Annotated[
        str | None, _radio("DBM", "The weakest signal that a receiver hears. Default: -90.")
    ] = None
    margin: Annotated[str | None, _radio("DB", "What each link has to spare. Default: 0.")] = None
    tx_power: Annotated[
        str | None, _radio("DBM", "The power at which signals were measured. Default: 0.")
    ] = None
    format: Annotated[
        str | None, _file("NAME", "Such as positions, matrix, links or tsplib. Default: detected.")
    ] = None
    columns: Annotated[
        str | None, _file("LIST", "In order, as id,x,y (- skips one), or as x=East,price=Tariff.")
    ] = None
    units: Annotated[
        str | None, _file("LIST", "Where the file names none, as ft; or by role, as z=ft.")
    ] = None
    zeros: Annotated[
        str | None, _file("missing|free", "Whether a 0 is no link, or is used as it is.")
    ] = None
    totals: Annotated[str | None, _file("skip|keep", "What to do with likely totals.")] = None
    drop_unplaced: Annotated[
        bool | None, _file(None, "Leave out nodes that have no position.", "--drop-unplaced")
    ] = None
    directed: Annotated[
        bool | None,
        _file(None, "Whether a listed link works one way only.", "--directed/--undirected"),
    ] = None
    sheet: Annotated[str | None, _file("NAME", "The sheet of a workbook, or an array.")] = None
    encoding: Annotated[str | None, _file("NAME", "Such as cp1250. Default: detected.")] = None
    decimal: Annotated[str | None, _file("point|comma", "The decimal mark in a table.")] = None

    @property
    def options(self) -> dict[str, Any]:
        """The flags as keyword arguments of `read`."""
        return radio_numbers(vars(self)) | {
            "targets": flag_items(self.targets),
            "max_power": _per_node("--max-power", self.max_power),
            "levels": _levels(self.levels),
            "price": _per_node("--price", self.price),
            "overhead": _per_node("--overhead", self.overhead),
        }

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
    if not items[-1].lower().endswith(("dbm", "mw")):
        typed = ",".join(items)
        raise InputError(f"--levels is {typed!r}, but must be numbers, as 1,4,9 or 0,5,14dBm.")
    return ",".join(items)


def _per_node(flag: str, lists: list[str] | None) -> float | str | dict[str, float | str] | None:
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
    flags = inspect.signature(Reader).parameters
    own = inspect.signature(command, eval_str=True).parameters

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> _Returned:
        reader = Reader(**{name: arguments.pop(name) for name in flags if name in arguments})
        return command(reader=reader, **arguments)

    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in (*own.values(), *flags.values())
        if parameter.name != "reader"
    ]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_flags
