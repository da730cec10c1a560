"""HP-IB before SCPI: two-letter codes, run together, with numbers that end in a unit."""

import re
from abc import abstractmethod
from typing import ClassVar

from ..emulator import TextEmulator


class CodeEmulator(TextEmulator):
    transport = "gpib"
    codes: ClassVar[re.Pattern[str]]
    """Matches one code without its spaces. It may have the groups `name`, `value` and `unit`."""

    def handle(self, message: str) -> str:
        text, reply = re.sub(r"[\s,;]", "", message.upper()), ""
        while text:
            if (code := self.codes.match(text)) is None:
                self.refuse()
                break
            reply = self.obey(code["name"] or code[0], float(code["value"] or 0), code["unit"] or "")
            text = text[code.end() :]
        return reply

    @abstractmethod
    def obey(self, name: str, value: float, unit: str) -> str:
        """Carry out one code, and return any reply."""

    def refuse(self) -> None:
        """A code was not understood, and the rest of the message is lost."""


NUMBER = r"(?P<value>[-+]?(?:\d+\.?\d*|\.\d+))"
HERTZ = {"HZ": 1.0, "KZ": 1e3, "MZ": 1e6, "GZ": 1e9}
