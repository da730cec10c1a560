"""A board with DS18B20 probes, which prints the config's lines among others."""

import re

from ....drivers.thermometers.serial_thermometer import SerialThermometerOptions
from ...emulator import TextEmulator
from ...thermometer import ThermometerEmulator
from ...world.scales import on_scale
from ..serial_lines import transport_for


class Board(TextEmulator, ThermometerEmulator):
    options: SerialThermometerOptions

    def reset(self) -> None:
        self.transport = transport_for(self.options, usually_serial=True)
        self.prints_every_s = None if self.options.request else min(1.0, self.options.max_age / 2)
        self._converted = False

    def handle(self, message: str) -> str:
        if message.strip() != self.options.request:
            return ""
        self.time_s += 0.75
        return self.unasked()

    def unasked(self) -> str:
        forms = (line.replace("*", "636") for line in self.options.lines)
        lines = ["Supply is 4.98 V", *(re.sub(r"\{(\w+)\}", self._text, form) for form in forms)]
        self._converted = True
        return "".join(f"{line}\r\n" for line in lines)

    def _text(self, channel: re.Match[str]) -> str:
        celsius = self.thermometer.read_c(channel[1]) if self._converted else 85.0
        t = -127.0 if celsius is None else round(celsius * 16) / 16
        return f"{on_scale(t, self.options.unit):.2f}"


EMULATOR = Board
