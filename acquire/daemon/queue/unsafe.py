"""Warnings that the bench could not be made safe. The queue keeps each until someone acknowledges it."""

import logging
import secrets
import threading
from collections.abc import Callable

from ....drivers.clock import RealClock
from ..store import Queue, Unsafe

_log = logging.getLogger(__name__)


class UnsafeWarnings:
    """`lock` is the queue's, and `save` stores the queue."""

    def __init__(self, queue: Queue, lock: threading.Condition, save: Callable[[], None]) -> None:
        self._queue, self._lock, self._save = queue, lock, save

    def add(self, text: str) -> None:
        with self._lock:
            if all(each.text != text for each in self._queue.unsafe):
                warning = Unsafe(id=secrets.token_hex(8), utc=RealClock().utc(), text=text)
                self._queue.unsafe = [*self._queue.unsafe, warning]
                self._save()

    def acknowledge(self, warning_id: str) -> None:
        """Someone has seen to it. Safe to repeat."""
        with self._lock:
            for seen in [each for each in self._queue.unsafe if each.id == warning_id]:
                _log.info("acknowledged: %s", seen.text)
                self._queue.unsafe = [each for each in self._queue.unsafe if each is not seen]
                self._save()
