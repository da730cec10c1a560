"""A run's journal, thinned for plotting. It is read as it grows, and stays small however long the run."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from ...dataset.model import Event
from ...dataset.run_state import EventKind
from ..measure.references import reference_for
from ..results.losses import accepted_losses
from ..storage import facts
from ..storage.journal import INCOMING, Journal, Sample
from ..storage.run_folder import stored_config

_MOST_BUCKETS = 300
_UNTHINNED = 360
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


@dataclass
class _Bucket:
    """The coldest and the warmest sample of a stretch of time, as time and °C."""

    low: tuple[float, float]
    high: tuple[float, float]
    after_gap: bool

    def absorb(self, other: "_Bucket") -> None:
        self.low = min(self.low, other.low, key=lambda point: point[1])
        self.high = max(self.high, other.high, key=lambda point: point[1])


class AirTrace:
    """The latest samples as they are, and the earlier ones in buckets that widen as the run grows."""

    def __init__(self, gap_s: float) -> None:
        self._gap_s = gap_s
        self._width_s = 1.0
        self._buckets: list[_Bucket] = []
        self._latest: deque[_Bucket] = deque()

    def add(self, elapsed_s: float, air_c: float) -> None:
        gap = bool(self._latest) and elapsed_s - self._latest[-1].low[0] > self._gap_s
        point = (round(elapsed_s, 1), round(air_c, 2))
        self._latest.append(_Bucket(point, point, gap))
        if len(self._latest) > _UNTHINNED:
            self._append(self._latest.popleft())
        while elapsed_s / self._width_s > _MOST_BUCKETS:
            self._width_s *= 2
            narrow, self._buckets = self._buckets, []
            for bucket in narrow:
                self._append(bucket)

    def _append(self, bucket: _Bucket) -> None:
        last = self._buckets[-1] if self._buckets else None
        if last and not bucket.after_gap and last.low[0] // self._width_s == bucket.low[0] // self._width_s:
            last.absorb(bucket)
        else:
            self._buckets.append(bucket)

    def points(self) -> list[tuple[float, float | None]]:
        points: list[tuple[float, float | None]] = []
        for bucket in (*self._buckets, *self._latest):
            if bucket.after_gap:
                points.append((points[-1][0], None))
            points += sorted({bucket.low, bucket.high})
        return points


class RunHistory:
    """Follows one run's journal. Not for two threads at once."""

    def __init__(self, path: Path) -> None:
        self._path = path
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
        self._closing_through: int | None = None
        count = len(config.frequency_hz)
        self._shown = np.unique(np.linspace(0, count - 1, _MOST_FREQUENCIES).round().astype(int))

    @contextmanager
    def _journal(self) -> Iterator[Journal]:
        # Never kept open, since Windows could then not move the run's folder.
        with closing(Journal(self._path, read_only=True)) as journal:
            yield journal

    def history(self) -> History:
        with self._journal() as journal:
            for sample in journal.samples(self._samples_read):
                self._add(sample)
            events, identities = journal.events(self._events_read), journal.get(facts.IDENTITIES)
        self._events_read += len(events)
        self._events += events
        self._sweeps += (round(event.elapsed_s, 1) for event in events if event.kind == EventKind.SWEPT)
        config = self._config
        return History(
            unit="F" if set(config.tables["schedule"]["temperatures"][0]) & set("Ff℉") else "C",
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
        )

    def _add(self, sample: Sample) -> None:
        self._samples_read += 1
        at, setpoint = round(sample.elapsed_s, 1), sample.setpoint_c and round(sample.setpoint_c, 2)
        if sample.air_c is not None:
            self._air.add(at, sample.air_c)
        if setpoint is not None and (not self._setpoints or self._setpoints[-1][1] != setpoint):
            self._setpoints.append((at, setpoint))
        if sample.soaked_s is not None:
            unbroken = self._soaked_s is not None and sample.soaked_s >= self._soaked_s
            self._dwells.append((self._dwells.pop()[0] if unbroken else at, at))
        self._soaked_s = sample.soaked_s

    def losses(self) -> Losses:
        config = self._config
        with self._journal() as journal:
            # On a bench with no switch, the closing through revises every curve.
            if (through := reference_for(config).closing(journal)) != self._closing_through:
                self._closing_through, self._curves, self._last_sweep = through, [], 0
            for record, loss in accepted_losses(config, journal, self._last_sweep):
                self._last_sweep = record.id
                curve = Curve(
                    cable=record.path,
                    step=0 if record.step == INCOMING else record.step + 1,
                    temperature_c=_rounded(record.details["temperature_c"], 2),
                    loss_db=[_rounded(value, 3) for value in loss.loss_db[self._shown].tolist()],
                    flagged=int(np.count_nonzero(loss.flags | np.array(record.details["flags"], np.uint16))),
                )
                self._curves.append(curve)
        return Losses(
            cables=[Cable(name=cable.name, notes=cable.notes) for cable in config.cables],
            setpoints_c=list(config.schedule.temperatures),
            frequency_hz=config.frequency_hz[self._shown].tolist(),
            curves=self._curves,
        )


def _rounded(value: float, digits: int) -> float | None:
    return round(value, digits) if math.isfinite(value) else None
