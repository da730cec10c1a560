"""Tells a working temperature sensor from a frozen or broken one, in a chamber that is running."""

import math
from enum import Enum

from .trend import Trend

_ABRUPT_SHARE = 0.2  # of `frozen_after`, since the controller may be heating flat out meanwhile
_ARRIVED_K = _COARSE_K = 0.5


class Verdict(Enum):
    ALIVE = "alive"
    STILL = "still"
    """Unchanged for long, but inside the band, where a good controller may hold it so."""
    FROZEN = "frozen"
    BROKEN = "broken"


class SensorWatch:
    """Judges a sensor by how long its reading has stood still."""

    def __init__(self, air: Trend, frozen_after_s: float, poll_s: float) -> None:
        self._air, self._frozen_after = air, frozen_after_s
        self._abrupt_after = min(frozen_after_s, max(_ABRUPT_SHARE * frozen_after_s, 3 * poll_s))
        self._excused_s = self._inside_s = self._arrived_s = -math.inf
        self._followed = (math.nan, math.nan)
        """When the reading last changed, and the setpoint then."""

    def excuse(self, now: float) -> None:
        """Until now the chamber was stopped, so its air had no cause to move."""
        self._excused_s = now

    def left_behind(self, now: float, setpoint_c: float, moving_since_s: float) -> bool:
        """Whether a reading that was following a moving setpoint has stopped, while that went on."""
        air = self._air
        if air.changed_s != self._followed[0]:
            self._followed = air.changed_s, setpoint_c
        following = air.changed_s - max(moving_since_s, self._excused_s) >= self._frozen_after
        gone_k = abs(setpoint_c - self._followed[1])
        return (
            following and now - air.changed_s >= self._abrupt_after and gone_k > _ARRIVED_K + 2 * air.step_k
        )

    def judge(self, now: float, off_k: float, *, inside: bool) -> Verdict:
        """`off_k` is how far the reading is from the target."""
        air = self._air
        if air.broken:
            return Verdict.BROKEN
        if air.belied:
            return Verdict.FROZEN
        if inside:
            self._inside_s = now
        if abs(off_k) <= _ARRIVED_K:
            self._arrived_s = now
        since = max(air.changed_s, self._excused_s)
        if now - since < self._abrupt_after:
            return Verdict.ALIVE
        abrupt = air.halted_abruptly and max(self._arrived_s, self._excused_s) < air.changed_s
        allowed = self._abrupt_after if abrupt else self._frozen_after
        if now - since < allowed:
            return Verdict.ALIVE
        # A reading that stood still inside the band gets half as long again to answer a new setpoint.
        # In whole degrees it gets as long again, since the air must go most of the way before it shows.
        allowed *= 2 if air.step_k >= _COARSE_K else 1.5
        return Verdict.STILL if self._inside_s >= since and now - since < allowed else Verdict.FROZEN
