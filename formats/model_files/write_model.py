"""Models as LP and MPS files, from which every common solver finds the same optimum."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...runtime.errors import InputError
from ...runtime.output import PathLike, atomic_path
from .named_mip import NamedMip, plain_form
from .text import lp_lines, mps_lines

_WRITERS = {".lp": lp_lines, ".mps": mps_lines}
# A reader takes these for a number or the start of a section.
_RESERVED = re.compile(
    r"[^a-z]|inf|nan|e[0-9e]|(e|min|max|(min|max)im(i[sz]e|um)|st|subject|such|to|that|bounds?|free"
    r"|bin(ary|aries)?|gen(erals?)?|int(egers?)?|semis?|sos[12]?|end|obj|rhs|ranges?|name"
    r"|lazy|user|rows|columns|endata|marker|obj(sense|name)|[cq]section|qc?matrix|quadobj|sets)$",
    re.IGNORECASE,
)


def check_suffix(path: PathLike) -> None:
    """Refuse a name that does not tell the format."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: a model's file name must end in {' or '.join(_WRITERS)}.")


def write_model(mip: NamedMip, path: PathLike) -> None:
    """Write a model with its objective in the input's units."""
    mip = plain_form(mip)
    mip = replace(
        mip, column_names=_legal(mip.column_names, "x"), row_names=_legal(mip.row_names, "row")
    )
    lines = _WRITERS[Path(path).suffix.lower()](mip)
    with atomic_path(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def _legal(names: Sequence[str], prefix: str) -> list[str]:
    """Distinct names of letters, digits and underscores: ``flow[1,2]`` becomes ``flow_1_2``."""
    taken: dict[str, None] = {}
    for number, name in enumerate(names):
        legal = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:80] or str(number)
        if _RESERVED.match(legal):
            legal = f"{prefix}_{legal}"
        while legal in taken:
            legal = f"{legal}_{number}"
        taken[legal] = None
    return list(taken)
