"""The Keithley DAQ6510 and 2700, with a multiplexer card."""

from collections.abc import Sequence
from typing import Any, Literal

from ..clock import Clock
from ..links.addresses import is_stream, visa_name
from ..links.link import Wire
from .base import Scanner, ScannerOptions

_CHANNEL_S = 0.5


class KeithleyOptions(ScannerOptions):
    """The config keys of a Keithley scanning multimeter."""

    model: Literal["DAQ6510", "2700"] = "DAQ6510"
    """Whose commands to use. A 2700 takes a Pt100 on four wires only."""


class KeithleyDaq(Scanner):
    options_type = KeithleyOptions
    options: KeithleyOptions
    identities = r"KEITHLEY.*,\s*MODEL (DAQ6510|2700)"

    def __init__(self, name: str, link: Any, options: KeithleyOptions, clock: Clock) -> None:
        super().__init__(name, link, options, clock)
        self._old = options.model == "2700"
        on_a_bus = options.adapter or (options.address and not is_stream(visa_name(options.address)))
        if self._old and not on_a_bus:
            vars(self)["wire"] = Wire(b"\r", b"\r")  # as its serial port has it, unlike its GPIB
        self._configured: set[str] = set()

    @classmethod
    def keys_for(cls, identity: str) -> dict[str, Any]:
        return {"model": "2700"} if "MODEL 27" in identity.upper() else {}

    def identify(self) -> str:
        identity = super().identify()
        if bool(self.keys_for(identity)) != self._old:
            raise self.error("*IDN?", f"{identity[:60]!r} is not a {self.options.model}")
        return identity

    def set_up(self) -> None:
        super().set_up()
        if self._old:
            self.command("INIT:CONT OFF", "TRIG:COUN 1", "SAMP:COUN 1", "FORM:ELEM READ")

    def read(self, channels: Sequence[str]) -> list[float]:
        return [self._read(channel) for channel in channels]

    def _read(self, channel: str) -> float:
        one = f"(@{channel})"
        if channel not in self._configured:
            self.command(*(f"{setting}, {one}" for setting in self._settings(self.sensor_type(channel))))
            self._configured.add(channel)
        # A bare number shows neither function nor unit, and a restart or the panel can change both.
        if "TEMP" not in (function := self.query(query := f"SENS:FUNC? {one}")).upper():
            raise self.error(query, f"the channel now measures {function[:60]!r}")
        self.command("UNIT:TEMP C" if self._old else f"TEMP:UNIT CELS, {one}")
        self.command(f"ROUT:CLOS {one}")
        return self.reading("READ?", self.query("READ?", _CHANNEL_S), channel)

    def _settings(self, kind: str) -> list[str]:
        if kind == "pt100":
            sensor = ["TEMP:TRAN FRTD", "TEMP:FRTD:TYPE PT100" if self._old else "TEMP:RTD:FOUR PT100"]
        elif kind == "pt100-2wire":
            sensor = ["TEMP:TRAN RTD", "TEMP:RTD:TWO PT100"]
        else:
            sensor = ["TEMP:TRAN TC", f"TEMP:TC:TYPE {kind}", "TEMP:TC:RJUN:RSEL INT"]
            if self._old:
                self.command("TEMP:TC:ODET ON")  # one setting for all of its channels
            else:
                sensor.append("TEMP:ODET ON")
        return ["SENS:FUNC 'TEMP'" if self._old else 'SENS:FUNC "TEMP"', *sensor]


DRIVER = KeithleyDaq
