"""The Watlow F4T controller, over Modbus TCP or RTU with its native data map."""

import math
from functools import partial
from struct import Struct
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from ..clock import Clock
from ..instrument import ModbusOptions, RegisterInstrument, Seconds
from ..links.link import RegisterLink
from ..roles import ChamberState, from_unit, to_unit
from .base import FAN_WARMS_TO_C, LimitedChamber, by_each, register_if_fitted, sensed


class _Loop(NamedTuple):
    air: int
    setpoint: int
    momentary_setpoint: int
    limits: int
    mode_wanted: int
    mode_in_force: int


_PLAIN, _CASCADE = _Loop(2820, 2782, 2810, 2774, 2730, 2814), _Loop(4182, 4042, 4190, 4034, 4010, 4012)
_SERIAL_NUMBER, _PART_NUMBER = 12, 16
_UNIT = {"ethernet": 6730, "serial": 14080}  # each port has its own, and the panel a third
_ANALOG_INPUT, _CASCADE_PRODUCT = 27586, 4180
_EVENTS = (16594, 16596, 16598, 16600, 16822, 16824, 16826)
_KEY, _KEY_OUTPUT = 6850, 33718
_QUANTITY, _PROFILE_ACTION, _PROFILE_STATE = 16536, 16566, 16568
_FIRST_ALARM, _LIMIT_STATE, _LIMIT_STATUS, _LIMIT_ERROR = 1356, 11250, 11264, 11288

_AUTO, _ERROR, _FAIL, _NONE, _OFF, _ON, _TERMINATE, _KEY_DOWN = 10, 28, 32, 61, 62, 63, 148, 1457
_MANUAL, _HUMIDITY, _CALENDAR_START = 54, 1538, 1783
_CASCADE_MODELS = tuple("6789ABC")  # the 12th character of the part number
_ESPEC_ALARMS = tuple(range(1, 9))
_UNITS = {15: "C", 30: "F"}
_NO_ALARM = (12, 61, 88)
_IN_PROFILE = (146, 149)
_NOTES = {**dict.fromkeys(_IN_PROFILE, ("profile",)), _CALENDAR_START: ("calendar start",)}
_PROFILE_ENDS_S = 0.5
_KEY_LOOKS = 10

_Register = Annotated[int, Field(ge=0, le=0xFFFE)]


class F4tOptions(ModbusOptions):
    """The config keys of a Watlow F4T."""

    maker: Literal["testequity", "espec"] | None = None
    """Who built the chamber. `"testequity"` reads the air from the analog input (register 27586) and not
    from loop 1. `"espec"` starts by soft key 1, and reads the limit card in slot 5.
    """
    cascade: bool = False
    """Whether to use cascade loop 1. The setpoint is then the product's, its probe is read, and the air
    overshoots, so leave room in `limits`.
    """
    run_event: int | None = Field(default=None, ge=0, le=len(_EVENTS))
    """The event output that powers the chamber; by default 1, or the soft key on an Espec. With 0,
    stopping sets the loop's control mode to off.
    """
    key_delay: Seconds = Field(default=5.0, gt=0, le=120)
    """The longest that an Espec takes to show that its key has started or stopped it."""
    alarms: tuple[Annotated[int, Field(ge=1, le=14)], ...] = (1, 2)
    """The alarms to read, from 1 to 14. Left out on an Espec, those of 1 to 8 that it has."""
    limit_slot: int | None = Field(default=None, ge=0, le=6)
    """The limit card's slot; 0 if there is none. By default 5 in an Espec, else 0."""
    probe_register: _Register | None = None
    """A float register that holds a product probe's temperature."""
    air_error_register: _Register | None = None
    """A register that reads 61 while the air sensor is healthy. Without it, a broken sensor that keeps
    its last value is caught as frozen.
    """
    word_order: Literal["low-first", "high-first"] = "low-first"
    """The order of a float's two registers, as set in the controller. The wrong one is noticed before
    anything is written.
    """
    port: Literal["ethernet", "serial"] | None = None
    """Which of the controller's ports is reached; by default, what the address suggests. Each port has
    its own temperature unit, so **write `"serial"` if a TCP gateway leads to the serial port**.
    """

    @property
    def event(self) -> int | None:
        """The run event; None where the key takes its place."""
        return 1 if self.run_event is None and self.maker != "espec" else self.run_event

    @property
    def slot(self) -> int:
        return 5 * (self.maker == "espec") if self.limit_slot is None else self.limit_slot


