"""A Lake Shore monitor or controller: the config's model, or else one that has the config's inputs."""

from ....drivers.thermometers.lakeshore import LakeShoreOptions
from ...emulator import TextEmulator
from ...thermometer import ThermometerEmulator

_COMMAND_ERROR, _SENSOR_OVER_RANGE = 32, 128
_INPUTS = {
    "218": "1 2 3 4 5 6 7 8",
    "224": "A B C1 C2 C3 C4 C5 D1 D2 D3 D4 D5",
    "335": "A B",
    "336": "A B C D",
}


class LakeShore(TextEmulator, ThermometerEmulator):
    options: LakeShoreOptions

    def reset(self) -> None:
        self._events = 0

    @property
    def _model(self) -> str:
        used = set(self.thermometer.channels)
        fitting = (model for model in ("336", "224", "218") if used <= set(_INPUTS[model].split()))
        return self.options.model or next(fitting, "336")

    def handle(self, message: str) -> str:
        parts = (part.strip(" :\r").upper() for part in message.split(";"))
        replies = [reply for part in parts if part and (reply := self._answer(part)) is not None]
        return ";".join(replies) + "\r\n" if replies else ""

    def _answer(self, query: str) -> str | None:
        header, _, name = (part.strip() for part in query.partition("?"))
        if header == "*IDN":
            return f"LSCI,MODEL{self._model},LSA{self.serial}/#######,2.9"
        if header == "*ESR":
            events, self._events = self._events, 0
            return f"{events:03d}"
        if header not in ("KRDG", "CRDG", "RDGST") or name not in _INPUTS[self._model].split():
            self._events |= _COMMAND_ERROR
            return None
        celsius = self.thermometer.read_c(name)
        if header == "RDGST":
            return f"{_SENSOR_OVER_RANGE * (celsius is None):03d}"
        kelvin = 0.0 if celsius is None else celsius + 273.15
        return f"{kelvin if header == 'KRDG' else kelvin - 273.15:+08.3f}"


EMULATOR = LakeShore
