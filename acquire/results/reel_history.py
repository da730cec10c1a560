"""Looks back over a run: what each cable's own temperature was at each sweep, and how well that is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats
from ...dataset.physics import COPPER_PER_K
from ..config.model import Config
from ..config.tables import ROOM_C, UncertaintySettings
from ..storage.journal import AIR, INCOMING, SweepRecord
from ..thermal.air import LAGS_S, Moments
from ..thermal.drift import too_early
from ..thermal.reel_model import ReelModel
from ..thermal.reels import Reels
from ..thermal.stretch_fit import Jump
from ..thermal.thermometer import Comparison
from .reduction import Loss

_RECTANGULAR = 1 / math.sqrt(3)
# Ordinary bounds: on the offset, and on the share of the way back to the room's temperature.
_CHAMBER, _THERMOMETER = (0.8, 0.03), (0.5, 0.005)
_GRADIENT_SHARE = 0.95  # of a stated bound, at the step farthest from the room's temperature
_MISS_K, _MISS_SHARE = 0.03, 0.05  # the model's own error, and its share of the way to the air
DOUBTFUL_DB = 0.07  # twice the uncertainty that the lag may leave in an unflagged sweep
ARRIVAL_DB = 0.1  # the same for the sweep on arrival, and the drift that it may have still to come
_DOUBTFUL_K = 3.0  # a fixed dwell promises no settling, so it may leave about as much doubt as a sensor does
_FAR_K = 10.0
_HELD = int(np.searchsorted(LAGS_S, 1200))
_HELD_K = 0.2


class Visit(NamedTuple):
    """What the look back needs of one cable's sweep."""

    step: int
    elapsed_s: float
    air_c: float
    loss_db: Floats
    noise_db: Floats
    phase_rad: Floats

    @classmethod
    def of(cls, record: SweepRecord, loss: Loss) -> "Visit":
        air_c = record.details["temperature_c"]
        return cls(record.step, loss.cable.elapsed_s, air_c, loss.loss_db, loss.noise_db, loss.phase_rad)


class Errors(NamedTuple):
    """Errors of a temperature at each step, in kelvins, and how they go together."""

    shared: Floats
    """By step and cause. Causes are independent, and each is of one standard deviation."""
    own: Floats
    """By step: what no other step shares."""

    def u(self, per_k: Floats | None = None, since: int | None = None) -> Floats:
        """By step and frequency: the standard uncertainty that they leave in something with these slopes.

        With `since`, of its change from that step. With no slopes, of the temperature, in one column.
        """
        per_k = np.ones((len(self.own), 1)) if per_k is None else per_k
        variance = ((self.shared**2).sum(axis=1) + self.own**2)[:, None] * per_k**2
        if since is not None:
            together = (self.shared @ self.shared[since])[:, None] * per_k * per_k[since]
            variance = variance + variance[since] - 2 * together
            variance[since] *= 0
        return np.asarray(np.sqrt(np.maximum(variance, 0)))


@dataclass(frozen=True, eq=False)
class ReelHistory:
    """One cable. Arrays run by step, and then frequency. The last row is INCOMING; NaN is no sweep."""

    celsius: Floats
    lag: Errors
    """From the reel's thermal model: the budget's `settling` term."""
    sensor: Errors
    """From the sensor, against the air at the reel: the budget's `temperature` term."""
    loss_db_per_k: Floats
    phase_rad_per_k: Floats
    """NaN on a bench that reads no phase."""
    drift_db: Floats
    unsettled: NDArray[np.bool_]
    """Where the lag leaves too much doubt for the sweep to pass as good."""
    time_constant_s: float
    jumps: list[Jump]

    @property
    def u_k(self) -> Floats:
        """Of `celsius`."""
        return np.hypot(self.lag.u(), self.sensor.u())[:, 0]

    def terms(self, step: int, per_k: Floats, since: int | None = None) -> dict[str, Floats]:
        """One step's thermal terms for whatever has these slopes, or for its change `since` another step."""
        rows, last = ([step], None) if since is None else (list(dict.fromkeys([step, since])), -1)
        return {
            name: Errors(errors.shared[rows], errors.own[rows]).u(per_k[rows], last)[0]
            for name, errors in (("temperature", self.sensor), ("settling", self.lag))
        }


