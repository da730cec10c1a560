"""The air as the journal has it, less what a frozen sensor showed, which would mislead every reel's model.

A freeze is known only afterwards, so its readings have been logged. Without them it is a gap like any other.
"""

import math

import numpy as np

from ...dataset.model import Floats
from ..config.model import Config, set_by_hand
from ..config.tables import HOUR
from ..storage.journal import AIR, Journal
from .air import HeadStart, LaggedAir, Moments

_LEAST_REPEATS, _LEAP_K = 2, 1.5
_LIVELY, _LEAST_STILL_S = 8, 300.0  # so many changes in a row, and then none for so long
_MOST_S = 1800.0  # a longer freeze would have ended the run, so before that the air was only steady
_FEW = 0.02
_JUDGED = 200  # readings, in which to find how many digits a sensor has
_FINE_K = (0.0005, 0.005)  # a last digit that noise keeps moving; less is rounding in a conversion
_BRIDGED_S = 1800.0  # a dwell cannot go on for longer without any air; a watch can, and flags those sweeps
_LAST_HOUR_S = np.linspace(-HOUR, 0, 120).reshape(3, -1)
_CREEP_K, _MOST_KEPT = 0.5, 0.9  # in 20 min: the most that is a creep, and its share of the 20 before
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
        bridged_s = _BRIDGED_S if config.schedule.method == "dwell" else math.inf
        self._by_cable = [
            _CableAir(self._max_gap, bridged_s, journal, path) for path in range(len(config.cables) * taped)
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
    The others may be tens of kelvins from it, so its loss is a gap until that has lasted `bridged_s`.
    """

    def __init__(self, max_gap_s: float, bridged_s: float, journal: Journal, path: int) -> None:
        super().__init__(max_gap_s)
        self._bridged_s, self._journal, self._path = bridged_s, journal, path
        self._own_s = -math.inf
        self._not_of_air = self._of_others = 0

    def follow(self, log: Floats) -> None:
        """Add the rows that the run's log has gained."""
        after_s = self.log[0][-1] if self.known else -1.0
        in_air = dict(self._journal.temperatures(AIR, after_s))
        own = dict(_live(self._journal.temperatures(self._path, max(self._own_s - HOUR, -1.0))))
        rows = []
        for at, celsius in log.tolist():
            if at in own:
                self._own_s = at
            if at in in_air:
                rows.append((at, celsius))
            elif at in own or at - self._own_s >= self._bridged_s:
                rows.append((at, own.get(at, celsius)))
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
        means_c = self.logged_c(now.seconds[0] + _LAST_HOUR_S).mean(axis=1)
        earlier_k, lately_k = np.diff(means_c).tolist()
        if abs(lately_k) > _CREEP_K:
            return setpoint_c
        kept = min(max(lately_k / earlier_k, 0.0), _MOST_KEPT) if earlier_k else 0.0
        return float(means_c[-1] + lately_k * kept / (1 - kept))


def _live(readings: list[tuple[float, float]]) -> Floats:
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
