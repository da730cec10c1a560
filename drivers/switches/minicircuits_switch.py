"""Mini-Circuits RC-series SPDT, SP4T and SP6T switch boxes, on their Telnet port."""

import re
from typing import Literal

from pydantic import field_validator

from ..instrument import Options, Seconds, TextInstrument
from ..roles import Switch

_LETTERS = "ABCDEFGH"
_PORTS = {"SPDT": 2, "SP4T": 4, "SP6T": 6}
_FIRST_WITH_STATE = "C8"  # an SP4T with older firmware takes only a bit mask


class SwitchOptions(Options):
    """The config keys of a Mini-Circuits switch box."""

    type: Literal["SPDT", "SP4T", "SP6T"] | None = None
    """The kind of switch; by default, what the box says. It also chooses the simulated box, else an SP6T."""
    switches: str | None = None
    """The letters of the switches that move together, such as "AB". By default the first two."""
    settling: Seconds = 0.05
    """The wait after a throw."""

    @field_validator("switches")
    @classmethod
    def _letters(cls, letters: str | None) -> str | None:
        if letters is not None and not re.fullmatch("[A-Ha-h]+", letters):
            raise ValueError('must be letters from A to H, such as "AB"')
        return letters and letters.upper()


class MinicircuitsSwitch(TextInstrument, Switch):
    options_type = SwitchOptions
    options: SwitchOptions

    def query(self, command: str, takes_s: float = 0.0) -> str:
        """A Telnet link may echo the command ahead of its answer."""
        reply = super().query(command, takes_s)
        return self.receive(command, takes_s) if reply == command else reply

    def identify(self) -> str:
        model = self.query("MN?").removeprefix("MN=")
        match = re.match(r"\w+-([1-8])(SP[D46]T)", model)
        if match is None or self.options.type not in (None, match[2]):
            wanted = self.options.type or "SPDT, SP4T or SP6T"
            raise self.error("MN?", f"{model[:60]!r} is not a Mini-Circuits {wanted} switch")
        fitted, self._type = _LETTERS[: int(match[1])], match[2]
        self._letters = self.options.switches or fitted[:2]
        if missing := sorted(set(self._letters) - set(fitted)):
            raise self.error("MN?", f"the {model[:60]} has no switch {missing[0]}")
        serial = self.query("SN?").removeprefix("SN=")
        self._masked = self._type == "SP4T" and self.query("FIRMWARE?").upper() < _FIRST_WITH_STATE
        return f"Mini-Circuits,{model},{serial}"

    def port_count(self) -> int:
        return _PORTS[self._type]

    def select(self, port: int) -> None:
        if not 1 <= port <= self.port_count():
            raise self.error("", f"it has no port {port}")
        if self._type == "SPDT":
            commands = [f"SET{letter}={port - 1}" for letter in self._letters]
        elif self._masked:
            mask = self._mask()
            for shift in self._shifts(4):
                mask = mask & ~(0b1111 << shift) | 1 << (port - 1 + shift)
            commands = [f"SETP={mask}"]
        else:
            commands = [f"{self._type}{letter}:STATE:{port}" for letter in self._letters]
        for command in commands:
            if not re.match(r"1\b", reply := self.query(command)):
                raise self.error(command, f"refused with {reply[:60]!r}")
        self.clock.sleep(self.options.settling)

    def selected(self) -> int | None:
        if self._type == "SPDT":
            mask = self._mask()
            ports = {1 + (mask >> shift & 1) for shift in self._shifts(1)}
        elif self._masked:
            mask = self._mask()
            ports = {{1: 1, 2: 2, 4: 3, 8: 4}.get(mask >> shift & 0b1111, 0) for shift in self._shifts(4)}
        else:
            ports = {int(self.query_number(f"{self._type}{letter}:STATE?")) for letter in self._letters}
        return (ports.pop() or None) if len(ports) == 1 else None

    def _mask(self) -> int:
        return int(self.query_number("SWPORT?"))

    def _shifts(self, bits: int) -> list[int]:
        return [bits * _LETTERS.index(letter) for letter in self._letters]


DRIVER = MinicircuitsSwitch
