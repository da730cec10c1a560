"""The run's own time, and the events stamped with it."""

import logging
from collections.abc import Callable, Iterable
from typing import TypeVar

from ...dataset.model import Event
from ...dataset.run_state import EventKind
from ...drivers.clock import Clock
from ..control import Control
from .journal import Journal, StorageFailed

News = TypeVar("News")


class RunLog:
    """Stamps events with the run's time, stores them, and tells the listeners."""

    def __init__(self, journal: Journal, clock: Clock, control: Control, elapsed_s: float = 0.0) -> None:
        self.journal = journal
        self.clock = clock
        self.control = control
        self.must_store = True
        """Cleared while making the bench safe, which a full disk must not hinder."""
        self._origin = clock.now() - elapsed_s

    def elapsed(self) -> float:
        return self.clock.now() - self._origin

    def event(self, kind: EventKind, message: str) -> None:
        """Record what happened and tell the listeners."""
        event = Event(self.elapsed(), self.clock.utc(), kind, message)
        try:
            self.journal.add_event(event)
        except StorageFailed:
            if self.must_store:
                raise
        tell(self.control.on_event, event)


def tell(listeners: Iterable[Callable[[News], object]], news: News) -> None:
    for listener in listeners:
        try:
            listener(news)
        except Exception as error:  # a closed terminal or a broken alert must not end a four-day run
            logging.getLogger(__name__).debug("a listener failed: %r", error)
