"""Analysers whose traces go by number: the ENA, Copper Mountain's and the FieldFox."""

import numpy as np

from ...scpi import ScpiError, boolean, choice, command, number
from .base import clipped
from .scpi_analyser import ScpiAnalyser, real


class NumberedTraces(ScpiAnalyser):
    most_traces = 16

    def preset(self) -> None:
        super().preset()
        self.parameters, self._formats = ["S11"] * self.most_traces, ["MLOG"] * self.most_traces
        self.traces, self.active_trace = 1, 1

    @property
    def free_running(self) -> bool:
        return self.continuous

    def index(self, trace: int | None) -> int:
        if trace is not None and not 1 <= trace <= self.traces:
            raise ScpiError(-221)
        return (trace or self.active_trace) - 1

    @command("SENSe#:FREQuency:DATA?")
    def _frequencies(self, _: str, __: int) -> str:
        return self.numbers(self.stimulus.hertz())

    @command("CALCulate#:PARameter:COUNt")
    def _set_traces(self, text: str, _: int) -> None:
        self.traces = round(clipped(text, 1, self.most_traces))
        self.active_trace = min(self.active_trace, self.traces)

    @command("CALCulate#:PARameter:COUNt?")
    def _traces(self, _: str, __: int) -> str:
        return str(self.traces)

    @command("CALCulate#:PARameter#:DEFine")
    def _define(self, text: str, _: int, trace: int) -> None:
        self.parameters[self.index(trace)] = self.parameter(text)

    @command("CALCulate#:PARameter#:DEFine?")
    def _defined(self, _: str, __: int, trace: int) -> str:
        return self.parameters[self.index(trace)]

    @command("CALCulate#:PARameter#:SELect")
    def _select(self, _: str, __: int, trace: int) -> None:
        self.active_trace = self.index(trace) + 1

    @command("CALCulate#[:SELected]:FORMat", "CALCulate#:TRACe#:FORMat")
    def _set_format(self, text: str, _: int, trace: int | None = None) -> None:
        self._formats[self.index(trace)] = choice(text, "MLOGarithmic", "POLar")

    @command("CALCulate#[:SELected]:DATA:SDATa?", "CALCulate#:TRACe#:DATA:SDATa?")
    def _corrected_data(self, _: str, __: int, trace: int | None = None) -> str:
        return self.pairs(self.trace(self.parameters[self.index(trace)], fresh=self.free_running))

    @command("CALCulate#[:SELected]:DATA:FDATa?", "CALCulate#:TRACe#:DATA:FDATa?")
    def _formatted_data(self, _: str, __: int, trace: int | None = None) -> str:
        values = self.trace(self.parameters[index := self.index(trace)], fresh=self.free_running)
        return self.pairs(values if self._formats[index] == "POL" else 20 * np.log10(np.abs(values)) + 0j)


class EnaLike(NumberedTraces):
    """The ENA's triggers, segments and service queries, which Copper Mountain's follow."""

    calibration_names: tuple[str, str]
    """Its words for a full calibration, and for a through alone."""

    def preset(self) -> None:
        super().preset()
        self._source, self._armed = "INT", True
        self._point_trigger_off = False

    @property
    def free_running(self) -> bool:
        return self._source == "INT" and self.continuous

    @command("FORMat:DATA?")
    def _data_format(self, _: str) -> str:
        return self.data_format

    @command("SENSe#:CORRection:TYPE#?")
    def _calibration(self, _: str, __: int, trace: int) -> str:
        names = dict(zip(("full", "through"), self.calibration_names, strict=True))
        return names.get(self.calibration_of(self.parameters[self.index(trace)]), "NONE,0,0")

    @command("SERVice:SWEep:FREQuency:MINimum?")
    def _lowest(self, _: str) -> str:
        return real(self.span[0])

    @command("SERVice:SWEep:FREQuency:MAXimum?")
    def _highest(self, _: str) -> str:
        return real(self.span[1])

    @command("SERVice:SWEep:POINts?")
    def _most_points(self, _: str) -> str:
        return f"{self.most_points:+d}"

    @command("SERVice:PORT:COUNt?")
    def _ports(self, _: str) -> str:
        return f"{self.ports:+d}"

    @command("SENSe#:SEGMent:DATA")
    def _set_segments(self, text: str, _: int) -> None:
        """Only the plainest table: start, stop and points."""
        fields = [field.strip() for field in text.split(",")]
        if self.data_format != "ASC" and self.carries_binary:
            raise ScpiError(-104)
        if (
            fields[:6] != ["5", *"00000"]
            or len(fields) < 7
            or len(fields) != 7 + 3 * number(fields[6], 1, 201)
        ):
            raise ScpiError(-224)
        self.segments = [
            [clipped(start, *self.span), clipped(stop, *self.span), number(points, 1, self.most_points)]
            for start, stop, points in zip(fields[7::3], fields[8::3], fields[9::3], strict=True)
        ]
        self.follow_segments()

    @command("DISPlay:SPLit", "DISPlay:WINDow#:ACTivate")
    def _display(self, *_: object) -> None:
        """There is no screen."""

    @command("TRIGger[:SEQuence]:SOURce")
    def _set_source(self, text: str) -> None:
        self._source = choice(text, "INTernal", "EXTernal", "MANual", "BUS")

    @command("TRIGger[:SEQuence]:POINt")
    def _set_point_trigger(self, text: str) -> None:
        self._point_trigger_off = not boolean(text)

    @command("INITiate#:CONTinuous")
    def _set_continuous(self, text: str, _: int) -> None:
        self.continuous = boolean(text)
        self._armed |= self.continuous

    @command("INITiate#[:IMMediate]")
    def _initiate(self, _: str, __: int) -> None:
        if self._armed:
            raise ScpiError(-213)
        self._armed = True

    @command("ABORt")
    def _abort(self, text: str) -> None:
        super()._abort(text)
        self._armed = self.continuous

    @command("TRIGger[:SEQuence]:SINGle")
    def _trigger(self, _: str) -> None:
        if not self._armed or self._source == "INT":
            raise ScpiError(-211)
        if self.has("point-trigger") and not self._point_trigger_off:
            return  # one point of many is taken, and the trace stays as it was
        self._armed = self.continuous
        self.take(self.parameters[: self.traces])
