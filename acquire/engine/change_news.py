"""Tells each change in a cable once, across resumes too."""

import re
from collections.abc import Iterable

from ...dataset.run_state import EventKind
from ..storage.events import RunLog

_SIZE = re.compile(r"[-+\d.]+( dB|°(?![CF]))|, before the sweep.*")  # a later fit may size a change anew


def tell_changes(log: RunLog, name: str, findings: Iterable[str]) -> None:
    """A change is known by its time and not by a count, since a later fit may drop one that was told."""
    if messages := [f'"{name}" has changed: {finding}' for finding in findings]:
        events = log.journal.events()
        told = {_SIZE.sub("", event.message) for event in events if event.kind == EventKind.CABLE_CHANGED}
        for message in messages:
            if _SIZE.sub("", message) not in told:
                log.event(EventKind.CABLE_CHANGED, message)
