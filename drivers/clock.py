"""The only code that sleeps or reads the time."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable

_WAKE_CHECK_S = 0.2


def host_time() -> float:
    """Monotonic seconds on this computer, for pacing its own work whatever clock the bench runs on."""
    return time.perf_counter()


class Clock(ABC):
    """The bench's time."""

    instant = False
    """Whether it passes with no waiting, as in a rehearsal that is not paced."""

    @abstractmethod
    def now(self) -> float:
        """Monotonic seconds from an arbitrary start."""

    @abstractmethod
    def utc(self) -> float:
        """Seconds since 1970. It may jump, so it stamps and never measures."""

    @abstractmethod
    def sleep(self, seconds: float, wake: Callable[[], bool] | None = None) -> None:
        """Let time pass, returning early if `wake` turns true."""


class RealClock(Clock):
    """This computer's time. `speed` scales it, to keep step with served simulators."""

    def __init__(self, speed: float = 1.0, utc_s: float | None = None) -> None:
        self._speed = speed
        self._ahead = 0.0 if utc_s is None else utc_s - time.time()
        self._start = host_time()

    def now(self) -> float:
        return (host_time() - self._start) * self._speed

    def utc(self) -> float:
        return time.time() + self._ahead + (host_time() - self._start) * (self._speed - 1)

    def sleep(self, seconds: float, wake: Callable[[], bool] | None = None) -> None:
        _sleep_until(host_time() + seconds / self._speed, wake)


class VirtualClock(Clock):
    """Time that passes only by sleeping: at once, or paced at `speed` times real time.

    Pacing never changes what the clock reads, so a seed gives the same data at any speed.
    """

    def __init__(self, start_s: float = 0.0, utc_s: float | None = None, speed: float | None = None) -> None:
        self._now = start_s
        self._epoch = (time.time() if utc_s is None else utc_s) - start_s
        self._speed, self.instant = speed, speed is None
        self._due = host_time()

    def now(self) -> float:
        return self._now

    def utc(self) -> float:
        return self._epoch + self._now

    def sleep(self, seconds: float, wake: Callable[[], bool] | None = None) -> None:
        if seconds <= 0:
            return
        self._now += seconds
        if self._speed is not None:
            # Catch up on at most a second of slow work, so that a stall is not followed by a rush.
            self._due = max(self._due, host_time() - 1) + seconds / self._speed
            _sleep_until(self._due, wake)
            self._due = min(self._due, host_time())


def _sleep_until(end: float, wake: Callable[[], bool] | None) -> None:
    # Polling, because a signal handler cannot safely set a threading.Event.
    while (left := end - host_time()) > 0 and not (wake and wake()):
        time.sleep(min(left, _WAKE_CHECK_S))
