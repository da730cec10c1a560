"""What the chamber emulators share."""

import os
from typing import Literal

from ....drivers.instrument import Options
from ....drivers.links.addresses import visa_name
from ....drivers.roles import from_unit, to_unit
from ...world.oven import Oven


def transport_for(options: Options, *, usually_serial: bool = False) -> Literal["socket", "serial"]:
    """A serial line where the config has one. Without pseudo-terminals, a socket stands in."""
    if options.address is None:
        serial = usually_serial or options.baud is not None
    else:
        serial = visa_name(options.address).upper().startswith("ASRL")
    return "serial" if serial and hasattr(os, "openpty") else "socket"


def shown(oven: Oven, celsius: float) -> float:
    """A temperature in the unit of the controller's panel."""
    return to_unit(celsius, oven.unit)


def acceptable_c(oven: Oven, value: float | str, unit: str | None = None) -> float | None:
    """A setpoint, by default in the controller's unit, as °C. None if the controller refuses it."""
    try:
        celsius = from_unit(float(value), unit or oven.unit)
    except ValueError:
        return None
    return celsius if oven.limits_c[0] - 1e-3 <= celsius <= oven.limits_c[1] + 1e-3 else None
