"""Weiss and Vötsch chambers with a Simpac controller, over SimServ."""

import math
import re
from typing import Annotated

from pydantic import Field

from ..instrument import Options, TextInstrument
from ..links.link import Wire
from ..roles import Chamber, ChamberState, from_unit
from .base import STATE_THE_UNIT, StatedUnit, in_tenths, sensed, unit_in

_SEPARATOR = "\xb6"
_INFO, _STATUS = 99997, 10012
_SET_SETPOINT, _SETPOINT, _AIR, _LOWEST, _HIGHEST, _UNIT = 11001, 11002, 11004, 11007, 11009, 11023
_SENSOR, _SET_CHANNEL, _CHANNEL = 12002, 14001, 14003
_MESSAGE_COUNT, _MESSAGE_TYPE, _MESSAGE_TEXT, _MESSAGE_ACTIVE = 17002, 17005, 17007, 17009
_END_PROGRAM, _PROGRAM_STATE = 19015, 19210
_TEMPERATURE = _START = 1
_RUNNING, _TROUBLES = 2, {"warning": 4, "alarm": 8}
_UNREADABLE = -8
_REFUSALS = {-5: "unknown command", -6: "bad arguments, or a value out of range", _UNREADABLE: "no such item"}
_SWITCHING_S = 1.0
_MOST_MESSAGES = 2000
_TEXTS_KEEP_S = 600.0

_Channel = Annotated[int, Field(ge=2, le=99)]  # 1 is the start


class WeissOptions(Options):
    """The config keys of a Weiss or Vötsch chamber."""

    unit: StatedUnit | None = None
    """States that the controller is in °C. It is used only when the controller's answer is not understood."""
    device: int = Field(default=1, ge=1, le=99)
    """The chamber's number in SimServ."""
    probe: int = Field(default=0, ge=0)
    """The extra sensor that is a product probe; 0 for none."""
    channels_on: tuple[_Channel, ...] = ()
    """The digital channels to switch on at each start, such as a dryer's and dry air's."""
    channels_off: tuple[_Channel, ...] = ()
    """The digital channels to switch off at each start, such as humidity's."""


