"""A Keysight 34980A with the config's channels or, by its `maker`, a Keithley S46 on GPIB."""

import re

from ....drivers.switches.scpi_switch import ScpiSwitchOptions
from ...scpi import ScpiEmulator, ScpiError, command

_MOVING_S = 0.015
_S46_CHANNELS = range(1, 33)  # four six-way relays, then eight two-way ones


class ScpiSwitch(ScpiEmulator):
    options: ScpiSwitchOptions

    def preset(self) -> None:
        self._s46 = self.options.maker == "keithley"
        self._wired = {channel for port in self.options.channels for channel in port}
        if self._s46:
            self.identity = f"KEITHLEY INSTRUMENTS INC.,MODEL SYSTEM 46, 13{self.serial}, A03  "
            self.transport = "gpib"
        else:
            self.identity = f"Agilent Technologies,34980A,MY440{self.serial},2.43-2.42-1.19"
        self._move(set())

    def _move(self, closed: set[int]) -> None:
        self._closed, self.pending_s = closed, self.time_s + _MOVING_S
        ports = (n for n, port in enumerate(self.options.channels, 1) if set(port) == closed & self._wired)
        self.world.paths.throw(next(ports, 0), self.time_s)

    def _listed(self, text: str) -> list[int]:
        if not re.fullmatch(r"\(@\d{1,9}(, ?\d{1,9})*\)", text, re.ASCII):
            raise ScpiError(-104 if text else -109)
        channels = [int(channel) for channel in text[2:-1].split(",")]
        if not set(channels) <= set(_S46_CHANNELS if self._s46 else self._wired):
            raise ScpiError(-222)
        return channels

    def _rivals(self, channel: int) -> set[int]:
        """The other channels of the same relay."""
        if self._s46:
            first = channel - (channel - 1) % 6
            return set(range(first, first + 6)) - {channel} if channel <= 24 else set()
        if self.options.open_first:
            return set()
        # A multiplexer's banks: the channels that stand in the same place in each port's list.
        banks = [set(bank) for bank in zip(*self.options.channels, strict=False)]
        return {other for bank in banks if channel in bank for other in bank} - {channel}

    @command("[:ROUTe]:CLOSe")
    def _close(self, text: str) -> None:
        closed = set(self._closed)
        for channel in self._listed(text):
            if self._s46 and closed & self._rivals(channel):
                raise ScpiError(-221)
            closed = closed - self._rivals(channel) | {channel}
        self._move(closed)

    @command("[:ROUTe]:OPEN")
    def _open(self, text: str) -> None:
        if not self.options.open_first:
            raise ScpiError(-221)
        self._move(self._closed - set(self._listed(text)))

    @command("[:ROUTe]:OPEN:ALL")
    def _open_all(self, _: str) -> None:
        self._move(set())

    @command("[:ROUTe]:CLOSe?")
    def _report(self, text: str) -> str:
        if not self._s46:
            return ",".join(f"{channel in self._closed:d}" for channel in self._listed(text))
        if text:
            raise ScpiError(-104)
        return f"(@{','.join(map(str, sorted(self._closed)))})"

    @command("[:ROUTe]:CONFigure:CPOLe?")
    def _layout(self, _: str) -> str:
        if not self._s46:
            raise ScpiError(-113)
        return "6,6,6,6,1,1,1,1,1,1,1,1"


EMULATOR = ScpiSwitch
