"""A Mini-Circuits RC-series box, by default an RC-2SP6T: switch A before the cables, and B after them."""

import re

from ....drivers.switches.minicircuits_switch import SwitchOptions
from ...emulator import TextEmulator

_LETTERS = "ABCDEFGH"
_STATE = re.compile(r"(SP[46]T)([A-H]):STATE(?:\?|:(\d))")
_SET = re.compile(r"SET([A-HP])=(\d{1,3})", re.ASCII)


class MinicircuitsSwitch(TextEmulator):
    options: SwitchOptions
    greeting = b"\n"
    firmware = "E3"

    def reset(self) -> None:
        self._type = self.options.type or "SP6T"
        self._in_path = self.options.switches or "AB"
        fitted = _LETTERS[: _LETTERS.index(max(self._in_path)) + 1]
        self._ports = dict.fromkeys(fitted, 0)
        self._move(dict.fromkeys(fitted, 1 if self._type == "SPDT" else 0))

    def handle(self, message: str) -> str:
        return self._answer(message.strip().upper()) + "\r\n"

    def _move(self, ports: dict[str, int]) -> str:
        self._ports |= ports
        reached = {self._ports[letter] for letter in self._in_path}
        self.world.paths.throw(reached.pop() if len(reached) == 1 else 0, self.time_s)
        return "1"

    def _answer(self, message: str) -> str:
        if (match := _STATE.fullmatch(message)) and match[1] == self._type and match[2] in self._ports:
            if self._type == "SP4T" and self.firmware < "C8":
                return "0"
            if match[3] is None:
                return str(self._ports[match[2]])
            return self._move({match[2]: int(match[3])}) if match[3] <= self._type[2] else "0"
        if self._type != "SP6T" and (message == "SWPORT?" or _SET.fullmatch(message)):
            return self._by_mask(message)
        facts = {
            "MN?": f"MN=RC-{len(self._ports)}{self._type}-A12",
            "SN?": f"SN=118030{self.serial}",
            "FIRMWARE?": self.firmware,
        }
        return facts.get(message, "0")

    def _by_mask(self, message: str) -> str:
        # Per switch: how many bits it has, and which of them are set for each port.
        width, bits = (1, {1: 0, 2: 1}) if self._type == "SPDT" else (4, {0: 0, 1: 1, 2: 2, 3: 4, 4: 8})
        if (match := _SET.fullmatch(message)) is None:
            return str(sum(bits[port] << width * place for place, port in enumerate(self._ports.values())))
        letter, value = match[1], int(match[2])
        if letter != "P":
            return (
                self._move({letter: value + 1}) if width == 1 and letter in self._ports and value < 2 else "0"
            )
        ports = {pattern: port for port, pattern in bits.items()}
        patterns = {name: value >> width * place & 2**width - 1 for place, name in enumerate(self._ports)}
        if not set(patterns.values()) <= set(ports):
            return "0"
        return self._move({name: ports[pattern] for name, pattern in patterns.items()})


EMULATOR = MinicircuitsSwitch