class Weiss(TextInstrument, Chamber):
    options_type = WeissOptions
    options: WeissOptions
    wire = Wire(write_end=b"\r", read_end=b"\r\n")
    shows_moving_setpoint = True
    _troubles: tuple[str, ...] = ()
    _texts: tuple[str, ...] = ()
    _texts_due_s = 0.0

    def identify(self) -> str:
        return f"Weiss,{self._ask(_INFO, 1)},{self._ask(_INFO, 3, optional=True) or ''}"

    def read(self) -> ChamberState:
        unit = self._unit()
        air, setpoint = self._sensed(_AIR, _TEMPERATURE, unit), self._number(_SETPOINT, _TEMPERATURE)
        status = self._whole(15, _STATUS)
        troubles = tuple(name for name, bit in _TROUBLES.items() if status & bit)
        # The list takes an exchange for each message, and may hold hundreds.
        if troubles != self._troubles or self.clock.now() >= self._texts_due_s:
            self._troubles, self._texts = troubles, self._messages() if troubles else ()
            self._texts_due_s = self.clock.now() + _TEXTS_KEEP_S
        return ChamberState(
            air_c=air,
            setpoint_c=from_unit(setpoint, unit),
            running=bool(status & _RUNNING),
            unit=unit,
            probe_c=self._sensed(_SENSOR, self.options.probe, unit) if self.options.probe else None,
            alarms=troubles + self._texts,
            advisories=() if "alarm" in troubles else troubles + self._texts,
        )

    def write_setpoint(self, celsius: float) -> float:
        self._end_program()
        value = in_tenths(celsius, unit := self._unit())
        self._set(_SET_SETPOINT, _TEMPERATURE, value)
        return from_unit(value, unit)

    def set_running(self, on: bool) -> None:
        if on:
            for channel in self.options.channels_off:
                self._switch(channel, on=False)
            for channel in self.options.channels_on:
                self._switch(channel, on=True)
        else:
            self._end_program()
        self._switch(_START, on=on)

    def setup_problems(self) -> list[str]:
        return [
            f"it has no digital channel {channel}; correct `channels_on` or `channels_off`"
            for channel in (*self.options.channels_on, *self.options.channels_off)
            if self._ask(_CHANNEL, channel, optional=True) is None
        ]

    def setpoint_range(self) -> tuple[float, float]:
        unit = self._unit()
        low, high = (from_unit(self._number(limit, _TEMPERATURE), unit) for limit in (_LOWEST, _HIGHEST))
        return low, high

    def _switch(self, channel: int, *, on: bool) -> None:
        self._set(_SET_CHANNEL, channel, int(on))
        self.clock.sleep(_SWITCHING_S)

    def _unit(self) -> str:
        text = self._ask(_UNIT, _TEMPERATURE, optional=True) or ""
        if unit := unit_in(text) or self.options.unit:
            return unit
        reason = f"it does not tell its unit (got {text[:60]!r}); {STATE_THE_UNIT}"
        raise self.error(self._request(_UNIT, _TEMPERATURE), reason)

    def _sensed(self, command: int, index: int, unit: str) -> float:
        code, text = self._exchange(request := self._request(command, index))
        if code == _UNREADABLE:
            return math.nan
        return sensed(self.number(request, self._accepted(request, code, text)), unit, self.allowed_c)

    def _messages(self) -> tuple[str, ...]:
        count = self._whole(_MOST_MESSAGES, _MESSAGE_COUNT, optional=True)
        return tuple(
            " ".join((self._ask(_MESSAGE_TEXT, number) or f"message {number}").split())[:80]
            for number in range(1, count + 1)
            if self._whole(1, _MESSAGE_ACTIVE, number) and self._whole(7, _MESSAGE_TYPE, number) & 0b11
        )

    def _end_program(self) -> None:
        if self._whole(255, _PROGRAM_STATE, optional=True) & 1:
            self._set(_END_PROGRAM)

    def _set(self, command: int, *arguments: float) -> None:
        if text := self._ask(command, *arguments):
            raise self.error(
                self._request(command, *arguments), f"got {text[:60]!r}, a reply to something else"
            )

    def _number(self, command: int, *arguments: int) -> float:
        return self.number(self._request(command, *arguments), self._ask(command, *arguments) or "")

    def _whole(self, most: int, command: int, *arguments: int, optional: bool = False) -> int:
        if (text := self._ask(command, *arguments, optional=optional)) is None:
            return 0
        if not re.fullmatch("[0-9]{1,5}", text) or int(text) > most:
            raise self.error(self._request(command, *arguments), f"expected 0 to {most}, got {text[:60]!r}")
        return int(text)

    def _ask(self, command: int, *arguments: float, optional: bool = False) -> str | None:
        """The value in the reply. None if an `optional` request is refused."""
        code, text = self._exchange(request := self._request(command, *arguments))
        return None if optional and code != 1 else self._accepted(request, code, text)

    def _accepted(self, request: str, code: int, text: str) -> str:
        if code != 1:
            raise self.error(request, f"refused with {code} ({_REFUSALS.get(code, 'is `device` right?')})")
        return text

    def _exchange(self, request: str) -> tuple[int, str]:
        code, _, text = (reply := self.query(request)).partition(_SEPARATOR)
        if not re.fullmatch("1|-[1-9]|-1[0-3]", code):
            raise self.error(request, f"{reply[:60]!r} is not a SimServ reply")
        return int(code), text.strip(_SEPARATOR + " ")

    def _request(self, command: int, *arguments: float) -> str:
        return _SEPARATOR.join(map(str, (command, self.options.device, *arguments)))


DRIVER = Weiss
