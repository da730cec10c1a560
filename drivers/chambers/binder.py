"""Binder chambers with an MB1 or MB2 controller, over Modbus RTU."""

import math
import struct
from typing import Literal, NamedTuple

from ..errors import InstrumentError
from ..instrument import ModbusOptions, RegisterInstrument
from ..roles import Chamber, ChamberState
from .base import by_each, in_tenths, sensed


class _Map(NamedTuple):
    air: int
    setpoint: int
    targets: tuple[int, ...]
    mode: int


# The sources disagree on which of the MB1's two setpoints is the manual one, so both are written.
_MAPS = {
    "MB1": _Map(0x11A9, 0x1077, (0x1581, 0x156F), 0x1A22),
    "MB2": _Map(0x1004, 0x10B2, (0x114C,), 0x1292),
}
_BASIC, _MANUAL, _PROGRAM = 0x1000, 0x0800, 0x0400  # the bits of an MB1's mode
_IDLE = 0b10  # a bit of an MB2's
_PROGRAM_TIME, _END_PROGRAM, _CONTACTS = 0x10A6, 0x114A, 0x1158  # an MB2's registers


class BinderOptions(ModbusOptions):
    """The config keys of a Binder chamber. Its own Ethernet port is `rtu://HOST:10001`."""

    model: Literal["MB1", "MB2"] | None = None
    """The controller. By default, the one whose registers answer."""


class Binder(RegisterInstrument, Chamber):
    options_type = BinderOptions
    options: BinderOptions

    def identify(self) -> str:
        self._model = self.options.model or ("MB1" if self._has_mb1_mode() else "MB2")
        self._map = _MAPS[self._model]
        # It has no identity. Other controllers refuse these registers, or answer with zeros.
        words = self.read_registers(self._map.air, 2) + self.read_registers(self._map.setpoint, 2)
        if not any(words):
            raise self.error(f"read register {self._map.air}", f"it is not a Binder {self._model}")
        self._setpoint()
        return f"Binder,{self._model}"

    def read(self) -> ChamberState:
        air, setpoint = sensed(self._float(self._map.air), "C", self.allowed_c), self._setpoint()
        running = self._running()
        alarms = ("profile",) * self._in_program()
        return ChamberState(air, setpoint, running, "C", alarms=alarms, advisories=("profile",))

    def write_setpoint(self, celsius: float) -> float:
        value = in_tenths(celsius, "C")
        high, low = struct.unpack(">HH", struct.pack(">f", value))
        for register in self._map.targets:
            self.write_registers(register, [low, high])
        if self._in_program():  # only now, so that an old manual setpoint is never in force
            self.set_running(self._running())  # a program may hold an MB2 idle
        return value

    def set_running(self, on: bool) -> None:
        if self._model == "MB1":
            self.write_registers(self._map.mode, [_MANUAL if on else _BASIC])
            return
        if self._in_program():
            self.write_registers(_END_PROGRAM, [1])
        self._set_idle(not on)

    def stop_every_way(self, *, insist: bool) -> None:
        if self._model == "MB2" and (insist or self._in_program()):
            by_each(lambda: self.write_registers(_END_PROGRAM, [1]), lambda: self._set_idle(True))
        else:
            self.set_running(False)

    def _running(self) -> bool:
        mode = self._mode()
        return bool(mode & (_MANUAL | _PROGRAM)) if self._model == "MB1" else not mode & _IDLE

    def _set_idle(self, idle: bool) -> None:
        contacts = self._mode()  # the others switch humidity and dry air
        self.write_registers(_CONTACTS, [contacts | _IDLE if idle else contacts & ~_IDLE])

    def _in_program(self) -> bool:
        if self._model == "MB1":
            return bool(self._mode() & _PROGRAM)
        return any(self.read_registers(_PROGRAM_TIME, 2))

    def _has_mb1_mode(self) -> bool:
        try:
            return bool(self.read_registers(_MAPS["MB1"].mode)[0] & (_BASIC | _MANUAL | _PROGRAM))
        except InstrumentError as error:
            if "Modbus exception" not in error.reason:
                raise
            return False

    def _mode(self) -> int:
        return self.read_registers(self._map.mode)[0]

    def _setpoint(self) -> float:
        if math.isnan(celsius := sensed(self._float(self._map.setpoint), "C", self.allowed_c)):
            raise self.error(f"read register {self._map.setpoint}", "this is not a Binder's setpoint")
        return round(celsius, 4)

    def _float(self, address: int) -> float:
        low, high = self.read_registers(address, 2)
        return float(struct.unpack(">f", struct.pack(">HH", high, low))[0])


DRIVER = Binder
