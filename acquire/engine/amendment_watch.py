"""Lets a run take up the amendments that others store in its journal."""

from collections.abc import Callable

from ...dataset.run_state import EventKind
from ..storage import facts
from ..storage.events import RunLog, tell


class PlanAmended(Exception):
    """The plan has changed, so the sequencer must be built again. It picks up where the journal ends."""


class AmendmentWatch:
    """`after_note` is called when the events have gained a note, and the plan has not changed."""

    def __init__(self, log: RunLog, after_note: Callable[[], object]) -> None:
        self._log, self._after_note = log, after_note
        self._seen = len(log.journal.get(facts.AMENDMENTS))

    def look(self) -> None:
        """Call with RF off, between sweeps. Raises PlanAmended."""
        journal = self._log.journal
        if not journal.worth_a_look() or not (new := journal.get(facts.AMENDMENTS)[self._seen :]):
            return
        events = [event for event in journal.events() if event.kind == EventKind.AMENDED]
        for event in events[self._seen : self._seen + len(new)]:
            tell(self._log.control.on_event, event)
        self._seen += len(new)
        if any(made.asked.changes_plan for made in new):
            raise PlanAmended
        self._after_note()
