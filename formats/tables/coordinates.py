"""From the columns of coordinates to positions: in one unit of length, or in degrees."""

import math
import re

import numpy as np

from ...network.arrays import Floats, Mask
from ...network.coordinate_system import CoordinateSystem, system_named
from ...network.geometry import EARTH_RADIUS
from ..parsing.content import Positions, checked_positions, plain_ids, require
from ..parsing.faults import Fault, counted, in_words, listing, quoted
from ..parsing.headings import AXES, DEGREES, heading
from ..parsing.roles import Roles
from ..parsing.statements import SYSTEM_MENTION
from ..parsing.units import UNITS, converted, kind_of
from .angle_columns import PARTS, with_parts
from .data_rows import Body, Cells

SYSTEM_COLUMN = re.compile(
    r"(?i)crs|srs|srid|epsg(?:.?code)?|projection|coordinate.?system|spatial.?reference|"
    r"(?P<zone>(?:utm|grid)?[ _]?zone(?:.?(?:number|num|no|nr)\.?)?)"
)

_ADVICE = " To leave out the nodes that have no position, give --drop-unplaced."
_NORTH, _EAST = ("degN", "degS"), ("degE", "degW")


def axes_of(roles: Roles) -> tuple[str, ...]:
    """The roles of the coordinates, which must belong together."""
    given = tuple(axis for axis in (*AXES, *DEGREES) if axis in roles)
    if given in (AXES[:1], AXES[:2], AXES, DEGREES, ("z", *DEGREES)):
        return DEGREES if "lat" in given else given
    found = f"columns for {' and '.join(given)} only" if given else "no coordinates"
    raise Fault(
        f"there are {found}; positions take x, x and y, x, y and z, or lat and lon (--columns)."
    )


def located(cells: Cells, roles: Roles) -> tuple[Cells, Positions, str]:
    """The rows that have a position, those positions, and the unit of distances if it is known."""
    axes, body = axes_of(cells.roles), cells.body
    cells = _without_gaps(cells, axes)
    body.document.applied |= {"heights"} if "z" in cells.roles else set()
    columns, named = zip(*map(cells.quantity, axes), strict=True)
    points, units = np.column_stack(columns), list(named)
    system = _system(cells, points) if len(axes) > 1 and "none" not in units else None
    if axes == DEGREES or _are_angles(body, points, units, system):
        if system and system.is_geographic and not any(units[:2]):
            points[:, :2] *= system.unit_sizes[0]
        degrees = _in_degrees(cells, roles, points, units, system)
        cells, degrees = _without_zeros(cells, degrees, apart=5)
        radius = system.radius if system else EARTH_RADIUS
        checked_positions(degrees, cells.place, radius)
        return cells, Positions(degrees, radius, _altitudes(cells, 1.0)), "m"
    checked_positions(points, cells.place)
    if system and not system.is_geographic:
        cells, points = _without_zeros(cells, points, apart=1e5)
        return cells, *_in_system(cells, points, units, system)
    if not any(units) and len(axes) > 1:
        _note_likely_degrees(body, roles, points[:, :2])
    return cells, Positions(points), _into_one_length(body, points, units)


def _altitudes(cells: Cells, metres: float) -> Floats | None:
    """In metres, if they are to count. `metres` is the size of their unit if they name none."""
    if "z" not in cells.roles or not cells.body.document.options.heights:
        return None
    values, unit = cells.quantity("z")
    require(np.isfinite(values), values, "the altitude", "is not a number", cells.place)
    return values * (UNITS[unit].size if kind_of(unit) == "length" else metres)


def _without_gaps(cells: Cells, axes: tuple[str, ...]) -> Cells:
    """It takes the user's word to leave out the rows that have no position."""
    lacking = np.logical_or.reduce([np.isnan(cells.numbers[axis].values) for axis in axes])
    if not cells.body.document.option("drop_unplaced") and lacking.any():
        first = int(np.argmax(lacking))
        axis = next(axis for axis in axes if np.isnan(cells.numbers[axis].values[first]))
        advice = " To use no heights, list the other --columns in order." * (axis == "z")
        raise Fault(f"{axis} is missing.{advice}{_ADVICE}", cells.place(first))
    return _without(cells, lacking) if lacking.any() else cells


