"""The LibreVNA, through the server of its PC program. It has no error queue, and its own form of data."""

import numpy as np
from numpy.typing import NDArray

from ..roles import Scattering
from .dialect import EVERYTHING, NOTHING, REFLECTION, TRANSMISSION, Dialect
from .scpi_analyser import ScpiAnalyser

_REFUSED = 32 | 16
_POLL_S = 0.01
_PRINTED = 1e-5  # data may carry only six digits
_LEAKY_ABOVE_HZ, _LEAKY_DB = 3e9, 20.0
_TROUBLES = ("DEV:STA:UNLO?", "DEV:STA:ADCOVER?", "DEV:STA:UNLEV?")


class Librevna(ScpiAnalyser):
    identities = r"^LibreVNA,"
    switches_rf_off = False
    family_range = (100e3, 6e9)
    dialect = Dialect(
        opening=("DEV:MODE VNA",),
        recall="VNA:CAL:LOAD? {file}",
        settings=("VNA:SWEEP FREQUENCY", "VNA:SWEEPTYPE LIN", "VNA:ACQ:AVG 1"),
        text="",
        bandwidth="VNA:ACQ:IFBW",
        level="VNA:STIM:LVL",
        define="",
        linear=("VNA:FREQ:START {start:.0f}", "VNA:FREQ:STOP {stop:.0f}", "VNA:ACQ:POINTS {points}"),
        trigger=("VNA:ACQ:SINGLE TRUE",),
        data="VNA:TRAC:DATA? {parameter}",
        correction="VNA:CAL:ACTIVE?",
        calibration="VNA:CAL:ACTIVE?",
        corrects={
            "^(SOLT|TRL)_12": EVERYTHING,
            "^(SOLT|OSL)_12?$": REFLECTION - {"s22"},
            "^Through": TRANSMISSION,
            "": NOTHING,
        },
        lowest="DEV:INF:LIM:MINF?",
        highest="DEV:INF:LIM:MAXF?",
        points="DEV:INF:LIM:MAXP?",
        usual_points=4501,
        noise_dbm_per_hz=-110.0,
    )

    def identify(self) -> str:
        if ",not connected," in (identity := super().identify()).lower():
            raise self.error(
                "*IDN?", "its program has no device; plug the LibreVNA in, and connect to it there"
            )
        return identity

    def refused(self, command: str) -> bool:
        return bool(int(self.query_number("*ESR?")) & _REFUSED)

    def check_queue(self, command: str, takes_s: float = 0.0, first: str | None = None) -> list[str]:
        if int(self.query_number("*ESR?", takes_s)) & _REFUSED:
            raise self.error(command, "the instrument refused it")
        return []

    def recall(self, file: str, takes_s: float) -> None:
        if self.query(query := self.dialect.recall.format(file=file), takes_s) != "TRUE":
            raise self.error(query, "its program cannot load this calibration file")

    def reference_ohm(self) -> float:
        return self.options.impedance or 50.0

    def floor_db(self, hertz: NDArray[np.float64]) -> NDArray[np.float64]:
        return super().floor_db(hertz) + _LEAKY_DB * (hertz > _LEAKY_ABOVE_HZ)

    def set_output(self, on: bool) -> None:
        """It has no command for RF off, so it is stopped between sweeps."""
        if not on:
            self.command("VNA:ACQ:STOP")

    def corrected(self) -> bool:
        return "_" in self.query(self.dialect.correction)  # a kind and its ports, or else "None"

    def busy_with_traces(self) -> bool:
        return not self.state("VNA:ACQ:FIN?")

    def await_sweep(self) -> None:
        began = self.clock.now()
        self.clock.sleep(min(len(self._hertz) / self.bandwidth_hz, 1.0))
        while self.busy_with_traces():
            if (waited_s := self.clock.now() - began) > self._takes_s + self.options.timeout:
                raise self.error("VNA:ACQ:FIN?", "the sweep does not end")
            self.clock.sleep(max(_POLL_S, waited_s / 10))

    def fetch_traces(self) -> list[Scattering]:
        """Unlocked, overloaded or unlevelled, it still gives numbers."""
        sweeps = super().fetch_traces()
        if any(self.state(query) for query in _TROUBLES):
            nothing = np.full(len(self._hertz), complex(np.nan, np.nan))
            return [Scattering(sweeps[0].frequency_hz, nothing, nothing)]
        return sweeps

    def swept_hz(self) -> NDArray[np.float64]:
        start, stop = self.query_number("VNA:FREQ:START?"), self.query_number("VNA:FREQ:STOP?")
        self._swept_hz = np.linspace(start, stop, len(self._hertz))
        return self._swept_hz

    def trace_data(self, query: str) -> NDArray[np.complex128]:
        fields = self.query(query).replace("[", "").replace("]", "").split(",")
        table = self.values(query, fields, 3 * len(self._hertz)).reshape(-1, 3)
        if not np.allclose(table[:, 0], self._swept_hz, rtol=_PRINTED, atol=1):
            raise self.error(query, "its frequencies are not those of the sweep")
        return np.ascontiguousarray(table[:, 1:]).view(np.complex128).ravel()


DRIVER = Librevna
