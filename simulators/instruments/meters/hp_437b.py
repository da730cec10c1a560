"""An HP 437B or 438A power meter."""

import math
import re

from ....drivers.meters.hp_437b import Hp437Options
from ...world.rf import SAMPLE_S
from ..hp_codes import HERTZ, NUMBER, CodeEmulator
from .sensor import OVERLOAD_MW, Sensor

_SETTLED_S = (0.10, 0.15, 0.25, 1.0, 1.4, 2.2, 3.7, 6.9, 14.0, 27.0)  # by filter number
_AUTO_FILTER = 3
_ZERO_S = 15.0
_ONLY = {"437B": ("*IDN?", "ERR?", "FR", "RE"), "438A": ("?ID", "AP")}


class Hp437b(CodeEmulator):
    options: Hp437Options
    codes = re.compile(
        rf"(?P<name>FR|KB|FM|RM|RE){NUMBER}(?P<unit>EN|PCT|%|[HKMG]Z)"
        r"|\*IDN\?|\?ID|ERR\?|TR[0-3]|PR|LG|LN|AP|R[AH]|F[AH]|CS|ZE|SM"
    )

    def reset(self) -> None:
        self._older = self.options.model == "438A"
        self._sensor = Sensor(self.world, self.options.cal_factor)
        self._zeroed_s: float | None = None
        self._error = self._entry_error = 0
        self._filtered = 0.0
        self._preset()

    def _preset(self) -> None:
        self._in_dbm, self._holding, self._cal_factor = True, False, 100.0
        self._decimals = 3 if self._older else 2
        self._filter: int | None = None

    def device_clear(self) -> None:
        if self._older:
            self._preset()

    def handle(self, message: str) -> str:
        if self._zeroed_s is not None and self.time_s >= self._zeroed_s:
            self._error = 0 if self.world.detector.zero(self._zeroed_s) else 1
            self._zeroed_s = None
        if not message.strip():  # on a socket, an empty line stands for being addressed to talk
            return self.talk()
        if self._older:
            self._zeroed_s = None  # any code aborts its zero
        return super().handle(message)

    def talk(self) -> str:
        return "" if self._holding else self._measure(settled=False)

    def refuse(self) -> None:
        self._entry_error = 91

    def obey(self, name: str, value: float, unit: str) -> str:
        if name in _ONLY["437B" if self._older else "438A"]:
            self.refuse()
        elif unit:
            self._enter(name, value, unit)
        elif name.startswith("TR"):
            self._holding = name != "TR3"
            return self._measure(settled=name == "TR2") if name in ("TR1", "TR2") else ""
        elif name in ("*IDN?", "?ID", "ERR?", "SM"):
            return "" if self._older and self._holding else f"{self._answer(name)}\r\n"
        elif name == "PR":
            self._preset()
        elif name in ("LG", "LN"):
            self._in_dbm = name == "LG"
        elif name in ("FA", "FH"):
            self._filter = None if name == "FA" else self._filter_number()
        elif name == "ZE":
            self._zeroed_s = self.time_s + _ZERO_S
        return ""

    def _enter(self, name: str, value: float, unit: str) -> None:
        by_count = self.options.filter_code == "count" if self.options.filter_code else not self._older
        filters = [2**number if by_count else number for number in range(10)]
        if name == "KB" and 1 <= value <= 150:
            self._cal_factor = value
        elif name == "FM" and value in filters:
            self._filter = filters.index(int(value))
        elif name == "RE" and value in (1, 2, 3):
            self._decimals = int(value)
        elif name == "FR" and 100e3 <= round(value * HERTZ.get(unit, 0)) < 1e12:
            self._cal_factor = 100.0  # from the default table
        elif not (name == "RM" and value in range(6)):
            self._entry_error = {"KB": 50, "RM": 52, "FM": 53}.get(name, 90)

    def _filter_number(self) -> int:
        return _AUTO_FILTER if self._filter is None else self._filter

    def _answer(self, query: str) -> str:
        if query in ("*IDN?", "?ID"):
            return "HP438A,VER5.00" if self._older else "HEWLETT-PACKARD,437B,,2.0"
        entry, self._entry_error = self._entry_error, 0
        if query == "ERR?":
            code, self._error = entry or self._error, self._error if entry else 0
            return f"{code:03d}"
        mode, automatic = 0 if self._zeroed_s is None else 6, self._filter is None
        return (
            f"{self._error:02d}{entry:02d}{mode:02d}1511{automatic:d}{self._filter_number()}17"
            f"{self._in_dbm:d}A00{self._holding:d}2000"
        )

    def _measure(self, *, settled: bool) -> str:
        number = self._filter_number()
        window_s = _SETTLED_S[number] if settled else SAMPLE_S
        power = self._sensor.milliwatts(self.time_s, window_s)
        self.time_s += window_s
        if power is not None:
            self._filtered += (power - self._filtered) / (1 if settled else 2**number)
        self._error = 25 if power is None else 11 if power > OVERLOAD_MW else 0
        shown = self._filtered * 100 / self._cal_factor
        if self._in_dbm and shown <= 0:
            self._error = self._error or (27 if self._older else 15)
        if self._error or self._zeroed_s is not None:
            return f"+9.00{0 if self._older else self._error:02d}E+40\r\n"
        return f"{round(10 * math.log10(shown), self._decimals) if self._in_dbm else shown / 1000:+.4E}\r\n"


EMULATOR = Hp437b
