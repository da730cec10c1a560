"""Spot sweeps: each cable's loss at a few frequencies during a step. The cable is its own thermometer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...dataset.model import Floats
from ..config.model import Config
from ..measure.guards import own_flags, sweep_flags
from ..measure.references import Reference
from ..measure.sweeper import Sweeper
from ..storage.journal import REFERENCE, Journal, Purpose, SweepState
from ..storage.readings import Trace
from .reel_lag import LAGS_S, NO_EVIDENCE, Drift, Sensitivity, SpotHistory, estimate

_FREQUENCIES = 4
_PASSES = 2
_LEAST_SPOTS = 4
_USUAL_LOSS_DB = 20.0  # only sizes a prior, if the opening through is no help


class _Spot(NamedTuple):
    elapsed_s: float
    lagged_c: Floats
    loss_db: Floats
    noise_db: Floats


class LaggedAir:
    """The journal's air temperatures, passed through every lag that a reel might have."""

    def __init__(self, journal: Journal, max_gap_s: float) -> None:
        self.watched_since_s = 0.0
        self._journal, self._max_gap = journal, max_gap_s
        self._read = 0
        self._time_s = 0.0
        self._air_c = math.nan
        self._lagged_c = np.full(len(LAGS_S), np.nan)

    def at(self, elapsed_s: float) -> Floats:
        """Times must not go back."""
        for sample in self._journal.samples(after=self._read):
            if sample.elapsed_s > elapsed_s:
                break
            self._read += 1
            if sample.air_c is not None:
                self._take(sample.elapsed_s, sample.air_c)
        return self._follow(self._air_c, elapsed_s - self._time_s)

    def _take(self, elapsed_s: float, air_c: float) -> None:
        passed = elapsed_s - self._time_s
        if math.isnan(self._air_c):
            self._lagged_c[:] = air_c
        elif passed > self._max_gap and abs(air_c - self._air_c) > 2:
            # The air moved unseen, most likely soon after it was last seen.
            self._lagged_c, self.watched_since_s = self._follow(air_c, passed), elapsed_s
        else:
            self._lagged_c = self._follow((air_c + self._air_c) / 2, passed)
        self._time_s, self._air_c = elapsed_s, air_c

    def _follow(self, air_c: float, seconds: float) -> Floats:
        return np.asarray(air_c + (self._lagged_c - air_c) * np.exp(-seconds / LAGS_S))


class SpotSweeps:
    """Takes them, and estimates from them how far each cable still has to drift."""

    def __init__(self, config: Config, journal: Journal, sweeper: Sweeper, reference: Reference) -> None:
        self._journal, self._sweeper, self._reference = journal, sweeper, reference
        self._setpoints, self._stated = config.schedule.temperatures, config.uncertainty
        grid = config.frequency_hz
        self._points = np.unique(np.linspace(0, len(grid) - 1, _FREQUENCIES).round().astype(int))
        self.frequency_hz = grid[self._points]
        self._air = LaggedAir(journal, config.recovery.max_gap)
        self._step = -1
        self._evidence = [NO_EVIDENCE for _ in config.cables]
        self.last_spot: dict[int, Trace] = {}
        self._sensitivity = [Sensitivity() for _ in config.cables]
        self._spots: list[list[_Spot]] = [[] for _ in config.cables]
        for record in journal.sweeps(Purpose.SPOT):
            if record.state == SweepState.GOOD and record.path != REFERENCE:
                before = record.details["before"]
                self._add(
                    record.step,
                    record.path,
                    journal.trace(record.id),
                    journal.trace(before) if before else None,
                )

    def take(self, step: int, paths: Sequence[int]) -> None:
        """Safe to repeat."""

        def sweep(path: int) -> Trace:
            trace = self._sweeper.sweep(step, path, self.frequency_hz, _PASSES, Purpose.SPOT)
            if path == REFERENCE:
                self._journal.accept(trace.id)
            return trace

        with self._sweeper.rf_on():
            for path, trace, reference in self._reference.spots(sweep, paths):
                self._journal.accept(trace.id, {"before": reference.id if reference else None})
                self._add(step, path, trace, reference)

    def last_seen_s(self, step: int, path: int) -> float:
        """When a spot of this cable last gave a usable reading."""
        spots = self._spots[path] if step == self._step else []
        return spots[-1].elapsed_s if spots else -math.inf

    def drift(self, step: int, path: int, final_c: float) -> tuple[Drift, Floats] | None:
        """From the last spot on, and the frequencies that it is known at. None with too few spots."""
        since = self._air.watched_since_s
        spots = [spot for spot in self._spots[path] if step == self._step and spot.elapsed_s >= since]
        if len(spots) < _LEAST_SPOTS:
            return None
        seconds, lagged, loss, noise = map(np.array, zip(*spots, strict=True))
        columns = np.isfinite(loss[-1]) & (np.isfinite(loss).mean(axis=0) > 0.5)
        rows = np.isfinite(loss[:, columns]).all(axis=1)
        if rows.sum() < _LEAST_SPOTS or not columns.any():
            return None
        loss, noise = loss[rows][:, columns], noise[rows][:, columns].max(axis=1)
        size = loss.max()
        if opening := self._reference.opening(self._journal):
            through = self._journal.trace(opening).level_db[self._points]
            size = np.fmax.reduce(loss[-1] + through[columns])
        history = SpotHistory(seconds[rows] - since, lagged[rows], loss, noise)
        usual = _USUAL_LOSS_DB if np.isnan(size) else size
        priors = self._sensitivity[path].temper(usual, self._evidence[path])
        return estimate(history, final_c, self._reference.spot_drift_db_s, *priors), self.frequency_hz[
            columns
        ]

    def _add(self, step: int, path: int, trace: Trace, reference: Trace | None) -> None:
        if step != self._step:
            self._begin(step)
        if reference is None:
            flags, loss, noise = own_flags(trace), -trace.level_db, trace.noise_db
        else:
            flags, loss = (
                sweep_flags(trace, reference, None, alongside=True),
                reference.level_db - trace.level_db,
            )
            throws = math.sqrt(2) * self._stated.switch_repeatability
            noise = np.hypot(np.hypot(trace.noise_db, reference.noise_db), throws)
        self.last_spot[path] = trace
        lagged = self._air.at(trace.elapsed_s)
        if not flags.all() and np.isfinite(lagged).all():
            loss = np.where(flags, np.nan, loss)
            self._spots[path].append(_Spot(trace.elapsed_s, lagged, loss, noise))
            self._sensitivity[path].add(lagged, loss)

    def _begin(self, step: int) -> None:
        """Keep what the finished step showed about each reel's lags, and forget its spots."""
        for path, spots in enumerate(self._spots):
            if spots and (known := self.drift(self._step, path, self._setpoints[self._step])):
                self._evidence[path] = known[0].evidence
            spots.clear()
        self._step = step
