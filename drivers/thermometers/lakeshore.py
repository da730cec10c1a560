"""Lake Shore 218, 224, 335 and 336. Only their inputs are read: no curve or heater is touched."""

import math
import re
from collections.abc import Sequence
from typing import Any, Literal

from ..instrument import Options, TextInstrument
from ..links.link import Wire
from .base import celsius
from .role import Thermometer

_EXPANDED = [f"{letter}{number}" for letter in "CD" for number in range(1, 6)]
_INPUTS = {
    "218": list("12345678"),
    "224": ["A", "B", *_EXPANDED],
    "335": ["A", "B"],
    "336": list("ABCD"),
}
_PAUSE_S = 0.05


class LakeShoreOptions(Options):
    """The config keys of a Lake Shore monitor or controller. A 218 also needs `baud = 9600`."""

    model: Literal["218", "224", "335", "336"] | None = None
    """By default, the one that it names."""


class LakeShore(TextInstrument, Thermometer):
    options_type = LakeShoreOptions
    options: LakeShoreOptions
    wire = Wire(baud=57600, seven_odd=True)
    identities = r"^LSCI,\s*MODEL(218|224|335|336)"

    @classmethod
    def channel(cls, options: Options, name: str) -> str:
        model = getattr(options, "model", None)
        known = _INPUTS[model] if model else sorted({each for names in _INPUTS.values() for each in names})
        if name.upper() not in known:
            raise ValueError(f"use one of its inputs: {', '.join(known)}")
        return name.upper()

    @classmethod
    def keys_for(cls, identity: str) -> dict[str, Any]:
        match = re.search(cls.identities, identity.upper())
        return {"model": match[1]} if match else {}

    def identify(self) -> str:
        identity = self._ask("*IDN?")
        self._model = self.keys_for(identity).get("model", "")
        if not self._model or self.options.model not in (None, self._model):
            wanted = self.options.model or "218, 224, 335 or 336"
            raise self.error("*IDN?", f"{identity[:60]!r} is not a Lake Shore {wanted}")
        return identity

    def read(self, channels: Sequence[str]) -> list[float]:
        return [self._read(channel) for channel in channels]

    def _read(self, channel: str) -> float:
        if channel not in (inputs := _INPUTS[self._model]):
            raise self.error("", f"a {self._model} has only the inputs {', '.join(inputs)}")
        # A faulty input still gives a number. The status is asked on both sides, for a loose contact.
        before = self._status(channel)
        if "." not in (reply := self._ask(command := f"KRDG? {channel}")):
            raise self.error(command, f"{reply[:60]!r} is not a temperature")
        kelvin = self.number(command, reply)
        return math.nan if self._status(channel) or before else celsius(kelvin, "K")

    def _status(self, channel: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,3}", reply := self._ask(command := f"RDGST? {channel}")):
            raise self.error(command, f"{reply[:60]!r} is not a status")
        return int(reply)

    def _ask(self, query: str) -> str:
        reply = self.query(query)
        self.clock.sleep(_PAUSE_S)
        return reply


DRIVER = LakeShore
