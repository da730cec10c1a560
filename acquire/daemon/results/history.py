"""A run's journal, thinned for plotting. It is read as it grows, and stays small however long the run."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from ....dataset.model import Event, Floats
from ....dataset.run_folder import RESULT
from ....dataset.run_state import EventKind
from ...config.sensors import sensors_of
from ...measure.references import reference_for
from ...results.losses import accepted_losses
from ...storage import facts
from ...storage.journal import AIR, INCOMING, REFERENCE, Journal, Purpose, Sample, SweepState
from ...storage.run_folder import stored_config
from ...thermal.reels import spread
from .air_trace import AirTrace
from .trends import Trends, read_steps, read_trends, rounded

_MOST_FREQUENCIES = 240
_MOST_MARKS = 1000
_MOST_EVENTS = 100


class Instrument(BaseModel):
    driver: str
    identity: str


class History(BaseModel):
    """Times are seconds from the start of the run."""

    unit: str = Field(description='"F" or "C": the scale that the config is written in.')
    band_k: float
    air: list[tuple[float, float | None]] = Field(
        description="Time and °C. Earlier hours are thinned to their extremes. Null marks a gap."
    )
    setpoints: list[tuple[float, float]] = Field(description="Time and °C of each change.")
    dwells: list[tuple[float, float]] = Field(description="Start and end of each stay inside the band.")
    sweeps: list[float]
    events: list[Event] = Field(description=f"The last {_MOST_EVENTS}.")
    instruments: dict[str, Instrument]
    thermometers: dict[str, list[tuple[float, float | None]]] = Field(description="By sensor, as `air` is.")


class Settling(BaseModel):
    """The spot sweeps at their highest frequency. Only differences within one step mean anything."""

    frequency_hz: float
    settle_db: float | None
    spots: list[list[tuple[float, int, float]]] = Field(description="By cable: time, step from 1, and loss.")


class Curve(BaseModel):
    cable: int = Field(description="Its place in `cables`, from 0.")
    step: int = Field(description="From 1; 0 is the sweep on arrival.")
    temperature_c: float | None
    loss_db: list[float | None]
    flagged: int = Field(description="How many points of the whole sweep carry a flag.")


class Cable(BaseModel):
    name: str
    notes: str


class Losses(BaseModel):
    """For looking at: rounded, and thinned to a few hundred frequencies. run.h5 has the data."""

    cables: list[Cable]
    setpoints_c: list[float]
    frequency_hz: list[float]
    curves: list[Curve]


class RunHistory:
    """Follows one run's journal. Not for two threads at once."""

    def __init__(self, path: Path) -> None:
        self._path, self._result = path, path.with_name(RESULT)
        with self._journal() as journal:
            self._config = config = stored_config(journal)
        self._air = AirTrace(config.recovery.max_gap)
        self._setpoints: deque[tuple[float, float]] = deque(maxlen=_MOST_MARKS)
        self._dwells: deque[tuple[float, float]] = deque(maxlen=_MOST_MARKS)
        self._sweeps: deque[float] = deque(maxlen=_MOST_MARKS)
        self._events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self._soaked_s: float | None = None
        self._samples_read = self._events_read = self._last_sweep = 0
        self._curves: list[Curve] = []
        self._revision: object = None
        self._trends = 0, Trends(frequency_hz=[], steps=[], track=[])
        self._spots: list[deque[tuple[float, int, float]]] = [
            deque(maxlen=_MOST_MARKS) for _ in config.cables
        ]
        self._last_spot = 0
        self._sensors = {
            AIR if sensor.cable is None else sensor.cable: (
                "in the air" if sensor.cable is None else f"on {sensor.cable_name}",
                AirTrace(config.recovery.max_gap),
            )
            for sensor in sensors_of(config)
        }
        self._sensed_s = dict.fromkeys(self._sensors, -1.0)
        self._shown = spread(len(config.frequency_hz), _MOST_FREQUENCIES)

    @contextmanager
    def _journal(self) -> Iterator[Journal]:
        # Never kept open, since Windows could then not move the run's folder.
        with closing(Journal(self._path, read_only=True)) as journal:
            yield journal

    def history(self) -> History:
        with self._journal() as journal:
            for sample in journal.samples(self._samples_read):
                self._add(sample)
            for place, (_, trace) in self._sensors.items():
                for elapsed_s, celsius in journal.temperatures(place, self._sensed_s[place]):
                    trace.add(elapsed_s, celsius)
                    self._sensed_s[place] = elapsed_s
            events, identities = journal.events(self._events_read), journal.get(facts.IDENTITIES)
        self._events_read += len(events)
        self._events += events
        self._sweeps += (round(event.elapsed_s, 1) for event in events if event.kind == EventKind.SWEPT)
        config = self._config
        return History(
            unit=config.schedule.scale,
            band_k=config.schedule.band,
            air=self._air.points(),
            setpoints=list(self._setpoints),
            dwells=list(self._dwells),
            sweeps=list(self._sweeps),
            events=list(self._events),
            instruments={
                name: Instrument(driver=slot.driver_name, identity=identities.get(name, ""))
                for name, slot in config.bench.items()
            },
            thermometers={name: trace.points() for name, trace in self._sensors.values()},
        )

    def _add(self, sample: Sample) -> None:
        self._samples_read += 1
        at, setpoint = round(sample.elapsed_s, 1), sample.setpoint_c and round(sample.setpoint_c, 2)
        if sample.air_c is not None:
            self._air.add(at, sample.air_c)
        if setpoint is not None and (not self._setpoints or self._setpoints[-1][1] != setpoint):
            if len(self._setpoints) == _MOST_MARKS and self._config.schedule.method != "dwell":
                self._setpoints = deque(list(self._setpoints)[::2], _MOST_MARKS)  # it glides, so thin it
            self._setpoints.append((at, setpoint))
        if sample.soaked_s is not None and self._config.schedule.method == "dwell":
            unbroken = self._soaked_s is not None and sample.soaked_s >= self._soaked_s
            self._dwells.append((self._dwells.pop()[0] if unbroken else at, at))
        self._soaked_s = sample.soaked_s

    def losses(self) -> Losses:
        with self._journal() as journal:
            # On a bench with no switch, the closing through revises every curve. An amendment may void some.
            revision = reference_for(self._config).closing(journal), len(journal.get(facts.AMENDMENTS))
            if revision != self._revision:
                self._revision, self._curves, self._last_sweep = revision, [], 0
                self._config = stored_config(journal)
            config = self._config
            for record, loss in accepted_losses(config, journal, self._last_sweep):
                self._last_sweep, details = record.id, record.details
                flagged = int(np.count_nonzero(loss.flags | np.array(details["flags"], np.uint16)))
                self._curves.append(
                    self._curve(record.path, record.step, details["temperature_c"], loss.loss_db, flagged)
                )
        worked_out = (
            [] if config.schedule.method == "dwell" or not self._result.exists() else read_steps(self._result)
        )
        return Losses(
            cables=[Cable(name=cable.name, notes=cable.notes) for cable in config.cables],
            setpoints_c=list(config.schedule.temperatures),
            frequency_hz=config.frequency_hz[self._shown].tolist(),
            curves=self._curves + [self._curve(*step) for step in worked_out],
        )

    def _curve(self, cable: int, step: int, celsius: float, loss_db: Floats, flagged: int) -> Curve:
        return Curve(
            cable=cable,
            step=0 if step == INCOMING else step + 1,
            temperature_c=rounded([celsius], 2)[0],
            loss_db=rounded(loss_db[self._shown], 3),
            flagged=flagged,
        )

    def trends(self) -> Trends:
        if not self._result.exists():
            return Trends(frequency_hz=[], steps=[], track=[])
        if (stamp := self._result.stat().st_mtime_ns) != self._trends[0]:
            self._trends = stamp, read_trends(self._result)
        return self._trends[1]

    def settling(self) -> Settling:
        with self._journal() as journal:
            for record in journal.sweeps(Purpose.SPOT, self._last_spot):
                if record.state == SweepState.OPEN:
                    break
                self._last_spot = record.id
                if record.state == SweepState.GOOD and record.path != REFERENCE:
                    traces = [
                        journal.trace(sweep) for sweep in (record.id, record.details.get("before")) if sweep
                    ]
                    if not any(trace.flags[-1] for trace in traces):
                        loss_db = sum(trace.level_db[-1] for trace in traces[1:]) - traces[0].level_db[-1]
                        self._spots[record.path].append(
                            (round(record.elapsed_s, 1), record.step + 1, round(loss_db, 4))
                        )
        return Settling(
            frequency_hz=self._config.frequency_hz[-1],
            settle_db=self._config.schedule.settle,
            spots=[list(spots) for spots in self._spots],
        )
