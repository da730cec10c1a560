"""A Binder MB2 controller, or an MB1 if the config says so."""

import struct
from collections.abc import Sequence

from ....drivers.chambers.binder import BinderOptions
from ...emulator import ModbusRefusal, RegisterEmulator
from ...roles import ChamberEmulator
from ..serial_lines import transport_for

_BROKEN = 200_003.0  # no source gives the value; this one is beyond any chamber


def _words(address: int, value: float) -> dict[int, int]:
    low, high = struct.unpack("<HH", struct.pack("<f", value))
    return {address: low, address + 1: high}


class Binder(RegisterEmulator, ChamberEmulator):
    options: BinderOptions

    def reset(self) -> None:
        self.transport = transport_for(self.options, usually_serial=True)
        self.chamber.reset()
        self.profile = False
        """Whether a program commands the setpoint."""
        self.contacts = 0b1000001
        """The MB2's operation lines besides idle: humidity is off, and condensation protection on."""
        self._old = self.options.model == "MB1"
        self._manual_c = self.chamber.setpoint_c

    def read(self, address: int, count: int) -> list[int]:
        chamber = self.chamber
        air = _BROKEN if (sensed := chamber.air_c()) is None else sensed
        if self._old:
            mode = 0x0400 if self.profile else 0x0800 if chamber.running else 0x1000
            registers = _words(0x11A9, air) | _words(0x1077, chamber.setpoint_c) | {0x1A22: mode}
        else:
            registers = _words(0x1004, air) | _words(0x10B2, chamber.setpoint_c)
            registers |= {0x1292: self.contacts | 2 * (not chamber.running), 0x10A6: 0}
            registers[0x10A7] = 600 * self.profile
        try:
            return [registers[address + offset] for offset in range(count)]
        except KeyError:
            raise ModbusRefusal(2) from None

    def write(self, address: int, values: Sequence[int]) -> None:
        match self._old, address, list(values):
            case (True, 0x1581 | 0x156F, [low, high]) | (False, 0x114C, [low, high]):
                self._take(round(struct.unpack("<f", struct.pack("<HH", low, high))[0], 4))
            case True, 0x1A22, [0x0800 | 0x1000 as mode]:
                self._end_program()
                self.chamber.set_running(mode == 0x0800)
            case False, 0x114A, [1]:
                self._end_program()
            case False, 0x1158, [contacts] if not self.profile:
                self.contacts = contacts & ~2
                self.chamber.set_running(not contacts & 2)
            case _:
                raise ModbusRefusal(5)

    def _take(self, celsius: float) -> None:
        low, high = self.chamber.limits_c
        if not low <= celsius <= high:
            raise ModbusRefusal(3)
        self._manual_c = celsius
        if not self.profile:
            self.chamber.set_setpoint(celsius)

    def _end_program(self) -> None:
        if self.profile:
            self.profile = False
            self.chamber.set_setpoint(self._manual_c)


EMULATOR = Binder
