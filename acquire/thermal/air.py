"""The logged air temperature, passed through every lag that a part of a reel might have."""

from bisect import bisect
from collections.abc import Sequence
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
_CHUNK, _MOST_STATES = 1024, 2048


class Unseen(NamedTuple):
    """A time in which the air was not logged. It was warmer than assumed by `likely_k`, within `doubt_k`."""

    length_s: float
    end_s: float
    likely_k: float
    doubt_k: float

    def response(self, moments: "Moments") -> Floats:
        """By time and lag: what is left of one kelvin in this time."""
        since = moments.seconds[:, None] - self.end_s
        left = -np.expm1(-self.length_s / LAGS_S) * np.exp(-np.maximum(since, 0) / LAGS_S)
        return np.where(since > -self.length_s / 2, left, 0.0)


class HeadStart(NamedTuple):
    """How far the air may be ahead of a log that trails it by `lag_s`, as a sensor on a cable does.

    It is ahead by `likely_k`, within `doubt_k`, for each kelvin that the log has moved in about that time.
    """

    lag_s: float
    likely_k: float
    doubt_k: float

    def response(self, moments: "Moments") -> Floats:
        """By time and lag: the log less its own lag, passed through that lag."""
        above = int(np.searchsorted(LAGS_S, self.lag_s))
        lag_s = LAGS_S[above - 1 : above + 1].mean()  # between two of them, so that nothing is divided by 0
        behind_c = moments.lagged_c[:, above - 1 : above + 1].mean(axis=1, keepdims=True)
        return np.asarray(lag_s * (behind_c - moments.lagged_c) / (LAGS_S - lag_s))


Hidden = Unseen | HeadStart
"""What the air may have done that its log does not show."""


@dataclass(frozen=True, eq=False)
class Moments:
    """Times, and what the air up to each has done to a body with each of LAGS_S."""

    seconds: Floats
    lagged_c: Floats
    """By time and lag."""

    @property
    def air_c(self) -> Floats:
        return self.lagged_c[:, 0]

    def responses(self, hidden: Sequence[Hidden]) -> Floats:
        """By source, time and lag: the logged air first, and then one kelvin of each that is hidden."""
        return np.array([self.lagged_c, *(each.response(self) for each in hidden)])


class LaggedAir:
    """Takes the air's log as it grows."""

    def __init__(self, max_gap_s: float) -> None:
        self.head_starts: Sequence[HeadStart] = ()
        self.borrowed = False
        """Whether it is only what the sensors on other cables read."""
        self._max_gap = max_gap_s
        self._log = np.empty((0, 2))
        self._gaps: list[Unseen] = []
        self._known: list[int] = []
        self._states: list[Floats] = []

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

    def hidden(self) -> list[Hidden]:
        """All that a fit must allow for. The time before the run comes first."""
        return [*self.unseen(), *self.head_starts]

    def final_c(self, now: Moments, steady_c: float, setpoint_c: float) -> float:
        """Where this log will come to rest, if the run's own log is taken to rest at `steady_c`."""
        return steady_c

    def extend(self, readings: Floats | list[tuple[float, float]]) -> None:
        """Add pairs of elapsed seconds and °C."""
        first = max(len(self._log) - 1, 0)
        self._log = np.concatenate([self._log, np.reshape(readings, (-1, 2))])
        seconds, celsius = self._log[first:].T
        for at in np.flatnonzero(np.diff(seconds) > self._max_gap):
            # Even air that is found as it was left may have gone towards the room's meanwhile.
            strayed_k = 0.08 * abs(celsius[at] - ROOM_C) * min((seconds[at + 1] - seconds[at]) / HOUR, 1)
            doubt_k = abs(celsius[at + 1] - celsius[at]) / 2 + strayed_k + 0.05
            self._gaps.append(Unseen(seconds[at + 1] - seconds[at], seconds[at + 1], 0.0, doubt_k))

    def moments(self, seconds: Floats) -> Moments:
        """What the air has done by each of these times."""
        times, celsius = self._log.T
        last = np.maximum(np.searchsorted(times, seconds, "right") - 1, 0)
        states = np.reshape([self._state(index) for index in last.tolist()], (-1, len(LAGS_S)))
        following = np.minimum(last + 1, len(times) - 1)
        passed_s, apart_s = np.maximum(seconds - times[last], 0), times[following] - times[last]
        # After the log's end, and in a gap, the air is held where it was last seen.
        way = np.where(apart_s > self._max_gap, 0, passed_s / np.maximum(apart_s, 1e-6))
        now_c = celsius[last] + way * (celsius[following] - celsius[last])
        gained = self._gained(passed_s, celsius[last], now_c)
        return Moments(seconds, states * np.exp(-passed_s[:, None] / LAGS_S) + gained)

    def _state(self, index: int) -> Floats:
        """By lag, at one reading of the log. It goes on from the nearest that is known."""
        known, states = self._known, self._states
        if not known or len(known) > _MOST_STATES:
            known[:], states[:] = known[::2] or [0], states[::2] or [np.full(len(LAGS_S), self._log[0, 1])]
        place = bisect(known, index) - 1
        while (done := known[place]) < index:
            times, air = self._log[done : min(index, done + _CHUNK) + 1].T
            kept = np.exp(np.minimum(times[:, None] - times[-1], 0) / LAGS_S)
            gained = self._gained(np.diff(times), air[:-1], air[1:])
            states.insert(place + 1, states[place] * kept[0] + (gained * kept[1:]).sum(axis=0))
            known.insert(place := place + 1, done + len(times) - 1)
        return states[place]

    def _gained(self, apart_s: Floats, start_c: Floats, end_c: Floats) -> Floats:
        """By interval and lag: what a body at 0 °C gains from air that moves in a straight line."""
        # Air that moved unseen most likely did so soon after it was last seen.
        start, end = np.where(apart_s > self._max_gap, end_c, start_c)[:, None], end_c[:, None]
        lags = np.maximum(apart_s, 1e-9)[:, None] / LAGS_S
        taken = -np.expm1(-lags)
        return np.asarray(start * taken + (end - start) * (1 - taken / lags))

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
