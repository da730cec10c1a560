"""The Watlow F4S and F4D controllers, over Modbus RTU; also an F4T on its F4 data map."""

import math
from typing import Annotated, Literal

from pydantic import Field

from ..instrument import ModbusOptions, RegisterInstrument
from ..roles import ChamberState, from_unit, to_unit
from .base import FAN_WARMS_TO_C, LimitedChamber, by_each, register_if_fitted, sensed

_MODEL_AND_SERIAL, _UNIT, _CASCADE = 0, 901, 1925
_SETPOINT, _LIMITS, _QUANTITY = 300, 602, 608
_MOST_COUNTS, _MOST_DECIMALS = 0x7FFF, 3
_PROFILE_STATE, _PROFILE_SETPOINT, _END_PROFILE = 200, 4122, 1217
_VALUES, _DECIMALS = {1: 100, 2: 104, 3: 108}, {1: 606, 2: 616, 3: 626}
_ALARMS = {1: 102, 2: 106}
_DIGITAL_INPUTS = {1: 201, 2: 213, 3: 225, 4: 237}
_IN_PROFILE = (2, 3)
_NO_ALARM = (0, 9, 10)  # none, waiting and disabled, as on Watlow's Series 96
_CANNOT_SWITCH_OFF = "it tells no setpoint limits, so its loop cannot be switched off"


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
    fan_warms_to_c = FAN_WARMS_TO_C
    _held_c: float | None = None
    """Any setpoint switches the loop on, so while that is off the setpoint waits here."""

    def identify(self) -> str:
        model, *serial = self.read_registers(_MODEL_AND_SERIAL, 3)
        self.setpoint_range()  # the model code is undocumented, so an F4 is known by sensible settings
        if not model and self._limits() is None:
            raise self.error(f"read register {_LIMITS}", "it has neither model nor limits; is this an F4?")
        self.controls_product = bool(self._optional(_CASCADE))
        self._probe = 3 * self.controls_product if self.options.probe is None else self.options.probe
        return f"Watlow,F4 ({model}),{serial[0]}-{serial[1]}"

    def setup_problems(self) -> list[str]:
        problems = []
        if self._optional(_QUANTITY):
            problems.append("its input 1 is not a temperature; set that input's units at the panel")
        if self._scale() == 10**_MOST_DECIMALS:
            problems.append("with 3 decimals it cannot show more than 32.767°; set 1 decimal at the panel")
        if not self._event and self._limits() is None:
            problems.append(f'{_CANNOT_SWITCH_OFF}; set `run_event`, or use data map 1 and "watlow-f4t"')
        return problems

    def read(self) -> ChamberState:
        unit, scale = self._unit(), self._scale()
        air = self._sensed(1, unit, scale)
        setpoint = self._signed(_PROFILE_SETPOINT if (profile := self._in_profile()) else _SETPOINT)
        return ChamberState(
            air_c=air,
            setpoint_c=from_unit(setpoint / scale, unit),
            running=(not self._event or bool(self._signed(self._event))) and not self._means_off(setpoint),
            unit=unit,
            probe_c=self._sensed(self._probe, unit, self._scale(self._probe)) if self._probe else None,
            alarms=self._alarms() + ("profile",) * profile,
            advisories=("profile",),
        )

    def write_setpoint(self, celsius: float) -> float:
        self.check_setpoint(f"write register {_SETPOINT}", celsius)
        self._end_profile()
        self._held_c = celsius
        return self._scaled(celsius, send=self.loop_is_on())

    def set_running(self, on: bool) -> None:
        if not on:
            self._end_profile()  # which commands both the events and the setpoint
        elif not self.loop_is_on():
            if self._held_c is None:
                raise self.error(f"write register {_SETPOINT}", "it cannot start without a setpoint")
            self._scaled(self._held_c, send=True)
        if self._event:
            self.write_registers(self._event, [int(on)])
        elif not on and not self._switch_loop_off():
            raise self.error(f"read register {_LIMITS}", _CANNOT_SWITCH_OFF)

    def stop_every_way(self, *, insist: bool) -> None:
        # The event does nothing on a TestEquity whose switch is at ON, nor on most Espec chambers.
        by_each(lambda: self.set_running(False), self._switch_loop_off)

    def loop_is_on(self) -> bool:
        return not self._means_off(self._signed(_SETPOINT))

    def setpoint_range(self) -> tuple[float, float]:
        unit, scale = self._unit(), self._scale()
        limits = self._limits() or (-_MOST_COUNTS, _MOST_COUNTS)
        low, high = (from_unit(counts / scale, unit) for counts in limits)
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
        return math.nan if self._signed(_VALUES[number] + 1) else sensed(value / scale, unit, self.allowed_c)

    def _limits(self) -> tuple[int, int] | None:
        """In counts. An F4T on data map 2 may refuse these registers, or leave them at 0."""
        low, high = map(_as_signed, register_if_fitted(self, _LIMITS, 2) or (0, 0))
        return (low, high) if low or high else None

    def _means_off(self, setpoint: int) -> bool:
        return (limits := self._limits()) is not None and setpoint < limits[0]

    def _switch_loop_off(self) -> bool:
        """One count below the low limit switches heating and cooling off. The fan runs on."""
        if (limits := self._limits()) is not None and self._signed(_SETPOINT) >= limits[0]:
            self.write_registers(_SETPOINT, [(limits[0] - 1) & 0xFFFF])
        return limits is not None

    def _in_profile(self) -> bool:
        return self._optional(_PROFILE_STATE) in _IN_PROFILE

    def _end_profile(self) -> None:
        if self._optional(_PROFILE_STATE):
            self.write_registers(_END_PROFILE, [1])

    def _unit(self) -> str:
        return "FC"[self._up_to(1, _UNIT, "unit")]

    def _scale(self, number: int = 1) -> int:
        """Asked for every time, like the unit: without its decimal, 60.0 would be taken as 600."""
        return int(10 ** self._up_to(_MOST_DECIMALS, _DECIMALS[number], "number of decimals"))

    def _up_to(self, most: int, address: int, what: str) -> int:
        if not 0 <= (code := self._signed(address)) <= most:
            raise self.error(f"read register {address}", f"{code} is no F4's {what} for a temperature")
        return code

    def _optional(self, address: int) -> int:
        return (register_if_fitted(self, address) or [0])[0]

    def _signed(self, address: int) -> int:
        return _as_signed(self.read_registers(address)[0])


def _as_signed(word: int) -> int:
    return word - 0x10000 if word & 0x8000 else word


DRIVER = WatlowF4
