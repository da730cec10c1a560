"""Leaves out what a frozen sensor showed, which would mislead every reel's model.

A freeze is known only afterwards, so its readings have been logged. Without them it is a gap like any other.
"""

import numpy as np

from ...dataset.model import Floats

_LEAST_REPEATS, _LEAP_K = 2, 1.5
_LIVELY, _LEAST_STILL_S = 8, 300.0  # so many changes in a row, and then none for so long
_MOST_S = 1800.0  # a longer freeze would have ended the run, so before that the air was only steady
_JUDGED = 200  # readings, in which to find how many digits a sensor has
_FINE_K = (0.0005, 0.005)  # a last digit that noise keeps moving; less is rounding in a conversion


def live_readings(readings: list[tuple[float, float]]) -> Floats:
    """One sensor's, less those that were stale. Its freeze ends no run, and hardly shows in the mean."""
    log = np.reshape(readings, (-1, 2))
    celsius, kept = log[:, 1], np.ones(len(log), bool)
    for first, end in _still(celsius):
        changes = np.diff(celsius[max(first - _JUDGED, 0) : first + 1])
        # A sensor with so many digits never stands still. On a ramp, they show between its changes.
        fine = (np.searchsorted(_FINE_K, np.diff(np.sort(changes))) == 1).any()
        if len(changes) >= _LIVELY and changes[-2 * _LIVELY :].all() and fine:
            kept[first + 1 : end] = False
    return credible_air(log[kept])


def credible_air(log: Floats) -> Floats:
    """Those rows of elapsed seconds and °C that have a reading, less those that were stale."""
    seconds, celsius = log.T
    kept = ~np.isnan(celsius)
    for first, end in _still(celsius):
        if _leapt(seconds, celsius, end) or _went_dead(seconds, celsius, first, end):
            kept[first + 1 : end] = seconds[first + 1 : end] < seconds[end - 1] - _MOST_S
    return np.asarray(log[kept])


def _still(celsius: Floats) -> list[tuple[int, int]]:
    """Where each spell of repeated readings begins and ends."""
    edges = np.flatnonzero(np.diff(celsius, prepend=np.nan, append=np.nan))
    still = np.diff(edges) > _LEAST_REPEATS
    return list(zip(edges[:-1][still].tolist(), edges[1:][still].tolist(), strict=True))


def _leapt(seconds: Floats, celsius: Floats, end: int) -> bool:
    """Whether the reading then caught up at a stroke. Air that sets out goes on as fast."""
    if end + 2 > len(seconds):
        return False
    before_s, last_s, next_s = seconds[end - 2 : end + 1].tolist()
    last_c, next_c, later_c = celsius[end - 1 : end + 2].tolist()
    leap_k = abs(next_c - last_c) - 2 * abs(later_c - next_c)
    return bool(next_s - last_s <= 3 * (last_s - before_s) and leap_k > _LEAP_K)


def _went_dead(seconds: Floats, celsius: Floats, first: int, end: int) -> bool:
    """Whether a reading that kept changing stood still, until it was given up or the log ends."""
    if first < _LIVELY or not np.isnan(celsius[end : end + 1]).all():
        return False
    before = np.nan_to_num(celsius[first - _LIVELY : first + 1], nan=np.inf)  # two misses are alike too
    return bool((before[1:] != before[:-1]).all() and seconds[end - 1] - seconds[first] >= _LEAST_STILL_S)
