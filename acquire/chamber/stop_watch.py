"""Judges from the air alone whether a chamber has stopped.

A stopped chamber coasts on at a rate that dies away within minutes, and then drifts towards the room.
The constants bound what any chamber does; none describes a particular one.
"""

import math
from collections.abc import Sequence
from enum import Enum
from itertools import pairwise

from .trend import ROOM_RANGE_C, Trend, beyond_room_k

FIRST_VERDICT_S = 270.0
"""How long it takes to tell coasting from driving."""
SOONEST_PROOF_S = 600.0
"""Before this, air that stands still may only be turning round towards another setpoint."""

_LONGEST_WINDOW_S = 1200.0
_BEFORE_S, _LATELY_S = 240.0, 25.0
_FROZEN_S = 95.0
_LEAST_COAST_S = 10.0  # the heater and the sensor together lag by at least this
_FLICKER_K, _LEAST_TURNS = 0.02, 7
_QUICKEST_LEAK_S, _SLOWEST_LEAK_S = 900.0, 43_200.0  # time constants of the drift towards the room
_KEPT_OF_BEFORE, _KEPT_OF_EARLY = 0.65, 0.6  # what is left of a driven rate; a coasting one keeps less
_LEAST_RATE, _CLEAR_RATE, _FAN_RATE = 0.1 / 60, 0.3 / 60, 0.6 / 60  # K/s
_CLEAR_K = 1.0  # more than ripple and noise
_OFF_SETPOINT_K = 4.0
_DRIFT_OF_RAMP = 0.2


class Showing(Enum):
    """What the air shows after a stop."""

    NOTHING = "nothing"
    STOPPED = "stopped"
    RISING = "rising"
    FALLING = "falling"
    BROKEN = "broken"
    FROZEN = "frozen"


DRIVEN = {Showing.RISING: "heated", Showing.FALLING: "cooled"}
BLIND = (Showing.BROKEN, Showing.FROZEN)


