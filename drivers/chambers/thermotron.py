"""Thermotron's 8800, 8200 and 3800 controllers."""

import math
import re
from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from ..errors import InstrumentError
from ..instrument import Options, Seconds, TextInstrument
from ..links.link import Wire
from ..roles import Chamber, ChamberState, from_unit
from .base import STATE_THE_UNIT, StatedUnit, in_tenths, sensed, unit_in

_PROGRAM_MODE, _MANUAL_MODE = 1, 16
_PRODUCT_CHANNEL, _IS_PRODUCT = 3, 5
_PRODUCT_CONTROL, _HUMIDITY = 1, 2
_BAD_OPTIONS = {
    _PRODUCT_CONTROL: "product temperature control overrides the air's setpoint",
    _HUMIDITY: "humidity is on, and would ice the chamber",
}
_RUNNING, _OPEN_SENSOR = 1, 6
_WHO_STOPPED: dict[int, Literal["power", "panel"]] = {0: "power", 9: "power", 2: "panel", 4: "panel"}
_SAME = 0.06  # between two setpoints in tenths of a degree
_RAMP_LOOKS, _RAMP_LOOK_S = 14, 5.0  # enough for 0.1° a minute to show
_STOP_CAUSES = {_OPEN_SENSOR: "open sensor", 7: "process alarm", 8: "system monitor", 10: "therm-alarm"}
_ALARM_BITS = {1: "low deviation", 2: "high deviation", 16: "low process", 32: "high process"}
_NEAR_MINUS_40_C = -39.7
_ORDINARY_C = (-80.0, 190.0)
# No source gives a reply to IDEN?. These are not one: a code, a reading, a refusal, a SCPI identity.
_NO_NAME = (
    r".{0,3}|IDEN\?|[-+]?\d*\.\d+|-\d.*|NA\b.*|.*(ERR|UNKNOWN|INVALID|UNRECOG).*|(?!.*THERMOTRON)(.*,){3}.*"
)


class ThermotronOptions(Options):
    """The config keys of a Thermotron controller."""

    model: Literal["8800", "8200", "3800"] = "8800"
    """The controller. A 3800 is not asked for its unit, alarms or options, so it needs `unit`."""
    unit: StatedUnit | None = Field(default=None, validate_default=True)
    """States that the controller is in °C, in place of asking it. A setpoint of −40 is then sent as
    −39.7, so that a change of unit shows.
    """
    unit_query: str = "CCHR1?"
    """A query whose reply is `C` or `F`. The default's exact form is unconfirmed."""
    probe: int | None = Field(default=None, ge=0, le=28)
    """The channel of a product probe; 0 for none. By default 3, if the controller says so."""
    pause: Seconds = Field(default=1.0, le=10)
    """The wait after each setting. A 3800 that is hurried can hang."""

    @field_validator("unit_query")
    @classmethod
    def _only_asks(cls, query: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9 ,]+\?[0-9]*", query):
            raise ValueError('must be one query, such as "CCHR1?"')
        return query

    @field_validator("unit")
    @classmethod
    def _known_somehow(cls, unit: str | None, info: ValidationInfo) -> str | None:
        if unit is None and info.data.get("model") == "3800":
            raise ValueError(f"a 3800 does not tell its unit; {STATE_THE_UNIT}")
        return unit


