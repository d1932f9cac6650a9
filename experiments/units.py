"""The unit in which tables and pictures give a cost or a length."""

from ..network.instance import Instance, view


def cost_unit(instance: Instance) -> str | None:
    """That of the powers, marked if prices weigh them. None where the input does not tell."""
    if instance.unit is None or instance.price is None:
        return instance.unit
    return f"priced {instance.unit}"


def length_unit(instance: Instance) -> str | None:
    """That of the distances between positions, if it is known."""
    seen = view(instance)
    if seen.origin.length_unit is None and seen.positions is not None and seen.positions.sphere:
        return "m" if seen.positions.sphere > 1e6 else "km"  # by the Earth's radius
    return seen.origin.length_unit or ("m" if seen.options.has_path_loss else None)


def cost_text(instance: Instance, cost: float, digits: int) -> str:
    """A cost to so many significant digits, or to all before the point, with its unit."""
    if 1 <= cost < 1e9:
        digits = max(digits, len(f"{cost:.0f}"))
    return f"{cost:.{digits}g} {cost_unit(instance) or ''}".rstrip()