class StopWatch:
    """One thermometer's word on one stop."""

    def __init__(
        self, air: Trend, now: float, ramp: float, fan_c: float | None = None, *, frozen: bool = False
    ) -> None:
        """`ramp` is the chamber's usual K/s, and `fan_c` what its fan alone can warm it to.

        `frozen` says that the sensor is already known to be so.
        """
        self._air, self._began, self._ramp, self._fan_c = air, now, ramp, fan_c
        self._before = air.rate(now - _BEFORE_S)
        self._long_before = air.rate(now - SOONEST_PROOF_S)
        self._frozen_since = air.changed_s if frozen else None
        stood = bool(air.readings) and air.readings[-1][0] - air.changed_s > 10
        suspect = (stood and air.halted_abruptly) or air.fell_silent(now)
        self._suspect_since = air.changed_s if suspect else None
        self._was_driven = False
        self._at_stop_c = air.readings[-1][1] if air.readings else math.nan
        self._coast_k = _LEAST_COAST_S * _lasting_rate(air, self._before)
        moves = [change for change in air.changes_k if change]
        turns = sum(one * other < 0 for one, other in pairwise(moves))
        # Noise in the hundredths goes on after a stop, unlike the control's ripple.
        self._flickered = air.step_k < _FLICKER_K and turns >= _LEAST_TURNS and not stood

    def judge(self, now: float, setpoints_c: Sequence[float], earlier_c: Sequence[float] = ()) -> Showing:
        """A controller that did not stop would hold one of `setpoints_c`, or, if deaf, of `earlier_c`."""
        if self._air.broken:
            return Showing.BROKEN
        if self._air.readings and self._is_frozen(now):
            return Showing.FROZEN
        if len(self._air.since(now - FIRST_VERDICT_S)) < 3:
            return Showing.NOTHING
        for sign, showing in ((1, Showing.RISING), (-1, Showing.FALLING)):
            if self._is_driven(now, sign):
                self._was_driven = True
                return showing
        return Showing.STOPPED if self._has_stopped(now, setpoints_c, earlier_c) else Showing.NOTHING

    def is_calm(self, now: float) -> bool:
        """Whether the air moves no faster than it might by itself."""
        return abs(self._air.rate(now - _LONGEST_WINDOW_S / 4)) <= _DRIFT_OF_RAMP * self._ramp

    @property
    def never_moved(self) -> bool:
        """Whether the reading has stood still since the stop, as both still air and a frozen sensor do."""
        return self._air.changed_s <= self._began + _FROZEN_S / 4

    def _is_frozen(self, now: float) -> bool:
        air = self._air
        if air.changed_s == self._frozen_since:
            return True
        still_s = now - max(air.changed_s, self._began)
        if still_s < _FROZEN_S:
            return False
        if air.changed_s == self._suspect_since or air.never_repeated or self._flickered:
            return True
        # Moving air cannot stop dead with its heater.
        moved_k = abs(air.readings[-1][1] - self._at_stop_c)
        if self.never_moved and moved_k + air.least_change_k < self._coast_k:
            return True
        # Away from the room the air must drift. Only where it turns round may it rest for a while.
        turning = air.changed_s > self._began + _FROZEN_S / 4 and still_s < FIRST_VERDICT_S
        drift_k = abs(beyond_room_k(air.readings[-1][1])) * still_s / _SLOWEST_LEAK_S
        return not turning and drift_k > 3 * air.least_change_k

    def _is_driven(self, now: float, sign: int) -> bool:
        air, age = self._air, now - self._began
        if age < FIRST_VERDICT_S:
            return False
        start = now - min(age, _LONGEST_WINDOW_S)
        # The moments when the reading reaches a new extreme give true rates, even in whole degrees.
        readings = [(time, sign * celsius) for time, celsius in air.since(start)]
        lowest = min(range(len(readings)), key=lambda index: readings[index][1])
        records = [readings[lowest]]
        for reading in readings[lowest:]:
            if reading[1] > records[-1][1]:
                records.append(reading)
        if len(records) < 3 or records[-1][1] - records[0][1] < _CLEAR_K:
            return False
        middle = (start + now) / 2
        first, last = records[1], records[-1]
        inner = records[2:-1] or [first]
        pivot = min(inner, key=lambda record: abs(record[0] - middle))
        late = min(_slope(pivot, last), (last[1] + air.step_k - pivot[1]) / (now - pivot[0]))
        before = sign * self._before
        if age < SOONEST_PROOF_S:
            # Air that was driven the other way rebounds towards the walls and the load.
            if late < _KEPT_OF_BEFORE * abs(before) or (pivot is first and before < _KEPT_OF_BEFORE * late):
                return False
        elif pivot is first:
            return False
        if pivot is not first and late < _KEPT_OF_EARLY * _slope(first, pivot):
            return False
        air_c = air.readings[-1][1]
        as_before = _KEPT_OF_BEFORE * before <= late <= before / _KEPT_OF_BEFORE
        if sign > 0 and self._fan_c is not None and air_c < self._fan_c and not as_before:
            return late > max(_FAN_RATE, (ROOM_RANGE_C[1] - air_c) / _QUICKEST_LEAK_S)
        to_room_k = sign * (ROOM_RANGE_C[sign > 0] - sign * pivot[1])
        return late > max(_LEAST_RATE, to_room_k / _QUICKEST_LEAK_S)

    def _has_stopped(self, now: float, setpoints_c: Sequence[float], earlier_c: Sequence[float]) -> bool:
        air, age = self._air, now - self._began
        air_c = air.readings[-1][1]
        if age < SOONEST_PROOF_S or any(abs(air_c - other) < _OFF_SETPOINT_K for other in setpoints_c):
            return False
        lately = air.since(now - min(age, _LONGEST_WINDOW_S) / 2)
        span_s, values = lately[-1][0] - lately[0][0], [celsius for _, celsius in lately]
        if max(values) - min(values) + air.step_k > _DRIFT_OF_RAMP * self._ramp * span_s:
            return False
        if any(abs(air_c - other) < _CLEAR_K + air.step_k for other in earlier_c):
            return False
        outwards = 1 if air_c > sum(ROOM_RANGE_C) / 2 else -1
        furthest = max(outwards * celsius for _, celsius in air.since(self._began))
        if furthest - outwards * air_c >= max(_CLEAR_K, 1.5 * air.step_k):
            # A weak or iced chamber that is parking moves no faster, so the stop must have made a difference.
            drift = air.rate(lately[0][0])
            return not (drift * self._long_before > 0 and 0.5 < self._long_before / drift < 2)
        # It was being driven from the room and is no longer, by a sensor that has moved since.
        ceased = outwards * self._before > _CLEAR_RATE and outwards * (values[-1] - values[0]) <= 0
        return ceased and air.changed_s > lately[0][0] and not self._was_driven


def _lasting_rate(air: Trend, before: float) -> float:
    """The size of its rate at the last reading, at least. Air that was slowing has less than `before`."""
    for reading in reversed(air.readings):
        if air.readings[-1][0] - reading[0] >= _LATELY_S:
            return min(max(math.copysign(1, before) * _slope(reading, air.readings[-1]), 0.0), abs(before))
    return 0.0


def _slope(one: tuple[float, float], other: tuple[float, float]) -> float:
    return (other[1] - one[1]) / (other[0] - one[0])
