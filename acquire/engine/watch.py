"""A watch: sweeps at an interval for a time, while someone else runs the temperature."""

from collections.abc import Callable

from ...dataset.run_state import EventKind
from ...dataset.units import format_duration
from ..config.methods import WATCH_EVERY_S
from ..config.model import Config
from ..config.tables import HOUR
from ..control import Activity
from ..results.track import TrackLog
from ..storage import facts
from ..storage.events import RunLog
from .track_sweeps import TrackSweeps
from .waiting import Waiter

_LOOKS, _LEAST_LOOK_S = 8, 2 * HOUR  # at the cables' lag and jumps


class Watch:
    """It picks up wherever the journal ends, and ends when it would have without the break."""

    def __init__(self, config: Config, log: RunLog, waiter: Waiter, sweeps: TrackSweeps) -> None:
        self._config, self._log, self._waiter, self._sweeps = config, log, waiter, sweeps
        self._duration_s = config.schedule.duration or 0.0
        self._end_s = log.journal.get(facts.WATCH_END_S)

    def forecast(self) -> tuple[None, float]:
        """No dwell, and the time to the finish."""
        return None, self._duration_s if self._end_s is None else max(self._end_s - self._log.elapsed(), 0.0)

    def run(self, after_step: Callable[[], None]) -> None:
        log, every_s = self._log, self._config.schedule.every or WATCH_EVERY_S
        if self._end_s is None:
            self._end_s = log.elapsed() + self._duration_s
            log.journal.set(facts.WATCH_END_S, self._end_s)
            log.event(
                EventKind.STEP,
                f"watching for {format_duration(self._duration_s)}, with a sweep every {every_s:g} s",
            )
        track, apart_s = TrackLog(self._config, log.journal), max(self._duration_s / _LOOKS, _LEAST_LOOK_S)
        look_s = log.elapsed() + apart_s
        while log.elapsed() < self._end_s:
            self._waiter.doing(Activity.SWEEPING)
            self._sweeps.take(0, every_s, self._end_s)
            if look_s <= log.elapsed() < self._end_s - apart_s / 2:
                self._look(track)
                look_s = log.elapsed() + apart_s
            if log.elapsed() < self._end_s:
                after_step()
        self._waiter.look()  # so that the air's log covers the last sweep
        self._look(track)

    def _look(self, track: TrackLog) -> None:
        track.catch_up()
        for path, times in enumerate(track.seconds):
            if cable := track.cable(path):
                self._sweeps.tell_jumps(path, cable.reel)
                self._log.event(
                    EventKind.SWEPT, f'swept "{self._config.cables[path].name}" {len(times)} times'
                )
            self._waiter.tick()
