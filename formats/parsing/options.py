"""What a user can say about a file that the file does not say itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from ...network.units import check_dbm
from ...runtime.errors import InputError
from .roles import role_named
from .units import UNITS, unit_named


@dataclass(frozen=True)
class Options:
    """The arguments of `read` that settle doubts. None leaves it to the content."""

    columns: tuple[str, ...] | None = None
    units: tuple[str, ...] | None = None
    zeros: str | None = None
    totals: str | None = None
    drop_unplaced: bool | None = None
    directed: bool | None = None
    sensitivity: float | None = None
    heights: bool | None = None
    tx_power: float | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        _one_of("zeros", self.zeros, ("missing", "free"))
        _one_of("totals", self.totals, ("skip", "keep"))
        _one_of("decimal", self.decimal, ("point", "comma"))
        _one_of("directed", self.directed, (True, False))
        _one_of("drop_unplaced", self.drop_unplaced, (True, False))
        check_dbm("sensitivity", self.sensitivity)
        check_dbm("tx_power", self.tx_power)
        _ = self.unit_of

    @cached_property
    def unit_of(self) -> dict[str, str]:
        """The user's unit for each role. That under "" is for coordinates and costs alike."""
        found = {}
        for item in self.units or ():
            word, _, name = (part.strip() for part in item.rpartition("="))
            role, unit = role_named(word) if word else "", unit_named(name)
            if role is None or unit is None:
                raise InputError(
                    f"units has {item!r}, but takes a unit, or pairs such as z=ft; the units "
                    f"are {', '.join(UNITS)}."
                )
            found[role] = unit
        return found


def listed(name: str, given: object, example: str) -> tuple[str, ...] | None:
    """The items of an argument that is a list, a mapping, or text with commas."""
    if given is None:
        return None
    if not isinstance(given, Iterable):
        raise InputError(f'{name} is {given!r}, but must be text such as "{example}".')
    if isinstance(given, Mapping):
        given = [f"{role}={value}" for role, value in given.items()]
    return tuple(str(c).strip() for c in (given.split(",") if isinstance(given, str) else given))


def _one_of(name: str, value: object, choices: tuple[object, object]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{name} is {value!r}, but must be {choices[0]!r} or {choices[1]!r}.")
