"""The Watlow F4S and F4D controllers, over Modbus RTU; also an F4T on its F4 data map."""

import math
from typing import Annotated, Literal

from pydantic import Field

from ..instrument import ModbusOptions, RegisterInstrument
from ..roles import ChamberState, from_unit, to_unit
from .base import LimitedChamber, sensed

_MODEL_AND_SERIAL, _UNIT, _CASCADE = 0, 901, 1925
_SETPOINT, _LIMITS = 300, 602
_PROFILE_STATE, _PROFILE_SETPOINT, _END_PROFILE = 200, 4122, 1217
_VALUES, _DECIMALS = {1: 100, 2: 104, 3: 108}, {1: 606, 2: 616, 3: 626}
_ALARMS = {1: 102, 2: 106}
_DIGITAL_INPUTS = {1: 201, 2: 213, 3: 225, 4: 237}
_IN_PROFILE = (2, 3)
_NO_ALARM = (0, 9, 10)  # none, waiting and disabled, as on Watlow's Series 96


class F4Options(ModbusOptions):
    """The config keys of a Watlow F4."""

    run_event: int = Field(default=1, ge=0, le=7)  # output 8 is a TestEquity's compressor
    """The event output that powers the chamber; 0 if none does. Check your wiring: 1 is TestEquity's
    choice.
    """
    probe: Literal[0, 2, 3] | None = None
    """The input with a product probe; 0 for none. By default input 3, on a cascade controller."""
    alarms: tuple[Literal[1, 2], ...] = (1, 2)
    """The alarms to read. Their status codes 0, 9 and 10 count as no alarm."""
    alarm_inputs: dict[Annotated[int, Field(ge=1, le=4)], Literal["low", "high"]] = Field(default={})
    """The digital inputs, 1 to 4, that are wired to limit switches, each with its level when tripped."""


class WatlowF4(RegisterInstrument, LimitedChamber):
    options_type = F4Options
    options: F4Options
    _held_c: float | None = None
    """With no run event any setpoint starts the chamber, so while it is stopped the setpoint waits here."""

    def identify(self) -> str:
        model, *serial = self.read_registers(_MODEL_AND_SERIAL, 3)
        self.setpoint_range()  # the model code is undocumented, so an F4 is known by sensible settings
        self._probe = self.options.probe
        if self._probe is None:
            self._probe = 3 if self._signed(_CASCADE) else 0
        return f"Watlow,F4 ({model}),{serial[0]}-{serial[1]}"

    def read(self) -> ChamberState:
        unit, scale = self._unit(), self._scale()
        air = self._sensed(1, unit, scale)
        setpoint = self._signed(_PROFILE_SETPOINT if (profile := self._in_profile()) else _SETPOINT)
        return ChamberState(
            air_c=air,
            setpoint_c=from_unit(setpoint / scale, unit),
            running=bool(self._signed(self._event)) if self._event else setpoint >= self._signed(_LIMITS),
            unit=unit,
            probe_c=self._sensed(self._probe, unit, self._scale(self._probe)) if self._probe else None,
            alarms=self._alarms() + ("profile",) * profile,
        )

    def write_setpoint(self, celsius: float) -> float:
        self.check_setpoint(f"write register {_SETPOINT}", celsius)
        self._end_profile()
        self._held_c = celsius
        return self._scaled(celsius, send=bool(self._event) or not self._control_is_off())

    def set_running(self, on: bool) -> None:
        if not on:
            self._end_profile()  # which commands both the events and the setpoint
        if self._event:
            self.write_registers(self._event, [int(on)])
        elif not on:
            # One count below the low limit switches heating and cooling off. The fan runs on.
            self.write_registers(_SETPOINT, [(self._signed(_LIMITS) - 1) & 0xFFFF])
        elif self._control_is_off():
            if self._held_c is None:
                raise self.error(f"write register {_SETPOINT}", "it cannot start without a setpoint")
            self._scaled(self._held_c, send=True)

    def setpoint_range(self) -> tuple[float, float]:
        unit, scale = self._unit(), self._scale()
        low, high = (from_unit(_as_signed(word) / scale, unit) for word in self.read_registers(_LIMITS, 2))
        if low >= high:
            raise self.error(f"read register {_LIMITS}", "its setpoint limits make no sense; is this an F4?")
        return low, high

    @property
    def _event(self) -> int:
        """The run event's register, or 0."""
        return self.options.run_event and 2000 + 10 * (self.options.run_event - 1)

    def _scaled(self, celsius: float, *, send: bool) -> float:
        scale, unit = self._scale(), self._unit()
        counts = round(to_unit(celsius, unit) * scale)
        if send:
            self.write_registers(_SETPOINT, [counts & 0xFFFF])
        return from_unit(counts / scale, unit)

    def _alarms(self) -> tuple[str, ...]:
        names = [f"alarm {n}" for n in self.options.alarms if self._signed(_ALARMS[n]) not in _NO_ALARM]
        for number, tripped in self.options.alarm_inputs.items():
            if bool(self._signed(_DIGITAL_INPUTS[number])) == (tripped == "high"):
                names.append(f"input {number}")
        return tuple(names)

    def _sensed(self, number: int, unit: str, scale: int) -> float:
        value = self._signed(_VALUES[number])
        return math.nan if self._signed(_VALUES[number] + 1) else sensed(value / scale, unit)

    def _control_is_off(self) -> bool:
        return self._signed(_SETPOINT) < self._signed(_LIMITS)

    def _in_profile(self) -> bool:
        return self._signed(_PROFILE_STATE) in _IN_PROFILE

    def _end_profile(self) -> None:
        if self._signed(_PROFILE_STATE):
            self.write_registers(_END_PROFILE, [1])

    def _unit(self) -> str:
        return "FC"[self._zero_or_one(_UNIT, "unit")]

    def _scale(self, number: int = 1) -> int:
        """Asked for every time, like the unit: without its decimal, 60.0 would be taken as 600."""
        return (1, 10)[self._zero_or_one(_DECIMALS[number], "number of decimals")]

    def _zero_or_one(self, address: int, what: str) -> int:
        if (code := self._signed(address)) not in (0, 1):
            raise self.error(f"read register {address}", f"{code} is no F4's {what} for a temperature")
        return code

    def _signed(self, address: int) -> int:
        return _as_signed(self.read_registers(address)[0])


def _as_signed(word: int) -> int:
    return word - 0x10000 if word & 0x8000 else word


DRIVER = WatlowF4
