"""What the chamber emulators share."""

from ...world.oven import Oven
from ...world.scales import in_celsius, on_scale


def shown(oven: Oven, celsius: float) -> float:
    """A temperature in the unit of the controller's panel."""
    return on_scale(celsius, oven.unit)


def acceptable_c(oven: Oven, value: float | str, unit: str | None = None) -> float | None:
    """A setpoint, by default in the controller's unit, as °C. None if the controller refuses it."""
    try:
        celsius = in_celsius(float(value), unit or oven.unit)
    except ValueError:
        return None
    return celsius if oven.limits_c[0] - 1e-3 <= celsius <= oven.limits_c[1] + 1e-3 else None
