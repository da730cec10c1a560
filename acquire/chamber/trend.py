"""One thermometer's recent readings, and how fast they move."""

import math
from collections import deque
from itertools import accumulate, pairwise, takewhile
from statistics import linear_regression

ROOM_RANGE_C = (10.0, 30.0)
"""Where a stopped chamber ends up. Nobody tells coaxlab how warm the room is."""

_KEPT_S = 7200.0
_FINEST_K = 1e-3  # less than this is rounding in a conversion


def beyond_room_k(celsius: float) -> float:
    """How far a temperature is above the warmest room, or, as a negative number, below the coldest."""
    return celsius - min(max(celsius, ROOM_RANGE_C[0]), ROOM_RANGE_C[1])


class Trend:
    """Holds seconds and °C, and learns the size of the reading's last digit."""

    def __init__(self) -> None:
        self.readings: deque[tuple[float, float]] = deque()
        self.broken = False
        """Whether the last look gave no value."""
        self.belied = False
        """Whether another sensor shows that the present value is stale."""
        self.step_k = 1.0
        """No smaller than the last digit: whole degrees, until the readings show better."""
        self.least_change_k = 1.0
        """The smallest that it has made. Whole °F shown in tenths of °C make this more than `step_k`."""
        self.changed_s = 0.0
        """When the reading first showed its present value."""
        self.changes_k: deque[float] = deque(maxlen=20)
        """From each reading to the next, up to the one at `changed_s`."""
        self._repeats = 0

    def add(self, now: float, celsius: float) -> None:
        self.broken = math.isnan(celsius)
        if self.broken:
            return
        readings = self.readings
        if not readings:
            self.changed_s = now
        elif change := celsius - readings[-1][1]:
            if self._repeats:
                self.changes_k.extend([0.0] * min(self._repeats, 20))
            # On a steady ramp every change is large, but two of them differ by the last digit.
            for size in (abs(change), abs(change - self.changes_k[-1]) if self.changes_k else 0.0):
                if _FINEST_K < size < self.step_k:
                    self.step_k = size
            if abs(change) < self.least_change_k:
                self.least_change_k = max(abs(change), _FINEST_K)
            self.changes_k.append(change)
            self.changed_s, self._repeats = now, 0
        else:
            self._repeats += 1
        readings.append((now, celsius))
        while readings[0][0] < now - _KEPT_S:
            readings.popleft()

    @property
    def halted_abruptly(self) -> bool:
        """Whether it moved briskly until its last change. Air cannot stop dead, but a sensor can."""
        before = list(self.changes_k)[-4:-1]  # the last change may be cut short
        return len(before) == 3 and all(abs(change) > 2.5 * self.step_k for change in before)

    @property
    def never_repeated(self) -> bool:
        """Whether it has so many digits that, until its last change, no two readings in a row agreed."""
        return self.step_k < 0.005 and len(self.changes_k) >= 10 and all(self.changes_k)

    def fell_silent(self, now: float) -> bool:
        """Whether a reading that kept going up and down has now stood still for several looks."""
        moves = [change for change in self.changes_k if change]
        turns = [index for index, (one, other) in enumerate(pairwise(moves), 1) if one * other < 0]
        if len(moves) < 12 or len(turns) < 3:
            return False
        # A last digit that flickers between two values stops doing so when the air settles.
        swing = list(accumulate(moves[turns[0] :], initial=0.0))
        lively = max(swing) - min(swing) > 1.5 * self.step_k
        return lively and self._repeats >= 4 and now - self.changed_s >= 100

    def since(self, start_s: float) -> list[tuple[float, float]]:
        return list(takewhile(lambda reading: reading[0] >= start_s, reversed(self.readings)))[::-1]

    def rate(self, start_s: float) -> float:
        """The slope in K/s from then until now, or 0 if the readings span too little to tell."""
        readings = self.since(start_s)
        if not readings or readings[-1][0] - readings[0][0] < 50:
            return 0.0
        return linear_regression([time for time, _ in readings], [value for _, value in readings]).slope
