"""The air as the journal has it, for the whole chamber and for each cable."""

import math

import numpy as np

from ...dataset.model import Floats
from ..config.model import Config, set_by_hand
from ..config.tables import HOUR
from ..storage.journal import AIR, Journal
from .air import HeadStart, LaggedAir, Moments
from .stale_readings import credible_air, live_readings

_FEW = 0.02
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
        own = dict(live_readings(self._journal.temperatures(self._path, max(self._own_s - HOUR, -1.0))))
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
