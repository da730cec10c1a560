"""The air as the journal has it, less what a frozen sensor showed, which would mislead every reel's model.

A freeze is known only afterwards, so its readings have been logged. Without them it is a gap like any other.
"""

import numpy as np

from ...dataset.model import Floats
from ..config.model import Config, set_by_hand
from ..storage.journal import AIR, Journal
from .air import LAGS_S, HeadStart, LaggedAir, Moments

_LEAST_REPEATS, _LEAP_K = 2, 1.5
_LIVELY, _LEAST_STILL_S = 8, 300.0  # so many changes in a row, and then none for so long
_MOST_S = 1800.0  # a longer freeze would have ended the run, so before that the air was only steady
_FEW = 0.02
_LATELY_AND_EARLIER, _RESTING_K = np.searchsorted(LAGS_S, [300, 1200]), 0.1
# A cable may be ahead of its own sensor by that sensor's lag, and ahead of another reel's by far more.
# The first is generous, since a fit that begins with a cable still ahead of its air goes astray.
_OF_A_SENSOR = (HeadStart(60.0, 2.0, 1.0),)
_OF_OTHER_REELS = tuple(HeadStart(lag_s, 0.0, 2.0) for lag_s in (180.0, 540.0, 1600.0))


class LoggedAir(LaggedAir):
    """Follows one run's journal."""

    def __init__(self, config: Config, journal: Journal) -> None:
        super().__init__(max(config.recovery.max_gap, 2 * config.chamber.poll))
        self._journal, self._samples = journal, 0
        taped = set_by_hand(config.bench) and any(cable.sensor is not None for cable in config.cables)
        self._by_cable = [
            _CableAir(self._max_gap, journal, path) for path in range(len(config.cables) * taped)
        ]

    def at_cable(self, path: int) -> LaggedAir:
        """The log that says most of one cable."""
        return self._by_cable[path] if self._by_cable and self._by_cable[path].known else self

    def catch_up(self) -> None:
        """Read what the journal has gained."""
        gained = self._journal.blocks("samples", ("elapsed", "air"), after=self._samples)
        if blocks := [np.array(rows, float) for rows in gained]:
            self._samples += sum(map(len, blocks))
            self.extend(log := credible_air(np.concatenate(blocks)))
            for air in self._by_cable:
                air.follow(log)


class _CableAir(LaggedAir):
    """With no controller and no sensor in the air, the log holds the mean of those on the cables.

    That trails a light cable, so this takes the cable's own sensor in its place, where there is one.
    """

    def __init__(self, max_gap_s: float, journal: Journal, path: int) -> None:
        super().__init__(max_gap_s)
        self._journal, self._path = journal, path
        self._not_of_air = self._of_others = 0

    def follow(self, log: Floats) -> None:
        """Add the rows that the run's log has gained."""
        after_s = self.log[0][-1] if self.known else -1.0
        in_air, own = (dict(self._journal.temperatures(place, after_s)) for place in (AIR, self._path))
        rows = log.copy()
        for row, at in enumerate(rows[:, 0].tolist()):
            if at not in in_air:
                rows[row, 1] = own.get(at, rows[row, 1])
                self._not_of_air += 1
                self._of_others += at not in own
        self.extend(rows)
        few = _FEW * len(self.log[0])
        self.borrowed = self._of_others > few
        self.head_starts = _OF_A_SENSOR * (self._not_of_air > few) + _OF_OTHER_REELS * self.borrowed

    def final_c(self, now: Moments, steady_c: float, setpoint_c: float) -> float:
        """Sensors differ, so each rests at a value of its own. One on a reel may creep there for hours."""
        if not self.head_starts:
            return steady_c
        lately_c, earlier_c = now.lagged_c[0, _LATELY_AND_EARLIER].tolist()
        return float(lately_c if abs(lately_c - earlier_c) < _RESTING_K else setpoint_c)


def credible_air(log: Floats) -> Floats:
    """Those rows of elapsed seconds and °C that have a reading, less those that were stale."""
    seconds, celsius = log.T
    kept = ~np.isnan(celsius)
    edges = np.flatnonzero(np.diff(celsius, prepend=np.nan, append=np.nan))
    still = np.diff(edges) > _LEAST_REPEATS
    for first, end in zip(edges[:-1][still].tolist(), edges[1:][still].tolist(), strict=True):
        if _leapt(seconds, celsius, end) or _went_dead(seconds, celsius, first, end):
            kept[first + 1 : end] = seconds[first + 1 : end] < seconds[end - 1] - _MOST_S
    return np.asarray(log[kept])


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
