"""The commands that Keysight's, R&S's and Copper Mountain's network analysers have in common."""

import numpy as np

from ....dataset.model import Floats
from ...scpi import ScpiError, boolean, choice, command, number
from ...world.networks import Complexes
from .base import Analyser, clipped

_NOT_A_NUMBER = 9.91e37


def real(value: float) -> str:
    return f"{value:+.11E}"


class ScpiAnalyser(Analyser):
    """Every channel is channel 1."""

    bandwidths_hz = tuple(step * 10.0**power for power in range(1, 6) for step in (1, 1.5, 2, 3, 5, 7))
    carries_binary = True

    def preset(self) -> None:
        super().preset()
        self.data_format, self.byte_order = "ASC", "NORM"
        self.continuous = True
        self.segments: list[list[float]] = []
        """Each has its start, stop and points."""
        self._segmented = self._told_to_report = False

    def numbers(self, values: Floats) -> str:
        """A list, in the present format."""
        if self.data_format == "ASC" or not self.carries_binary:
            return ("%+.11E," * len(values) % tuple(values.tolist()))[:-1]
        kind = ("<" if self.byte_order == "SWAP" else ">") + ("f8" if self.data_format == "REAL" else "f4")
        block = values.astype(kind).tobytes()
        size = f"{len(block):06d}"
        return f"#{len(size)}{size}{block.decode('latin-1')}"

    def pairs(self, values: Complexes) -> str:
        parts = values.view(np.float64)
        return self.numbers(np.where(np.isnan(parts), _NOT_A_NUMBER, parts))

    def follow_segments(self) -> None:
        """Call after any change to `segments`."""
        segments = self.segments if self._segmented else []
        runs = [np.linspace(start, stop, int(points)).round() for start, stop, points in segments]
        self.stimulus.listed_hz = np.concatenate(runs) if runs else None

    @command("*OPC")
    def _report_completion(self, _: str) -> None:
        self._told_to_report = True

    @command("*ESR?")
    def _event_status(self, text: str) -> str:
        done = self._told_to_report and self.time_s >= self.pending_s
        self._told_to_report &= not done
        return f"{int(super()._event_status(text)) | done:+d}"

    @command("SYSTem:PRESet")
    def _preset(self, _: str) -> None:
        self.preset()

    @command("MMEMory:LOAD[:STATe]")
    def _recall(self, text: str) -> None:
        if not text:
            raise ScpiError(-109)
        self.recall()

    @command("SENSe#:CORRection[:STATe]")
    def _set_correction(self, text: str, _: int) -> None:
        if boolean(text) and not self.calibrated:
            raise ScpiError(-221)
        self.stimulus.corrected = boolean(text)

    @command("SENSe#:CORRection[:STATe]?")
    def _correction(self, _: str, __: int) -> str:
        return f"{self.corrected:d}"

    @command("SENSe#:CORRection:IMPedance[:INPut][:MAGNitude]?")
    def _impedance(self, _: str, __: int) -> str:
        return real(self.physics.ohm)

    @command("SENSe#:FREQuency:STARt")
    def _set_start(self, text: str, _: int) -> None:
        self.set_start(text)

    @command("SENSe#:FREQuency:STOP")
    def _set_stop(self, text: str, _: int) -> None:
        self.set_stop(text)

    @command("SENSe#:FREQuency:STARt?")
    def _start(self, text: str, _: int) -> str:
        return real(number(text, *self.span) if text else self.stimulus.start_hz)

    @command("SENSe#:FREQuency:STOP?")
    def _stop(self, text: str, _: int) -> str:
        return real(number(text, *self.span) if text else self.stimulus.stop_hz)

    @command("SENSe#:SWEep:POINts")
    def _set_points(self, text: str, _: int) -> None:
        self.stimulus.points = round(clipped(text, 2, self.most_points))

    @command("SENSe#:SWEep:POINts?")
    def _points(self, text: str, _: int) -> str:
        return f"{number(text, 2, self.most_points) if text else self.stimulus.points:.0f}"

    @command("SENSe#:SWEep:TYPE")
    def _set_type(self, text: str, _: int) -> None:
        self._segmented = choice(text, "LINear", "SEGMent") == "SEGM"
        self.follow_segments()

    @command("SENSe#:SWEep:TYPE?")
    def _type(self, _: str, __: int) -> str:
        return "SEGM" if self._segmented else "LIN"

    @command("SENSe#:BANDwidth[:RESolution]", "SENSe#:BWIDth[:RESolution]")
    def _set_bandwidth(self, text: str, _: int) -> None:
        wanted = clipped(text, self.bandwidths_hz[0], self.bandwidths_hz[-1])
        self.stimulus.bandwidth_hz = min(self.bandwidths_hz, key=lambda hertz: abs(hertz - wanted))

    @command("SENSe#:BANDwidth[:RESolution]?", "SENSe#:BWIDth[:RESolution]?")
    def _bandwidth(self, _: str, __: int) -> str:
        return f"{self.stimulus.bandwidth_hz:.0f}"

    @command("SENSe#:AVERage[:STATe]")
    def _set_averaging(self, text: str, _: int) -> None:
        self.averaging = boolean(text)

    @command("SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]")
    def _set_power(self, text: str, _: int) -> None:
        self.stimulus.dbm = clipped(text, *self.levels_dbm)

    @command("SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]?")
    def _power(self, _: str, __: int) -> str:
        return real(self.stimulus.dbm)

    @command("OUTPut#[:STATe]")
    def _switch(self, text: str, _: int) -> None:
        self.stimulus.on = boolean(text)

    @command("OUTPut#[:STATe]?")
    def _switched(self, _: str, __: int) -> str:
        return f"{self.stimulus.on:d}"

    @command("FORMat[:DATA]")
    def _set_data_format(self, text: str) -> None:
        word, _, bits = text.replace(" ", "").partition(",")
        self.data_format = choice(word + "32" * (bits == "32"), "ASCii", "REAL", "REAL32")

    @command("FORMat[:DATA]?")
    def _data_format(self, _: str) -> str:
        return {"ASC": "ASC,0", "REAL": "REAL,64", "REAL32": "REAL,32"}[self.data_format]

    @command("FORMat:BORDer")
    def _set_byte_order(self, text: str) -> None:
        self.byte_order = choice(text, "NORMal", "SWAPped")

    @command("INITiate#:CONTinuous")
    def _set_continuous(self, text: str, _: int) -> None:
        self.continuous = boolean(text)

    @command("INITiate#:CONTinuous?")
    def _continuous(self, _: str, __: int) -> str:
        return f"{self.continuous:d}"

    @command("ABORt")
    def _abort(self, _: str) -> None:
        self.pending_s = min(self.pending_s, self.time_s)
