"""A thermometer that prints lines of text, asked or unasked, such as a microcontroller board."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal

from pydantic import Field, field_validator

from ..clock import Clock, host_time
from ..errors import InstrumentError, LinkError
from ..instrument import Options, Seconds, TextInstrument
from ..scpi import Command
from .base import celsius
from .role import Thermometer

_MARK = re.compile(r"\{(\w+)\}")
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?"
_FIELD = rf"\s*({_NUMBER}|[-+]?[A-Za-z]+)\s*"  # a word, such as nan or ERR, stands for a fault
_QUIET_S, _LONGEST_DRAIN_S, _MOST_LINES = 0.02, 2.0, 2000
_UNPLUGGED_C, _POWER_ON_C = -127.0, 85.0  # what a DS18B20 gives in place of a reading


class SerialThermometerOptions(Options):
    """The config keys of a thermometer that prints lines."""

    lines: tuple[str, ...] = Field(default=("{1}",), min_length=1)
    """The lines that hold readings, like `"T,{air}"`. A name in braces is a channel, and `*` stands for any
    text. Other lines are passed over.
    """
    request: Command | None = None
    """The line that makes it print. Leave it out if it prints unasked."""
    unit: Literal["C", "F", "K"] = "C"
    """The unit that it prints in."""
    max_age: Seconds = Field(default=5.0, gt=0, le=120)
    """The longest time between two readings of a channel. One that takes longer is stale."""

    @field_validator("lines")
    @classmethod
    def _name_channels(cls, lines: tuple[str, ...]) -> tuple[str, ...]:
        names = _MARK.findall(" ".join(lines))
        if not all(map(_MARK.search, lines)) or len(set(names)) < len(names):
            raise ValueError('each line needs a channel in braces, like "T,{air}", and no name may recur')
        if any("}{" in line or "*{" in line or "}*" in line for line in lines):
            raise ValueError("put the text that is printed beside each channel, or its digits could be cut")
        if len({_MARK.sub("{}", line) for line in lines}) < len(lines):
            raise ValueError("two lines look alike, so their channels could not be told apart")
        return lines


def _pattern(line: str) -> re.Pattern[str]:
    texts = _MARK.split(line.strip())[::2]
    return re.compile(_FIELD.join(".*?".join(map(re.escape, text.split("*"))) for text in texts))


class SerialThermometer(TextInstrument, Thermometer):
    options_type = SerialThermometerOptions
    options: SerialThermometerOptions
    prints = r"[0-9]\.[0-9]"

    def __init__(self, name: str, link: Any, options: SerialThermometerOptions, clock: Clock) -> None:
        super().__init__(name, link, options, clock)
        self._forms = [(_pattern(line), _MARK.findall(line)) for line in options.lines]
        self._channels = [name for _, names in self._forms for name in names]
        self._last: dict[str, float] = {}

    @classmethod
    def channel(cls, options: Options, name: str) -> str:
        if name not in (names := _MARK.findall(" ".join(getattr(options, "lines", ())))):
            raise ValueError(f"use a name that is in braces in bench.thermometer.lines: {', '.join(names)}")
        return name

    def identify(self) -> str:
        try:
            self._listen(self._channels[:1])
        except InstrumentError:  # many boards restart when the port opens, and miss a request
            self._listen(self._channels[:1])
        return f"A thermometer that prints {self.options.lines[0]}"

    def read(self, channels: Sequence[str]) -> list[float]:
        if missing := [channel for channel in channels if channel not in self._channels]:
            raise self.error("", f"`lines` has no channel {missing[0]!r}")
        heard = self._listen(channels)
        return [self._celsius(channel, heard.get(channel, "")) for channel in channels]

    def _listen(self, channels: Sequence[str]) -> dict[str, str]:
        """Each channel's text, from lines that began after this call."""
        options, heard, line = self.options, dict[str, str](), ""
        label = options.request or "listen"
        self._drain()
        if options.request:
            self.write(options.request)
        patience_s = options.max_age * (1 if options.request else 2)
        began = None
        for count in range(_MOST_LINES):
            try:
                line = self.link.receive(b"\n", patience_s).decode("latin-1").strip("\0\r\n\t ")
            except LinkError as error:
                if not count:
                    raise self.error(label, str(error)) from None
                break
            if count or options.request:  # the first may be the tail of a line: "5.1" of "-25.1"
                for pattern, names in self._forms:
                    if match := pattern.fullmatch(line[:500]):
                        heard.update(zip(names, match.groups(), strict=True))
                        break
            began = self.clock.now() if began is None else began
            # Counting lines too gives every form its turn on a clock that runs faster than the link.
            overdue = self.clock.now() - began > patience_s and count > 2 * len(self._forms)
            if overdue or heard.keys() >= set(channels):
                break
        if not heard:
            raise self.error(label, f"it prints {line[:60]!r}, which fits none of `lines`")
        return heard

    def _drain(self) -> None:
        """Drop what was printed while nobody listened, which may be as old as the last call."""
        end = host_time() + _LONGEST_DRAIN_S
        with suppress(LinkError):
            while host_time() < end:
                self.link.receive(b"\n", _QUIET_S)

    def _celsius(self, channel: str, text: str) -> float:
        value = celsius(float(text), self.options.unit) if re.fullmatch(_NUMBER, text) else math.nan
        arrived = abs(self._last.get(channel, math.inf) - _POWER_ON_C) < 2
        if abs(value - _UNPLUGGED_C) < 1e-3 or (abs(value - _POWER_ON_C) < 1e-3 and not arrived):
            return math.nan
        if not math.isnan(value):
            self._last[channel] = value
        return value


DRIVER = SerialThermometer
