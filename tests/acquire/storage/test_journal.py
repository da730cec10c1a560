"""When another process, or a resume after a kill, can see what a run has stored."""

from contextlib import closing

import pytest

from coaxlab.acquire.control import Control
from coaxlab.acquire.storage.database import StorageFailed
from coaxlab.acquire.storage.events import RunLog
from coaxlab.acquire.storage.journal import Journal, Purpose, Sample
from coaxlab.acquire.storage.readings import Reading
from coaxlab.dataset.run_state import EventKind
from coaxlab.drivers.clock import RealClock, VirtualClock

SAMPLE = Sample(0.0, 21.0, 21.0, None, 0.0, None)
READING = Reading(50e6, 50e6, -20.0, 0.01)


@pytest.fixture
def journal(tmp_path):
    with closing(Journal.create(tmp_path / "journal", {})) as journal:
        yield journal


def committed(journal, table):
    with closing(Journal(journal.path, read_only=True)) as other:
        return other.count(table)


@pytest.mark.parametrize("clock", [RealClock(), RealClock(500), VirtualClock(speed=500)])
def test_each_sample_is_committed_at_once_wherever_time_is_waited_for(journal, clock):
    for number in (1, 2, 3):
        RunLog(journal, clock, Control()).sample(SAMPLE)
        assert committed(journal, "samples") == number


@pytest.mark.parametrize(
    "then",
    [
        lambda log: log.event(EventKind.REMARK, "later"),
        lambda log: log.journal.add_reading(1, 0, 0.0, READING),
        lambda log: log.journal.last_sample(),
        lambda log: log.journal.close(),
    ],
)
def test_a_rehearsal_holds_few_samples_back_and_none_past_another_row(journal, then):
    log = RunLog(journal, VirtualClock(), Control())
    for number in range(1, 41):
        log.sample(SAMPLE)
        assert 0 < number - committed(journal, "samples") <= 16
    then(log)
    assert committed(journal, "samples") == 40


def test_samples_that_cannot_be_stored_stop_the_next_write_and_no_read(journal):
    log = RunLog(journal, VirtualClock(), Control())
    log.sample(SAMPLE)
    journal._db.execute("PRAGMA query_only = ON")
    assert journal.last_sample() is None
    with pytest.raises(StorageFailed):
        log.event(EventKind.REMARK, "later")
    journal._db.execute("PRAGMA query_only = OFF")
    assert journal.last_sample() == SAMPLE


def test_every_reading_is_committed_at_once_and_gives_the_same_trace_from_memory(journal):
    sweep = journal.open_sweep(0, 0, Purpose.SWEEP, 0.0)
    for number, level_db in enumerate((-20.0, -20.5)):
        journal.add_reading(sweep, number, 0.0, READING._replace(level_db=level_db))
        assert committed(journal, "readings") == number + 1
    with closing(Journal(journal.path, read_only=True)) as other:
        assert journal.trace(sweep).level_db == other.trace(sweep).level_db == [-20.25]
