"""Past runs: what each is found by, its verdict, and the search."""

import logging
import threading
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from ....dataset.errors import CoaxlabError
from ....dataset.run_folder import RESULT
from ..store import UNFINISHED, Entry, Store
from .products import verdict_of
from .trends import read_sweeps

_log = logging.getLogger(__name__)


def search(entries: Iterable[Entry], words: str, since: date | None, until: date | None) -> list[Entry]:
    """The ended runs that have every word, and were going on any of those days. Newest first."""
    wanted, found = words.casefold().split(), []
    for entry in entries:
        if entry.state in UNFINISHED:
            continue
        labels = [text for reel in entry.reels for text in (reel.name, reel.serial, reel.lot)]
        first, last = (date.fromtimestamp(utc or 0) for utc in (entry.submitted_utc, entry.ended_utc))
        text = " ".join([entry.name, entry.number, entry.customer, *labels, f"{first} {last}"]).casefold()
        if all(word in text for word in wanted) and (since or last) <= last and first <= (until or first):
            found.append(entry)
    return sorted(found, key=lambda entry: entry.ended_utc or 0.0, reverse=True)


class Catalogue:
    """Gives each ended run its verdict, and the runs of an earlier release their tallies, in the background.

    `lock` is the queue's.
    """

    def __init__(self, store: Store, lock: threading.Condition) -> None:
        self._store, self._lock = store, lock
        self._wanted, self._closed = threading.Event(), False
        self._thread = threading.Thread(target=self._work, name="catalogue", daemon=True)

    def start(self) -> None:
        self.update()
        self._thread.start()

    def update(self) -> None:
        """After a run has ended, or has been given other limits."""
        self._wanted.set()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._wanted.set()

    def _work(self) -> None:
        while self._wanted.wait() and not self._closed:
            self._wanted.clear()
            for entry in reversed(list(self._store.queue.runs)):
                lacking = entry.sweeps is None or (entry.limits and entry.verdict is None)
                if lacking and entry.state not in UNFINISHED and self._store.has_result(entry.id):
                    self._complete(entry)
                if self._closed:
                    return

    def _complete(self, entry: Entry) -> None:
        result, asked = self._store.run_folder(entry.id) / RESULT, (entry.ended_utc, entry.limits)
        if entry.sweeps is None:
            entry.sweeps = read_sweeps(result) or []
        if not entry.limits:
            return
        verdict = verdict_of(result, self._store.folder / entry.limits)
        with self._lock, suppress(CoaxlabError):  # on a full disk, it is worked out again at the next start
            if not self._closed and asked == (entry.ended_utc, entry.limits):
                entry.verdict = verdict
                _log.info("run %d: the verdict is %s", entry.id, verdict)
                self._store.save()
