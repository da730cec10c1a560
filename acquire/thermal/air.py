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
_CHUNK = 1024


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
    def log(self) -> tuple[Floats, Floats]:
        """Elapsed seconds, and °C."""
        return self._log[:, 0], self._log[:, 1]

    @property
    def longest_gap_s(self) -> float:
        return max((gap.length_s for gap in self._gaps), default=0.0)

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
            end = min(last, self._done + _CHUNK)
            self._lagged_c, self._done = self._followed(*self._log[self._done : end + 1].T), end
        if elapsed_s <= seconds[last]:
            return self._lagged_c
        held = last + 1 == len(seconds) or seconds[last + 1] - seconds[last] > self._max_gap
        now_c = (
            celsius[last]
            if held
            else np.interp(elapsed_s, seconds[last : last + 2], celsius[last : last + 2])
        )
        return self._followed(np.array([seconds[last], elapsed_s]), np.array([celsius[last], now_c]))

    def _followed(self, times: Floats, air: Floats) -> Floats:
        """From the state at the first of these readings to that at the last, along straight lines."""
        apart = np.maximum(np.diff(times), 1e-6)[:, None]
        # Air that moved unseen most likely did so soon after it was last seen.
        start, end = np.where(apart > self._max_gap, air[1:, None], air[:-1, None]), air[1:, None]
        taken = -np.expm1(-apart / LAGS_S)
        gained = start * taken + (end - start) * (1 - taken * LAGS_S / apart)
        kept = np.exp(np.minimum(times[:, None] - times[-1], 0) / LAGS_S)
        return np.asarray(self._lagged_c * kept[0] + (gained * kept[1:]).sum(axis=0))

    def logged_c(self, seconds: Floats) -> Floats:
        """With no lag at all."""
        return np.asarray(np.interp(seconds, *self._log.T))

    def seen_c(self, seconds: Floats) -> Floats:
        """The same, but NaN in a gap of the log, and well before or after it."""
        times = self._log[:, 0]
        bounds = np.concatenate([times[:1] - self._max_gap / 2, times, times[-1:] + self._max_gap / 2])
        seen = np.concatenate([[False], np.diff(bounds) <= self._max_gap, [False]])
        return np.where(seen[np.searchsorted(bounds, seconds)], self.logged_c(seconds), np.nan)

    def unseen_doubt_k(self, seconds: Floats, lag_s: float) -> Floats:
        """What unseen air leaves in a body with this lag, beyond what a fit allows for with `unseen`."""
        modelled, (first_s, last_s) = set(self.unseen()), self._log[[0, -1], 0]
        outside_s = np.maximum(np.maximum(first_s - seconds, seconds - last_s) - self._max_gap / 2, 0)
        doubt_k = _ARRIVAL_K * -np.expm1(-outside_s / lag_s)
        for gap in self._gaps:
            inside_s = np.clip(seconds - gap.end_s + gap.length_s, 0, gap.length_s)
            left = np.exp(-np.maximum(seconds - gap.end_s, 0) / lag_s) * (
                gap not in modelled or seconds < gap.end_s
            )
            doubt_k = np.hypot(doubt_k, gap.doubt_k * -np.expm1(-inside_s / lag_s) * left)
        return np.asarray(doubt_k)

    def moments(self, seconds: Floats) -> Moments:
        """The same for several times."""
        return Moments(seconds, np.reshape([self.at(time) for time in seconds], (-1, len(LAGS_S))))