class Thermotron(TextInstrument, Chamber):
    options_type = ThermotronOptions
    options: ThermotronOptions
    wire = Wire(write_end=b"\r", read_end=b"\r")  # the LF that TCP adds is stripped from the next reply
    shows_moving_setpoint = True

    def identify(self) -> str:
        self._name = self.query("IDEN?")
        if re.fullmatch(_NO_NAME, self._name.upper()):
            raise self.error("IDEN?", f"{self._name[:60]!r} is not a Thermotron controller")
        self._probe = self.options.probe
        if self._probe is None and self._tells:
            self._probe = _PRODUCT_CHANNEL * (self._code(f"CCNF{_PRODUCT_CHANNEL}?", 255) == _IS_PRODUCT)
        return f"Thermotron,{self._name}"

    def setup_problems(self) -> list[str]:
        on = self._options_on()
        return [
            f"{text}; turn that option off at the panel" for bit, text in _BAD_OPTIONS.items() if on & bit
        ]

    def read(self) -> ChamberState:
        unit = self._unit()
        air, setpoint = self.query_number("PVAR1?"), self.query_number("SETP1?")
        probe = (
            sensed(self.query_number(f"PVAR{self._probe}?"), unit, self.allowed_c) if self._probe else None
        )
        # A code follows the temperatures, so that replies which run one behind do not parse.
        cause, bits = self._stop_cause(), self._code("ALRM1?", 255) if self._tells else 0
        # The stop code outlasts the fault, so an ordinary reading ends it.
        mended = bool(air) and _ORDINARY_C[0] < from_unit(air, unit) < _ORDINARY_C[1]
        if cause == _OPEN_SENSOR and not mended:
            air = math.nan
        alarms = [name for bit, name in _ALARM_BITS.items() if bits & bit]
        return ChamberState(
            air_c=sensed(air, unit, self.allowed_c),
            setpoint_c=from_unit(setpoint, unit),
            running=cause == _RUNNING,
            unit=unit,
            probe_c=probe,
            alarms=(*alarms, _STOP_CAUSES[cause]) if cause in _STOP_CAUSES else tuple(alarms),
            advisories=(_STOP_CAUSES[_OPEN_SENSOR],) * mended,
            stop_cause=_WHO_STOPPED.get(cause) if self._tells else None,
        )

    def write_setpoint(self, celsius: float) -> float:
        if self._options_on() & _PRODUCT_CONTROL:
            raise self.error("OPTN?", f"{_BAD_OPTIONS[_PRODUCT_CONTROL]}; turn it off")
        if (mode := self._mode()) & _PROGRAM_MODE:
            self._set("STOP")
        if self.options.unit and abs(celsius + 40) < _NEAR_MINUS_40_C + 40:
            celsius = _NEAR_MINUS_40_C  # at exactly -40, a change of unit would alter no reading
        value = in_tenths(celsius, unit := self._unit())
        self._set(command := f"SETP1,{value:.1f}")
        if mode == _MANUAL_MODE and not self._holds(value):
            self._set("RUNM", may_refuse=True)  # some take a new setpoint only now
            if not self._holds(value) and not self._ramps_to(value):
                raise self.error(command, "it kept its old setpoint; is the new one within its range?")
        return from_unit(value, unit)

    def set_running(self, on: bool) -> None:
        if on != (self._stop_cause() == _RUNNING):
            self._set("RUNM" if on else "STOP")

    def stop_every_way(self, *, insist: bool) -> None:
        # STOP is its only way. Sent to one that has stopped itself, it could overwrite the cause.
        if insist or self._stop_cause() == _RUNNING:
            self._set("STOP", may_refuse=insist)

    def setpoint_range(self) -> None:
        self._unit()  # it tells no range, but a unit that it does not tell should show before a run

    @property
    def _tells(self) -> bool:
        """Whether it knows the queries for its options, alarms and stop code."""
        return self.options.model != "3800"

    def _unit(self) -> str:
        if self.options.unit:
            return self.options.unit
        query = self.options.unit_query
        try:
            reply = self.query(query)
        except InstrumentError as error:
            raise self.error(query, f"{error.reason}; if it never answers this, {STATE_THE_UNIT}") from None
        if unit := unit_in(reply):
            return unit
        raise self.error(query, f"it does not tell its unit (got {reply[:60]!r}); {STATE_THE_UNIT}")

    def _options_on(self) -> int:
        return self._code("OPTN?", 1023) if self._tells else 0

    def _stop_cause(self) -> int:
        return self._code("SCOD?", 20) if self._tells else _RUNNING * bool(self._mode())

    def _mode(self) -> int:
        return self._code("MODE?", 255) & (_PROGRAM_MODE | _MANUAL_MODE)

    def _holds(self, value: float) -> bool:
        return abs(self.query_number("SETP1?") - value) < _SAME

    def _ramps_to(self, value: float) -> bool:
        """Under the controller's own ramp, the setpoint that it shows only moves towards the new one."""
        away = abs(self.query_number("SETP1?") - value)
        for _ in range(_RAMP_LOOKS):
            self.clock.sleep(_RAMP_LOOK_S)
            if abs(self.query_number("SETP1?") - value) < away:
                return True
        return False

    def _code(self, command: str, most: int) -> int:
        if not re.fullmatch("[0-9]{1,4}", reply := self.query(command)) or int(reply) > most:
            raise self.error(command, f"expected 0 to {most}, got {reply[:60]!r}")
        return int(reply)

    def _set(self, command: str, *, may_refuse: bool = False) -> None:
        """Some acknowledge a setting, and some echo it. Asking for the name next shows what this one did."""
        self.write(command)
        self.clock.sleep(self.options.pause)
        code, reply = "0", self.query("IDEN?")
        if reply != self._name and _echoes(reply, command):
            reply = self.receive("IDEN?")
        elif reply != self._name and reply.isdecimal():
            code, reply = reply, self.receive("IDEN?")
        if reply != self._name:
            raise self.error(command, f"got {reply[:60]!r}, a reply to something else")
        if code != "0" and not may_refuse:
            raise self.error(command, f"refused with error code {code[:60]}")


def _echoes(reply: str, command: str) -> bool:
    """A whole number is left to be a code, since no value can be told from one."""
    value = command.partition(",")[2]
    return reply == command or bool(
        value and re.fullmatch(r"[-+]?\d+\.\d*", reply) and abs(float(reply) - float(value)) < _SAME
    )


DRIVER = Thermotron
