"""From a cable's readings to the stretches that the model fits, each with a curve of its own.

Lag must be learned from how the readings creep while the air is held. Were one curve forced through a whole
run, hysteresis or a lasting change would pass for lag. So phase gets a new curve whenever the air turns
back, and loss does too, but for a first turn before any heat: that shared curve gives the arrival.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...dataset.angles import wrapped
from ...dataset.model import Floats
from ...dataset.physics import COPPER_PER_K, DB_PER_NEPER
from ..config.tables import HOUR, ROOM_C
from .air import LAGS_S, Moments
from .curves import Curve

SHORT_DB = 10.0
"""A cable with less loss than this is a poor thermometer, unless its phase is read."""

Quantity = Literal["loss", "phase"]

_LEAST_LOSS_DB = 0.3
_USUAL_DELAY_PER_K = 30e-6
_HEAVY, _FLAT_MARGIN = int(np.searchsorted(LAGS_S, 3 * HOUR)), 2.0
_HOT_C = 40.0
_OVERLAP = 2  # readings that a stretch shares with the one before, so that a jump between them shows
_LEADS_DB_PER_K = {True: 2e-4, False: 3e-3}  # leads follow the air at once; a reference takes most of it out
_WARM_UP_S = (HOUR, 5 * HOUR)  # an instrument drifts fastest at the start
_LEADS_S = {True: 1e-9, False: 1e-8}  # the delay of the leads that follow the air, as above
_DRIFT_KNOT_S, _MOST_DRIFT_KNOTS = 3 * HOUR, 24


@dataclass(frozen=True, eq=False)
class Readings:
    """One cable through a run, at a few frequencies. Arrays run by time and frequency; NaN is no reading."""

    moments: Moments
    legs: NDArray[np.int64]
    """By time: how often the air has turned back."""
    frequency_hz: Floats
    loss_db: Floats
    phase_rad: Floats
    noise_db: Floats
    throw_db: float
    """The noise that a reading's frequencies share."""
    bench_drift_db_s: float
    """Zero if every reading has a reference."""
    delay_s: float
    """Roughly. NaN if the cable's length is not known."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """Readings that lie on one curve, in its units."""

    quantity: Quantity
    rows: NDArray[np.intp]
    """Which of the readings."""
    seconds: Floats
    values: Floats
    """By reading: all frequencies together, and then each of `frequency_hz`."""
    noise: Floats
    frequency_hz: Floats
    units: Floats
    """The dB or radians in one unit, for each column of `values`."""
    curve: Curve
    bench_terms: Floats
    """By reading: what the bench may add, each term scaled to its prior."""
    flat: bool = False
    """Whether the cable has moved far less than a usual one."""


def stretches(readings: Readings) -> list[Stretch]:
    """Of loss, and of phase where there is any."""
    return [*_of_loss(readings), *_of_phase(readings)]


def _usable(values: Floats, noise_db: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The frequencies that nearly always give a reading, and the times at which all of those did."""
    known = np.isfinite(values) & np.isfinite(noise_db)
    counts = known.sum(axis=0)
    columns = np.flatnonzero((counts > 0) & (counts >= 0.9 * counts.max()))
    return np.flatnonzero(known[:, columns].all(axis=1) & (columns.size > 0)), columns


def _of_loss(readings: Readings) -> Iterator[Stretch]:
    rows, columns = _usable(readings.loss_db, readings.noise_db)
    if not rows.size:
        return
    loss, noise = readings.loss_db[rows][:, columns], readings.noise_db[rows][:, columns]
    typical = np.median(loss, axis=0)
    units = COPPER_PER_K * np.maximum(np.abs(typical), _LEAST_LOSS_DB)
    # A cable that has hardly moved, where even a heavy reel would have, is not expected to begin now.
    most = 1.0
    if (moved_k := np.ptp(readings.moments.lagged_c[rows, _HEAVY])) > 3:
        most = _FLAT_MARGIN * (np.ptp(loss, axis=0) / units).max() / moved_k
        units = np.maximum(units * min(most, 1.0), COPPER_PER_K * _LEAST_LOSS_DB)
    shares = units**2 / (np.mean(noise**2, axis=0) + readings.throw_db**2)
    weights = shares / shares.sum() / units
    unit = 1 / weights.sum()
    values = np.column_stack([(loss - typical) @ weights, (loss - typical) / units])
    spread = np.sqrt(noise**2 @ weights**2 + (readings.throw_db / unit) ** 2)
    legs, air = readings.legs[rows], readings.moments.air_c[rows]
    stays_cool = air[legs == 0].max(initial=-math.inf) < _HOT_C
    # Between mismatched ports, PTFE's step in phase shows in a short cable's loss as well.
    riser = 0.02 / unit if typical.max() < SHORT_DB and np.isfinite(readings.phase_rad).any() else 0.0
    bench = _LEADS_DB_PER_K[not readings.bench_drift_db_s] / unit, readings.bench_drift_db_s / unit
    for part in _parts(np.maximum(legs, 1) if stays_cool else legs):
        after_heat = air[: part[0] + 1].max() > _HOT_C
        yield Stretch(
            "loss",
            rows[part],
            readings.moments.seconds[rows[part]],
            values[part],
            spread[part],
            readings.frequency_hz[columns],
            np.append(unit, units),
            Curve.over(*_span(readings, rows[part]), 1.0, 6.0 if after_heat else 1.4, riser),
            _bench_terms(readings.moments, rows[part], *bench),
            flat=most < 0.4,
        )


