"""Wrapped phase made whole again, even where it turns many times between two frequencies."""

import math
from dataclasses import dataclass

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.model import Floats

_TURN = 2 * math.pi
_WORST_RAD = 0.5  # rms about a straight line; phase with no delay in it scatters by 1.8
_MOST_TRIALS = 4000


@dataclass(frozen=True, eq=False)
class Unwrapped:
    """One way to read a sweep: a delay that its phase follows."""

    delay_s: float
    lag_rad: Floats
    """The whole lag at each frequency, with the turns that bring it nearest to zero at 0 Hz."""
    offset_rad: float
    """What is left at 0 Hz. A cable leaves nothing, which tells some aliases from the truth."""
    offset_u_rad: float
    rms_rad: float


def unwrap_near(hertz: Floats, lag_rad: Floats, delay_s: float) -> Unwrapped:
    """Unwrap about a delay that is right to within half a turn from each frequency to the next."""
    expected = _TURN * hertz * delay_s
    whole = expected + np.unwrap(wrapped(lag_rad - expected))
    centred = hertz - hertz.mean()
    slope = centred @ whole / (centred @ centred)
    offset = whole.mean() - slope * hertz.mean()
    rms = math.sqrt(np.sum((whole - offset - slope * hertz) ** 2) / max(len(hertz) - 2, 1))
    turns = round(offset / _TURN) * _TURN
    offset_u = rms * math.sqrt(1 / len(hertz) + hertz.mean() ** 2 / (centred @ centred))
    return Unwrapped(float(slope / _TURN), whole - turns, float(offset - turns), offset_u, rms)


def possible_delays(hertz: Floats, lag_rad: Floats, least_s: float, most_s: float) -> list[Unwrapped]:
    """Every delay in a range that explains the phase, shortest first. Frequencies must rise.

    On an even grid these lie 1/Δf apart. Of a range that holds hundreds, only the first are given.
    """
    gaps, advances = np.diff(hertz), np.diff(lag_rad)
    stride = 1 / (8 * np.quantile(gaps, 0.9))
    count = min(math.ceil((most_s - least_s) / stride) + 5, _MOST_TRIALS)
    trials = least_s + stride * (np.arange(count) - 2)
    some = slice(None, None, len(gaps) // 400 + 1)
    score = np.cos(advances[some] - _TURN * np.outer(trials, gaps[some])).mean(axis=1)
    peaks = (score[1:-1] >= score[:-2]) & (score[1:-1] > score[2:]) & (score[1:-1] > 0.6)
    found: list[Unwrapped] = []
    for trial in trials[1:-1][peaks]:
        # Twice, since a wide gap in the sweep needs a better delay than the search gives.
        rough = trial + np.median(wrapped(advances - _TURN * gaps * trial) / gaps) / _TURN
        reading = unwrap_near(hertz, lag_rad, unwrap_near(hertz, lag_rad, rough).delay_s)
        new = not found or abs(reading.delay_s - found[-1].delay_s) > stride
        if new and least_s <= reading.delay_s <= most_s and reading.rms_rad < _WORST_RAD:
            found.append(reading)
    best = min((reading.rms_rad for reading in found), default=0.0)
    return [reading for reading in found if reading.rms_rad <= 2 * best + 0.05]


def through_zero(reading: Unwrapped, slack_rad: float) -> bool:
    """Whether its phase runs to zero at 0 Hz, as a cable's does."""
    return abs(reading.offset_rad) < slack_rad + 3 * reading.offset_u_rad


def single_out(readings: list[Unwrapped], slack_rad: float) -> Unwrapped | None:
    """The only reading, or else the only one that passes through zero at 0 Hz, by a clear margin."""
    if len(readings) < 2:
        return readings[0] if readings else None
    best, runner_up, *_ = sorted(readings, key=lambda reading: abs(reading.offset_rad))
    allowed = slack_rad + 3 * best.offset_u_rad
    return best if abs(best.offset_rad) < allowed < abs(runner_up.offset_rad) / 2 else None
