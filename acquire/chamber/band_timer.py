"""Counts unbroken, observed time inside the band."""

from collections import deque

from ..storage.journal import Sample

_MEAN_OVER_S = 900.0  # several cycles of control ripple, which a reel is too slow to follow


class BandTimer:
    def __init__(self, band_k: float, max_gap_s: float) -> None:
        self.seconds: float | None = None
        """None while outside the band."""
        self.breaks = 0
        """Counts up whenever a soak ends, so that a sweep can tell that it lay within one."""
        self._band = band_k
        self._max_gap = max_gap_s
        self._last_times: tuple[float, float] | None = None
        self._credit_gap = True
        self._recent: deque[tuple[float, float]] = deque()

    def take_over(self, last: Sample) -> None:
        """Carry on the soak of an earlier process. Only the wall clock spans the gap, so it earns nothing."""
        self._last_times, self.seconds, self._credit_gap = (last.elapsed_s, last.utc_s), last.soaked_s, False

    def inside(self, air_c: float, setpoint_c: float) -> bool:
        return abs(air_c - setpoint_c) <= self._band

    def observe(self, elapsed_s: float, utc_s: float, air_c: float, inside: bool) -> float | None:
        """Count one sample. Returns the length of the gap before it, if that ended the soak."""
        last, gap = self._last_times, None
        if self.seconds is not None and last is not None:
            passed, by_wall = elapsed_s - last[0], utc_s - last[1]
            # Some systems stop the monotonic clock while suspended, so the wall clock may end a soak.
            if max(passed, by_wall) > self._max_gap or (by_wall < 0 and not self._credit_gap):
                gap = max(passed, abs(by_wall))
                self.end()
            elif self._credit_gap:
                self.seconds += passed
        self._credit_gap = True
        self._last_times = elapsed_s, utc_s
        if not inside:
            self.end()
        else:
            self.seconds = self.seconds or 0.0
            self._recent.append((elapsed_s, air_c))
            while self._recent[0][0] < elapsed_s - _MEAN_OVER_S:
                self._recent.popleft()
        return gap

    def end(self) -> None:
        self.breaks += self.seconds is not None
        self.seconds = None
        self._recent.clear()

    def forget_air(self) -> None:
        """Let the next sample alone give the `temperature`."""
        self._recent.clear()

    def temperature(self) -> float:
        """The air's mean over the last minutes of this soak."""
        return sum(air for _, air in self._recent) / len(self._recent)
