"""Makes the bench safe when a run died with the last daemon, and this one cannot take it over."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ....dataset import run_folder
from ....dataset.errors import CoaxlabError
from ....dataset.model import Event
from ....dataset.run_state import EventKind, Status
from ....drivers.clock import RealClock
from ....parking import park_remains, rescue
from ...control import Control
from ...engine.outcome import Outcome
from ...storage import facts
from ...storage.events import tell
from ...storage.inspection import inspect_journal
from ...storage.journal import Journal
from ...storage.remains import Remains, read_remains
from ..inputs.submission import CONFIG
from ..store import Entry, Store

_log = logging.getLogger(__name__)


@contextmanager
def rescuing(folder: Path) -> Iterator[None]:
    """If the daemon of this data folder fails to start inside, park what its dead runs left going."""
    try:
        yield
    except CoaxlabError as error:
        notes = [rescue(run, error, Control()) for run in sorted(folder.glob("runs/*")) if run.is_dir()]
        error.args = (". ".join(filter(None, (str(error), *notes))),)
        raise


def rescue_by_submission(store: Store, entry: Entry, why: str, control: Control) -> str:
    """For a run whose own folder no longer tells its bench. Returns what to add to the reason."""
    if entry.simulate or read_remains(store.run_folder(entry.id)) is not None:
        return ""
    with suppress(OSError, ValueError):
        text = (store.submission_folder(entry.id) / CONFIG).read_text(encoding="utf-8")
        remains = Remains(text, entry.name, {}, {}, died=True, in_process=False)
        return park_remains(remains, store.run_folder(entry.id), why, control)
    _log.error("run %d left no config, so its bench could not be made safe", entry.id)
    unknown = "Nothing tells which bench it was on, so see to the chamber by hand"
    tell(control.on_event, Event(0.0, RealClock().utc(), EventKind.UNSAFE, unknown))
    return unknown


def ended_unnoticed(folder: Path) -> Outcome | None:
    """The outcome of a run that failed or was aborted just before the last daemon died."""
    path = folder / run_folder.JOURNAL
    with suppress(CoaxlabError, sqlite3.Error, ValueError):  # the resume says why, and makes the bench safe
        if not run_folder.is_live(folder):
            inspect_journal(path)
        with closing(Journal(path, read_only=True)) as journal:
            outcome = Outcome(folder, journal.get(facts.STATUS), journal.get(facts.REASON))
        return outcome if outcome.status in (Status.FAILED, Status.ABORTED) else None
    return None
