"""Every reel's thermal model, kept up with a run's journal."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats
from ...dataset.physics import rough_delay_s
from ..config.model import Config
from ..config.tables import ROOM_C
from ..measure.guards import own_flags, sweep_flags
from ..measure.references import reference_for
from ..storage.journal import AIR, INCOMING, Journal, Purpose, SweepRecord, SweepState
from ..storage.readings import Trace
from .air import LAGS_S, Moments
from .logged_air import LoggedAir
from .reel_fit import fit_reel
from .reel_model import ReelModel
from .stretches import Readings
from .thermometer import Comparison, compare

_FREQUENCIES = 4
_TURNING_K = 0.5
_MOVED_UNSEEN_K = 1.0
# With this many times the readings, or this many more, all candidates are tried again.
_AFRESH_AFTER, _AFRESH_EVERY = 1.5, 30


class _Reading(NamedTuple):
    elapsed_s: float
    step: int
    lagged_c: Floats
    loss_db: Floats
    phase_rad: Floats
    noise_db: Floats
    visit: int
    """How many steps had begun before its own. An amendment may skip a step, or come back to one."""
    is_spot: bool


class _Fitted(NamedTuple):
    model: ReelModel
    readings: int
    afresh_at: int


def spread(count: int, most: int) -> NDArray[np.int_]:
    """At most so many of `count` places, evenly spaced from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def spot_frequencies(grid_hz: Floats) -> Floats:
    """The few of a sweep's frequencies that the model follows."""
    return np.take(grid_hz, spread(len(grid_hz), _FREQUENCIES))


