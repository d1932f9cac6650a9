"""A map's scale bar."""

import math

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ...network.arrays import Floats
from ...network.instance import Instance, view
from ..units import length_unit
from .style import INK

_LONGEST_SHARE = 0.25  # of the map's width
_EVEN_SCALE = 0.95  # a map whose scale varies more than this says where its bar holds


def add_scale_bar(instance: Instance, ax: Axes, places: Floats) -> None:
    """Put a bar of a round length in the emptiest corner.

    Positions in unknown units get a bare number.
    """
    geometry, (left, right), (south, north) = view(instance).positions, ax.get_xlim(), ax.get_ylim()
    assert geometry is not None
    per_step, where = 1.0, ""
    if geometry.sphere is not None:
        latitude = max(-80, min(80, (south + north) / 2))
        per_step = math.radians(geometry.sphere) * math.cos(math.radians(latitude))
        rims = [math.cos(math.radians(x)) for x in (south, latitude, north)]
        if min(rims) < _EVEN_SCALE * max(rims):
            where = f" at {abs(latitude):.0f}° {'N' if latitude >= 0 else 'S'}"
    if not (longest := _LONGEST_SHARE * (right - left) * per_step) > 0:
        return
    decade = 10.0 ** math.floor(math.log10(longest))
    length = decade * max((x for x in (2, 5) if x * decade <= longest), default=1)
    bar = AnchoredSizeBar(
        ax.transData,
        length / per_step,
        _length_text(length, length_unit(instance)) + where,
        _emptiest_corner(ax, places),
        pad=0.3,
        sep=2,
        color=INK,
        label_top=True,
        fontproperties=FontProperties(size=7),
    )
    bar.patch.set(alpha=0.7, linewidth=0)
    bar.set_zorder(2.5)  # above the ranges, and below the nodes
    ax.add_artist(bar)


def _emptiest_corner(ax: Axes, places: Floats) -> str:
    x, y = ax.transLimits.transform(places).T
    rows, columns = {"lower": y < 0.15, "upper": y > 0.85}, {"left": x < 0.35, "right": x > 0.65}
    nodes = {f"{i} {j}": (rows[i] & columns[j]).sum() for i in rows for j in columns}
    return min(nodes, key=nodes.__getitem__)


def _length_text(length: float, unit: str | None) -> str:
    if unit == "m" and length >= 1000:
        length, unit = length / 1000, "km"
    return f"{length:g} {unit or ''}".rstrip()
