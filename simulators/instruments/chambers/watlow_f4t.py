"""A Watlow F4T on its native Modbus map, fitted out as the config describes its chamber."""

import struct
from collections.abc import Sequence

from ....drivers.chambers.watlow_f4t import F4tOptions
from ...emulator import ModbusRefusal, RegisterEmulator
from ..serial_lines import transport_for
from .base import acceptable_c, shown

_PART, _CASCADE_PART = "F4T1L4EAA1H1AAA", "F4T1L4EAA1H7AAA"
_HUMIDITY_RH, _PROFILE_C = 47.0, 85.0
_OPEN_SENSOR = 99999.0  # no source gives the value; it is no plausible temperature
_EVENTS = (16594, 16596, 16598, 16600, 16822, 16824, 16826)
_AUTO, _MANUAL, _NONE, _OFF, _ON = 10, 54, 61, 62, 63
_KEY_LAG_S = 2.0
# A cascade loop's registers, by the plain loop's that they replace.
_CASCADE = {4182: 2820, 4042: 2782, 4190: 2810, 4034: 2774, 4036: 2776, 4010: 2730, 4012: 2814}


class WatlowF4t(RegisterEmulator):
    options: F4tOptions

    def reset(self) -> None:
        self.transport = transport_for(self.options)
        self.world.oven.reset()
        self.profile = False
        """Whether a profile commands the oven's setpoint."""
        self.limit_tripped = False
        self._events = dict.fromkeys(_EVENTS, _OFF)
        self._run_event = _EVENTS[self.options.event - 1] if self.options.event else None
        self._mode = _AUTO
        self._key_shows_at_s = 0.0

    def read(self, address: int, count: int) -> list[int]:
        if self.world.faults.afflicted:
            self._keep_calendar()
        words = [*self._value(self._plain(address) if self.options.cascade else address)]
        while (done := len(words)) < count:
            words += self._value(self._plain(address + done))
        return words if done == count else words[:count]

    def _keep_calendar(self) -> None:
        oven = self.world.oven
        if (pending := oven.fault("calendar-start")) and self.time_s >= pending.start_s + pending.size:
            oven.mend("calendar-start")
            self.profile, oven.running, oven.loop_on, oven.setpoint_c = True, True, True, _PROFILE_C

    def _loop_mode(self) -> int:
        oven = self.world.oven
        if oven.suffers("manual"):
            return _MANUAL
        return self._mode if oven.loop_on and (oven.running or self.options.event != 0) else _OFF

    def _plain(self, address: int) -> int:
        if not self.options.cascade:
            return address
        if address in _CASCADE.values():
            raise ModbusRefusal(4)
        return _CASCADE.get(address, address)

    def _value(self, address: int) -> Sequence[int]:
        oven, options = self.world.oven, self.options
        match address:
            case 2820 if oven.suffers("humidity-loop") and not options.cascade:
                return self._ordered(struct.unpack(">HH", struct.pack(">f", _HUMIDITY_RH)))
            case 2820 | 27586:
                return self._float(oven.sensor_c())
            case 2782 | 2810:
                return self._float(oven.setpoint_c)
            case 6730 | 14080 | 1328:
                return [15 if oven.unit == "C" else 30]
            case self._run_event:
                return [_ON if oven.running else _OFF]
            case 16568:
                return [149 if self.profile else 1783 if oven.suffers("calendar-start") else 253]
            case 1356:
                return [7 if oven.alarmed() else 88]
            case 1456:
                return [88]
            case 2774 | 2776:
                return self._float(oven.limits_c[address == 2776])
            case 2730 | 2814:
                return [self._loop_mode()]
            case 33718 if options.event is None:
                return [_ON if oven.running != (self.time_s < self._key_shows_at_s) else _OFF]
            case _ if address == options.probe_register or (address == 4180 and options.cascade):
                return self._float(oven.probe_c())
            case options.air_error_register:
                return [65 if oven.sensor_c() is None else _NONE]
        return self._rarer_value(address)

    def _rarer_value(self, address: int) -> Sequence[int]:
        if address in range(1556, 2657, 100):
            return [88]
        if address in self._events:
            return [self._events[address]]
        if address in (0, 12):
            return self._ordered(divmod(self.serial if address else 124, 0x10000))
        if 16 <= address <= 30:
            cascade = self.options.cascade or self.world.oven.suffers("humidity-loop")
            return [ord((_CASCADE_PART if cascade else _PART)[address - 16])]
        if address == 16536:
            return [1540]  # a temperature, since a cascade loop comes first
        limit = {11250: _OFF, 11264: 32 if self.limit_tripped else 1667, 11288: _NONE}
        if self.options.slot and (code := limit.get(address - 60 * (self.options.slot - 1))):
            return [code]
        not_fitted = address in (*_CASCADE, 4180, 33718) or 11250 <= address < 11610
        raise ModbusRefusal(4 if not_fitted else 2)

    def _ordered(self, words: Sequence[int]) -> Sequence[int]:
        """To the order on the wire from high word first, or back."""
        return words[::-1] if self.options.word_order == "low-first" else words

    def _float(self, celsius: float | None) -> Sequence[int]:
        value = _OPEN_SENSOR if celsius is None else shown(self.world.oven, celsius)
        return self._ordered(struct.unpack(">HH", struct.pack(">f", value)))

    def write(self, address: int, values: Sequence[int]) -> None:
        oven = self.world.oven
        match self._plain(address), *values:
            case 2782, _, _:
                (value,) = struct.unpack(">f", struct.pack(">HH", *self._ordered(values)))
                if (celsius := acceptable_c(oven, value)) is None:
                    raise ModbusRefusal(3)
                if not self.profile:
                    oven.setpoint_c = celsius
            case self._run_event, 62 | 63 as state:
                oven.running = oven.running if self.profile else state == _ON
            case event, 62 | 63 as state if event in _EVENTS:
                self._events[event] = state
            case 2730, 10 | 54 | 62 as mode:
                oven.mend("manual")
                self._mode, oven.loop_on, oven.fan_on = mode, mode != _OFF, self.options.event == 0
                oven.running = oven.loop_on if self.options.event == 0 else oven.running
            case 6850, 1457 if self.options.event is None:
                oven.running = not oven.running
                self._key_shows_at_s = self.time_s + _KEY_LAG_S
            case 6850, 1456 | 1457:
                pass
            case 16566, 148:
                self.profile = False
                oven.mend("calendar-start")
            case known, _ if known in (*_EVENTS, 2730, 6850, 16566):
                raise ModbusRefusal(3)
            case _:
                raise ModbusRefusal(2)


EMULATOR = WatlowF4t
