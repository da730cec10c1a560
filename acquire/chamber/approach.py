"""Watches the air on its way to the park temperature, whoever has set it going."""

import math
from enum import Enum

from ...dataset.units import format_duration
from .trend import Trend

_PROGRESS_K = 2.0
_LEAST_STALL_S = 1200.0
_LINGER_S, _ONWARD_K = 300.0, 0.75
_UNPROVEN = (
    "the air did not follow the chamber's last setpoint, so nothing shows that the chamber is in control; "
    "see that it works, or switch it off"
)


class Watch(Enum):
    """How long to stay with a chamber that is being parked."""

    READ_BACK = "until the setpoint reads back"
    HEADING = "until the air is seen to follow"
    ARRIVAL = "until the air has arrived, and stays"


class Approach:
    """Is given each reading of the air. NaN is a reading that shows no progress."""

    def __init__(
        self,
        park_c: float,
        band_k: float,
        ramp: float,
        now: float,
        air: Trend,
        away_since_s: float = math.inf,
    ) -> None:
        """`ramp` is the chamber's usual K/s, and `air` has what was read before.

        Since `away_since_s`, the air has been outside the band of the setpoint that it had before.
        """
        self._park_c, self._band = park_c, band_k
        self._stall_s = max(_LEAST_STALL_S, 10 * _PROGRESS_K / ramp)
        self._now = now
        self._nearest = math.inf, now
        """The distance at the last clear step towards the park temperature, and its time."""
        self._inside_s: float | None = None
        """Since when it has been inside the band, without moving on."""
        moved_k = air.rate(now - _LINGER_S) * _LINGER_S
        self._heading = math.copysign(abs(moved_k) > _PROGRESS_K, moved_k)
        """1 if it came up to the band, -1 if down, and 0 if it was resting there already."""
        self._past_k = 0.0
        self._stepped = False
        from_s = now - self._stall_s / 2
        lately = [celsius for _, celsius in air.since(from_s)] if away_since_s <= from_s else []
        self._unmoved = bool(lately) and max(lately) - min(lately) < _PROGRESS_K
        """Whether it did not follow that setpoint, and has not been seen to follow this one."""

    @property
    def doubt(self) -> str:
        """Empty, unless the air is at the park temperature only because it never went anywhere else."""
        return _UNPROVEN if self._unmoved and self.arrived else ""

    @property
    def arrived(self) -> bool:
        """Whether the last reading was inside the band."""
        return self._inside_s is not None

    @property
    def stall(self) -> str:
        """Empty, unless the air has gone too long without coming nearer."""
        still_s = self._now - self._nearest[1]
        return f"the air came no nearer in {format_duration(still_s)}" if still_s > self._stall_s else ""

    def see(self, now: float, air_c: float) -> None:
        """Count one reading."""
        self._now, self._stepped = now, False
        away_k, nearest_k = abs(air_c - self._park_c), self._nearest[0]
        if away_k <= self._band:
            past_k = self._heading * (air_c - self._park_c)
            if self._inside_s is None or past_k >= self._past_k + _ONWARD_K:
                self._inside_s, self._past_k = now, past_k
            self._nearest = math.inf, now
            return
        self._inside_s, self._heading = None, math.copysign(1, self._park_c - air_c)
        if away_k <= nearest_k - _PROGRESS_K:
            self._nearest, self._stepped = (away_k, now), nearest_k < math.inf
            self._unmoved &= not self._stepped

    def satisfies(self, watch: Watch, *, straying: bool = False) -> bool:
        """Whether the air has been watched for long enough. Air that is `straying` follows nothing."""
        if self._inside_s is None:
            return watch is Watch.READ_BACK or (watch is Watch.HEADING and self._stepped and not straying)
        # Air that has only just arrived may be on its way past.
        lingers = self._heading and watch is Watch.ARRIVAL
        return not lingers or self._now - self._inside_s >= _LINGER_S
