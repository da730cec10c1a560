"""Any SCPI multimeter, with the commands and the conversion that the config gives."""

import math
import re
from collections.abc import Sequence
from typing import Literal

from pydantic import Field, field_validator

from ..instrument import Options
from ..scpi import SENTINEL, Command, ScpiInstrument, fill
from .base import celsius, platinum_c
from .role import Thermometer

_NOMINAL_OHM = {"pt100": 100.0, "pt1000": 1000.0}
_READING_S = 1.0


class ScpiThermometerOptions(Options):
    """The config keys of a multimeter that serves as a thermometer."""

    set_up: tuple[Command, ...] = ("CONF:TEMP FRTD,85", "UNIT:TEMP C")
    """The commands sent before every reading, so that a change at the panel cannot pass for a temperature."""
    query: Command = Field(default="READ?", min_length=1)
    """Gives one number. `{channel}` stands for the channel's name; without it the one channel is `"1"`."""
    span: tuple[float, float] | None = None
    """The lowest and highest reply of a sound sensor. Give it for a converter that rails when open."""
    scale: float = 1.0
    """The reply is multiplied by this: 1000 for a converter that gives 1 mV a degree."""
    offset: float = 0.0
    """Then this is added."""
    unit: Literal["C", "F", "K", "pt100", "pt1000"] = "C"
    """What the result is: a temperature, or the ohms of a platinum element (IEC 60751)."""

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if not scale:
            raise ValueError("must not be 0")
        return scale


class ScpiThermometer(ScpiInstrument, Thermometer):
    kind = "voltmeter"
    options_type = ScpiThermometerOptions
    options: ScpiThermometerOptions

    @classmethod
    def channel(cls, options: Options, name: str) -> str:
        if "{channel}" not in getattr(options, "query", "") and name != "1":
            raise ValueError('its one channel is "1"; for more, put {channel} in bench.thermometer.query')
        if not re.fullmatch(r"\w+", name, re.ASCII):
            raise ValueError("use only letters and digits")
        return name

    def set_up(self) -> None:
        self.command("*CLS")

    def read(self, channels: Sequence[str]) -> list[float]:
        return [self._read({"{channel}": channel}) for channel in channels]

    def _read(self, marks: dict[str, str]) -> float:
        options = self.options
        self.command(*(fill(command, marks) for command in options.set_up))
        reply = self.query_number(fill(options.query, marks), _READING_S)
        low, high = sorted(options.span or (-SENTINEL, SENTINEL))
        if not low <= reply <= high:
            return math.nan
        value = reply * options.scale + options.offset
        if options.unit in _NOMINAL_OHM:
            return platinum_c(value / _NOMINAL_OHM[options.unit])
        return celsius(value, options.unit)


DRIVER = ScpiThermometer
