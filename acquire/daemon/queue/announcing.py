"""Alerts about a run that is not going, and the count of those that have not arrived."""

import sqlite3
from contextlib import suppress

from ....dataset.errors import CoaxlabError
from ....dataset.run_state import EventKind
from ....drivers.clock import RealClock, host_time
from ...alerts.news import Alerter
from ...alerts.outbox import undelivered
from ..inputs.submission import config_of, submitted_config
from ..store import Entry, Store

_ON_ITS_WAY_S = 5.0
_FRESH_S = 1.0


def announce(store: Store, entry: Entry, *news: tuple[EventKind, str]) -> None:
    """Send what the run left undelivered, and then any `news`."""
    with suppress(CoaxlabError, OSError, sqlite3.Error):  # the submission itself may be what failed
        if (submitted := store.submission_folder(entry.id)).exists():
            config = submitted_config(submitted, entry.name, entry.files)
        else:
            config = config_of(entry, store)
        alerter = Alerter(config.alerts, entry.title, store.run_folder(entry.id), simulated=entry.simulated)
        for kind, message in news:
            alerter.post(kind, message)
        alerter.close(wait=False)


class Outboxes:
    """Counts the alerts that have not arrived, looking only where there may be some."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._runs: set[int] = set()
        self._count, self._until = 0, 0.0

    def note(self, number: int) -> None:
        """This run may have some."""
        self._runs.add(number)
        self._until = 0.0

    def count(self, present: int | None) -> int:
        """Of every run. One that was raised a moment ago is only on its way."""
        if host_time() >= self._until:
            overdue, count = RealClock().utc() - _ON_ITS_WAY_S, 0
            for number in self._runs | ({present} if present else set()):
                if not (alerts := undelivered(self._store.run_folder(number))):
                    self._runs.discard(number)
                count += sum(alert.raised_utc <= overdue for alert in alerts)
            self._count, self._until = count, host_time() + _FRESH_S
        return self._count
