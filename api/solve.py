"""The public `solve`: that of the models, which know no file format, with starts from files."""

import functools
import os
from collections.abc import Callable
from typing import ParamSpec

from ..models import solve as models
from ..network.result import Result

_Arguments = ParamSpec("_Arguments")


def _with_stored_starts(inner: Callable[_Arguments, Result]) -> Callable[_Arguments, Result]:
    @functools.wraps(inner)
    def outer(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Result:
        start = keywords.get("warm_start")
        # No algorithm's name has a dot or a slash.
        if isinstance(start, os.PathLike) or (isinstance(start, str) and set(start) & set("./\\")):
            from ..formats.results.read_result import read_power

            instance = arguments[0] if arguments else keywords.get("instance")
            keywords["warm_start"] = read_power(start, instance)  # type: ignore[arg-type]
        return inner(*arguments, **keywords)

    outer.__module__ = __name__  # where pickle looks for it
    return outer


solve = _with_stored_starts(models.solve)
