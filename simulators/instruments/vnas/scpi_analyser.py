"""The SCPI that Keysight's and Copper Mountain's network analysers have in common."""

import math
from typing import ClassVar

import numpy as np

from ....dataset.model import Floats
from ....drivers.instrument import Options
from ....drivers.vnas.base import ScpiAnalyserOptions
from ...hardware import BENCH_GRADE
from ...scpi import ScpiEmulator, ScpiError, boolean, choice, command, number
from ...world.analyser import AnalyserPhysics, Stimulus
from ...world.cables import Complexes
from ...world.world import World

_BANDWIDTHS_HZ = [step * 10.0**power for power in range(1, 6) for step in (1, 1.5, 2, 3, 5, 7)]
_NOT_A_NUMBER = 9.91e37
_RETRACE_S = 0.01
_RECALL_S = 2.0


def _real(value: float) -> str:
    return f"{value:+.11E}"


def _clipped(text: str, low: float, high: float) -> float:
    """These instruments take the nearest value that they can, and report no error."""
    return min(max(number(text, -math.inf, math.inf), low), high)


class ScpiAnalyser(ScpiEmulator):
    """It starts out calibrated, and a preset or a reboot loses that. Every channel is channel 1."""

    options: ScpiAnalyserOptions
    model_range: ClassVar[tuple[float, float]]
    levels_dbm: ClassVar[tuple[float, float]]
    most_points: ClassVar[int]

    def __init__(self, world: World, name: str, options: Options) -> None:
        assert isinstance(options, ScpiAnalyserOptions)
        self._range = options.range or self.model_range
        self._analyser = AnalyserPhysics(world, BENCH_GRADE, options.impedance)
        super().__init__(world, name, options)
        self.stimulus.corrected = self._calibrated = True

    def preset(self) -> None:
        self.stimulus = Stimulus(*self._range, points=201, bandwidth_hz=10e3, dbm=0.0, corrected=False)
        self.data_format, self.byte_order = "ASC", "NORM"
        self._calibrated, self._averaging = False, False
        self._source, self._continuous, self._armed = "INT", True, True
        self._parameters, self._formats = ["S11"] * 16, ["MLOG"] * 16
        self.traces, self.active_trace = 1, 1
        self._held: tuple[Complexes, Complexes] | None = None

    def numbers(self, values: Floats) -> str:
        """A list, in the present format."""
        return ",".join(map(_real, values.tolist()))

    @command("SYSTem:PRESet")
    def _preset(self, _: str) -> None:
        self.preset()

    @command("MMEMory:LOAD[:STATe]")
    def _recall(self, text: str) -> None:
        """Whatever its name, the file holds the calibration."""
        if not text:
            raise ScpiError(-109)
        self.preset()
        self.stimulus.corrected = self._calibrated = True
        self.time_s += _RECALL_S

    @command("SENSe#:CORRection:STATe")
    def _set_correction(self, text: str, _: int) -> None:
        if boolean(text) and not self._calibrated:
            raise ScpiError(-221)
        self.stimulus.corrected = boolean(text)

    @command("SENSe#:CORRection:STATe?")
    def _correction(self, _: str, __: int) -> str:
        return f"{self.stimulus.corrected:d}"

    @command("SENSe#:CORRection:IMPedance[:INPut][:MAGNitude]?")
    def _impedance(self, _: str, __: int) -> str:
        return _real(self._analyser.ohm)

    @command("SERVice:SWEep:FREQuency:MINimum?")
    def _lowest(self, _: str) -> str:
        return _real(self._range[0])

    @command("SERVice:SWEep:FREQuency:MAXimum?")
    def _highest(self, _: str) -> str:
        return _real(self._range[1])

    @command("SENSe#:FREQuency:STARt")
    def _set_start(self, text: str, _: int) -> None:
        self.stimulus.start_hz = start = _clipped(text, *self._range)
        self.stimulus.stop_hz = max(self.stimulus.stop_hz, start)

    @command("SENSe#:FREQuency:STOP")
    def _set_stop(self, text: str, _: int) -> None:
        self.stimulus.stop_hz = stop = _clipped(text, *self._range)
        self.stimulus.start_hz = min(self.stimulus.start_hz, stop)

    @command("SENSe#:FREQuency:STARt?")
    def _start(self, _: str, __: int) -> str:
        return _real(self.stimulus.start_hz)

    @command("SENSe#:FREQuency:STOP?")
    def _stop(self, _: str, __: int) -> str:
        return _real(self.stimulus.stop_hz)

    @command("SENSe#:FREQuency:DATA?")
    def _frequencies(self, _: str, __: int) -> str:
        return self.numbers(self.stimulus.hertz())

    @command("SENSe#:SWEep:POINts")
    def _set_points(self, text: str, _: int) -> None:
        self.stimulus.points = round(_clipped(text, 2, self.most_points))

    @command("SENSe#:SWEep:POINts?")
    def _points(self, _: str, __: int) -> str:
        return str(self.stimulus.points)

    @command("SENSe#:SWEep:TYPE")
    def _set_type(self, text: str, _: int) -> None:
        choice(text, "LINear")

    @command("SENSe#:BANDwidth[:RESolution]", "SENSe#:BWIDth[:RESolution]")
    def _set_bandwidth(self, text: str, _: int) -> None:
        wanted = _clipped(text, _BANDWIDTHS_HZ[0], _BANDWIDTHS_HZ[-1])
        self.stimulus.bandwidth_hz = min(_BANDWIDTHS_HZ, key=lambda hertz: abs(hertz - wanted))

    @command("SENSe#:BANDwidth[:RESolution]?", "SENSe#:BWIDth[:RESolution]?")
    def _bandwidth(self, _: str, __: int) -> str:
        return f"{self.stimulus.bandwidth_hz:.0f}"

    @command("SENSe#:AVERage[:STATe]")
    def _set_averaging(self, text: str, _: int) -> None:
        self._averaging = boolean(text)

    @command("SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]")
    def _set_power(self, text: str, _: int) -> None:
        self.stimulus.dbm = _clipped(text, *self.levels_dbm)

    @command("SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]?")
    def _power(self, _: str, __: int) -> str:
        return _real(self.stimulus.dbm)

    @command("OUTPut[:STATe]")
    def _switch(self, text: str) -> None:
        self.stimulus.on = boolean(text)

    @command("OUTPut[:STATe]?")
    def _switched(self, _: str) -> str:
        return f"{self.stimulus.on:d}"

    @command("FORMat:DATA")
    def _set_data_format(self, text: str) -> None:
        self.data_format = choice(text, "ASCii", "REAL", "REAL32")

    @command("FORMat:DATA?")
    def _data_format(self, _: str) -> str:
        return self.data_format

    @command("FORMat:BORDer")
    def _set_byte_order(self, text: str) -> None:
        self.byte_order = choice(text, "NORMal", "SWAPped")

    @command("DISPlay:SPLit", "DISPlay:WINDow#:ACTivate")
    def _display(self, *_: object) -> None:
        """There is no screen."""

    @command("CALCulate#:PARameter:COUNt")
    def _set_traces(self, text: str, _: int) -> None:
        self.traces = round(_clipped(text, 1, len(self._parameters)))
        self.active_trace = min(self.active_trace, self.traces)

    @command("CALCulate#:PARameter:COUNt?")
    def _traces(self, _: str, __: int) -> str:
        return str(self.traces)

    @command("CALCulate#:PARameter#:DEFine")
    def _define(self, text: str, _: int, trace: int) -> None:
        self._parameters[self._index(trace)] = choice(text, "S11", "S21", "S12", "S22")

    @command("CALCulate#:PARameter#:SELect")
    def _select(self, _: str, __: int, trace: int) -> None:
        self.active_trace = self._index(trace) + 1

    @command("CALCulate#[:SELected]:FORMat", "CALCulate#:TRACe#:FORMat")
    def _set_format(self, text: str, _: int, trace: int | None = None) -> None:
        self._formats[self._index(trace)] = choice(text, "MLOGarithmic", "POLar")

    @command("TRIGger[:SEQuence]:SOURce")
    def _set_source(self, text: str) -> None:
        self._source = choice(text, "INTernal", "EXTernal", "MANual", "BUS")

    @command("INITiate#:CONTinuous")
    def _set_continuous(self, text: str, _: int) -> None:
        self._continuous = boolean(text)
        self._armed |= self._continuous

    @command("INITiate#[:IMMediate]")
    def _initiate(self, _: str, __: int) -> None:
        if self._armed:
            raise ScpiError(-213)
        self._armed = True

    @command("ABORt")
    def _abort(self, _: str) -> None:
        self._armed = self._continuous

    @command("TRIGger[:SEQuence]:SINGle")
    def _trigger(self, _: str) -> None:
        if not self._armed or self._source == "INT":
            raise ScpiError(-211)
        self._armed = self._continuous
        self._take()
        # A two-port calibration needs a sweep each way.
        sweep_s = 2 * self.stimulus.points * (1.1 / self.stimulus.bandwidth_hz + 20e-6)
        self.pending_s = self.time_s + _RETRACE_S + sweep_s

    @command("CALCulate#[:SELected]:DATA:SDATa?", "CALCulate#:TRACe#:DATA:SDATa?")
    def _corrected_data(self, _: str, __: int, trace: int | None = None) -> str:
        return self._pairs(self._trace(self._index(trace)))

    @command("CALCulate#[:SELected]:DATA:FDATa?", "CALCulate#:TRACe#:DATA:FDATa?")
    def _formatted_data(self, _: str, __: int, trace: int | None = None) -> str:
        values = self._trace(index := self._index(trace))
        return self._pairs(values if self._formats[index] == "POL" else 20 * np.log10(np.abs(values)) + 0j)

    def _index(self, trace: int | None) -> int:
        if trace is not None and not 1 <= trace <= self.traces:
            raise ScpiError(-221)
        return (trace or self.active_trace) - 1

    def _take(self) -> tuple[Complexes, Complexes]:
        s11, s21 = self._analyser.sweep(self.stimulus, self.time_s)
        if self._averaging and self._held and len(self._held[0]) == len(s11):
            s11, s21 = (s11 + 15 * self._held[0]) / 16, (s21 + 15 * self._held[1]) / 16
        self._held = s11, s21
        return self._held

    def _trace(self, index: int) -> Complexes:
        """The last sweep's, however old. Each path is taken to be the same from either end."""
        running = self._source == "INT" and self._continuous
        s11, s21 = self._take() if running or self._held is None else self._held
        return s11 if self._parameters[index] in ("S11", "S22") else s21

    def _pairs(self, values: Complexes) -> str:
        parts = values.view(np.float64)
        return self.numbers(np.where(np.isnan(parts), _NOT_A_NUMBER, parts))
