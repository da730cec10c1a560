"""Alerts about a run that is not going."""

import sqlite3
from contextlib import suppress

from ...dataset.errors import CoaxlabError
from ...dataset.run_state import EventKind
from ..alerts.news import Alerter
from .forms import config_of
from .store import Entry, Store
from .submission import submitted_config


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
