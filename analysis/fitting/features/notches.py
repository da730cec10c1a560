"""Finding notches: narrow peaks of loss that recur from sweep to sweep, and may move with temperature."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....dataset.model import Floats
from ...table import Indices, Mask, Table
from ..noise import by_zone, detrended
from .notch_shape import Notch, Spike

_LEAST_FREQUENCIES = 16
_MOST_NOTCHES = 12
_SIGMAS = 6.0
_LEAST_DB = 0.02
_LEAST_FRACTION = 0.001
"""Of the largest loss."""
_WIDEST = 1 / 6
"""Of the band. Anything wider is the cable's shape."""
_MOST_SHIFT_PER_K = 300e-6
_LEAST_AT_THE_END = 2
"""Points of a notch that the band cuts off. One alone may as well be a wrong value."""


@dataclass(frozen=True, eq=False)
class _Peak:
    """As first seen, in the sweeps that show it."""

    sweeps: Indices
    centre_hz: Floats
    depth_db: float
    width_hz: float
    points: float
    """How many of a sweep's points stand clear of the scatter, typically."""


def find_notches(table: Table, reference_c: float) -> tuple[list[Notch | Spike], Table, Mask]:
    """The notches, the table without them, and the cells that those wider than one point explain."""
    hertz, celsius = table.frequency_hz, table.temperature_c[:, None]
    found: list[Notch | Spike] = []
    explained, searched = np.zeros_like(table.known), np.zeros(len(hertz), bool)
    for _ in range(_MOST_NOTCHES * (len(hertz) >= _LEAST_FREQUENCIES)):
        excess = detrended(table, robust=True)
        scatter = by_zone(excess, table.known, robust=True)
        limit = np.maximum(_SIGMAS * scatter, max(_LEAST_FRACTION * table.loss_db.max(), _LEAST_DB))
        if (peak := _strongest(table, excess, limit, searched)) is None:
            break
        notch: Notch | Spike
        if peak.points < 2:
            notch = Spike(table, excess, int(np.abs(hertz - np.median(peak.centre_hz)).argmin()), reference_c)
        else:
            start = peak.sweeps, peak.centre_hz, peak.depth_db, peak.width_hz
            notch = Notch(table, *start, reference_c)
        reach = peak.width_hz * (1 if peak.points < 2 else 5)
        near = (hertz >= peak.centre_hz.min() - reach) & (hertz <= peak.centre_hz.max() + reach)
        if not 0 < notch.feature.depth_db < 5 * peak.depth_db:
            searched |= near
            continue
        added = notch.at(hertz, celsius)[0]
        searched |= (added > peak.depth_db / 30).any(axis=0)
        table = replace(table, loss_db=table.loss_db - added * table.known)
        if isinstance(notch, Notch):
            # Near an end of the band, the first smooth curve has taken up part of the notch.
            left = detrended(table, robust=True) if near[[0, -1]].any() else excess - added
            explained |= (np.abs(left) < np.maximum(limit, added / 3)) & (near | (added > scatter))
        found.append(notch)
    return found, table, explained


def _strongest(table: Table, excess: Floats, limit: Floats, searched: Mask) -> _Peak | None:
    hertz, height = table.frequency_hz, np.where(searched, 0, excess / limit)
    span_k = float(np.ptp(np.nan_to_num(table.temperature_c)))
    for _ in range(30):
        sweep, column = map(int, np.unravel_index(height.argmax(), height.shape))
        if height[sweep, column] < 1:
            return None
        low, high = _sides(excess[sweep], table.known[sweep], column, excess[sweep, column] / 2)
        width, cut = _width(hertz, low, column, high), low < 0 or high == len(hertz)
        if 0 < width < _WIDEST * np.ptp(hertz):
            reach = width + _MOST_SHIFT_PER_K * span_k * hertz[column]
            peak = _follow(table, np.where(searched, 0, excess), limit, (sweep, column), width, reach)
            if peak and (not cut or peak.points >= _LEAST_AT_THE_END):
                return peak
        height[sweep, max(low, 0) : high + 1] = 0
    return None


def _width(hertz: Floats, low: int, column: int, high: int) -> float:
    """Between a peak's sides. One that an end of the band cuts off is taken to mirror the other."""
    halves = [hertz[column] - hertz[low : low + 2].mean()] if low >= 0 else []
    halves += [hertz[high - 1 : high + 1].mean() - hertz[column]] if high < len(hertz) else []
    return 2 * float(np.mean(halves)) if halves else math.inf


def _sides(excess: Floats, known: Mask, column: int, level: float) -> tuple[int, int]:
    """The nearest measured points on each side that lie below a level; beyond the ends if there are none."""
    below = np.flatnonzero(known & (excess < level))
    return int(below[below < column].max(initial=-1)), int(below[below > column].min(initial=len(excess)))


def _follow(
    table: Table, excess: Floats, limit: Floats, cell: tuple[int, int], width_hz: float, reach_hz: float
) -> _Peak | None:
    """The same peak in the other sweeps. One that most of them lack is no part of the cable."""
    hertz, (first, column) = table.frequency_hz, cell
    apart = np.abs(hertz - hertz[column])
    near = np.flatnonzero(apart <= reach_hz)
    # Of two peaks alike, the nearer is meant.
    columns = near[(excess[:, near] * (1 - 0.3 * apart[near] / reach_hz)).argmax(axis=1)]
    depths = excess[np.arange(len(excess)), columns]
    sweeps = np.flatnonzero(depths > np.maximum(0.6 * limit[columns], depths[first] / 8))
    if 2 * len(sweeps) <= table.known[:, near].any(axis=1).sum():
        return None
    sides = [
        _sides(excess[sweep], table.known[sweep], columns[sweep], max(limit[column] / 2, depths[sweep] / 12))
        for sweep in sweeps
    ]
    points = float(
        np.median([table.known[s, a + 1 : b].sum() for s, (a, b) in zip(sweeps, sides, strict=True)])
    )
    if len(sweeps) == 1 and points < 3:  # nothing tells it from a wrong value
        return None
    if points < 2 and np.ptp(columns[sweeps]):
        points = 2  # it crosses from one frequency to the next
    return _Peak(sweeps, hertz[columns[sweeps]], float(np.median(depths[sweeps])), width_hz, points)
