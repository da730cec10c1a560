"""A LibreVNA behind its PC program. A refusal shows only in *ESR?, and data have six digits."""

from dataclasses import replace

import numpy as np

from ...hardware import BENCH_GRADE
from ...scpi import ScpiError, choice, command, number
from .base import Analyser, clipped

_TRACES = ["S11", "S12", "S21", "S22"]


def _truth(value: bool) -> str:
    return "TRUE" if value else "FALSE"


class Librevna(Analyser):
    model_range = (100e3, 6e9)
    levels_dbm = (-40.0, 0.0)
    most_points = 4501
    grade = replace(BENCH_GRADE, noise_dbm=-113.0, harmonics=((3e9, 20.0),))

    def preset(self) -> None:
        super().preset()
        self.identity = f"LibreVNA,LibreVNA-GUI,2066398{self.serial},1.6.4"
        self._single, self._stopped = False, False

    @command("SYSTem:ERRor[:NEXT]?")
    def _next_error(self, _: str) -> str:
        raise ScpiError(-113)

    @command("*ESR?")
    def _event_status(self, text: str) -> str:
        return super()._event_status(text).lstrip("+")

    @command("DEVice:CONNect")
    def _connect(self, _: str) -> None:
        """Its one device is always there."""

    @command("DEVice:CONNect?")
    def _connected(self, _: str) -> str:
        return self.identity.split(",")[2]

    @command("DEVice:MODE", "VNA:SWEEP", "VNA:SWEEPTYPE")
    def _set_mode(self, text: str) -> None:
        choice(text, "VNA", "FREQUENCY", "LIN")

    @command("DEVice:INFo:LIMits:MINFrequency?")
    def _lowest(self, _: str) -> str:
        return f"{self.span[0]:.0f}"

    @command("DEVice:INFo:LIMits:MAXFrequency?")
    def _highest(self, _: str) -> str:
        return f"{self.span[1]:.0f}"

    @command("DEVice:INFo:LIMits:MAXPoints?")
    def _most_points(self, _: str) -> str:
        return str(self.most_points)

    @command("DEVice:STAtus:UNLOcked?", "DEVice:STAtus:UNLEVel?")
    def _unlocked(self, _: str) -> str:
        return "FALSE"

    @command("DEVice:STAtus:ADCOVERload?")
    def _overloaded(self, _: str) -> str:
        """It has no error value, so this is how it shows that fault."""
        return _truth(self.has("sentinel"))

    @command("VNA:FREQuency:STARt")
    def _set_start(self, text: str) -> None:
        self.set_start(text)

    @command("VNA:FREQuency:STOP")
    def _set_stop(self, text: str) -> None:
        self.set_stop(text)

    @command("VNA:FREQuency:STARt?")
    def _start(self, _: str) -> str:
        return f"{self.stimulus.start_hz:.0f}"

    @command("VNA:FREQuency:STOP?")
    def _stop(self, _: str) -> str:
        return f"{self.stimulus.stop_hz:.0f}"

    @command("VNA:ACQuisition:POINTS")
    def _set_points(self, text: str) -> None:
        self.stimulus.points = round(clipped(text, 2, self.most_points))

    @command("VNA:ACQuisition:IFBW")
    def _set_bandwidth(self, text: str) -> None:
        self.stimulus.bandwidth_hz = clipped(text, 6, 50e3)

    @command("VNA:ACQuisition:IFBW?")
    def _bandwidth(self, _: str) -> str:
        return f"{self.stimulus.bandwidth_hz:g}"

    @command("VNA:ACQuisition:AVG")
    def _set_averages(self, text: str) -> None:
        self.averaging = number(text, 1, 99) > 1

    @command("VNA:STIMulus:LVL")
    def _set_level(self, text: str) -> None:
        self.stimulus.dbm = clipped(text, *self.levels_dbm)

    @command("VNA:STIMulus:LVL?")
    def _level(self, _: str) -> str:
        return f"{self.stimulus.dbm:g}"

    @command("VNA:ACQuisition:SINGLE")
    def _set_single(self, text: str) -> None:
        self._single, self._stopped = choice(text, "TRUE", "FALSE") == "TRUE", False
        self.take(_TRACES)

    @command("VNA:ACQuisition:STOP")
    def _halt(self, _: str) -> None:
        self._stopped = True

    @command("VNA:ACQuisition:FINished?")
    def _finished(self, _: str) -> str:
        return _truth(self.time_s >= self.pending_s)

    @command("VNA:CALibration:ACTIVE?")
    def _calibration(self, _: str) -> str:
        names = {"full": "SOLT_12", "through": "ThroughNormalization_12", "none": "None"}
        return names[self.calibration_of("S21")]

    @command("VNA:CALibration:LOAD?")
    def _load(self, text: str) -> str:
        if text:
            self.recall()
        return _truth(bool(text))

    @command("VNA:TRACe:LIST?")
    def _names(self, _: str) -> str:
        return ",".join(_TRACES)

    @command("VNA:TRACe:DATA?")
    def _data(self, text: str) -> str:
        values = np.nan_to_num(self.trace(self.parameter(text), fresh=not (self._single or self._stopped)))
        rows = zip(self.stimulus.hertz().tolist(), values.tolist(), strict=False)
        return ",".join(f"[{hertz:g},{value.real:g},{value.imag:g}]" for hertz, value in rows)


EMULATOR = Librevna