def _without_zeros(cells: Cells, points: Floats, apart: float) -> tuple[Cells, Floats]:
    """A receiver without a fix reports 0 and 0, or nearly. The others are far `apart`."""
    size = np.abs(points[:, :2]).max(axis=1)
    nowhere, document = size < 0.5, cells.body.document
    if nowhere.any() and not nowhere.all() and size[~nowhere].min() > apart:
        if document.options.drop_unplaced:
            return _without(cells, nowhere), points[~nowhere]
        where = in_words(cells.place(int(np.argmax(nowhere))))
        document.warn(f"0, 0 or near it ({where}) may stand for no position (--drop-unplaced)")
    return cells, points


def _without(cells: Cells, unplaced: Mask) -> Cells:
    if unplaced.all():
        raise Fault("no node has a position.")
    count = int(unplaced.sum())
    where = in_words(cells.place(int(np.argmax(unplaced)))) + ", ..." * (count > 1)
    cells.body.document.warn(f"{counted(count, 'node')} without a position left out ({where})")
    return cells.take(np.flatnonzero(~unplaced))


def _system(cells: Cells, points: Floats) -> CoordinateSystem | None:
    """What a column, the file or a heading declares."""
    body, document = cells.body, cells.body.document
    name = document.stated.get("crs", "")
    if "x" not in cells.roles:
        return system_named(name) if name else None
    for column, texts in cells.words.items():
        found = SYSTEM_COLUMN.fullmatch(body.names[column])
        values = plain_ids(sorted(set(texts) - {""})) if found else []
        cause = f"{quoted(body.names[column])} puts the nodes in the systems {listing(values)}"
        if found and found["zone"] and _are_several_zones(values, points):
            if not document.options.columns:
                way_out = f'--columns "x={body.names[cells.roles["x"]]}" if these are no UTM zones'
                raise Fault(f"{cause}; convert them to one, or give {way_out}.")
            document.warn(f"{cause}, but they are read as one plane")
        elif found and not found["zone"] and values:
            if len({system_named(value) for value in values[:6]}) > 1:
                raise Fault(f"{cause}; convert them to one.")
            name = values[0]
    for axis in AXES[:2]:
        if not name and (mention := SYSTEM_MENTION.search(body.names[cells.roles[axis]])):
            name = mention[0].rstrip(")] ")
    system = system_named(name) if name else None
    if name and system is None:
        document.warn(f"the coordinate system {quoted(name)} is unknown, and is not applied")
    elif not name and (remark := document.stated.get("maybe crs")):
        document.warn(f'the system in {quoted(remark)} is not applied; state it as "# crs: ..."')
    return system


def _are_several_zones(zones: list[str], points: Floats) -> bool:
    """Of UTM, as the eastings show: a building has zones too. Bands differ only at the equator."""
    numbers = {found[1] for zone in zones if (found := re.fullmatch(r"0?(\d\d?) ?[A-Za-z]?", zone))}
    is_utm = 1e5 < np.median(points[:, 0]) < 1e6
    return bool(is_utm and len(numbers) + (len(zones) > 1 and np.ptp(points[:, 1]) > 5e6) > 1)


def _are_angles(
    body: Body, points: Floats, units: list[str], system: CoordinateSystem | None
) -> bool:
    """Whether x and y are a longitude and a latitude."""
    document = body.document
    if any(units[:2]) or len(units) < 2:
        return "angle" in map(kind_of, units)
    if system and system.is_geographic:
        size = np.abs(points[:, :2]) * system.unit_sizes[0]
        if not (in_range := bool((size <= (360, 90)).all())):
            document.warn("the file's coordinate system is in degrees, but x and y cannot be")
        return in_range
    is_wkt = "geometry" in document.stated and not (system or document.options.unit_of)
    if not is_wkt or (np.abs(points[:, :2]) > (180, 90)).any():
        return False
    if not like_degrees(points[:, :2]):
        raise Fault("the WKT has no SRID; give --units deg for degrees, or --units m for a plane.")
    document.warn("the WKT is taken to be in degrees (--units)")
    return True


def _in_system(
    cells: Cells, points: Floats, units: list[str], system: CoordinateSystem
) -> tuple[Positions, str]:
    """Lengths in a projection, or in a local or geocentric system. A column's own unit holds."""
    document, sizes = cells.body.document, [*system.unit_sizes, system.unit_sizes[0]]
    for axis, own in enumerate(units):
        units[axis] = own or _length_unit(sizes[axis]) or "m"
        if not (own or _length_unit(sizes[axis])):  # such as links or chains
            points[:, axis] *= sizes[axis]
    unit = _into_one_length(cells.body, points, units)
    is_other = kind_of(unit) == "length" and unit != _length_unit(sizes[0])
    projected = points[:, :2] * (UNITS[unit].size / sizes[0] if is_other else 1)
    if (degrees := system.degrees_if_distorted(projected, document.warn)) is None:
        document.notes.append(f"a plane in {system.name}")
        return Positions(points), unit
    document.notes.append(f"{system.name} converted to degrees")
    if points[:, 2:].any() and not document.options.heights:
        document.warn("z is not used")
    return Positions(degrees, system.radius, _altitudes(cells, sizes[2])), "m"


