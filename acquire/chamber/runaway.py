"""Notices air that keeps moving away from its setpoint. An overshoot slows down, and a runaway does not."""

import math

from .trend import Trend

_LEAST_K = 4.0
_SETTLED_S = 600.0
_LEAST_UNSETTLED_S = 240.0
_MOST_SLOWING, _MOST_SLOWING_UNSETTLED = 1.5, 1.3


class RunawayWatch:
    """Compares the time that the air took over its last two stretches away from the setpoint."""

    def __init__(self, air: Trend, band_k: float) -> None:
        self._air, self._band = air, band_k
        self._setpoint_c = math.nan
        self._set_s = 0.0
        self._inside_s: float | None = None
        self._settled = False

    def direction(self, now: float, air_c: float, setpoint_c: float) -> int:
        """1 if the air runs away upwards, -1 if downwards, and otherwise 0. Call it at every reading."""
        if not abs(setpoint_c - self._setpoint_c) <= self._band:  # a jump, and not a ramp's small step
            self._set_s, self._inside_s, self._settled = now, None, False
        self._setpoint_c = setpoint_c
        if abs(air_c - setpoint_c) <= self._band:
            self._inside_s = now if self._inside_s is None else self._inside_s
            self._settled |= now - self._inside_s >= _SETTLED_S
            return 0
        self._inside_s = None
        sign = 1 if air_c > setpoint_c else -1
        # Air that has not settled may be overshooting, or coasting on from the last setpoint.
        stretch_k = max(_LEAST_K, 1.5 * self._band) / (2 if self._settled else 1)
        if not sign * (air_c - setpoint_c) >= 2 * stretch_k:
            return 0
        passed: list[tuple[float, float]] = []
        for time, celsius in reversed(self._air.readings):
            behind_k = sign * (air_c - celsius)
            if time < self._set_s or behind_k < -stretch_k / 4 or sign * (celsius - setpoint_c) < -stretch_k:
                return 0
            last_s, last_k = passed[0] if passed else (now, 0.0)
            long_enough = self._settled or last_s - time >= _LEAST_UNSETTLED_S / 2
            if behind_k - last_k >= stretch_k and long_enough:
                passed.append((time, behind_k))
                if len(passed) == 2:
                    lately, before = last_k / (now - last_s), (behind_k - last_k) / (last_s - time)
                    slowing = _MOST_SLOWING if self._settled else _MOST_SLOWING_UNSETTLED
                    return sign if before <= slowing * lately else 0
        return 0
