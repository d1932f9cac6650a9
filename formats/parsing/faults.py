"""What is wrong with a file, and where. `read` puts the file's name in front."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from ...runtime.errors import InputError

Place: TypeAlias = "int | str | Callable[[], Place] | None"
"""A line number, words such as ``node 3`` in formats that have no lines, or a way to find one."""

Places: TypeAlias = Callable[[int], Place]
"""The place of the k-th item. Called only for a message, so it may be slow."""


class Fault(InputError):
    """A cause, as a sentence without its file."""

    def __init__(self, cause: str, place: Place = None) -> None:
        super().__init__(cause)
        self.place = place


def in_words(place: Place) -> str:
    """A place as it appears in a message."""
    if callable(place):
        return in_words(place())
    return f"line {place}" if isinstance(place, int) else place or ""


def some_places(places: Sequence[Place]) -> str:
    """The first few, for a message."""
    return ", ".join(map(in_words, places[:5])) + ", ..." * (len(places) > 5)


def quoted(value: object, most: int = 40) -> str:
    """A value from the file, cut short."""
    text = str(value)
    return f'"{text}"' if len(text) <= most else f'"{text[:most]}..."'


def listing(names: Sequence[object], most: int = 6) -> str:
    """Names for a message."""
    return ", ".join(map(quoted, names[:most])) + ", ..." * (len(names) > most)


def counted(number: int, thing: str) -> str:
    """A number of things, in the singular or the plural."""
    return f"{number:,} {thing}{'s' * (number != 1)}"


def line_at(text: str, offset: int) -> int:
    """The number of the line that holds a position in the text."""
    return text.count("\n", 0, offset) + 1
