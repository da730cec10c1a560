"""A temperature through a run, in a few hundred points however long that lasts."""

from collections import deque
from dataclasses import dataclass

_MOST_BUCKETS = 300
_UNTHINNED = 360


@dataclass
class _Bucket:
    """The coldest and the warmest sample of a stretch of time, as time and °C."""

    low: tuple[float, float]
    high: tuple[float, float]
    after_gap: bool

    def absorb(self, other: "_Bucket") -> None:
        self.low = min(self.low, other.low, key=lambda point: point[1])
        self.high = max(self.high, other.high, key=lambda point: point[1])


class AirTrace:
    """The latest samples as they are, and the earlier ones in buckets that widen as the run grows."""

    def __init__(self, gap_s: float) -> None:
        self._gap_s = gap_s
        self._width_s = 1.0
        self._buckets: list[_Bucket] = []
        self._latest: deque[_Bucket] = deque()

    def add(self, elapsed_s: float, air_c: float) -> None:
        gap = bool(self._latest) and elapsed_s - self._latest[-1].low[0] > self._gap_s
        point = (round(elapsed_s, 1), round(air_c, 2))
        self._latest.append(_Bucket(point, point, gap))
        if len(self._latest) > _UNTHINNED:
            self._append(self._latest.popleft())
        while elapsed_s / self._width_s > _MOST_BUCKETS:
            self._width_s *= 2
            narrow, self._buckets = self._buckets, []
            for bucket in narrow:
                self._append(bucket)

    def _append(self, bucket: _Bucket) -> None:
        last = self._buckets[-1] if self._buckets else None
        if last and not bucket.after_gap and last.low[0] // self._width_s == bucket.low[0] // self._width_s:
            last.absorb(bucket)
        else:
            self._buckets.append(bucket)

    def points(self) -> list[tuple[float, float | None]]:
        points: list[tuple[float, float | None]] = []
        for bucket in (*self._buckets, *self._latest):
            if bucket.after_gap:
                points.append((points[-1][0], None))
            points += sorted({bucket.low, bucket.high})
        return points
