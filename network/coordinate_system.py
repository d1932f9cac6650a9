"""Coordinate reference systems, by PROJ. It is slow to load, so that waits until one is named."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..runtime.errors import InputError
from .arrays import Floats
from .geometry import EARTH_RADIUS

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_CODE = re.compile(r"(?i)(?:epsg|esri|srid)\D{0,12}?(?:\d+\.[\d.]+:)?(?:/0/)?([1-9]\d{3,5})")
_DEGREES = re.compile(
    r"(?i)(?!.*(?:utm| / ))"  # which are in the names of projections
    r".*(?:wgs.?(?:19)?84|crs.?8[34]|etrs.?89|nad.?(?:83|27)|geographic|longlat|latlong)"
)
_WEB_MERCATOR = re.compile(r"(?i)(?:pseudo|web|global|visualisation crs)[\W_]*mercator")
_MOST_DISTORTION = 0.01
_SAMPLED_NODES = 200


def system_named(text: str) -> CoordinateSystem | None:
    """The system that a code, WKT, a PROJ string or a name stands for, if PROJ knows it.

    Text that PROJ does not know as a whole may still have a line, a code or a common name that it
    does. Among those, a projection says more than the datum beside it.
    """
    if whole := _known(" ".join(text.split())):
        return whole
    parts = text.splitlines()
    text = re.sub(r"(?s)\w\[.*\]", "", text)  # the codes and names in WKT are also of its parts
    parts += [f"{body}:{code}" for code in _CODE.findall(text) for body in ("EPSG", "ESRI")]
    parts += ["EPSG:3857"] if _WEB_MERCATOR.search(text) else []
    parts += ["OGC:CRS84"] if _DEGREES.match(text) else []
    systems = filter(None, map(_known, parts))
    return min(systems, key=lambda system: system.is_geographic, default=None)


@lru_cache(maxsize=64)
def _known(text: str) -> CoordinateSystem | None:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        with warnings.catch_warnings(action="ignore"):  # of older spellings, such as +init=
            crs = CRS(text)
    except (CRSError, ValueError):
        return None
    return CoordinateSystem(crs) if len(crs.axis_info) > 1 else None  # not one of heights alone


@dataclass(frozen=True)
class CoordinateSystem:
    """What coordinates mean. As in a GIS, x is east and y north, whatever the order of the axes."""

    crs: CRS

    @property
    def name(self) -> str:
        """For a message. A PROJ string has no name."""
        return "the projection" if self.crs.name == "unknown" else f'"{self.crs.name[:60]}"'

    @property
    def is_geographic(self) -> bool:
        """Whether x and y are angles."""
        return self.crs.is_geographic

    @property
    def unit_sizes(self) -> list[float]:
        """The unit of each axis, in metres or in degrees. The older French systems are in gon."""
        sizes = [axis.unit_conversion_factor for axis in self.crs.axis_info]
        return [round(math.degrees(sizes[0]), 12)] * 2 if self.is_geographic else sizes

    @property
    def radius(self) -> float:
        """In metres. All systems of the Earth share one sphere, but PROJ knows the planets too."""
        radius = self.crs.ellipsoid.semi_major_metre if self.crs.ellipsoid else EARTH_RADIUS
        return EARTH_RADIUS if math.isclose(radius, EARTH_RADIUS, rel_tol=0.01) else radius

    def degrees_if_distorted(self, points: Floats, warn: Callable[[str], None]) -> Floats | None:
        """The latitude and longitude of each x and y, or None if their plane is true enough.

        Web Mercator is always converted, since stored results have its costs on the globe.
        """
        from pyproj.exceptions import ProjError

        if not self.crs.is_projected:
            return None
        sample = [*points.argmin(axis=0), *points.argmax(axis=0)]
        sample += range(0, len(points), 1 + len(points) // _SAMPLED_NODES)
        try:
            is_inside = self._covers(points[sample])
        except ProjError:
            warn(f"PROJ cannot invert {self.name}, so its distances are taken as true")
            return None
        is_swapped = not is_inside and self._covers(points[sample, ::-1])
        points = points[:, ::-1] if is_swapped else points
        is_true = self._distortion(points[sample]) <= _MOST_DISTORTION
        if is_true and not _WEB_MERCATOR.search(self.crs.name):
            return None
        degrees = np.column_stack(self._unprojected(points)[::-1])
        if not np.isfinite(degrees).all():
            raise InputError(
                f"a position is off the map of {self.name}; for a plane, give --units none."
            )
        if is_swapped:  # as the surveyors of many countries write them
            warn(f"x is taken as the northing, which puts the nodes in the area of {self.name}")
        elif not is_inside:
            warn(f"the nodes are outside the area of {self.name} (for a plane, --units none)")
        return degrees

    @cached_property
    def _inverse(self) -> Transformer:
        from pyproj import Transformer

        return Transformer.from_crs(self.crs, self.crs.geodetic_crs, always_xy=True)

    def _unprojected(self, points: Floats) -> tuple[Floats, Floats]:
        """Degrees east of Greenwich and north, on the system's own datum."""
        globe, meridian = self.crs.geodetic_crs, self.crs.prime_meridian
        assert globe is not None
        assert meridian is not None
        angles = np.array(self._inverse.transform(*points.T))
        east, north = angles * CoordinateSystem(globe).unit_sizes[0]
        origin = math.degrees(meridian.longitude * float(meridian.unit_conversion_factor))
        return east + origin, north

    def _covers(self, points: Floats) -> bool:
        """Whether the middle of the points is within a degree of the system's area of use."""
        (longitude,), (latitude,) = self._unprojected(np.median(points, axis=0, keepdims=True))
        if self.crs.area_of_use is None:
            return True
        west, south, east, north = self.crs.area_of_use.bounds
        width = (east - west) % 360 or 360  # the area may cross the antimeridian
        return bool(
            south - 1 <= latitude <= north + 1 and (longitude - west + 1) % 360 <= width + 2
        )

    def _distortion(self, points: Floats) -> float:
        """The plane's largest relative error: on steps from each point, and back to the first."""
        turns = np.linspace(0, math.pi, 12, endpoint=False)
        steps = np.column_stack((np.cos(turns), np.sin(turns))) * 10 / self.unit_sizes[0]
        first = np.broadcast_to(points[0], points.shape)
        ends = np.concatenate([first, *(points + step for step in steps)])
        starts = np.tile(points, (1 + len(steps), 1))
        ellipsoid = self.crs.get_geod()
        assert ellipsoid is not None
        *_, true = ellipsoid.inv(*self._unprojected(starts), *self._unprojected(ends))
        flat = np.hypot(*(ends - starts).T) * self.unit_sizes[0]
        is_long = flat > 1  # metres; on shorter lines, the error of the inverse would count
        with np.errstate(divide="ignore"):
            return float(np.abs(flat[is_long] / true[is_long] - 1).max(initial=0))