class WatlowF4t(RegisterInstrument, LimitedChamber):
    options_type = F4tOptions
    options: F4tOptions
    fan_warms_to_c = FAN_WARMS_TO_C

    def __init__(self, name: str, link: RegisterLink, options: F4tOptions, clock: Clock) -> None:
        super().__init__(name, link, options, clock)
        self._wrong_loop = ""
        """Why the loop that the config chooses is not the temperature's."""
        self._loop = loop = _CASCADE if options.cascade else _PLAIN
        self._air = _ANALOG_INPUT if options.maker == "testequity" and loop is _PLAIN else loop.air
        self._probe = options.probe_register or (_CASCADE_PRODUCT if options.cascade else None)
        self._event, self._slot = options.event, options.slot
        self._alarms_may_lack = options.maker == "espec" and "alarms" not in options.model_fields_set
        self._alarm_numbers = _ESPEC_ALARMS if self._alarms_may_lack else options.alarms
        by_ethernet = (options.address or "tcp://").startswith("tcp://")
        self._unit_register = _UNIT[options.port or ("ethernet" if by_ethernet else "serial")]
        order = "<" if options.word_order == "low-first" else ">"
        self._words, self._as_float, self._as_whole = (Struct(order + kind) for kind in ("HH", "f", "I"))

    def identify(self) -> str:
        part = "".join(chr(code) for code in self.read_registers(_PART_NUMBER, 15) if 32 < code < 127)
        if not part.startswith("F4T"):
            reason = (
                f'{part!r} is not an F4T\'s part number; an F4, or an F4T on data map 2, needs "watlow-f4"'
            )
            raise self.error(f"read register {_PART_NUMBER}", reason)
        self.controls_product = self.options.cascade
        if part[11:12] in _CASCADE_MODELS and not self.options.cascade:
            self._wrong_loop = (
                "on this cascade controller loop 1 is not the temperature; write cascade = true"
            )
        elif register_if_fitted(self, _QUANTITY) == [_HUMIDITY]:
            self._wrong_loop = "its first loop measures humidity; give that loop the temperature at the panel"
        (serial,) = self._as_whole.unpack(self._words.pack(*self.read_registers(_SERIAL_NUMBER, 2)))
        return f"Watlow,{part},{serial}"

    def setup_problems(self) -> list[str]:
        if self._wrong_loop:
            return [self._wrong_loop]
        manual = self._code(self._loop.mode_in_force) == _MANUAL
        return ["its loop is in manual, where no setpoint moves it; set it to auto at the panel"] * manual

    def read(self) -> ChamberState:
        self._insist_on_temperature()
        loop, probe, unit = self._loop, self._probe, self._unit()
        air = self._float(self._air)
        if (register := self.options.air_error_register) is not None and self._code(register) != _NONE:
            air = math.nan
        profile, mode = self._code(_PROFILE_STATE), self._code(loop.mode_in_force)
        setpoint = loop.momentary_setpoint if profile in _IN_PROFILE else loop.setpoint
        notes = _NOTES.get(profile, ())
        return ChamberState(
            air_c=sensed(air, unit, self.allowed_c),
            setpoint_c=from_unit(self._float(setpoint), unit),
            running=mode != _OFF and (self._event == 0 or self._switched_on()),
            unit=unit,
            probe_c=sensed(self._float(probe), unit, self.allowed_c) if probe else None,
            alarms=self._alarms() + notes,
            advisories=notes,
            in_manual=mode == _MANUAL,
        )

    def write_setpoint(self, celsius: float) -> float:
        self._insist_on_temperature()
        self.check_setpoint(f"write register {self._loop.setpoint}", celsius)
        self._end_profile()
        words = self._words.unpack(self._as_float.pack(to_unit(celsius, self._unit())))
        self.write_registers(self._loop.setpoint, words)
        return celsius

    def set_running(self, on: bool) -> None:
        event, mode = self._event, self._loop.mode_wanted
        if not on:
            self._end_profile()  # which commands the events
        if event == 0 or (on and self._code(mode) != _AUTO):
            self.write_registers(mode, [_AUTO if on else _OFF])
        if event is None:
            self._toggle(on)
        elif event:
            self.write_registers(_EVENTS[event - 1], [_ON if on else _OFF])

    def stop_every_way(self, *, insist: bool) -> None:
        # The loop goes before the event, since a key takes seconds and a panel switch can override either.
        loop_off = partial(self.write_registers, self._loop.mode_wanted, [_OFF])
        by_each(self._end_profile, loop_off, lambda: self.set_running(False))

    def loop_is_on(self) -> bool:
        return self._code(self._loop.mode_in_force) != _OFF

    def setpoint_range(self) -> tuple[float, float]:
        unit, address = self._unit(), self._loop.limits
        low, high = self._float(address), self._float(address + 2)
        # With their words swapped, round numbers turn into almost nothing, and others into enormities.
        if not -1e6 < low < high - 1 < 1e6:
            reason = f"its setpoint limits read {low:.3g} and {high:.3g}; is word_order right?"
            raise self.error(f"read register {address}", reason)
        return from_unit(low, unit), from_unit(high, unit)

    def _insist_on_temperature(self) -> None:
        if self._wrong_loop:
            raise self.error("", self._wrong_loop)

    def _switched_on(self) -> bool:
        return self._code(_KEY_OUTPUT if self._event is None else _EVENTS[self._event - 1]) == _ON

    def _toggle(self, on: bool) -> None:
        """The same press starts and stops, so it goes out once, and only when the state is sure."""
        if self._switched_on() != on:
            self.clock.sleep(self.options.key_delay)  # a press whose reply was lost may yet take effect
        if self._switched_on() == on:
            return
        self.write_registers(_KEY, [_KEY_DOWN])
        for _ in range(_KEY_LOOKS):
            self.clock.sleep(self.options.key_delay / _KEY_LOOKS)
            if self._switched_on() == on:
                return
        raise self.error(f"write [{_KEY_DOWN}] to register {_KEY}", f"it did not {'start' if on else 'stop'}")

    def _end_profile(self) -> None:
        if self._code(_PROFILE_STATE) in (*_IN_PROFILE, _CALENDAR_START):
            self.write_registers(_PROFILE_ACTION, [_TERMINATE])
            self.clock.sleep(_PROFILE_ENDS_S)

    def _alarms(self) -> tuple[str, ...]:
        alarms: tuple[str, ...] = ()
        for number in self._alarm_numbers:
            address = _FIRST_ALARM + 100 * (number - 1)
            codes = (
                register_if_fitted(self, address) if self._alarms_may_lack else self.read_registers(address)
            )
            if codes and codes[0] not in _NO_ALARM:
                alarms += (f"alarm {number}",)
        return (*alarms, "limit") if self._slot and self._limit_tripped() else alarms

    def _limit_tripped(self) -> bool:
        offset = 60 * (self._slot - 1)
        return (
            self._code(_LIMIT_STATE + offset) == _ERROR
            or self._code(_LIMIT_STATUS + offset) == _FAIL
            or self._code(_LIMIT_ERROR + offset) != _NONE
        )

    def _unit(self) -> str:
        register = self._unit_register
        if (code := self._code(register)) not in _UNITS:
            raise self.error(f"read register {register}", f"unit code {code} is neither °C nor °F")
        return _UNITS[code]

    def _code(self, address: int) -> int:
        return self.read_registers(address)[0]

    def _float(self, address: int) -> float:
        value: float = self._as_float.unpack(self._words.pack(*self.read_registers(address, 2)))[0]
        return value


DRIVER = WatlowF4t
