"""Records how a run ended, once its bench has been made safe."""

import logging
from collections.abc import Iterator
from contextlib import suppress

from ...dataset.model import Dataset
from ...dataset.run_state import EventKind, Status
from ...dataset.tally import describe_tallies, tally_sweeps
from ..config.model import Config
from ..results.losses import build_dataset
from ..results.snapshot import Snapshots
from ..storage import facts
from ..storage.database import StorageFailed
from ..storage.events import RunLog
from ..storage.journal import Journal
from .outcome import Outcome
from .shutdown import Left

_NOTHING_USABLE = "the schedule is done, but no sweep holds a loss"


def record_ending(config: Config, log: RunLog, status: Status, reason: str, left: Left) -> Outcome:
    """Tell and store the ending, and write the last run.h5. Only a run that holds a loss is complete."""
    journal, measured = log.journal, None
    try:
        measured = build_dataset(config, journal)
    except Exception as error:  # the ending must be told whatever else has gone wrong
        logging.getLogger(__name__).exception("the results could not be worked out")
        status, reason = Status.FAILED, reason or f"the results could not be worked out: {error!r}"
    sweeps = tally_sweeps(measured) if measured else ()
    if status == Status.COMPLETE and not any(tally.usable for tally in sweeps):
        status, reason = Status.FAILED, _NOTHING_USABLE
    message = "; ".join([reason or f"the run is {status}", *left.loose_ends, left.chamber])
    results = [describe_tallies(sweeps), *_lag_advice(measured)] if measured else []
    log.event(EventKind(status.value), ". ".join([message, *results]))
    with suppress(StorageFailed), journal.durably():
        journal.supersede_open_sweeps()
        journal.set(facts.STATUS, status)
        journal.set(facts.REASON, reason)
        journal.set(facts.LOOSE_ENDS, list(left.loose_ends))
    unwritten = _last_snapshot(config, journal, measured) if measured else ()
    return Outcome(journal.path.parent, status, reason, (*left.loose_ends, *unwritten), sweeps, left.chamber)


def restate_ending(config: Config, journal: Journal) -> Outcome:
    """The outcome of a run whose journal says that it is complete, with its run.h5 written again."""
    measured = build_dataset(config, journal)
    sweeps = tally_sweeps(measured)
    ending = (
        (Status.COMPLETE, "") if any(tally.usable for tally in sweeps) else (Status.FAILED, _NOTHING_USABLE)
    )
    return Outcome(journal.path.parent, *ending, _last_snapshot(config, journal, measured), sweeps)


def _lag_advice(measured: Dataset) -> Iterator[str]:
    """What kept a ramp or a watch from removing each cable's lag, and what to try."""
    for number, name in enumerate(measured.cables, 1):
        for line in measured.provenance.get(f"lag_{number}", "").splitlines():
            yield f'"{name}": {line}'


def _last_snapshot(config: Config, journal: Journal, measured: Dataset) -> tuple[str, ...]:
    if (trouble := Snapshots(config, journal).write(measured)) is None:
        return ()
    return (f"{trouble}. The data is safe in the journal; `coaxlab resume` writes the file",)
