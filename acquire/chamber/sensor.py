"""Tells a working temperature sensor from a frozen or broken one."""

import math
from enum import Enum


class Verdict(Enum):
    ALIVE = "alive"
    STILL = "still"
    """Unchanged for long, but inside the band, where a good controller may hold it so."""
    FROZEN = "frozen"
    BROKEN = "broken"


class SensorWatch:
    def __init__(self, frozen_after_s: float) -> None:
        self._frozen_after = frozen_after_s
        self._value = math.nan
        self._since = 0.0
        self._inside_at = -math.inf

    def judge(self, now: float, air_c: float, *, inside: bool) -> Verdict:
        if air_c != self._value:
            self._value, self._since = air_c, now
        if inside:
            self._inside_at = now
        if math.isnan(air_c):
            return Verdict.BROKEN
        unchanged = now - self._since
        if unchanged < self._frozen_after:
            return Verdict.ALIVE
        # A reading that stood still inside the band gets half as long again to answer a new setpoint.
        if self._inside_at >= self._since and unchanged < 1.5 * self._frozen_after:
            return Verdict.STILL
        return Verdict.FROZEN
