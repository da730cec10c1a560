"""What the network analysers share: their options, and the SCPI of Keysight's and Copper Mountain's."""

import math
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from ..instrument import Hertz, Options, quantity
from ..roles import NetworkAnalyser, Scattering
from ..scpi import SENTINEL, ScpiInstrument

_RECALL_S = 30.0
_NOISE_DBM_PER_HZ = -120.0


class AnalyserOptions(Options):
    """The config keys of every built-in network analyser."""

    range: tuple[Hertz, Hertz] | None = None
    """The lowest and highest frequency. By default the analyser is asked, and a NanoVNA is taken to cover
    50 kHz to 1.5 GHz. State it if your model does not answer.
    """
    impedance: Annotated[float, quantity("impedance"), Field(gt=0)] | None = None
    """The impedance of the calibration, stored as `reference_ohm`; it does not change the analyser. By
    default the analyser is asked, and a NanoVNA is taken as 50 Ω.
    """

    @field_validator("range")
    @classmethod
    def _in_order(cls, span: tuple[float, float] | None) -> tuple[float, float] | None:
        if span and span[1] <= span[0]:
            raise ValueError("must run from the lowest frequency to the highest")
        return span


class ScpiAnalyserOptions(AnalyserOptions):
    """The config keys of an analyser that can recall a saved state."""

    state: str | None = None
    """A state file on the analyser, which is recalled whenever correction is found off on connecting."""

    @field_validator("state")
    @classmethod
    def _quotable(cls, name: str | None) -> str | None:
        if name is not None and not (
            name and name.isascii() and name.isprintable() and not {*'";'} & {*name}
        ):
            raise ValueError("must be a file name in plain ASCII, with no quotation mark or semicolon")
        return name


class AnalyserDriver(NetworkAnalyser):
    """The base of the built-in analysers, which parses and confirms their data."""

    options: AnalyserOptions
    family_range: ClassVar[tuple[float, float]]
    bandwidth_hz = 10.0
    """As the instrument took it. Until it is set, as narrow as is likely."""

    @classmethod
    def stated_range(cls, options: Options) -> tuple[float, float]:
        assert isinstance(options, AnalyserOptions)
        return options.range or cls.family_range

    def sweep_s(self, points: int) -> float:
        """More than a sweep can take."""
        return points * (4 / self.bandwidth_hz + 0.005)

    def values(self, command: str, fields: list[str], count: int) -> NDArray[np.float64]:
        """So many numbers from a reply, with NaN for each sentinel."""
        if len(fields) != count:
            raise self.error(command, f"expected {count} numbers, got {len(fields)}")
        try:
            values = np.array(fields, dtype=float)
        except ValueError as error:
            raise self.error(command, f"expected numbers, but {str(error)[:90]}") from None
        return np.where(np.abs(values) < SENTINEL, values, np.nan)

    def confirm(self, command: str, first: NDArray[np.float64], again: NDArray[np.float64]) -> None:
        """Data are fetched twice: comparing passes shows a garbled level, but no phase or reflection."""
        if not np.array_equal(first, again, equal_nan=True):
            raise self.error(command, "the same sweep read back differently; the link garbles replies")


class ScpiAnalyser(ScpiInstrument, AnalyserDriver):
    """Uses channel 1, from port 1 to port 2. It never presets, which would discard the calibration."""

    kind = "network analyser"
    options_type = ScpiAnalyserOptions
    options: ScpiAnalyserOptions
    bandwidth_header: ClassVar[str]
    arming: ClassVar[tuple[str, ...]]
    """Sent once, to make the channel wait for our triggers."""
    triggering: ClassVar[tuple[str, ...]]
    _level_dbm = 0.0

    def set_up(self) -> None:
        self.write("*CLS")
        if self.options.state and not self.corrected():
            self.command(f'MMEM:LOAD "{self.options.state}"', takes_s=_RECALL_S)
        self.set_output(False)
        # Text, since Copper Mountain's socket carries no binary. Averaging would mix one path into the next.
        self.command("FORM:DATA ASC", "SENS1:SWE:TYPE LIN", "SENS1:AVER OFF")
        self.command("CALC1:PAR:COUN 2", "CALC1:PAR1:DEF S11", "CALC1:PAR2:DEF S21")
        self.command("TRIG:SOUR BUS", *self.arming)

    def frequency_range(self) -> tuple[float, float]:
        return self.options.range or (
            self._agreed("SERV:SWE:FREQ:MIN?"),
            self._agreed("SERV:SWE:FREQ:MAX?"),
        )

    def reference_ohm(self) -> float:
        return self.options.impedance or self._agreed("SENS:CORR:IMP?")

    def floor_db(self, hertz: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.full(hertz.shape, _NOISE_DBM_PER_HZ + 10 * math.log10(self.bandwidth_hz) - self._level_dbm)

    def set_level(self, dbm: float) -> None:
        self.command(command := f"SOUR1:POW {dbm:.2f}")
        # One that is out of range is clipped without complaint.
        if abs((level := self.query_number("SOUR1:POW?")) - dbm) > 0.1:
            raise self.error(command, f"its level went to {level:g} dBm; {dbm:g} dBm is out of its range")
        self._level_dbm = dbm

    def set_bandwidth(self, hertz: float) -> None:
        self.command(f"{self.bandwidth_header} {hertz:.0f}")
        self.bandwidth_hz = self._agreed(f"{self.bandwidth_header}?")

    def set_output(self, on: bool) -> None:
        self.write(command := f"OUTP:STAT {on:d}")
        if self._state("OUTP:STAT?") != on:
            raise self.error(command, "the output did not follow")

    def corrected(self) -> bool:
        return self._state("SENS1:CORR:STAT?")

    def sweep(self, start_hz: float, stop_hz: float, points: int) -> Scattering:
        self.command(
            f"SENS1:FREQ:STAR {start_hz:.2f};:SENS1:FREQ:STOP {stop_hz:.2f};:SENS1:SWE:POIN {points}"
        )
        for command in self.triggering:
            self.write(command)
        self.query_number("*OPC?", self.sweep_s(points))
        self.check_queue(self.triggering[-1])  # after an ignored trigger, the data are the last sweep's
        hertz = self._list("SENS1:FREQ:DATA?", points)
        return Scattering(hertz, self._trace(1, points), self._trace(2, points))

    def _trace(self, trace: int, points: int) -> NDArray[np.complex128]:
        parts = self._list(query := f"CALC1:TRAC{trace}:DATA:SDAT?", 2 * points)
        self.confirm(query, parts, self._list(query, 2 * points))
        return parts.view(np.complex128)

    def _list(self, query: str, count: int) -> NDArray[np.float64]:
        return self.values(query, self.query(query).split(","), count)

    def _state(self, query: str) -> bool:
        if (reply := self.query(query).upper().lstrip("+")) not in ("0", "OFF", "1", "ON"):
            raise self.error(query, f"expected 0 or 1, got {reply[:60]!r}")
        return reply in ("1", "ON")

    def _agreed(self, query: str) -> float:
        """Asked twice, since nothing later would show that it had been garbled."""
        first, second = self.query_number(query), self.query_number(query)
        if not 0 < first == second < SENTINEL:
            raise self.error(query, f"expected one positive number, got {first:g} and then {second:g}")
        return first
