"""Read a plain command line without typer, which takes longer to start than a small solve.

The commands' signatures remain the one definition of the flags. Whatever is unusual or wrong is
left to typer, so help and error messages are all its own.
"""

import inspect
import re
from collections.abc import Callable, Iterator, Sequence
from types import NoneType, UnionType
from typing import Any, NamedTuple, get_args, get_origin

from .parameters import Option, Parameter

_PLAIN: dict[Any, str] = {
    str: r".*",
    int: r"0|[1-9][0-9]{0,17}",
    float: r"[0-9]+(\.[0-9]+)?(e-?[0-9]{1,2})?",
}


class _Unusual(Exception):
    """The line is for typer."""


class _Parameter(NamedTuple):
    name: str
    kind: Any
    is_list: bool
    default: Any
    info: Parameter


def plain_arguments(command: Callable[..., Any], words: Sequence[str]) -> dict[str, Any] | None:
    """The keywords with which typer would call the command, or None if only it can tell."""
    try:
        return _parse(inspect.signature(command, eval_str=True), iter(words))
    except _Unusual:
        return None


def _parse(signature: inspect.Signature, words: Iterator[str]) -> dict[str, Any]:
    parameters = [_parameter(each) for each in signature.parameters.values()]
    positional = [each for each in parameters if not isinstance(each.info, Option)]
    flags = {flag: each for each in parameters if each not in positional for flag in _flags(each)}
    given: dict[str, Any] = {}
    for word in words:
        if word in flags:
            parameter = flags[word]
            value = True if parameter.kind is bool else _value(parameter, next(words, None))
        elif positional:
            parameter = positional[0] if positional[0].is_list else positional.pop(0)
            value = _value(parameter, word)
        else:
            raise _Unusual
        if parameter.is_list:
            given.setdefault(parameter.name, []).append(value)
        else:
            given[parameter.name] = value
    arguments = {each.name: each.default for each in parameters} | given
    if any(value is inspect.Parameter.empty for value in arguments.values()):
        raise _Unusual
    return arguments


def _parameter(parameter: inspect.Parameter) -> _Parameter:
    kind, info = get_args(parameter.annotation)
    if get_origin(kind) is UnionType:
        (kind,) = (each for each in get_args(kind) if each is not NoneType)
    is_list = get_origin(kind) is list
    if info.settings.keys() & {"callback", "envvar"}:  # they count even where the flag is not given
        raise _Unusual
    default = parameter.default
    if kind is float and isinstance(default, int):
        default = float(default)
    return _Parameter(
        parameter.name, get_args(kind)[0] if is_list else kind, is_list, default, info
    )


def _flags(option: _Parameter) -> list[str]:
    names = option.info.names
    return [name.partition("/")[0] for name in names] or [f"--{option.name.replace('_', '-')}"]


def _value(parameter: _Parameter, word: str | None) -> Any:
    pattern = _PLAIN.get(parameter.kind)
    has_range = "min" in parameter.info.settings or "max" in parameter.info.settings
    if word is None or word.startswith("-") or not word.isprintable():
        raise _Unusual
    if pattern is None or has_range or not re.fullmatch(pattern, word):
        raise _Unusual
    return parameter.kind(word)
