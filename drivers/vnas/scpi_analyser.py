"""What the SCPI network analysers share. A maker's own words are a Dialect."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..errors import InstrumentError
from ..links.addresses import visa_name
from ..roles import Scattering, SweepLimits
from ..scpi import SENTINEL, ScpiInstrument
from .base import AnalyserDriver, ScpiAnalyserOptions
from .dialect import EVERYTHING, FORWARD, TRANSMISSION, Dialect
from .segments import even_runs

_ORDER = ("s11", "s21", "s12", "s22")
_STATED = {"full": EVERYTHING, "forward": FORWARD, "through": TRANSMISSION}
_IF_UNKNOWN = frozenset({"s21"})
_RECALL_S = 30.0
_MOST_SEGMENTS = 201


class ScpiAnalyser(ScpiInstrument, AnalyserDriver):
    """Uses channel 1. It never presets, which would discard the calibration."""

    kind = "network analyser"
    options_type = ScpiAnalyserOptions
    options: ScpiAnalyserOptions
    dialect: ClassVar[Dialect]
    _level_dbm = 0.0

    def set_up(self) -> None:
        dialect = self.dialect
        self._known: dict[str, float | None] = {}
        self._traces: dict[tuple[int, str], dict[str, object]] = {}
        self._calibrations: dict[str, str | None] = {}
        self._corrects: dict[int, frozenset[str]] = {}
        self._hertz, self._running, self._big_endian = np.empty(0), False, False
        self._binary = bool(self.options.binary and dialect.binary and self.carries_binary())
        self.write("*CLS")
        self.command(*dialect.opening, takes_s=_RECALL_S)
        if self.options.state and not self.corrected():
            self.recall(self.options.state, _RECALL_S)
        self.set_output(False)
        self.command(*self._format(), *dialect.settings)
        for command in dialect.if_possible:
            self.accepts(command)
        self._define(1)

    def carries_binary(self) -> bool:
        """A GPIB adapter's and a serial line's framing may mistake a block's bytes for its own."""
        return not (self.options.adapter or visa_name(self.options.address or "").upper().startswith("ASRL"))

    def recall(self, file: str, takes_s: float) -> None:
        self.command(self.dialect.recall.format(file=file), takes_s=takes_s)

    def frequency_range(self) -> tuple[float, float]:
        return self.options.range or (
            self.fact(self.dialect.lowest) or self.family_range[0],
            self.fact(self.dialect.highest) or self.family_range[1],
        )

    def reference_ohm(self) -> float:
        if not (ohm := self.options.impedance or self.fact(self.dialect.impedance)):
            raise self.error(self.dialect.impedance, "it does not tell its impedance; state `impedance`")
        return ohm

    def sweep_limits(self) -> SweepLimits:
        dialect = self.dialect
        segmented = self.options.segments and (dialect.segment or dialect.segment_table)
        return SweepLimits(
            points=int(self.fact(dialect.points) or dialect.usual_points),
            segments=_MOST_SEGMENTS if segmented else 1,
            ports=int(self.fact(dialect.ports) or 2),
            in_pieces=dialect.in_pieces,
            unattended=True,
        )

    def floor_db(self, hertz: NDArray[np.float64]) -> NDArray[np.float64]:
        noise_dbm = self.dialect.noise_dbm_per_hz + 10 * math.log10(self.bandwidth_hz)
        return np.full(hertz.shape, noise_dbm - self._level_dbm)

    def set_level(self, dbm: float) -> None:
        self.command(command := f"{self.dialect.level} {dbm:.2f}")
        # One that is out of range is clipped without complaint.
        if abs((level := self.query_number(f"{self.dialect.level}?")) - dbm) > 0.1:
            raise self.error(command, f"its level went to {level:g} dBm; {dbm:g} dBm is out of its range")
        self._level_dbm = dbm

    def set_bandwidth(self, hertz: float) -> None:
        self.command(f"{self.dialect.bandwidth} {hertz:.0f}")
        query = f"{self.dialect.bandwidth}?"
        self.bandwidth_hz = self._agreed(query, self.query(query))

    def set_output(self, on: bool) -> None:
        self.write(command := f"{self.dialect.output} {on:d}")
        if self.state(f"{self.dialect.output}?") != on:
            raise self.error(command, "the output did not follow")

    def corrected(self) -> bool:
        return self.state(self.dialect.correction)

    def corrected_parameters(self, port: int) -> frozenset[str]:
        self._define(port)
        traces = {name: trace for (near, name), trace in self._traces.items() if near == port}
        if self.options.calibration:
            found = _STATED[self.options.calibration]
        else:
            queries = {name: self.dialect.calibration.format(**trace) for name, trace in traces.items()}
            corrects = {query: self._calibration(query) for query in dict.fromkeys(queries.values())}
            found = frozenset(name for name, query in queries.items() if name in corrects[query])
        self._corrects[port] = found = found.intersection(traces)
        return found

    def sweep(self, start_hz: float, stop_hz: float, points: int) -> Scattering:
        self.begin_traces(np.linspace(start_hz, stop_hz, points), [1])
        (sweep,) = self.fetch_traces()
        self.confirm_traces()
        return sweep

    def begin_traces(self, hertz: NDArray[np.float64], ports: Sequence[int]) -> None:
        if self._running:  # the last one was abandoned
            self.accepts("ABOR")
        for port in ports:
            self._define(port)
        if not np.array_equal(hertz, self._hertz):
            self._set_frequencies(hertz)
        self._hertz, self._ports, self._running = hertz.copy(), tuple(ports), True
        self._takes_s = self.sweep_s(len(hertz) * len(ports))
        for command in self.dialect.trigger:
            self.write(command)

    def busy_with_traces(self) -> bool:
        return not int(self.query_number("*OPC;*ESR?", self._takes_s)) & 1

    def fetch_traces(self) -> list[Scattering]:
        self.await_sweep()
        self._running = False
        self.check_queue(self.dialect.trigger[-1])  # after an ignored trigger, the data are the last sweep's
        hertz = self.swept_hz()
        self._fetched: dict[str, NDArray[np.complex128]] = {}
        sweeps = []
        for port in self._ports:
            wanted, data = FORWARD | self._corrects.get(port, EVERYTHING), {}
            for name in _ORDER:
                if name in wanted and (trace := self._traces.get((port, name))):
                    query = self.dialect.data.format(**trace)
                    data[name] = self._fetched[query] = self.trace_data(query)
            sweeps.append(Scattering(hertz, **data))
        return sweeps

    def confirm_traces(self) -> None:
        for query, first in self._fetched.items():
            self.confirm(query, first.view(np.float64), self.trace_data(query).view(np.float64))

    def await_sweep(self) -> None:
        self.query_number("*OPC?", self._takes_s)

    def swept_hz(self) -> NDArray[np.float64]:
        """The frequencies that it reports. Being known, they also show a block's byte order."""
        query, count = self.dialect.frequencies, len(self._hertz)
        if not self._binary:
            return self._list(query, count)
        block = self.query_block(query, 8 * count)
        little, big = (np.frombuffer(block, kind) for kind in ("<f8", ">f8"))
        with np.errstate(all="ignore"):
            self._big_endian = bool(np.sum(np.abs(big / self._hertz - 1) < 0.5) > count / 2)
        return (big if self._big_endian else little).astype(float)

    def trace_data(self, query: str) -> NDArray[np.complex128]:
        count = 2 * len(self._hertz)
        if not self._binary:
            return self._list(query, count).view(np.complex128)
        parts = np.frombuffer(self.query_block(query, 8 * count), ">f8" if self._big_endian else "<f8")
        with np.errstate(invalid="ignore"):
            return np.where(np.abs(parts) < SENTINEL, parts, np.nan).astype(float).view(np.complex128)

    def state(self, query: str) -> bool:
        if (reply := self.query(query).upper().lstrip("+")) not in ("0", "OFF", "FALSE", "1", "ON", "TRUE"):
            raise self.error(query, f"expected 0 or 1, got {reply[:60]!r}")
        return reply in ("1", "ON", "TRUE")

    def fact(self, query: str) -> float | None:
        """A number that does not change, or None if this model does not know the query."""
        if query and query not in self._known:
            reply = self._query_if_known(query)
            self._known[query] = None if reply is None else self._agreed(query, reply)
        return self._known.get(query)

    def _format(self) -> tuple[str, ...]:
        return self.dialect.binary if self._binary else tuple(filter(None, [self.dialect.text]))

    def _define(self, port: int) -> None:
        """Give a pair of ports its traces. A model that drives one port only refuses the reverse two."""
        if (port, "s11") in self._traces:
            return
        dialect = self.dialect
        if dialect.trace_count:
            self.command(dialect.trace_count.format(number=2 * port + 2))
        present = self.query(dialect.catalogue).upper() if dialect.catalogue else ""
        for number, name in enumerate(_ORDER, 2 * port - 1):
            parameter = f"S{port - 1 + int(name[1])}{port - 1 + int(name[2])}"
            trace = {"number": number, "parameter": parameter, "name": f"coaxlab_{parameter}"}
            command = dialect.define.format(**trace)
            if command and f"{trace['name']},{parameter}".upper() not in present:
                if name in FORWARD:
                    self.command(command)
                elif not self.accepts(command):
                    continue
            self._traces[port, name] = trace

    def _calibration(self, query: str) -> frozenset[str]:
        """A reply that is new is asked for twice, and a query that was refused never again."""
        if (earlier := self._calibrations.get(query, "")) is None:
            return _IF_UNKNOWN
        reply = self._calibrations[query] = self._query_if_known(query)
        if reply is not None and reply != earlier and self.query(query) != reply:
            raise self.error(query, "it gave two different replies; the link garbles them")
        matches = (
            found for pattern, found in self.dialect.corrects.items() if re.search(pattern, reply or "", re.I)
        )
        return next(matches, _IF_UNKNOWN)

    def _set_frequencies(self, hertz: NDArray[np.float64]) -> None:
        dialect = self.dialect
        runs = [
            {"start": run[0], "stop": run[-1], "points": len(run)} for run in even_runs(hertz, len(hertz))
        ]
        if len(runs) == 1:
            self.command(*(command.format(**runs[0]) for command in dialect.linear))
            return
        if dialect.segment:
            self.command("SENS1:SEGM:DEL:ALL")
            self.command(
                *(dialect.segment.format(number=number, **run) for number, run in enumerate(runs, 1))
            )
        else:  # the table is read in the format of the data
            rows = ",".join("{start:.2f},{stop:.2f},{points}".format(**run) for run in runs)
            self.command(dialect.text, f"{dialect.segment_table},{len(runs)},{rows}", *self._format())
        self.command("SENS1:SWE:TYPE SEGM")

    def _list(self, query: str, count: int) -> NDArray[np.float64]:
        return self.values(query, self.query(query).split(","), count)

    def _agreed(self, query: str, reply: str) -> float:
        """Asked again, since nothing later would show that the `reply` had been garbled."""
        first, second = (self.number(query, text.partition(",")[0]) for text in (reply, self.query(query)))
        if not 0 < first == second < SENTINEL:
            raise self.error(query, f"expected one positive number, got {first:g} and then {second:g}")
        return first

    def _query_if_known(self, query: str) -> str | None:
        """A refused query gets no reply at all, so after a timeout the error queue is asked why."""
        try:
            return self.query(query)
        except InstrumentError as error:
            with suppress(InstrumentError):
                if "no whole reply" in error.reason and self.refused(query):
                    return None
            raise
