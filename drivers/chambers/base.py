"""What the chamber drivers share.

Their one rule: a Fahrenheit number is sent only when the controller has just said that it is in
Fahrenheit. A config's word is not enough, since the panel can change, and at -40 no reading shows it.
"""

import math
import re
from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import BeforeValidator

from ..errors import InstrumentError
from ..instrument import RegisterInstrument
from ..roles import Chamber, from_unit, to_unit

_CREDIBLE_C = (-200.0, 520.0)  # unless the config's limits reach further
_BEYOND_K, _ZERO_K = 20.0, -273.149
_UNIT = re.compile(r"[^0-9A-Z]*(?:DEG|GRAD)?[^0-9A-Z]*(?:(C)(?:ELSIUS)?|(F)(?:AHRENHEIT)?)\W*")


def unit_in(text: str) -> str | None:
    """The "C" or "F" that a text names, however its degree sign is written."""
    match = _UNIT.fullmatch(text.upper())
    return match and (match[1] or match[2])


def _only_celsius(value: object) -> str:
    unit = unit_in(value) if isinstance(value, str) else None
    if unit == "F":
        raise ValueError(
            "°F is used only where the controller itself reports it, because 140 sent after a change to °C "
            'would cook the cable; remove this key, or set the panel to °C and write "C"'
        )
    if unit is None:
        raise ValueError('must be "C"')
    return unit


StatedUnit = Annotated[Literal["C"], BeforeValidator(_only_celsius)]
"""A config's word for the unit of a controller that does not tell."""

STATE_THE_UNIT = 'set its panel to °C, and write unit = "C" in the config'


FAN_WARMS_TO_C = 55.0
"""With the control loop off and the chamber powered, by TestEquity's manual."""


def by_each(*ways: Callable[[], object]) -> None:
    """Try every way of stopping, even if one is refused, and then raise the first error."""
    errors = []
    for way in ways:
        try:
            way()
        except InstrumentError as error:
            errors.append(error)
    if errors:
        raise errors[0]


def register_if_fitted(controller: RegisterInstrument, address: int, count: int = 1) -> list[int] | None:
    """None if the controller answers that it has no such register."""
    try:
        return controller.read_registers(address, count)
    except InstrumentError as error:
        if re.search(r"Modbus exception [24]\b", error.reason):
            return None
        raise


def sensed(value: float, unit: str, allowed_c: tuple[float, float] | None = None) -> float:
    """A reading in °C. What this chamber cannot reach is a controller's mark for a broken sensor: NaN."""
    if _CREDIBLE_C[0] < (celsius := from_unit(value, unit)) < _CREDIBLE_C[1]:
        return celsius
    allowed = allowed_c and max(allowed_c[0] - _BEYOND_K, _ZERO_K) < celsius < allowed_c[1] + _BEYOND_K
    return celsius if allowed else math.nan


def in_tenths(celsius: float, unit: str) -> float:
    """A setpoint as a text protocol carries it."""
    return round(to_unit(celsius, unit), 1) + 0.0  # never "-0.0"


class LimitedChamber(Chamber):
    """A chamber that tells its limits, and that cannot be relied on to refuse what lies beyond them."""

    @abstractmethod
    def setpoint_range(self) -> tuple[float, float]: ...

    def check_setpoint(self, command: str, celsius: float) -> None:
        low, high = self.setpoint_range()
        if not low - 1e-3 <= celsius <= high + 1e-3:
            raise self.error(command, f"{celsius:.1f} °C is outside its limits, {low:.1f} to {high:.1f} °C")
