"""BonnMotion traces: one line per node, of waypoints ``time x y``, or ``time x y z``."""

import re
from itertools import islice

import numpy as np

from ...network.arrays import Floats
from ..parsing.content import Content, checked_positions, numbered
from ..parsing.document import Document
from ..parsing.faults import Fault
from ..parsing.limits import LIMITS
from ..parsing.values import floats, plain_floats
from ..tables.grid import numbered_lines

_MOST_SAMPLED = 20_000_000  # characters
_THREE_D = re.compile(r"(?m)^#3D\s*?$")


def recognise(document: Document) -> bool:
    """By lines of waypoints whose times rise, which could not be the rows of a table."""
    head = document.head
    if re.search(r"(?m)^[^#\n,;]*+[,;]", head[:1000]):
        return False
    lines = [line for _, line in islice(numbered_lines(document.text), 100) if _is_data(line)]
    if sum(map(len, lines)) > _MOST_SAMPLED:
        return False
    tracks = [track for line in lines if (track := plain_floats(line.split())) is not None]
    lengths = {len(track) for track in tracks}
    if not tracks or len(tracks) < len(lines):
        return False
    if _THREE_D.match(head):
        return True
    like_a_table = len(lengths) == 1 and (len(tracks) in lengths or any(t[0] for t in tracks))
    return max(lengths) >= 6 and not like_a_table and bool(_strides(tracks))


def read(document: Document) -> Content:
    """Each node stays at its first waypoint until that waypoint's time."""
    data = ((line, text) for line, text in numbered_lines(document.text) if _is_data(text))
    lines = list(islice(data, LIMITS.nodes + 1))
    labels = numbered(len(lines), 0)
    tracks = [_track(line, text) for line, text in lines]
    if columns := document.option("columns"):
        stride = len(columns)
        if stride not in (3, 4):
            raise Fault("for BonnMotion, give --columns time,x,y or --columns time,x,y,z.")
    elif _THREE_D.search(document.head):
        stride = 4
    elif len(strides := _strides(tracks)) == 2:
        raise Fault(
            "the waypoints may have 2 or 3 coordinates; give --columns time,x,y or "
            "--columns time,x,y,z."
        )
    else:
        stride = strides[0] if strides else 3
    for (line, _), track in zip(lines, tracks, strict=True):
        if not _fits(track, stride):
            raise Fault(f"these are not waypoints of {stride} values with rising times.", line)
    points = np.array([track[1:stride] for track in tracks])
    document.notes.append("nodes numbered from 0")
    positions = checked_positions(points, lambda index: lines[index][0])
    return Content("BonnMotion start positions", labels, positions, unit="m")


def _is_data(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith("#")


def _track(line: int, text: str) -> Floats:
    return floats(text.split(), "a value", lambda _: line)


def _fits(track: Floats, stride: int) -> bool:
    times = track[::stride]
    return len(track) % stride == 0 and bool((times[1:] >= times[:-1]).all())


def _strides(tracks: list[Floats]) -> list[int]:
    return [stride for stride in (3, 4) if all(_fits(track, stride) for track in tracks)]
