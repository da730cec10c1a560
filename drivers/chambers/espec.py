"""Espec's P300, SCP-220 and GL controllers, on a serial line or TCP. They speak Celsius."""

import math
import re

from pydantic import Field

from ..instrument import Options, Seconds, TextInstrument
from ..links.link import Wire
from ..roles import Chamber, ChamberState
from .base import StatedUnit, by_each, in_tenths, sensed

_NUMBER = r"([-+]?\d+\.\d+)"
_READING = r"([-+]?\d+\.\d+|[-*.]{3,})"  # what a broken sensor gives is unknown
_STATUS = r"(?:[^,]*,)?(OFF|STANDBY|CONSTANT|(?:RMT )?RUN[A-Z ]*),(\d+)"  # humidity, mode, alarm count
_WITH_PRODUCT = f"{_READING},{_READING},{_STATUS}"
_HIGHEST_RATING_C = 200.0
_SETTING_PAUSES = 2.5
_REFUSALS = {
    "PROTECT": "remote control is locked at the panel",
    "RANGE": "the value is outside its limits",
    "CHB NOT READY": "the chamber is not ready",
}


class EspecOptions(Options):
    """The config keys of an Espec controller."""

    unit: StatedUnit | None = None
    """States that the controller is in °C. Only an oven that is rated above 200 °C needs it."""
    device: int | None = Field(default=None, ge=0, le=99)
    """The address on an RS-485 line. Leave it out on TCP and RS-232."""
    probe: bool | None = None
    """Whether to read the product temperature option. By default, if it is fitted."""
    pause: Seconds = Field(default=0.2, le=10)
    """The wait after each query. A setting gets two and a half times as long."""


class Espec(TextInstrument, Chamber):
    options_type = EspecOptions
    options: EspecOptions
    wire = Wire(write_end=b"\r\n", read_end=b"\r\n")

    def identify(self) -> str:
        controller, _ = self._type()
        (version,) = self._fields("ROM?", r"([ -~]+)")
        self._probed = self.options.probe
        if self._probed is None:
            self._probed = not _refused(reply := self._exchange("MON PTC?"))
            if self._probed:
                self._parse("MON PTC?", reply, _WITH_PRODUCT)
        return f"Espec,{controller},{version}"

    def setup_problems(self) -> list[str]:
        problems = []
        if self._exchange("TEMP PTC?").startswith("ON"):
            problems.append("product control overrides the air's setpoint; turn it off at the panel")
        # No query tells of remote protection, so it is sent the setpoint that it already has.
        # That is read twice, so that a garbled one is never sent.
        setpoint = self._stored_setpoint()
        if setpoint == self._stored_setpoint() and "PROTECT" in self._exchange(f"TEMP,S{setpoint}"):
            problems.append("it refuses every setting, even a stop; turn remote protection off at the panel")
        return problems

    def read(self) -> ChamberState:
        air, setpoint, _, _ = self._temperatures()
        probe = None
        if self._probed:
            probe, _, mode, count = self._fields("MON PTC?", _WITH_PRODUCT)
        else:
            _, mode, count = self._fields("MON?", f"{_READING},{_STATUS}")
        if not (running := mode not in ("OFF", "STANDBY")):  # only a setpoint in force shows in TEMP?
            setpoint = self._stored_setpoint()
        alarms = []
        if int(count):
            (numbers,) = self._fields("ALARM?", r"\d+((?:,\d+)*)")
            alarms = [f"alarm {int(number)}" for number in numbers.split(",")[1:]] or ["alarm"]
        return ChamberState(
            air_c=_sensed(air, self.allowed_c),
            setpoint_c=float(setpoint),
            running=running,
            unit="C",
            probe_c=None if probe is None else _sensed(probe, self.allowed_c),
            alarms=tuple(alarms + ["profile"] * ("RUN" in mode)),
            advisories=("profile",),
        )

    def write_setpoint(self, celsius: float) -> float:
        self._check_scale("TYPE?", self._type()[1])
        self._fields(f"TEMP,S{(value := in_tenths(celsius, 'C')):.1f}", "OK.*")
        return value

    def set_running(self, on: bool) -> None:
        if on:
            self._end_humidity()
        # A change of mode also ends a program. A chamber whose panel is off is not woken by being stopped.
        (mode,) = self._fields("MODE?", r"(OFF|STANDBY|CONSTANT|[A-Z ]*RUN[A-Z ]*)")
        if mode not in (("CONSTANT",) if on else ("OFF", "STANDBY")):
            self._fields("MODE,CONSTANT" if on else "MODE,STANDBY", "OK.*")

    def stop_every_way(self, *, insist: bool) -> None:
        # Only as a last resort, since a dark panel hides the alarm from whoever comes to look.
        if insist:
            by_each(lambda: self.set_running(False), lambda: self._fields("MODE,OFF", "OK.*"))
        else:
            self.set_running(False)

    def setpoint_range(self) -> tuple[float, float]:
        self._check_scale("TYPE?", self._type()[1])
        _, _, high, low = self._temperatures()
        return float(low), float(high)

    def _end_humidity(self) -> None:
        """It stays on from the last user, and would ice the chamber. One without it refuses both."""
        if not _refused(reply := self._exchange("HUMI,SOFF")) or (
            self._exchange("CONSTANT SET?,HUMI").endswith(",ON")
        ):
            self._parse("HUMI,SOFF", reply, "OK.*")

    def _stored_setpoint(self) -> str:
        return self._fields("CONSTANT SET?,TEMP", f"{_NUMBER},(?:ON|OFF)")[0]

    def _type(self) -> tuple[str, float]:
        controller, rating = self._fields("TYPE?", rf"(?:[A-Za-z]\w*,){{1,2}}([^,]+),{_NUMBER}")
        return controller, float(rating)

    def _temperatures(self) -> tuple[str, ...]:
        fields = self._fields("TEMP?", f"{_READING},{_NUMBER},{_NUMBER},{_NUMBER}")
        self._check_scale("TEMP?", float(fields[2]))
        return fields

    def _check_scale(self, command: str, highest: float) -> None:
        """No command tells the unit. Should a panel in °F ever reach the wire, the limits give it away."""
        if highest > _HIGHEST_RATING_C and self.options.unit is None:
            advice = 'set its panel to °C, or write unit = "C" in the config if it is an oven that hot'
            raise self.error(command, f"a limit of {highest:g} looks like °F; {advice}")

    def _fields(self, command: str, pattern: str) -> tuple[str, ...]:
        return self._parse(command, self._exchange(command), pattern)

    def _parse(self, command: str, reply: str, pattern: str) -> tuple[str, ...]:
        if _refused(reply):
            words = reply.replace("_", " ")
            hint = next((f": {why}" for mark, why in _REFUSALS.items() if mark in words), "")
            raise self.error(command, f"refused with {reply[:60]!r}{hint}")
        if (match := re.fullmatch(pattern, reply)) is None:
            raise self.error(command, f"{reply[:60]!r} is not an Espec's reply to this")
        return match.groups()

    def _exchange(self, command: str) -> str:
        reply = self.query(command if self.options.device is None else f"{self.options.device},{command}")
        self.clock.sleep(self.options.pause * (1 if "?" in command else _SETTING_PAUSES))
        return ",".join(field.strip() for field in reply.split(","))


def _refused(reply: str) -> bool:
    return re.match(r"NA\b", reply) is not None  # what follows is spelt differently by each model


def _sensed(text: str, allowed_c: tuple[float, float] | None) -> float:
    return sensed(float(text), "C", allowed_c) if text[-1].isdigit() else math.nan


DRIVER = Espec
