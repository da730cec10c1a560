"""SCPI switch frames, such as the Keysight 34980A and the Keithley S46."""

import re
from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import Field, StrictBool, StrictInt, field_validator

from ..instrument import Options, Seconds
from ..roles import Switch
from ..scpi import ScpiInstrument

Channels = tuple[tuple[Annotated[StrictInt, Field(ge=0)], ...], ...]


class ScpiSwitchOptions(Options):
    """The config keys of a SCPI switch frame."""

    channels: Channels
    """For each port from 1, the channels that make its path."""
    maker: Literal["keysight", "keithley"] | None = None
    """Whose commands to use. By default Keysight's, unless the instrument names Keithley."""
    open_first: StrictBool = True
    """False for a multiplexer card that refuses to open a channel, and drops it on closing another."""
    settling: Seconds = 0.05
    """The wait after a throw."""

    @field_validator("channels")
    @classmethod
    def _distinct(cls, channels: Channels) -> Channels:
        if len(channels) < 2 or not all(channels) or len(set(map(frozenset, channels))) < len(channels):
            raise ValueError("give two or more ports with different channels, like [[1, 7], [2, 8]]")
        return channels


class ScpiSwitch(ScpiInstrument, Switch):
    kind = "switch"
    options_type = ScpiSwitchOptions
    options: ScpiSwitchOptions

    def identify(self) -> str:
        identity = super().identify()
        self._keithley = (self.options.maker or identity).lower().startswith("keithley")
        self._root = "" if self._keithley else "ROUT"
        self._ours = {channel for port in self.options.channels for channel in port}
        return identity

    def set_up(self) -> None:
        self.command("*CLS")  # no *RST, which would open channels that are not ours

    def port_count(self) -> int:
        return len(self.options.channels)

    def select(self, port: int) -> None:
        if not 1 <= port <= self.port_count():
            raise self.error("", f"it has no port {port}")
        wanted, closed = set(self.options.channels[port - 1]), self._closed()
        if self.options.open_first and closed - wanted:
            self.command(f"{self._root}:OPEN {_listed(closed - wanted)}")
        if wanted - closed:
            self.command(f"{self._root}:CLOS {_listed(wanted - closed)}")
        self.query("*OPC?")
        self.clock.sleep(self.options.settling)

    def selected(self) -> int | None:
        closed = self._closed()
        return next((n for n, port in enumerate(self.options.channels, 1) if set(port) == closed), None)

    def _closed(self) -> set[int]:
        reply = self.query(query := ":CLOS?" if self._keithley else f"ROUT:CLOS? {_listed(self._ours)}")
        if re.fullmatch(r"\(@[\d, ]*\)", reply, re.ASCII):
            return self._ours & set(map(int, re.findall(r"\d+", reply)))
        states = [state.strip(" +") for state in reply.split(",")]
        if len(states) != len(self._ours) or not set(states) <= {"0", "1"}:
            raise self.error(query, f"expected the closed channels, got {reply[:60]!r}")
        return {channel for channel, state in zip(sorted(self._ours), states, strict=True) if state == "1"}


def _listed(channels: Collection[int]) -> str:
    return f"(@{','.join(map(str, sorted(channels)))})"


DRIVER = ScpiSwitch