class Reels:
    """Reads the air's log, the spot sweeps and the sweeps. It keeps the last `most_readings` of a cable."""

    def __init__(self, config: Config, journal: Journal, most_readings: int | None = None) -> None:
        self.air = LoggedAir(config, journal)
        self._config, self._journal, self._reference = config, journal, reference_for(config)
        self._frequency_hz = spot_frequencies(config.frequency_hz)
        self._visited: list[int] = []
        self._last_sweep = 0
        self._readings: list[deque[_Reading]] = [deque(maxlen=most_readings) for _ in config.cables]
        self._counts = [0] * len(config.cables)
        self._fitted: dict[int, _Fitted] = {}
        self._last_reference: Trace | None = None

    def catch_up(self) -> None:
        """Read what the journal has gained. A sweep that is open now is never read."""
        self.air.catch_up()
        for record in self._journal.sweeps(after=self._last_sweep) if self.air.known else ():
            self._last_sweep = record.id
            cable = record.path in range(len(self._readings))
            if cable and record.step != INCOMING and self._visited[-1:] != [record.step]:
                self._visited.append(record.step)
            if cable and record.state == SweepState.GOOD and record.purpose in (Purpose.SPOT, Purpose.SWEEP):
                self._add(record)

    def seen_s(self, step: int, path: int) -> list[float]:
        """The times of a cable's usable readings at its latest step, if that is `step`."""
        times = []
        for reading in reversed(self._readings[path]):
            if reading.step != step:
                break
            times.append(reading.elapsed_s)
        return times[::-1]

    def latest(self, path: int) -> Moments:
        """The time of a cable's last usable reading."""
        reading = self._readings[path][-1]
        return Moments(np.array([reading.elapsed_s]), reading.lagged_c[None])

    def most_loss_db(self, path: int) -> float:
        """At a cable's last usable reading."""
        return float(np.nanmax(self._readings[path][-1].loss_db))

    def thermometer(self, place: int) -> Comparison | None:
        """The thermometer in the AIR or on a cable, against the chamber's sensor."""
        if place == AIR:
            return compare(self._journal.temperatures(AIR), self.air)
        return compare(self._journal.temperatures(place), self.air.at_cable(place), self._left_s(place))

    def model(self, path: int) -> ReelModel:
        """One reel's. The air must be `known`."""
        count, last = self._counts[path], self._fitted.get(path)
        if last and last.readings == count:
            return last.model
        readings, hidden = self._gathered(path), self.air.at_cable(path).hidden()
        if last and count < min(_AFRESH_AFTER * last.afresh_at, last.afresh_at + _AFRESH_EVERY):
            fitted = _Fitted(fit_reel(readings, hidden, last.model), count, last.afresh_at)
        else:
            on_cable = self.thermometer(path)
            fitted = _Fitted(
                fit_reel(readings, hidden, None, on_cable.lag_s if on_cable else 0), count, count
            )
        self._fitted[path] = fitted
        return fitted.model

    def _left_s(self, path: int) -> float:
        """When a cable was last seen, if the others have been swept at a later step without it."""
        swept = [next((r.visit for r in reversed(rows) if not r.is_spot), -1) for rows in self._readings]
        if swept[path] == max(swept):
            return math.inf
        return self._readings[path][-1].elapsed_s if self._readings[path] else 0.0

    def _add(self, record: SweepRecord) -> None:
        trace, reference = self._journal.trace(record.id), self._reference_of(record)
        at = np.minimum(np.searchsorted(trace.frequency_hz, self._frequency_hz), len(trace.frequency_hz) - 1)
        if (trace.frequency_hz[at] != self._frequency_hz).any():
            return
        loss, phase, noise = -trace.level_db, trace.phase_rad, trace.noise_db
        if reference is not None and self._reference.alongside:
            flags = sweep_flags(trace, reference, None, alongside=True)
            noise = np.hypot(noise, reference.noise_db)
        else:
            flags = own_flags(trace)
        loss, phase, noise = (np.where(flags, np.nan, values)[at] for values in (loss, phase, noise))
        if reference is not None:
            at = np.searchsorted(reference.frequency_hz, self._frequency_hz)
            loss, phase = loss + reference.level_db[at], phase - reference.phase_rad[at]
        if np.isfinite(loss).any():
            lagged = self.air.at_cable(record.path).moments(np.array([trace.elapsed_s])).lagged_c[0]
            visit, is_spot = len(self._visited) - 1, record.purpose == Purpose.SPOT
            self._counts[record.path] += 1
            self._readings[record.path].append(
                _Reading(trace.elapsed_s, record.step, lagged, loss, phase, noise, visit, is_spot)
            )

    def _reference_of(self, record: SweepRecord) -> Trace | None:
        beside = self._reference.alongside
        wanted = (
            record.details.get("before") if beside else self._reference.opening(self._journal, record.path)
        )
        if wanted and (self._last_reference is None or self._last_reference.id != wanted):
            self._last_reference = self._journal.trace(wanted)
        return self._last_reference if wanted else None

    def _gathered(self, path: int) -> Readings:
        rows, cable = list(self._readings[path]), self._config.cables[path]
        # Air that moved unseen leaves the reel's temperature meanwhile unknown, which would pass for jumps.
        # Typed air is never seen to move, and there those readings are all that shows the lag.
        # A sweep always stays: its loss is stored, so a jump in it must show.
        for gap in () if self._config.air_is_typed else self.air.unseen()[1:]:
            if gap.doubt_k > _MOVED_UNSEEN_K:
                rows = [r for r in rows if not (r.is_spot and 0 < gap.end_s - r.elapsed_s < gap.length_s)]
        shape = (len(rows), len(self._frequency_hz))
        loss, phase, noise = (np.reshape([row[field] for row in rows], shape) for field in (3, 4, 5))
        lagged = np.reshape([row.lagged_c for row in rows], (-1, len(LAGS_S)))
        throws = math.sqrt(2) if self._reference.alongside else 0.3
        setpoints = self._config.schedule.temperatures
        legs = _legs([setpoints[step] for step in self._visited if step < len(setpoints)])
        return Readings(
            moments=Moments(np.array([row.elapsed_s for row in rows]), lagged),
            legs=np.array([0 if row.step == INCOMING else legs[row.visit] for row in rows], int),
            frequency_hz=self._frequency_hz,
            loss_db=loss,
            phase_rad=phase,
            noise_db=noise,
            throw_db=throws * self._config.uncertainty.switch_repeatability,
            bench_drift_db_s=self._reference.spot_drift_db_s,
            delay_s=rough_delay_s(cable.length, cable.velocity_factor),
        )


def _legs(setpoints_c: Sequence[float]) -> list[int]:
    """By visit: how often the air has turned back, having set out from the room's temperature."""
    legs, turns, heading, last_c = [], 0, 0.0, ROOM_C
    for celsius in setpoints_c:
        if abs(celsius - last_c) > _TURNING_K:
            turns += (celsius - last_c) * heading < 0
            heading, last_c = celsius - last_c, celsius
        legs.append(turns)
    return legs
