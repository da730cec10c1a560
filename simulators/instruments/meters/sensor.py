"""A power sensor as its meter sees it: the world's detector, with a slow tail and a limited range."""

import math

from ...world.rf import FLOOR_DBM
from ...world.world import World

OVERLOAD_MW = 100.0

_TAIL = 5e-4  # the part of a step that arrives late
_TAIL_S = 0.05


class Sensor:
    def __init__(self, world: World, cal_factor: float | None = None) -> None:
        self._detector = world.detector
        self._efficiency = (cal_factor or 100) / 100
        self._detector.reset()
        self._input_mw = self._tail_mw = self._ended_s = 0.0

    def milliwatts(self, start_s: float, duration_s: float) -> float | None:
        """The mean over a window; 0 where noise and drift make it negative, None for the error value."""
        if (dbm := self._detector.read_dbm(start_s, duration_s)) is None:
            return None
        power: float = 10 ** (dbm / 10)
        # Any step came after the last reading, so this is the least that can be left of it.
        fading = math.exp(-max(0.0, start_s - self._ended_s) / _TAIL_S)
        tail = (self._tail_mw + _TAIL * (self._input_mw - power)) * fading
        self._input_mw, self._ended_s = power, start_s + duration_s
        self._tail_mw = tail * math.exp(-duration_s / _TAIL_S)
        # The detector rests on its floor wherever a linear meter would go through zero.
        return 0.0 if dbm < FLOOR_DBM + 0.05 else max(0.0, power + tail) * self._efficiency
