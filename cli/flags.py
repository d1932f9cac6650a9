"""The flags that several commands share, apart from those for reading an instance."""

from typing import Annotated

from ..runtime.errors import InputError
from .parameters import Option

TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Stop after this long, with the best found so far."),
]
Threads = Annotated[int, Option(metavar="N", help="How many threads may work at once.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of all random choices.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON instead of text.")]
ResultFiles = Annotated[
    list[str] | None,
    Option("--output", "-o", metavar="FILE", help="Write .json, .csv, .geojson or .graphml."),
]
JsonOrCsvFiles = Annotated[
    list[str] | None, Option("--output", "-o", metavar="FILE", help="Write .json or .csv.")
]
InstanceFiles = Annotated[
    list[str] | None,
    Option("--output", "-o", metavar="FILE", help="Write .csv or .json. Default: print CSV."),
]
PictureFiles = Annotated[
    list[str] | None, Option(metavar="FILE", help="Draw the plan as .png, .svg or .pdf.")
]
Battery = Annotated[
    list[str] | None,
    Option(
        metavar="E|ID=E,...",
        help="The energy, as power times rounds: 1000, or 1000,gate=mains. Default: the column "
        "that --columns battery=NAME names.",
    ),
]
Idle = Annotated[
    list[str] | None,
    Option(
        metavar="P|ID=P,...",
        help="What a node spends in each round, even if silent. Default: such a column, or 0.",
    ),
]


def distinct(paths: list[str] | None) -> list[str]:
    """The files that the uses of an output flag name."""
    return list(dict.fromkeys(paths or ()))


def single(flag: str, paths: list[str] | None) -> str | None:
    """The path of an output flag that can name only one. typer would silently take the last."""
    given = distinct(paths)
    if len(given) > 1:
        raise InputError(f"{flag} is given {len(given)} times, but takes one path.")
    return given[0] if given else None
