"""A Keysight N5181A signal generator or, by the config's `maker`, its like from R&S, Siglent or Rigol."""

from functools import lru_cache
from typing import NamedTuple

from ....drivers.generators.scpi_generator import GeneratorOptions
from ...scpi import ScpiEmulator, ScpiError, boolean, choice, command, number

_LEVELS_DBM = (-110.0, 23.0)
_UNLEVELLED_ABOVE = (3e9, 18.0)  # in frequency and in level at once
_POWER = "[:SOURce]:POWer[:LEVel][:IMMediate][:AMPLitude]"


class _Model(NamedTuple):
    identity: str
    settling_s: float
    hertz_format: str
    dbm_format: str


_MODELS = {
    "keysight": _Model("Agilent Technologies, N5181A, MY501{}, A.01.80", 0.015, "+.13E", "+.8E"),
    "rohde-schwarz": _Model("Rohde&Schwarz,SMB100A,1406.6000k02/1{},3.1.19.15", 0.005, ".13g", "g"),
    "siglent": _Model("Siglent Technologies,SSG3021X,SSG3XBAQ{},1.3.1.20", 0.015, ".2f", ".2f"),
    "rigol": _Model("Rigol Technologies,DSG3136B,DSG3E{},00.01.02", 0.015, ".2f", ".2f"),
}
_ODD_IDENTITIES = {
    "keysight": "Hewlett-Packard, ESG-D4000B, US370{}, B.03.86",
    "rohde-schwarz": "Rohde&Schwarz,SGS100A,1416.0505k02/1{},3.1.19.26",
}
_WELL_KNOWN = ("keysight", "rohde-schwarz")  # the others refuse whatever no source confirms

# A run comes back to the same frequencies thousands of times.
_shown = lru_cache(maxsize=4096)(format)


@lru_cache(maxsize=4096)
def _hertz(text: str, span: tuple[float, float]) -> float:
    return round(number(text, *span), 2)


class ScpiGenerator(ScpiEmulator):
    options: GeneratorOptions

    def preset(self) -> None:
        self._maker = self.options.maker or "keysight"
        self._model = _MODELS[self._maker]
        self.identity = self._model.identity.format(self.serial)
        self.no_error = '+0,"No error"' if self._maker == "keysight" else '0,"No error"'
        self._rf = self.world.generators[self.name]
        self._rf.reset()

    @property
    def _odd(self) -> bool:
        return self._maker in _ODD_IDENTITIES and bool(
            self.world.faults.active(self.name, "odd-model", self.time_s)
        )

    @command("*IDN?")
    def _identify(self, _: str) -> str:
        return _ODD_IDENTITIES[self._maker].format(self.serial) if self._odd else self.identity

    def _changed(self) -> None:
        # *OPC? comes back long before the RF is good.
        self.pending_s = self.time_s + 0.002
        self._rf.disturb(self.time_s, self._model.settling_s)

    def _only(self, *makers: str) -> None:
        if self._maker not in makers:
            raise ScpiError(-113)

    @command("*OPT?", "DIAGnostic[:CPU]:INFOrmation:OPTions[:DETail]?")
    def _options(self, _: str) -> str:
        self._only("keysight")
        top_hz = self.options.range[1]
        return f'"{next((500 + ghz for ghz in (1, 3, 6) if top_hz <= ghz * 1e9), 520)}"'

    @command("[:SOURce]:FREQuency[:CW]")
    def _tune(self, text: str) -> None:
        self._rf.hertz = _hertz(text, self.options.range)
        self._changed()

    @command("[:SOURce]:FREQuency[:CW]?")
    def _frequency(self, text: str) -> str:
        if text:
            self._only(*_WELL_KNOWN)
        return _shown(number(text, *self.options.range) if text else self._rf.hertz, self._model.hertz_format)

    @command("[:SOURce]:FREQuency:MODE")
    def _mode(self, text: str) -> None:
        self._only(*(["keysight"] if self._odd else _WELL_KNOWN))
        choice(text, "CW", "FIXed")

    @command("UNIT:POWer")
    def _unit(self, text: str) -> None:
        choice(text, "DBM")

    @command(_POWER)
    def _set_power(self, text: str) -> None:
        self._only(*_WELL_KNOWN, "siglent")
        self._level_to(text)

    @command(f"{_POWER}?")
    def _power(self, _: str) -> str:
        self._only(*_WELL_KNOWN, "siglent")
        return format(self._rf.dbm, self._model.dbm_format)

    @command("[:SOURce]:LEVel")
    def _set_level(self, text: str) -> None:
        self._only("rigol")
        self._level_to(text)

    @command("[:SOURce]:LEVel?")
    def _level(self, _: str) -> str:
        self._only("rigol")
        return format(self._rf.dbm, self._model.dbm_format)

    def _level_to(self, text: str) -> None:
        self._rf.dbm = round(number(text, *_LEVELS_DBM), 2)
        self._changed()

    @command("STATus:QUEStionable:POWer:CONDition?")
    def _unlevelled(self, _: str) -> str:
        self._only("keysight")
        rf, (hertz, dbm) = self._rf, _UNLEVELLED_ABOVE
        return "+2" if rf.on and rf.hertz > hertz and rf.dbm > dbm else "+0"

    @command("OUTPut[:STATe]")
    def _set_output(self, text: str) -> None:
        self._rf.on = boolean(text)
        self._changed()

    @command("OUTPut[:STATe]?")
    def _output(self, _: str) -> str:
        return f"{self._rf.on:d}"


EMULATOR = ScpiGenerator
