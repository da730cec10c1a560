"""The run's own time, and the events stamped with it."""

import logging
from collections.abc import Callable, Iterable
from typing import TypeVar

from ...dataset.model import Event
from ...dataset.run_state import EventKind
from ...drivers.clock import Clock
from ..control import Control
from .database import StorageFailed
from .journal import Journal, Sample

News = TypeVar("News")


class EventLog:
    """Stamps events and tells the listeners. It stores nothing, for work that has no journal."""

    def __init__(self, clock: Clock, control: Control, elapsed_s: float = 0.0) -> None:
        self.clock = clock
        self.control = control
        self._origin = clock.now() - elapsed_s

    def elapsed(self) -> float:
        return self.clock.now() - self._origin

    def event(self, kind: EventKind, message: str) -> None:
        """Record what happened and tell the listeners."""
        event = Event(self.elapsed(), self.clock.utc(), kind, message)
        self._keep(event)
        tell(self.control.on_event, event)

    def sample(self, sample: Sample) -> None:
        """Record a reading of the chamber."""

    def add_temperature(self, elapsed_s: float, place: int, celsius: float) -> None:
        """Record a reading of the thermometer."""

    def _keep(self, event: Event) -> None:
        pass


class RunLog(EventLog):
    """Also stores what it is given, in the run's journal."""

    def __init__(self, journal: Journal, clock: Clock, control: Control, elapsed_s: float = 0.0) -> None:
        super().__init__(clock, control, elapsed_s)
        self.journal = journal
        self.must_store = True
        """Cleared while making the bench safe, which a full disk must not hinder."""

    def add_temperature(self, elapsed_s: float, place: int, celsius: float) -> None:
        self._store(self.journal.add_temperature, elapsed_s, place, celsius)

    def sample(self, sample: Sample) -> None:
        self._store(self.journal.add_sample, sample, self.clock.instant)

    def _keep(self, event: Event) -> None:
        self._store(self.journal.add_event, event)

    def _store(self, add: Callable[..., None], *values: object) -> None:
        try:
            add(*values)
        except StorageFailed:
            if self.must_store:
                raise


def tell(listeners: Iterable[Callable[[News], object]], news: News) -> None:
    for listener in listeners:
        try:
            listener(news)
        except Exception as error:  # a closed terminal or a broken alert must not end a four-day run
            logging.getLogger(__name__).debug("a listener failed: %r", error)
