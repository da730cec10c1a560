"""A Watlow F4T on its native Modbus map, fitted out as the config describes its chamber."""

from collections.abc import Callable, Sequence
from struct import Struct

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
_WORDS, _FLOAT = Struct(">HH"), Struct(">f")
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
        # Unless the config says otherwise, an Espec starts by a soft key and has a limit card in slot 5.
        espec, event, slot = self.options.maker == "espec", self.options.run_event, self.options.limit_slot
        self._has_key, self._has_no_switch = espec and event is None, event == 0
        self._run_event = None if self._has_key or self._has_no_switch else _EVENTS[(event or 1) - 1]
        self._slot = (5 if espec else 0) if slot is None else slot
        self._mode = _AUTO
        self._key_shows_at_s = 0.0
        self._low_first = self.options.word_order == "low-first"
        self._cascade, self._usual = self.options.cascade, self._usual_registers()

    def read(self, address: int, count: int) -> list[int]:
        if self.world.faults.afflicted:
            self._keep_calendar()
        plain = self._plain(address) if self._cascade else address
        words = self._usual[plain]() if plain in self._usual else self._rarer_value(plain)
        if (done := len(words)) == count:
            return words
        return words[:count] if done > count else words + self.read(address + done, count - done)

    def _keep_calendar(self) -> None:
        oven = self.world.oven
        if (pending := oven.fault("calendar-start")) and self.time_s >= pending.start_s + pending.size:
            oven.mend("calendar-start")
            self.profile, oven.running, oven.loop_on, oven.setpoint_c = True, True, True, _PROFILE_C

    def _loop_mode(self) -> list[int]:
        oven = self.world.oven
        if oven.suffers("manual"):
            return [_MANUAL]
        return [self._mode if oven.loop_on and (oven.running or not self._has_no_switch) else _OFF]

    def _plain(self, address: int) -> int:
        if not self.options.cascade:
            return address
        if address in _CASCADE.values():
            raise ModbusRefusal(4)
        return _CASCADE.get(address, address)

    def _usual_registers(self) -> dict[int, Callable[[], list[int]]]:
        """Those that may be read at every poll, by their address in a plain loop."""
        oven, options = self.world.oven, self.options
        registers: dict[int | None, Callable[[], list[int]]] = {
            options.air_error_register: lambda: [65 if oven.sensor_c() is None else _NONE],
            options.probe_register: lambda: self._float(oven.probe_c()),
            4180 if options.cascade else None: lambda: self._float(oven.probe_c()),
            33718 if self._has_key else None: self._key_output,
            **dict.fromkeys((2730, 2814), self._loop_mode),
            2774: lambda: self._float(oven.limits_c[0]),
            2776: lambda: self._float(oven.limits_c[1]),
            1356: lambda: [7 if oven.alarmed() else 88],
            1456: lambda: [88],
            16568: lambda: [149 if self.profile else 1783 if oven.suffers("calendar-start") else 253],
            self._run_event: lambda: [_ON if oven.running else _OFF],
            **dict.fromkeys((6730, 14080, 1328), lambda: [15 if oven.unit == "C" else 30]),
            **dict.fromkeys((2782, 2810), lambda: self._float(oven.setpoint_c)),
            27586: lambda: self._float(oven.sensor_c()),
            2820: self._loop_1,
        }
        return {address: value for address, value in registers.items() if address is not None}

    def _key_output(self) -> list[int]:
        return [_ON if self.world.oven.running != (self.time_s < self._key_shows_at_s) else _OFF]

    def _loop_1(self) -> list[int]:
        if self.world.oven.suffers("humidity-loop") and not self.options.cascade:
            return self._ordered(_WORDS.unpack(_FLOAT.pack(_HUMIDITY_RH)))
        return self._float(self.world.oven.sensor_c())

    def _rarer_value(self, address: int) -> list[int]:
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
        if self._slot and (code := limit.get(address - 60 * (self._slot - 1))):
            return [code]
        not_fitted = address in (*_CASCADE, 4180, 33718) or 11250 <= address < 11610
        raise ModbusRefusal(4 if not_fitted else 2)

    def _ordered(self, words: Sequence[int]) -> list[int]:
        """To the order on the wire from high word first, or back."""
        high, low = words
        return [low, high] if self._low_first else [high, low]

    def _float(self, celsius: float | None) -> list[int]:
        value = _OPEN_SENSOR if celsius is None else shown(self.world.oven, celsius)
        return self._ordered(_WORDS.unpack(_FLOAT.pack(value)))

    def write(self, address: int, values: Sequence[int]) -> None:
        oven = self.world.oven
        match self._plain(address), *values:
            case 2782, _, _:
                (value,) = _FLOAT.unpack(_WORDS.pack(*self._ordered(values)))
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
                self._mode, oven.loop_on, oven.fan_on = mode, mode != _OFF, self._has_no_switch
                oven.running = oven.loop_on if self._has_no_switch else oven.running
            case 6850, 1457 if self._has_key:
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
