"""What the scanning multimeters share: a 20-channel card in slot 1, and each channel's settings."""

import re
from collections import defaultdict
from dataclasses import dataclass

from ....drivers.thermometers.base import ScannerOptions
from ...scpi import ScpiEmulator, ScpiError
from ...thermometer import ThermometerEmulator
from ...world.scales import on_scale

_OVERLOAD = 9.9e37
_TERMINALS_C = 23.0
_MICROVOLTS_PER_K = {"B": 0.3, "E": 61, "J": 52, "K": 41, "N": 27, "R": 6, "S": 6, "T": 41}


@dataclass
class Channel:
    """One channel's settings."""

    temperature: bool = False
    transducer: str = "TC"
    letter: str = "J"
    junction: str = "INT"
    open_check: bool = False
    unit: str = "C"


class Scanner(ScpiEmulator, ThermometerEmulator):
    options: ScannerOptions
    junction = "INT"
    """The reference junction that a channel begins with."""

    def preset(self) -> None:
        self.settings: dict[str, Channel] = defaultdict(lambda: Channel(junction=self.junction))

    def listed(self, text: str) -> tuple[list[str], list[str]]:
        """A command's other arguments, and the channels of its list."""
        if (match := re.fullmatch(r"(.*?),?\s*\(@([0-9,:]+)\)", text)) is None:
            raise ScpiError(-109)
        channels = []
        for part in match[2].split(","):
            first, _, last = part.partition(":")
            channels += [str(number) for number in range(int(first), int(last or first) + 1)]
        slots = {"1", *(name[0] for name in self.thermometer.channels)}
        if any(len(name) != 3 or name[0] not in slots or not 1 <= int(name[1:]) <= 20 for name in channels):
            raise ScpiError(-222)
        return [word.strip().upper() for word in match[1].split(",")], channels

    def assign(self, text: str, setting: str, values: dict[str, object]) -> None:
        """Set each listed channel to the value for which the argument stands."""
        words, channels = self.listed(text)
        if words[0] not in values:
            raise ScpiError(-224)
        for name in channels:
            setattr(self.settings[name], setting, values[words[0]])

    def measure(self, name: str) -> float:
        self.time_s += 0.06
        channel, celsius = self.settings[name], self.thermometer.read_c(name)
        fitted = self.options.types.get(name, self.options.type)
        if not channel.temperature:
            return 1.3e-5  # volts
        if channel.transducer != "TC":
            if celsius is None or not fitted.startswith("pt"):
                return _OVERLOAD
        elif celsius is None and channel.open_check:
            return _OVERLOAD
        else:  # unchecked, an open input floats at no voltage, which reads as the junction's temperature
            rise = 0.0 if celsius is None else celsius - _TERMINALS_C
            rise *= _MICROVOLTS_PER_K.get(fitted, 0) / _MICROVOLTS_PER_K[channel.letter]
            celsius = rise + (_TERMINALS_C if channel.junction == "INT" else 0.0)
        return on_scale(celsius, channel.unit)


def same(*words: str) -> dict[str, object]:
    """Arguments that stand for themselves."""
    return {word: word for word in words}


ON_OFF: dict[str, object] = {"ON": True, "1": True, "OFF": False, "0": False}
LETTERS = same(*_MICROVOLTS_PER_K)
