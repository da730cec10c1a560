"""Makes the bench safe when a run died with the last daemon, and this one cannot take it over."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...dataset.errors import CoaxlabError
from ...parking import park_remains, rescue
from ..control import Control
from ..storage.remains import Remains, read_remains
from .store import Entry, Store
from .submission import CONFIG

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


def rescue_by_submission(store: Store, entry: Entry, why: str) -> str:
    """For a run whose own folder no longer tells its bench. Returns what to add to the reason."""
    if entry.simulate or read_remains(store.run_folder(entry.id)) is not None:
        return ""
    with suppress(OSError, ValueError):
        text = (store.submission_folder(entry.id) / CONFIG).read_text(encoding="utf-8")
        return park_remains(Remains(text, entry.name, {}, {}, died=True, in_process=False), why, Control())
    _log.error("run %d left no config, so its bench could not be made safe", entry.id)
    return "Nothing tells which bench it was on, so see to the chamber by hand"
