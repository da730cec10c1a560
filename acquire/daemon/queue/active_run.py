"""The run that has the bench now, as other threads see it."""

import logging
import secrets
from collections import Counter
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ....dataset.model import Event
from ....dataset.run_folder import JOURNAL, RESULT
from ....dataset.run_state import EventKind
from ....drivers.clock import RealClock, host_time
from ...config.model import Config
from ...control import Activity, Control, Progress
from ...storage import facts
from ...storage.journal import Journal
from ...storage.run_folder import stored_config
from ..results.trends import read_sweeps
from ..store import Entry, Sweeps

_SLOWEST_STEP_S = 900.0  # several of the longest timeouts that a config may set

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Question:
    """An answer quotes the id, so that a second click cannot confirm the next question."""

    text: str
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    quantity: str | None = None


class ActiveRun:
    """Follows one run of the queue through its events and progress."""

    def __init__(self, entry: Entry, folder: Path) -> None:
        self.entry, self.folder = entry, folder
        self._result = folder / RESULT
        self.control = Control()
        self.control.paused = entry.paused
        if entry.state == "aborting":
            self.control.abort()
        self.config: Config | None = None
        self.question: Question | None = None
        self.finish_utc: float | None = None
        """By this computer's clock. None for a simulation that runs as fast as it can."""
        self.sweeps: list[Sweeps] = entry.sweeps or []
        """As of the latest run.h5, which has the flags that only a look back can give."""
        self.result_ns = 0
        self.events: Counter[str] = Counter()
        self.activity_s: dict[str, float] = {}
        """This computer's seconds spent on each activity."""
        self.progressed_at = host_time()
        self._activity = Activity.STARTING
        self._speed: float | None = 1.0
        self._wall = RealClock()
        self.control.on_event.append(self._hear)
        self.control.on_progress.append(self._see)

    def starting(self) -> None:
        """Waiting for the operator was no stall."""
        self.progressed_at = host_time()

    def stalled(self) -> bool:
        """Whether the sequencer has been silent for longer than anything that it may be doing takes."""
        if self.entry.state == "queued":
            return False
        quiet_s = 0.0
        if self.config is not None and self._speed is not None:
            patience = self.config.recovery.patience if self._activity == Activity.STOPPING else 0.0
            quiet_s = (self.config.chamber.poll + patience) / self._speed
        return host_time() - self.progressed_at > _SLOWEST_STEP_S + quiet_s

    def _read_journal(self) -> None:
        with closing(Journal(self.folder / JOURNAL, read_only=True)) as journal:
            simulation = journal.get(facts.SIMULATION)
            self.config, self._speed = stored_config(journal), simulation["speed"] if simulation else 1.0

    def _hear(self, event: Event) -> None:
        if event.kind in (EventKind.STARTED, EventKind.RESUMED):
            self._read_journal()
        if event.kind == EventKind.PROMPT and (prompt := self.control.prompt) is not None:
            self.question = Question(event.message, quantity=prompt.quantity)
        self.events[event.kind] += 1
        _log.info("run %d: %s", self.entry.id, event.message)

    def _tally(self) -> None:
        with suppress(OSError):
            if (stamp := self._result.stat().st_mtime_ns) != self.result_ns:
                self.sweeps, self.result_ns = read_sweeps(self._result) or self.sweeps, stamp

    def _see(self, progress: Progress) -> None:
        now = host_time()
        self.activity_s[self._activity] = self.activity_s.get(self._activity, 0.0) + now - self.progressed_at
        self.progressed_at, self._activity = now, progress.activity
        self._tally()
        if progress.prompt is None:  # withdrawn, or the run is ending
            self.question = None
        if self._speed is not None:
            self.finish_utc = self._wall.utc() + progress.remaining_s / self._speed
        if progress.activity == Activity.PAUSED and self.entry.simulate:
            # Hurried time would fill the disk with samples for as long as the pause lasts.
            control = self.control
            self._wall.sleep(1.0, wake=lambda: bool(control.ending) or not control.paused)
