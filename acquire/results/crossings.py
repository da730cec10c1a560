"""From sweeps of a moving reel to a row at one temperature: where the reel passed it, and a local fit there.

The fit is a parabola through the nearest sweeps of that one passage. It assumes no model of a cable, so it
follows a PTFE step, and keeps warming and cooling apart.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...dataset.angles import wrapped
from ...dataset.flags import ADVISORY, Flag
from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER
from ..measure.guards import Flags

Indices = NDArray[np.intp]

_GAP_FACTOR = 3.0  # times the usual time between sweeps
_GAP_K = 1.5
_EACH_SIDE, _SPREAD_OVER = 3, 9
_SPIKE_DB, _SIGMAS = 0.05, 4.0
_LEFT_BY_A_SPIKE = 0.1  # of the misfit, once it has been left out


class Rows(NamedTuple):
    """Sweeps of one cable, by sweep and frequency. NaN is no reading."""

    loss_db: Floats
    phase_rad: Floats
    noise_db: Floats
    flags: Flags

    def part(self, index: Any) -> "Rows":
        """Each of the arrays under this index."""
        return Rows(self.loss_db[index], self.phase_rad[index], self.noise_db[index], self.flags[index])


class Crossing(NamedTuple):
    """Where a reel passed a temperature, or came nearest to it."""

    at: int
    """The nearest sweep."""
    passage: range
    """The sweeps in which it went this way."""
    short_k: float
    """How far it stayed from the temperature; 0 if it passed."""
    unseen: bool
    """Whether it passed during a gap in the sweeps."""


class Row(NamedTuple):
    """One cable at one temperature, by frequency."""

    loss_db: Floats
    phase_rad: Floats
    loss_u_db: Floats
    """What the local fit adds to the noise of one sweep, as does the next."""
    phase_u_rad: Floats
    loss_db_per_k: Floats
    phase_rad_per_k: Floats
    flags: Flags


def find_crossing(
    seconds: Floats, celsius: Floats, among: range, wanted_c: float, heading: int
) -> Crossing | None:
    """The first passage this way that was seen; or else one in a gap; or else the nearest approach."""
    if not among:
        return None
    past_k = heading * (celsius[among.start : among.stop] - wanted_c)
    apart_s = np.diff(seconds[among.start : among.stop])
    passed = np.flatnonzero((past_k[:-1] < 0) & (past_k[1:] >= 0))
    if passed.size:
        usual_s = np.array([np.median(apart_s[max(each - 4, 0) : each + 5]) for each in passed])
        unseen = (apart_s[passed] > _GAP_FACTOR * usual_s) & (np.diff(past_k)[passed] > _GAP_K)
        before = int(passed[unseen.argmin()])
        at, short_k, gap = before + int(past_k[before + 1] < -past_k[before]), 0.0, bool(unseen.all())
    else:
        at = int(np.abs(past_k).argmin())
        short_k, gap = float(abs(past_k[at])), False
    # Ripple in the air may take a light cable back a little, which ends no passage.
    onward = past_k[at:] >= np.maximum.accumulate(past_k[at:]) - 0.5
    earlier = past_k[at::-1] <= np.minimum.accumulate(past_k[at::-1]) + 0.5
    ahead, behind = (int(np.append(each, False).argmin()) for each in (onward, earlier))
    first = at - int(past_k[at::-1][:behind].argmin())
    last = at + int(past_k[at:][:ahead].argmax())
    return Crossing(among[at], range(among[first], among[last] + 1), short_k, gap)


def neighbours(celsius: Floats, crossing: Crossing, wanted_c: float, reach_k: float) -> Indices:
    """A few sweeps of the passage: the nearest, and others spread over `reach_k` on either side."""
    passage, at = crossing.passage, crossing.at
    reach_k = max(reach_k, 3 * abs(celsius[at] - wanted_c) * (crossing.short_k > 0))
    aims = wanted_c + np.linspace(-reach_k, reach_k, _SPREAD_OVER)
    spread = passage.start + np.abs(celsius[passage.start : passage.stop] - aims[:, None]).argmin(axis=1)
    # Around a turn, or in air that stands still, the nearest in time serve even if they went the other way.
    bounds = passage if len(passage) > 2 * _EACH_SIDE else range(len(celsius))
    first = max(bounds.start, min(at - _EACH_SIDE, bounds.stop - 2 * _EACH_SIDE - 1))
    return np.union1d(spread, np.arange(first, min(first + 2 * _EACH_SIDE + 1, bounds.stop)))


def row_at(away_k: Floats, rows: Rows, reach_k: float) -> Row:
    """From sweeps in order of time, which were this far from the temperature."""
    width_k = max(reach_k, float(np.sort(np.abs(away_k))[min(2, len(away_k) - 1)]))
    x = away_k / width_k
    weights = np.isfinite(rows.loss_db) / (1 + x[:, None] ** 2) ** 2
    known = np.isfinite(rows.noise_db) & (weights > 0)
    noise = np.sqrt(np.where(known, rows.noise_db**2, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1))
    for _ in range(2):
        weights = weights * ~_Parabola(x, rows.loss_db, weights).spike(noise)
    loss = _Parabola(x, rows.loss_db, weights)
    phase = _Parabola(x, _unwrapped(away_k, np.where(weights > 0, rows.phase_rad, np.nan)), weights)
    # A point that is ruled out in the nearest sweeps is not made up from farther ones.
    nearest = np.argsort(np.abs(away_k))[:3]
    usable = (weights[nearest] > 0).any(axis=0) & (2 * np.count_nonzero(weights, axis=0) >= len(x))
    seen = np.bitwise_or.reduce(rows.flags, axis=0)
    flags = np.where(
        usable, seen & np.uint16(ADVISORY), np.where(seen & ~np.uint16(ADVISORY), seen, Flag.SPIKE)
    )
    values = (
        *(loss.value, wrapped(phase.value), loss.doubt(noise), phase.doubt(noise / DB_PER_NEPER)),
        *(loss.slope / width_k, phase.slope / width_k),
    )
    a, b, c, d, e, f = (np.where(usable, each, np.nan) for each in values)
    return Row(a, b, c, d, e, f, flags.astype(np.uint16))


def spikes(rows: Rows) -> NDArray[np.bool_]:
    """Where a loss stands out from those of the two sweeps on either side. The sweeps must be consecutive."""
    if len(rows.loss_db) < 5:
        return np.zeros(rows.loss_db.shape, bool)
    padded = np.pad(rows.loss_db, ((2, 2), (0, 0)), constant_values=np.nan)
    far_before, before, _, after, far_after = (padded[shift : len(padded) - 4 + shift] for shift in range(5))
    low, high = (
        extreme(extreme(far_before, before), extreme(after, far_after)) for extreme in (np.fmin, np.fmax)
    )
    beyond = np.fmax(rows.loss_db - high, low - rows.loss_db)
    return np.asarray(beyond > _SPIKE_DB + _SIGMAS * rows.noise_db + 2 * (high - low))


def _unwrapped(away_k: Floats, phase_rad: Floats) -> Floats:
    """Along the sweeps. The pair that is closest in temperature gives the slope for those further apart."""
    unwrapped, slope = np.full_like(phase_rad, np.nan), np.zeros(phase_rad.shape[1])
    if len(away_k) > 1:
        moves = np.diff(away_k)
        pair = int(np.where(np.abs(moves) > 0.2 * np.abs(moves).max(), np.abs(moves), np.inf).argmin())
        slope = np.nan_to_num(wrapped(phase_rad[pair + 1] - phase_rad[pair]) / (moves[pair] or np.inf))
    last = np.full(phase_rad.shape[1], np.nan)
    for index, phase in enumerate(phase_rad - slope * away_k[:, None]):
        unwrapped[index] = np.where(np.isnan(last), phase, last + wrapped(phase - last))
        last = np.where(np.isnan(phase), last, unwrapped[index])
    return unwrapped + slope * away_k[:, None]


class _Parabola:
    """Weighted least squares at every frequency at once. `value` and `slope` are at x = 0."""

    def __init__(self, x: Floats, values: Floats, weights: Floats) -> None:
        known = np.isfinite(values) & (weights > 0)
        self._weights = weights = np.where(known, weights, 0.0).T
        values, self._count = np.where(known, values, 0.0).T, known.sum(axis=0)
        mean = (weights * values).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-30)
        powers = x[:, None] ** np.arange(3)
        weighted = powers.T * weights[:, None]
        # Sweeps that hardly differ in temperature say nothing of the slope or the bend.
        solve = np.linalg.solve(weighted @ powers + np.diag([1e-12, 1e-4, 1e-3]), weighted)
        terms = (solve @ (values - mean[:, None])[..., None])[..., 0]
        self.value: Floats = np.where(self._count > 0, mean + terms[:, 0], np.nan)
        self.slope: Floats = np.where(self._count > 0, terms[:, 1], np.nan)
        self._gain = (solve[:, 0] ** 2).sum(axis=1)
        self._left = (values - mean[:, None] - terms @ powers.T) * known.T
        self._free = np.maximum(1 - (solve * powers.T).sum(axis=1), 1e-6)

    def spike(self, noise: Floats) -> NDArray[np.bool_]:
        """By sweep and frequency: the one reading, if any, that alone spoils the fit."""
        gained = self._weights * self._left**2 / self._free
        misfit = (self._weights * self._left**2).sum(axis=1, keepdims=True)
        large = np.abs(self._left / self._free) > (_SPIKE_DB + _SIGMAS * noise)[:, None]
        alone = (gained == gained.max(axis=1, keepdims=True)) & (gained > (1 - _LEFT_BY_A_SPIKE) * misfit)
        return np.asarray((large & alone & (self._count[:, None] > 5)).T)

    def doubt(self, noise: Floats) -> Floats:
        """Of `value`, beyond one reading's `noise`: from further scatter, and from extrapolating."""
        free = np.maximum((self._weights * self._free).sum(axis=1), 1e-9)
        excess = np.maximum((self._weights * self._left**2).sum(axis=1) / free - 2 * noise**2, 0)
        return np.asarray(
            np.sqrt(excess * np.maximum(self._gain, 1) + noise**2 * np.maximum(self._gain - 1, 0))
        )