def _length_unit(metres: float) -> str:
    """The nearest unit, if it is close: surveyors have had many slightly different feet."""
    lengths = [name for name in UNITS if kind_of(name) == "length"]
    nearest = min(lengths, key=lambda name: abs(UNITS[name].size - metres))
    return nearest if math.isclose(UNITS[nearest].size, metres, rel_tol=1e-4) else ""


def _latitude_first(body: Body, roles: Roles, units: list[str], x_is_east: bool) -> list[int]:
    if len(units) > 1 and (units[0] in _NORTH or units[1] in _EAST):
        return [0, 1]
    x, y = (body.names[roles[axis]] or roles[axis] + 1 if axis in roles else "" for axis in "xy")
    if len(units) < 2 or not (x_is_east or units[0] in _EAST or units[1] in _NORTH):
        raise Fault(
            f'x and y are in degrees; say which is which, with --columns "lon={x},lat={y}" or '
            f'--columns "lat={x},lon={y}".'
        )
    body.document.notes.append("x is the longitude and y the latitude")
    return [1, 0]


def _in_degrees(
    cells: Cells, roles: Roles, points: Floats, units: list[str], system: CoordinateSystem | None
) -> Floats:
    """Latitude and longitude, from columns in any order and unit."""
    document = cells.body.document
    if "x" in roles:
        beyond_the_poles = units[0] == "deg" and np.abs(points[:, 0]).max() > 90
        is_map = "geometry" in document.stated or bool(system and system.is_geographic)
        order = _latitude_first(cells.body, roles, units, is_map or beyond_the_poles)
        if len(units) == 3 and not document.options.heights:
            document.notes.append("z is not used")
        points, units = points[:, order], [units[k] for k in order]
    if units[0] in _EAST or units[1] in _NORTH or {*map(kind_of, units)} & {"length"}:
        north, east = (unit or "deg" for unit in units)
        raise Fault(f"a latitude in {north} and a longitude in {east} do not fit (--columns).")
    for k, (axis, unit) in enumerate(zip(DEGREES, units, strict=True)):
        if roles.keys() & PARTS[axis]:
            points[:, k] = with_parts(cells, roles, axis, points[:, k])
        if kind_of(unit) == "angle":
            points[:, k] = converted(points[:, k], unit, "deg")
    if "lat" in roles and "z" in roles and document.options.heights is None:
        document.warn("z is not used (--heights)")
    document.notes.append("distances in metres")
    return points


def _note_likely_degrees(body: Body, roles: Roles, points: Floats) -> None:
    names = [body.names[roles[axis]] for axis in "xy"]
    if {heading(name).role for name in names} == set(DEGREES):
        body.document.warn(f"{quoted(names[0])} and {quoted(names[1])} are read as a plane")
    elif not body.document.options.columns and like_degrees(points[:1000]):
        x, y = names
        advice = f'"lon={x},lat={y}" or "lat={x},lon={y}"' if x and y else "with lat and lon"
        body.document.warn(f"x and y are read as a plane, but may be degrees (--columns {advice})")


def like_degrees(points: Floats) -> bool:
    """Whether points are on the globe, and close together for how far they are from 0."""
    size = np.abs(points).max(axis=0)
    if not (size.max() <= 180 and size.min() <= 90):
        return False
    return bool(0 < np.ptp(points, axis=0).max() < min(1.0, size.max() / 20))


def _into_one_length(body: Body, points: Floats, units: list[str]) -> str:
    """Lengths stay in the file's unit, so only a column in a second one is converted, in place."""
    named = [unit for unit in units if unit and unit != "none"]
    if not named:
        return ""
    for axis, unit in enumerate(units):
        if not unit and points[:, axis].any():
            body.document.warn(f"{AXES[axis]} taken to be in {named[0]} (--units)")
        elif unit in named and unit != named[0]:
            if not kind_of(unit) == kind_of(named[0]) == "length":
                raise Fault(
                    f"the coordinates are in {quoted(named[0])} and in {quoted(unit)}; name "
                    "units of length with --units."
                )
            points[:, axis] = converted(points[:, axis], unit, named[0])
            body.document.notes.append(f"{AXES[axis]} converted from {unit} to {named[0]}")
    return named[0]
