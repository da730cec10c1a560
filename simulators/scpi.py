"""SCPI as instruments parse it: two spellings, optional nodes, chaining, and an error queue."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, TypeVar

from .emulator import TextEmulator

Handler = TypeVar("Handler", bound=Callable[..., Any])

_ERRORS = {
    -104: "Data type error",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -200: "Execution error",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -231: "Data questionable",
    -350: "Queue overflow",
}
_SUFFIXES = {"": 1, "HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DBM": 1, "DB": 1, "S": 1, "MS": 1e-3}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z]*)")
_QUEUE_LENGTH = 30
_POWER_ON = 128
_EVENTS = {1: 32, 2: 16, 3: 8, 4: 4}  # an error's bit in *ESR?, by the hundreds of its code


class ScpiError(Exception):
    """Raised by a handler to refuse its command, and put this code in the error queue."""

    def __init__(self, code: int) -> None:
        self.code = code


def command(*headers: str) -> Callable[[Handler], Handler]:
    """Marks a method as the handler of headers written as in a manual, such as "[:SOURce]:FREQuency?".

    "#" stands for a numeric suffix. The method gets the argument text, then each suffix.
    """

    def mark(handler: Handler) -> Handler:
        handler.__dict__["headers"] = headers
        return handler

    return mark


@lru_cache(maxsize=4096)
def number(text: str, low: float, high: float) -> float:
    """The number that an argument spells, in base units. It is refused outside `low` to `high`."""
    text = text.upper()
    if not text:
        raise ScpiError(-109)
    if text in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
        return low if text.startswith("MIN") else high
    if (match := _NUMBER.fullmatch(text)) is None:
        raise ScpiError(-104)
    if match[2] not in _SUFFIXES:
        raise ScpiError(-131)
    if not low <= (value := float(match[1]) * _SUFFIXES[match[2]]) <= high:
        raise ScpiError(-222)
    return value


def choice(text: str, *words: str) -> str:
    """The short form of whichever of `words`, such as "IMMediate", the text spells."""
    for word in words:
        if text.upper() in (short := word.rstrip("abcdefghijklmnopqrstuvwxyz"), word.upper()):
            return short
    raise ScpiError(-224 if text else -109)


def boolean(text: str) -> bool:
    """Whether an argument spells ON or 1, as against OFF or 0."""
    return choice(text, "0", "1", "OFF", "ON") in ("1", "ON")


def _pattern(header: str) -> str:
    text = header if header[0] in "*[:" else f":{header}"
    text = text.replace("*", r"\*").replace("?", r"\?").replace("[", "(?:").replace("]", ")?")
    text = re.sub(r"([A-Z])([a-z]+)", lambda word: f"{word[1]}(?:{word[2].upper()})?", text)
    return text.replace("#", r"(\d*)")


@cache
def _handlers(emulator: type) -> list[tuple[str, str]]:
    members = [item for base in emulator.__mro__ for item in vars(base).items()]
    return [(header, name) for name, member in members for header in getattr(member, "headers", ())]


@lru_cache(maxsize=1024)
def _resolve(emulator: type, header: str) -> tuple[str, tuple[int, ...]]:
    for known, name in _handlers(emulator):
        # Compiling every pattern would be slow, and most lack a word that every spelling has.
        words = re.findall("[A-Z]+", known.rpartition("]")[2] + " " + known.partition("[")[0])
        if all(word in header for word in words) and (match := re.fullmatch(_pattern(known), header)):
            return name, tuple(int(suffix or 1) for suffix in match.groups())
    return "_undefined", ()


@lru_cache(maxsize=4096)
def _parse(emulator: type, message: str) -> tuple[tuple[str, tuple[object, ...]], ...]:
    """Each command's handler and its arguments. A run sends the same few messages again and again."""
    calls, stem = [], ""
    for part in message.split(";"):
        header, _, argument = part.strip().partition(" ")
        if not header:
            continue
        header = header.upper()
        if header[0] != "*":
            header = header if header[0] == ":" else f"{stem}:{header}"
            stem = header.rpartition(":")[0]
        name, suffixes = _resolve(emulator, header)
        calls.append((name, (argument.strip(), *suffixes)))
    return tuple(calls)


class ScpiEmulator(TextEmulator):
    """Emulates a SCPI instrument: it answers the common commands, and those marked with `command`."""

    no_error = '+0,"No error"'
    identity: str

    def reset(self) -> None:
        self.errors: list[tuple[int, str]] = []
        self.pending_s = 0.0
        """When overlapped operations end."""
        self._events = _POWER_ON
        self.preset()

    def preset(self) -> None:
        """What *RST does."""

    def handle(self, message: str) -> str:
        replies = []
        emulator: type = type(self)
        for name, arguments in _parse(emulator, message):
            try:
                if (reply := getattr(self, name)(*arguments)) is not None:
                    replies.append(reply)
            except ScpiError as error:
                self.complain(error.code)
                break  # a refused query gets no reply at all
        return ";".join(replies) + "\n" if replies else ""

    def complain(self, code: int, detail: str = "") -> None:
        self._events |= _EVENTS.get(-code // 100, _EVENTS[3])
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append((code, detail))
        else:
            self.errors[-1] = (-350, "")

    def _undefined(self, _: str) -> None:
        raise ScpiError(-113)

    @command("*ESR?")
    def _event_status(self, _: str) -> str:
        events, self._events = self._events, 0
        return f"{events:+d}"

    @command("*IDN?")
    def _identify(self, _: str) -> str:
        return self.identity

    @command("*RST")
    def _reset(self, _: str) -> None:
        self.preset()

    @command("*CLS")
    def _clear(self, _: str) -> None:
        self.errors.clear()
        self._events = 0

    @command("*WAI")
    def _wait(self, _: str) -> None:
        if self.time_s < self.pending_s:
            self.time_s = self.pending_s

    @command("*OPC?")
    def _complete(self, _: str) -> str:
        self._wait("")
        return "1"

    @command("SYSTem:ERRor[:NEXT]?")
    def _next_error(self, _: str) -> str:
        if not self.errors:
            return self.no_error
        code, detail = self.errors.pop(0)
        text = ";".join(filter(None, (_ERRORS.get(code), detail)))
        return f'{code},"{text}"'
