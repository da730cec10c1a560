"""The logged air temperature, passed through every lag that a part of a reel might have."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...dataset.model import Floats
from ..config.tables import HOUR, ROOM_C

LAG_SPACING = np.log(3) / 6
LAGS_S = 6 * np.exp(LAG_SPACING * np.arange(57))
"""From 6 s to 47 h."""

_ARRIVAL_K = 10.0
_MOST_GAPS = 6
_CHUNK = 4096


class Unseen(NamedTuple):
    """A time in which the air was not logged. It was warmer than assumed by `likely_k`, within `doubt_k`."""

    length_s: float
    end_s: float
    likely_k: float
    doubt_k: float


@dataclass(frozen=True, eq=False)
class Moments:
    """Times, and what the air up to each has done to a body with each of LAGS_S."""

    seconds: Floats
    lagged_c: Floats
    """By time and lag."""

    @property
    def air_c(self) -> Floats:
        return self.lagged_c[:, 0]

    def responses(self, unseen: list[Unseen]) -> Floats:
        """By source, time and lag: the logged air first, and then one kelvin in each unseen time."""
        sources = [self.lagged_c]
        for gap in unseen:
            since = self.seconds[:, None] - gap.end_s
            left = -np.expm1(-gap.length_s / LAGS_S) * np.exp(-np.maximum(since, 0) / LAGS_S)
            sources.append(np.where(since > -gap.length_s / 2, left, 0.0))
        return np.array(sources)


class LaggedAir:
    """Takes the air's log as it grows."""

    def __init__(self, max_gap_s: float) -> None:
        self._max_gap = max_gap_s
        self._log = np.empty((0, 2))
        self._gaps: list[Unseen] = []
        self._done, self._lagged_c = -1, np.full(len(LAGS_S), np.nan)

    @property
    def known(self) -> bool:
        """Whether there is any reading."""
        return len(self._log) > 0

    @property
    def watched_since_s(self) -> float:
        """The end of the last gap in which the air moved."""
        return max((gap.end_s for gap in self._gaps if gap.doubt_k > 1), default=0.0)

    def unseen(self) -> list[Unseen]:
        """The time before the run, which sets the temperature on arrival; and the gaps that matter most."""
        first_s, first_c = self._log[0]
        arrival = Unseen(np.inf, first_s, ROOM_C - first_c, float(np.hypot(_ARRIVAL_K, ROOM_C - first_c)))
        worst = sorted(self._gaps, key=lambda gap: -gap.doubt_k * min(gap.length_s, HOUR))[:_MOST_GAPS]
        return [arrival, *sorted(worst, key=lambda gap: gap.end_s)]

    def extend(self, readings: list[tuple[float, float]]) -> None:
        """Add pairs of elapsed seconds and °C."""
        first = max(len(self._log) - 1, 0)
        self._log = np.concatenate([self._log, np.reshape(readings, (-1, 2))])
        seconds, celsius = self._log[first:].T
        for at in np.flatnonzero(np.diff(seconds) > self._max_gap):
            # Even air that is found as it was left may have gone towards the room's meanwhile.
            strayed_k = 0.08 * abs(celsius[at] - ROOM_C) * min((seconds[at + 1] - seconds[at]) / HOUR, 1)
            doubt_k = abs(celsius[at + 1] - celsius[at]) / 2 + strayed_k + 0.05
            self._gaps.append(Unseen(seconds[at + 1] - seconds[at], seconds[at + 1], 0.0, doubt_k))

    def at(self, elapsed_s: float) -> Floats:
        """By lag. It is quickest when times do not go back."""
        seconds, celsius = self._log.T
        last = max(int(np.searchsorted(seconds, elapsed_s, "right")) - 1, 0)
        if not 0 <= self._done <= last:
            self._done, self._lagged_c = 0, np.full(len(LAGS_S), celsius[0])
        while self._done < last:
            times, air = self._log[self._done : min(last, self._done + _CHUNK) + 1].T
            # Air that moved unseen most likely did so soon after it was last seen.
            between = np.where(np.diff(times) > self._max_gap, air[1:], (air[1:] + air[:-1]) / 2)
            kept = np.exp(np.minimum(times[:, None] - times[-1], 0) / LAGS_S)
            self._lagged_c = self._lagged_c * kept[0] + between @ np.diff(kept, axis=0)
            self._done += len(between)
        kept = np.exp(min(seconds[last] - elapsed_s, 0) / LAGS_S)
        return np.asarray(celsius[last] + (self._lagged_c - celsius[last]) * kept)

    def logged_c(self, seconds: Floats) -> Floats:
        """With no lag at all. Even the shortest of LAGS_S trails by half a poll."""
        return np.asarray(np.interp(seconds, *self._log.T))

    def moments(self, seconds: Floats) -> Moments:
        """The same for several times."""
        return Moments(seconds, np.reshape([self.at(time) for time in seconds], (-1, len(LAGS_S))))
