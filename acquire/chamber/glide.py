"""A setpoint that moves. coaxlab moves it itself, so no ramp is left in the controller to slow a park."""

import math

_LEASH_K = 3.0
_TAPER_S, _CREEP = 300.0, 0.06 / 60  # it slows before its end, or the air would overshoot
_COASTS_S = 420.0  # for so long, air may go on at its rate after the setpoint has stopped
_LEAST_MOVE_K = 0.05


class Glide:
    """Heads for `end_c` at `rate`, in K/s. It waits for air that is far from it, and never follows it."""

    def __init__(self, from_c: float, end_c: float, rate: float, now: float, poll_s: float) -> None:
        self.end_c, self.rate = end_c, rate
        self.began_s = now
        self.arrived = False
        """Whether the setpoint or the air has reached the end."""
        self.waited_s = 0.0
        """For the air, in all."""
        self.stalled_s = 0.0
        """For the air, since it last moved."""
        self._at_c = self._sent_c = from_c
        self._last_s, self._poll_s = now, poll_s

    def advance(self, now: float, air_c: float, air_rate: float) -> float:
        """The setpoint for now. Time in which it was not asked for is lost, so that it never jumps."""
        passed_s, self._last_s = min(now - self._last_s, 2 * self._poll_s), now
        if not (left_k := self.end_c - self._at_c):
            self.arrived = True
            return self._sent_c
        heading = math.copysign(1, left_k)
        air_left_k = heading * (self.end_c - air_c)
        self.arrived |= air_left_k <= 0 and abs(left_k) < _LEASH_K
        if abs(air_c - self._sent_c) > _LEASH_K + self.rate * self._poll_s:
            self.waited_s += passed_s
            self.stalled_s += passed_s
            return self._sent_c
        room_k = min(abs(left_k), air_left_k) - max(heading * air_rate - _CREEP, 0) * _COASTS_S
        move_k = min(min(self.rate, _CREEP + abs(left_k) / _TAPER_S) * passed_s, max(room_k, 0))
        self._at_c = self.end_c if move_k >= abs(left_k) else self._at_c + heading * move_k
        if self._at_c == self.end_c or abs(self._at_c - self._sent_c) >= _LEAST_MOVE_K:
            self._sent_c, self.stalled_s = self._at_c, 0.0
        return self._sent_c
