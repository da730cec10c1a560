"""A Prologix GPIB-ETHERNET adapter, with emulators on its bus."""

import re
from contextlib import suppress

from ...drivers.clock import Clock
from ..emulator import TextEmulator
from .session import Hangup, Reply, Session

_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*+)[\r\n]", re.DOTALL)
_ESCAPED_OR_DROPPED = re.compile(rb"\x1b(.)|\+", re.DOTALL)
# Each setting's value as another program may have left it, and the values that it takes.
_SETTINGS = {
    "mode": (1, range(2)),
    "addr": (0, range(31)),
    "auto": (1, range(2)),
    "eoi": (1, range(2)),
    "eos": (0, range(4)),
    "eot_enable": (0, range(2)),
    "read_tmo_ms": (500, range(1, 3001)),
    "savecfg": (1, range(2)),
}


class _Device:
    """An instrument on the bus. It keeps its reply until it is read, or until the next command."""

    def __init__(self, emulator: TextEmulator, speed: float) -> None:
        self.emulator, self._speed = emulator, speed
        self.waiting: list[Reply] = []
        self._session: Session | None = None

    def hear(self, message: bytes | None) -> None:
        """None addresses it to talk. A bus has no connection to lose: one that is off it is just silent."""
        emulator, end = self.emulator, self.emulator.command_end
        self.waiting = []
        for _ in range(2):
            with suppress(Hangup):
                session, self._session = self._session or Session(emulator, self._speed), None
                if message is None:
                    self.waiting = session.exchange(lambda: emulator.talk().encode("latin-1"))
                else:
                    self.waiting = session.feed(message.rstrip(b"\r\n") + end)
                self._session = session
                return


class Prologix:
    def __init__(self, clock: Clock, speed: float) -> None:
        self.settings = {name: value for name, (value, _) in _SETTINGS.items()}
        self.connection: _Connection | None = None
        self._clock, self._speed = clock, speed
        self._devices: dict[int, _Device] = {}

    def attach(self, emulator: TextEmulator) -> int:
        """Returns its address."""
        self._devices[address := len(self._devices) + 1] = _Device(emulator, self._speed)
        return address

    def connect(self) -> "_Connection":
        """It serves one client, so a new connection ends the one before."""
        self.connection = _Connection(self)
        return self.connection

    def obey(self, line: bytes) -> list[Reply]:
        device = self._devices.get(self.settings["addr"]) if self.settings["mode"] else None
        if not line.startswith(b"++"):
            if device is not None:
                device.hear(_ESCAPED_OR_DROPPED.sub(lambda match: match[1] or b"", line))
            return self._read(device) if self.settings["auto"] else []
        name, _, value = line[2:].decode("latin-1").strip().lower().partition(" ")
        if name == "read":
            return self._read(device)
        if name == "clr":
            if device is not None:
                device.waiting = []
                device.emulator.device_clear()
        elif name == "ver":
            return _say("Prologix GPIB-ETHERNET Controller version 01.06.06.00")
        elif name not in _SETTINGS:
            return _say("Unrecognized command")
        elif not value:
            return _say(str(self.settings[name]))
        elif re.fullmatch("[0-9]{1,4}", value) and int(value) in _SETTINGS[name][1]:
            self.settings[name] = int(value)
        return []

    def _read(self, device: _Device | None) -> list[Reply]:
        # Its timer runs in real time, as a link's timeouts do.
        patience_s = self.settings["read_tmo_ms"] / 1000 * self._speed
        until_s, passed = self._clock.now() + patience_s, []
        if device is not None:
            if not device.waiting:
                device.hear(None)
            while device.waiting and (at_s := device.waiting[0][1]) <= until_s:
                passed.append(device.waiting.pop(0))
                # Pieces that come together are one message, and EOI comes with the last.
                whole = not device.waiting or device.waiting[0][1] != at_s
                if whole and b"".join(data for data, _ in passed).rstrip(b"\0").endswith((b"\n", b"\r")):
                    return passed
                until_s = at_s + patience_s
        return [*passed, (b"", until_s)]  # it gives up without a word


class _Connection:
    def __init__(self, adapter: Prologix) -> None:
        self._adapter = adapter
        self._buffer = b""

    def greeting(self) -> list[Reply]:
        return []

    def feed(self, data: bytes) -> list[Reply]:
        if self._adapter.connection is not self:
            raise Hangup
        self._buffer += data
        replies = []
        while line := _LINE.match(self._buffer):
            self._buffer = self._buffer[line.end() :]
            replies += self._adapter.obey(line[1]) if line[1] else []
        return replies


def _say(text: str) -> list[Reply]:
    return [(f"{text}\r\n".encode(), 0.0)]
