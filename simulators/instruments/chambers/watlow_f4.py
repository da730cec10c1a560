"""A Watlow F4, in a chamber that the config's run event powers."""

from collections.abc import Sequence

from ....drivers.chambers.watlow_f4 import F4Options
from ...emulator import ModbusRefusal, RegisterEmulator
from ..serial_lines import transport_for
from .base import acceptable_c, shown

_MOST_REGISTERS = 32
_NOT_ON_MAP_2 = (200, 602, 603, 1925)
_EVENTS = range(2000, 2080, 10)
_PROBE_INPUTS = {104: 2, 108: 3}
_DIGITAL_INPUTS = {201: 1, 213: 2, 225: 3, 237: 4}


class WatlowF4(RegisterEmulator):
    options: F4Options
    decimals = 1
    """A setting at the panel, as is `editing`."""
    editing = False
    """Someone is in a menu, and writes are refused."""

    def reset(self) -> None:
        self.transport = transport_for(self.options, usually_serial=True)
        self.world.oven.reset()
        self.profile = False
        """Whether a profile commands the oven's setpoint."""
        self._events = dict.fromkeys(_EVENTS, 0)
        self._run_event = _EVENTS[self.options.run_event - 1] if self.options.run_event else None
        self._last_air_c = self.world.oven.air_c

    def read(self, address: int, count: int) -> list[int]:
        if count > _MOST_REGISTERS:
            raise ModbusRefusal(3)
        return [self._value(address + offset) & 0xFFFF for offset in range(count)]

    def _value(self, address: int) -> int:
        oven = self.world.oven
        if address in _NOT_ON_MAP_2 and oven.suffers("data-map-2"):
            raise ModbusRefusal(2)
        match address:
            case 0 | 1 | 2:
                return (5270, *divmod(self.serial, 1000))[address]
            case 100:  # a broken sensor leaves a plausible value behind: only register 101 tells
                air = oven.sensor_c()
                self._last_air_c = self._last_air_c if air is None else air
                return self._counts(self._last_air_c)
            case 101:
                return int(oven.sensor_c() is None)
            case 102:
                return int(oven.alarmed())
            case 104 | 108 if _PROBE_INPUTS[address] == self.options.probe:
                return self._counts(oven.probe_c())
            case 200:
                return 2 * self.profile
            case 201 | 213 | 225 | 237:
                return int(self.options.alarm_inputs.get(_DIGITAL_INPUTS[address]) == "low")
            case 300 if not oven.loop_on or (self._run_event is None and not oven.running):
                return self._off_counts()
            case 300 | 4122:
                return self._counts(oven.setpoint_c)
            case 602 | 603:
                return self._counts(oven.limits_c[address - 602])
            case 606 | 616 | 626:
                return self._decimals()
            case 901:
                return int(oven.unit == "C")
            case self._run_event:
                return int(oven.running)
        return self._events.get(address, 0)  # an inactive register reads 0

    def _counts(self, celsius: float) -> int:
        return round(shown(self.world.oven, celsius) * 10.0 ** self._decimals())

    def _decimals(self) -> int:
        return 2 if self.world.oven.suffers("data-map-2") else self.decimals

    def _off_counts(self) -> int:
        return self._counts(self.world.oven.limits_c[0]) - 1

    def write(self, address: int, values: Sequence[int]) -> None:
        oven = self.world.oven
        if self.editing or oven.suffers("locked") or len(values) != 1 or address not in (300, 1217, *_EVENTS):
            raise ModbusRefusal(2)
        if address == 300:
            self._take_setpoint(int.from_bytes(values[0].to_bytes(2), signed=True))
        elif values[0] not in (0, 1):
            raise ModbusRefusal(3)
        elif address == 1217:
            self.profile = self.profile and not values[0]
        elif address != self._run_event:
            self._events[address] = values[0]
        elif not self.profile:
            oven.running = bool(values[0])

    def _take_setpoint(self, counts: int) -> None:
        oven = self.world.oven
        if self.profile:
            raise ModbusRefusal(2)
        if counts == self._off_counts() and not oven.suffers("data-map-2"):
            oven.loop_on, oven.fan_on = False, self._run_event is None
            oven.running &= self._run_event is not None
        elif (celsius := acceptable_c(oven, counts / 10 ** self._decimals())) is None:
            raise ModbusRefusal(3)
        else:
            oven.setpoint_c, oven.running = celsius, oven.running or self._run_event is None
            oven.loop_on = True


EMULATOR = WatlowF4
