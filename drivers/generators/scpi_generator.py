"""SCPI signal generators, as the swept source or the LO."""

import re
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import BaseModel, Field, StrictBool, field_validator

from ..instrument import Hertz, Options, Seconds
from ..roles import Generator
from ..scpi import Command, ScpiInstrument, fill, holding, kinds_of

_PRESET_S = 10.0
_FIXED_FREQUENCY = "FREQ:MODE CW"
_UNLEVELLED_OR_TRIPPED = 0b11
_UNITS = {"DBM": 1.0, "HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
_WITH_UNIT = re.compile(r"(.*?)\s*(DBM|[KMG]?HZ)")


class Commands(BaseModel):
    """Replacements for the maker's commands. Set a query to `""` if the instrument lacks it.

    The defaults here are those for R&S and unknown makers.
    """

    model_config = Options.model_config

    # *RST clears hidden offsets and modulation, which would change what our numbers mean.
    set_up: tuple[Command, ...] = ("*CLS", "*RST", "UNIT:POW DBM", _FIXED_FREQUENCY)
    """The commands that are sent on connecting."""
    frequency: Annotated[Command, holding("{hz}", "{mhz}")] = "SOUR:FREQ {hz}"
    """Sets the frequency, which takes the place of `{hz}` or `{mhz}`."""
    frequency_query: Command = "SOUR:FREQ?"
    """Reads the frequency back."""
    level: Annotated[Command, holding("{dbm}")] = "SOUR:POW {dbm}"
    """Sets the level, which takes the place of `{dbm}`."""
    level_query: Command = "SOUR:POW?"
    """Reads the level back."""
    output_on: Command = Field(default="OUTP:STAT 1", min_length=1)
    """Switches RF on."""
    output_off: Command = Field(default="OUTP:STAT 0", min_length=1)
    """Switches RF off."""
    output_query: Command = "OUTP:STAT?"
    """Asks whether RF is on."""
    wait_query: Command = "*OPC?"
    """Answers once the earlier commands are done."""
    error_query: Command = "SYST:ERR?"
    """Reads the next entry of the error queue."""
    lowest_query: Command = "FREQ? MIN"
    """Asks for the lowest frequency."""
    highest_query: Command = "FREQ? MAX"
    """Asks for the highest frequency."""
    unlevelled_query: Command = ""
    """Asks whether the output has failed to reach its level."""
    chained: StrictBool = True
    """Whether tuning, waiting and reading back may share one message."""


# Little is confirmed of Siglent and Rigol, so they are asked for nothing but each setting back.
_PLAIN = {
    **{"set_up": ("*RST",), "chained": False, "frequency": "FREQ {hz}", "frequency_query": "FREQ?"},
    **dict.fromkeys(("wait_query", "error_query", "lowest_query", "highest_query"), ""),
}
_DIALECTS: dict[str, tuple[str, dict[str, object]]] = {
    "keysight": ("KEYSIGHT|AGILENT|HEWLETT", {"unlevelled_query": "STAT:QUES:POW:COND?"}),
    "rohde-schwarz": ("ROHDE", {}),
    "siglent": (
        "SIGLENT",
        _PLAIN
        | {"level": "POW {dbm}", "level_query": "POW?"}
        | {"output_on": ":OUTP ON", "output_off": ":OUTP OFF", "output_query": ":OUTP?"},
    ),
    "rigol": (
        "RIGOL",
        _PLAIN
        | {"level": "LEV {dbm}", "level_query": "LEV?"}
        | {"output_on": ":OUTP:STAT ON", "output_off": ":OUTP:STAT OFF", "output_query": ":OUTP:STAT?"},
    ),
}


class GeneratorOptions(Options):
    """The config keys of a SCPI generator."""

    maker: Literal["keysight", "rohde-schwarz", "siglent", "rigol"] | None = None
    """Whose commands to use; by default, the maker's that `*IDN?` names. It also chooses the simulated
    model.
    """
    range: tuple[Hertz, Hertz] = (100e3, 6e9)
    """What the sweep is checked against before connecting. A Siglent or Rigol cannot tell its own range,
    so for those it holds afterwards too.
    """
    settling: Seconds = 0.03
    """The wait after tuning, since no maker confirms that `*OPC?` covers the settling of the RF."""
    commands: Commands = Field(default_factory=Commands)
    """A table that replaces any of the maker's commands."""

    @field_validator("range")
    @classmethod
    def _rising(cls, span: tuple[float, float]) -> tuple[float, float]:
        if span[0] >= span[1]:
            raise ValueError("give the lowest frequency, then the highest")
        return span


class ScpiGenerator(ScpiInstrument, Generator):
    kind = "signal generator"
    options_type = GeneratorOptions
    options: GeneratorOptions

    @classmethod
    def stated_range(cls, options: Options) -> tuple[float, float]:
        assert isinstance(options, GeneratorOptions)
        return options.range

    def identify(self) -> str:
        identity = super().identify()
        named = [maker for maker, (names, _) in _DIALECTS.items() if re.match(names, identity.upper())]
        maker: str = self.options.maker or "".join(named)
        given = self.options.commands.model_dump(exclude_unset=True)
        self._commands = commands = Commands().model_copy(
            update=(_DIALECTS[maker][1] if maker else {}) | given
        )
        self.error_query = commands.error_query
        self._tuning_queries = [query for query in (commands.wait_query, commands.frequency_query) if query]
        chain = self._tuning_queries if commands.chained else []
        self._tuning = commands.frequency + "".join(f";{q}" if q[0] in "*:" else f";:{q}" for q in chain)
        if not kinds_of(identity) and commands.frequency_query:
            self._ask(commands.frequency_query)  # or we might switch on some power supply's output
        return identity

    def set_up(self) -> None:
        for command in filter(None, self._commands.set_up):
            if command == _FIXED_FREQUENCY:  # a model that cannot sweep, such as the SGS100A, may refuse it
                self.accepts(command)
            else:
                self.command(command, takes_s=_PRESET_S)
        self.set_output(False)

    def frequency_range(self) -> tuple[float, float]:
        low, high = self._commands.lowest_query, self._commands.highest_query
        return (self._ask(low), self._ask(high)) if low and high else self.options.range

    def set_level(self, dbm: float) -> None:
        self.command(command := fill(self._commands.level, {"{dbm}": f"{dbm:.2f}"}))
        if (query := self._commands.level_query) and abs((level := self._ask(query)) - dbm) > 0.1:
            raise self.error(command, f"the level is {level:g} dBm, not {dbm:g} dBm")

    def set_output(self, on: bool) -> None:
        self.write(command := self._commands.output_on if on else self._commands.output_off)
        wanted = ("1", "ON") if on else ("0", "OFF")
        if (query := self._commands.output_query) and self.query(query).upper().lstrip("+") not in wanted:
            raise self.error(command, "the output did not follow")

    def start_tuning(self, hertz: float) -> None:
        self._hertz = hertz
        self.write(_tuning_to(self._tuning, hertz))

    def finish_tuning(self) -> float:
        reply = ""
        if not self._commands.chained:
            for query in self._tuning_queries:
                reply = self.query(query)
        elif self._tuning_queries:
            reply = self.receive(self._tuning_queries[-1]).rpartition(";")[2]
        query = self._commands.frequency_query
        return self._value(query, reply) if query else self._hertz

    @property
    def settling_s(self) -> float:
        return self.options.settling

    def verify(self) -> None:
        super().verify()
        if (query := self._commands.unlevelled_query) and int(self._ask(query)) & _UNLEVELLED_OR_TRIPPED:
            raise self.error(query, "the output is unlevelled, or its reverse-power protection has tripped")

    def _ask(self, query: str) -> float:
        return self._value(query, self.query(query))

    def _value(self, query: str, reply: str) -> float:
        if reply[-1:].isalpha() and (match := _WITH_UNIT.fullmatch(reply.upper())):
            return self.number(query, match[1]) * _UNITS[match[2]]
        return self.number(query, reply)


@lru_cache(maxsize=4096)
def _tuning_to(template: str, hertz: float) -> str:
    # Fixed point: an exponent form would round source and LO apart.
    return fill(template, {"{hz}": f"{hertz:.2f}", "{mhz}": f"{hertz / 1e6:.8f}"})


DRIVER = ScpiGenerator