def look_back(
    config: Config, reels: Reels, path: int, visits: Sequence[Visit], first: int = 0
) -> ReelHistory:
    """For a cable's sweeps, of which there is one at least, in the order that they were taken.

    The visits before the `first` get a temperature and its errors, but no slopes, drift or verdict.
    """
    schedule, grid = config.schedule, config.frequency_hz
    # If the sensor was broken from the start, the arrival's wide doubt is all there is.
    if not reels.air.known:
        reels.air.extend([(0.0, ROOM_C)])
    model, air = reels.model(path), reels.air.at_cable(path)
    moments = air.moments(np.array([visit.elapsed_s for visit in visits]))
    celsius, likely = model.temperatures(moments)
    rows, behind_k, early = [], [], []
    for index, visit in enumerate(visits):
        now = Moments(moments.seconds[index : index + 1], moments.lagged_c[index : index + 1])
        # A chamber may hold its air a little off the setpoint, which shows once any overshoot is over.
        held = visit.step == INCOMING or abs(now.lagged_c[0, _HELD] - visit.air_c) < _HELD_K
        setpoint_c = visit.air_c if visit.step == INCOMING else schedule.temperatures[visit.step]
        final_c = air.final_c(now, visit.air_c if held else setpoint_c, setpoint_c)
        final_c = final_c if math.isfinite(final_c) else now.air_c[0]
        behind_k.append(abs(final_c - celsius[index]) * (visit.step != INCOMING))
        if index >= first:
            rows.append(_at_sweep(model, now, final_c, visit.loss_db, grid))
            most_db = np.fmax.reduce(visit.loss_db)
            early.append(schedule.settle is None and too_early(model, now, final_c, most_db))
    thermometer = reels.thermometer(path) or reels.thermometer(AIR)
    if thermometer:
        celsius = celsius + thermometer.offset_k + thermometer.gradient * (celsius - ROOM_C)

    by_step, later = (
        partial(at_steps, some, len(schedule.temperatures)) for some in (visits, visits[first:])
    )
    loss_per_k, phase_per_k, drift = map(later, zip(*rows, strict=True))
    # A core that has not shown widens the bars, but flags nothing.
    doubt = Errors(by_step(likely), _MISS_K + _MISS_SHARE * by_step(behind_k))
    lag = doubt._replace(shared=by_step(model.temperatures(moments, wary=True)[1]))
    doubt_db = 2 * np.fmax.reduce(doubt.u(loss_per_k), axis=1)
    unsettled = doubt_db > max(DOUBTFUL_DB, schedule.settle or 0.0)
    vague = 2 * doubt.u()[:, 0] > _DOUBTFUL_K
    if schedule.settle is None:
        unsettled = (unsettled & vague) | (later(early) == 1)
    # Such fits may have too small a slope as well, so that their doubt hardly shows in the loss.
    unsettled |= vague & (air.borrowed | (by_step(behind_k) > _FAR_K))
    # The run went on by the other cables' sensors while this one's was lost.
    blind = np.isnan(air.seen_c(moments.seconds)) & np.isfinite(reels.air.seen_c(moments.seconds))
    unsettled |= by_step(blind.astype(float)) == 1
    unsettled[INCOMING] = np.fmax.reduce(np.abs(drift[INCOMING]), initial=doubt_db[INCOMING]) > ARRIVAL_DB
    sensor = sensor_errors(config.uncertainty, by_step(celsius), schedule.temperatures, thermometer)
    if config.air_is_typed:  # between two readings, the air is only taken to have stayed in the band
        sensor = sensor._replace(own=np.hypot(sensor.own, schedule.band * _RECTANGULAR))
    # Behind a sensor on a cable, only a part of the lag shows.
    lag_is_known = visits[-1].step != INCOMING and model.fits and not air.head_starts
    return ReelHistory(
        celsius=by_step(celsius),
        lag=lag,
        sensor=sensor,
        loss_db_per_k=loss_per_k,
        phase_rad_per_k=phase_per_k,
        drift_db=drift,
        unsettled=unsettled,
        time_constant_s=model.time_constant_s if lag_is_known else math.nan,
        jumps=model.jumps(),
    )


def at_steps(
    visits: Sequence[Visit], steps: int, values: Floats | Sequence[Floats] | Sequence[float]
) -> Floats:
    """From a value for each visit to the rows of a ReelHistory."""
    spread = np.full((steps + 1, *np.shape(values)[1:]), np.nan)
    spread[[visit.step for visit in visits]] = values
    return spread


def sensor_errors(
    stated: UncertaintySettings,
    celsius: Floats,
    setpoints_c: Sequence[float],
    thermometer: Comparison | None = None,
) -> Errors:
    """An offset that all steps share, and a part that grows with the distance from the room's temperature."""
    away_k = celsius - ROOM_C
    if stated.temperature is not None:
        # The stated bound holds at every step. It does not say which part is which.
        farthest_k = max(10.0, *(abs(setpoint - ROOM_C) for setpoint in setpoints_c))
        turn = math.asin(_GRADIENT_SHARE) * np.clip(away_k / farthest_k, -1, 1)
        bounds = stated.temperature * np.column_stack([np.cos(turn), np.sin(turn)])
    else:
        offset_k, gradient = _THERMOMETER if thermometer else _CHAMBER
        bounds = np.column_stack([offset_k + 0 * away_k, gradient * away_k])
    if thermometer is None:
        return Errors(bounds * _RECTANGULAR, 0 * away_k)
    shared = np.column_stack([bounds * _RECTANGULAR, thermometer.errors_k(celsius)])
    return Errors(shared, 0 * away_k + thermometer.misfit_k)


def _at_sweep(
    model: ReelModel, now: Moments, final_c: float, loss_db: Floats, grid_hz: Floats
) -> tuple[Floats, Floats, Floats]:
    """By frequency: the slopes of loss and phase, and the loss still to come."""
    loss_per_k = COPPER_PER_K * np.abs(loss_db)
    phase_per_k = drift = np.full(len(grid_hz), np.nan)
    if fit := model.fit_at("loss", now.seconds[0]):
        spot_hz = fit.stretch.frequency_hz
        loss_per_k = np.interp(grid_hz, spot_hz, model.slopes(fit, now))
        drift = np.interp(grid_hz, spot_hz, model.to_come(fit, now, final_c).median)
    if fit := model.fit_at("phase", now.seconds[0]):
        phase_per_k = model.slopes(fit, now) * grid_hz / fit.stretch.frequency_hz
    return loss_per_k, phase_per_k, drift
