"""What the thermometer drivers share."""

import math
import re
from typing import Literal

from pydantic import Field, field_validator

from ..instrument import Options
from ..roles import from_unit
from ..scpi import ScpiInstrument
from .role import Thermometer

_ZERO_K = -273.15
_PLATINUM_C = (-200.0, 850.0)
"""The range of IEC 60751. A shorted element would come out near -247 °C."""
_ANY_SENSOR_C = (_ZERO_K, 1820.0)
_THERMOCOUPLE_C = (-270.0, 1820.0)

SensorType = Literal["B", "E", "J", "K", "N", "R", "S", "T", "pt100", "pt100-2wire"]


def celsius(value: float, unit: str = "C", span_c: tuple[float, float] = _ANY_SENSOR_C) -> float:
    """A reading in "C", "F" or "K", as °C. What the sensor cannot read, 0 K included, is a fault: NaN."""
    converted = value + _ZERO_K if unit == "K" else from_unit(value, unit)
    return converted if span_c[0] + 1e-9 < converted < span_c[1] else math.nan


def platinum_c(ratio: float) -> float:
    """The temperature of a platinum element at this ratio to its resistance at 0 °C, by IEC 60751."""
    if not 0.18 < ratio < 3.91:
        return math.nan
    a, b, c = 3.9083e-3, -5.775e-7, -4.183e-12
    t = 0.0
    for _ in range(8):  # the quartic term, which applies below 0 °C, is a small correction
        quartic = c * (t - 100) * t**3 if t < 0 else 0.0
        t = (-a + math.sqrt(a * a - 4 * b * (1 + quartic - ratio))) / (2 * b)
    return celsius(t, span_c=_PLATINUM_C)


def _slot_and_number(name: str) -> str:
    if not re.fullmatch(r"[1-3](?!00)[0-9]{2}", name):
        raise ValueError('write the slot and then two digits, like "101" for channel 1 in slot 1')
    return name


class ScannerOptions(Options):
    """The config keys of a scanning multimeter."""

    type: SensorType = "K"
    """The sensors: a thermocouple's letter, or a Pt100 on four wires or on two. The instrument cannot tell
    a wrong letter, which reads true only at room temperature.
    """
    types: dict[str, SensorType] = Field(default={})
    """The channels whose sensor is of another type, like `{ 102 = "pt100" }`."""

    @field_validator("types")
    @classmethod
    def _on_channels(cls, types: dict[str, SensorType]) -> dict[str, SensorType]:
        return {_slot_and_number(name): kind for name, kind in types.items()}


class Scanner(ScpiInstrument, Thermometer):
    """A multimeter with multiplexer cards in numbered slots."""

    kind = "voltmeter"
    options: ScannerOptions

    @classmethod
    def channel(cls, options: Options, name: str) -> str:
        return _slot_and_number(name)

    def set_up(self) -> None:
        self.command("*CLS")  # no *RST, which would move switches on the other cards

    def sensor_type(self, channel: str) -> str:
        return self.options.types.get(channel, self.options.type)

    def reading(self, command: str, text: str, channel: str) -> float:
        platinum = self.sensor_type(channel).startswith("pt")
        return celsius(self.number(command, text), span_c=_PLATINUM_C if platinum else _THERMOCOUPLE_C)