def _of_phase(readings: Readings) -> Iterator[Stretch]:
    """A change of delay turns each frequency in proportion, so all are stated at the highest."""
    rows, columns = _usable(readings.phase_rad, readings.noise_db)
    if rows.size < 2:
        return
    hertz, noise = readings.frequency_hz[columns], readings.noise_db[rows][:, columns] / DB_PER_NEPER
    top_hz = hertz.max()
    ratios = hertz / top_hz
    shares = ratios**2 / np.mean(noise**2, axis=0)
    weights = shares / shares.sum() / ratios
    phase = _unwrapped(readings.phase_rad[rows][:, columns], hertz) @ weights
    touchy = 1 + top_hz / 3e9  # contacts and leads move phase more, the higher the frequency
    spread = np.sqrt(noise**2 @ weights**2 + (touchy * readings.throw_db / DB_PER_NEPER) ** 2)
    air = readings.moments.air_c[rows]
    expected = _USUAL_DELAY_PER_K * 2 * math.pi * top_hz * readings.delay_s
    unit = float(np.nanmax([expected, np.ptp(phase) / max(np.ptp(air), 10.0), 0.1 * np.median(spread)]))
    usual_slope = math.copysign(0.5, (air - air.mean()) @ phase)
    drift = 3 * touchy * readings.bench_drift_db_s / DB_PER_NEPER / unit
    leads = _USUAL_DELAY_PER_K * 2 * math.pi * top_hz * _LEADS_S[not drift] / unit
    for part in _parts(readings.legs[rows]):
        yield Stretch(
            "phase",
            rows[part],
            readings.moments.seconds[rows[part]],
            np.tile((phase[part] - phase[part].mean())[:, None] / unit, 2),
            spread[part] / unit,
            np.array([top_hz]),
            np.array([unit, unit]),
            Curve.over(*_span(readings, rows[part]), usual_slope, 1.0, 4.0),
            _bench_terms(readings.moments, rows[part], leads, drift),
        )


def _unwrapped(phase_rad: Floats, hertz: Floats) -> Floats:
    """Each frequency's change says how many whole turns the next higher one made."""
    changes = wrapped(np.diff(phase_rad, axis=0, prepend=phase_rad[:1]))
    for low, high in pairwise(np.argsort(hertz)):
        # Beyond a hundredfold, the lower one's noise alone would be a turn.
        near = changes[:, low] * hertz[high] / hertz[low] if hertz[high] < 100 * hertz[low] else 0.0
        changes[:, high] = near + wrapped(changes[:, high] - near)
    return np.asarray(np.cumsum(changes, axis=0))


def _parts(labels: NDArray[np.int64]) -> Iterator[NDArray[np.intp]]:
    edges = [0, *(np.flatnonzero(np.diff(labels)) + 1), len(labels)]
    return (np.arange(max(first - _OVERLAP, 0), end) for first, end in pairwise(edges))


def _span(readings: Readings, rows: NDArray[np.intp]) -> tuple[float, float]:
    air = readings.moments.air_c[rows]
    if readings.legs[rows[0]] == 0:
        air = np.append(air, ROOM_C)
    return float(air.min()), float(air.max())


def _bench_terms(moments: Moments, rows: NDArray[np.intp], leads_per_k: float, drift_per_s: float) -> Floats:
    air, seconds = moments.air_c[rows], moments.seconds[rows]
    terms = [leads_per_k * (air - air.mean())]
    if drift_per_s:
        spacing = max(_DRIFT_KNOT_S, np.ptp(seconds) / _MOST_DRIFT_KNOTS)
        knots = np.arange(seconds[0], seconds[-1], spacing)
        terms += [0.8 * drift_per_s * np.maximum(seconds - knot, 0) for knot in knots]
        terms += [0.4 * drift_per_s * 24 * HOUR * np.exp(-seconds / lag_s) for lag_s in _WARM_UP_S]
    return np.column_stack(terms)
