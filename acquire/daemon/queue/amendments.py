"""Amending the queue's runs. The queue keeps an amendment only until its run has a journal to take it."""

import secrets
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from ....amending import amend_folder, has_begun, write_result
from ....dataset.errors import CoaxlabError
from ....dataset.run_folder import JOURNAL
from ....dataset.run_state import Status
from ....drivers.clock import RealClock
from ...config.amendment import Amendment, AmendmentRefused, Plan, checked
from ...storage import facts
from ...storage.amendments import Amended, earlier_copy, has_amended_work, swept
from ...storage.facts import MadeAmendment
from ...storage.journal import Journal
from ..inputs.submission import config_of
from ..store import UNFINISHED, Entry, Store


class Step(BaseModel):
    number: int
    setpoint_c: float
    state: Literal["measured", "partly measured", "to come", "skipped"]


class PlannedCable(BaseModel):
    name: str
    dropped: bool


class RunPlan(BaseModel):
    """As amended so far."""

    method: str = Field(description='Only a "dwell" takes more than a note.')
    steps: list[Step] = Field(description="In the order of their turns, and then those that are skipped.")
    cables: list[PlannedCable]
    amendments: list[str]


def amend_entry(store: Store, entry: Entry, amendment: Amendment, key: str | None) -> Amended:
    """Call with the queue's lock. Raises InputError, and changes nothing, if it does not fit."""
    folder = store.run_folder(entry.id)
    if not has_begun(folder):
        return _amend_submission(store, entry, amendment, key)
    hand_over(store, entry)
    # A run that is about to be resumed must find its folder free, and writes run.h5 itself.
    ended = entry.state not in UNFINISHED or (entry.state == "running" and _is_complete(folder))
    if ended:
        entry.amending = True
        store.save()
    try:
        return amend_folder(folder, amendment, key, snapshot=ended)
    except AmendmentRefused:
        entry.amending = False
        raise


def finish_amending(store: Store, entry: Entry) -> None:
    """Write the run.h5 that a daemon which died while amending may have left out."""
    path = store.run_folder(entry.id) / JOURNAL
    with suppress(CoaxlabError, OSError, sqlite3.Error), closing(Journal(path, read_only=True)) as journal:
        write_result(journal)


def hand_over(store: Store, entry: Entry) -> None:
    """Put the amendments that the queue kept into the run's journal. Safe to repeat."""
    if entry.amendments:
        folder = store.run_folder(entry.id)
        for made in entry.amendments:
            try:
                amend_folder(folder, made.asked, made.key, snapshot=False)
            except AmendmentRefused as refusal:  # the controller's own limits were not known before
                why = " ".join(str(refusal).split("\n  ")[1:])
                note = Amendment(note=f"this could not be done: {made.message} ({why})"[:2000])
                amend_folder(folder, note, made.key, snapshot=False)
        entry.amendments = []


def has_more_to_do(folder: Path) -> bool:
    """Whether an amendment has left the run in this folder a step to measure."""
    with suppress(CoaxlabError, sqlite3.Error), closing(Journal(folder / JOURNAL, read_only=True)) as journal:
        return has_amended_work(journal)
    return False


def plan_of(store: Store, entry: Entry) -> RunPlan:
    config, made, done = config_of(entry, store), entry.amendments, set[tuple[int, int]]()
    if (path := store.run_folder(entry.id) / JOURNAL).exists():
        with closing(Journal(path, read_only=True)) as journal:
            made, done = journal.get(facts.AMENDMENTS) or made, swept(journal)
    plan = Plan.of(config, (each.asked for each in made))

    def step(index: int) -> Step:
        lacking = len(plan.pending(index, done))
        one = Step(number=index + 1, setpoint_c=plan.temperatures_c[index], state="skipped")
        if index in plan.order:
            one.state = (
                "to come" if lacking == len(plan.cables) else "partly measured" if lacking else "measured"
            )
        return one

    turns = dict.fromkeys((*plan.order, *range(len(plan.temperatures_c))))
    return RunPlan(
        method=config.schedule.method,
        steps=[step(index) for index in turns] if config.schedule.method == "dwell" else [],
        cables=[PlannedCable(name=c.name, dropped=n not in plan.cables) for n, c in enumerate(config.cables)],
        amendments=[each.message for each in made],
    )


def _amend_submission(store: Store, entry: Entry, amendment: Amendment, key: str | None) -> Amended:
    config, before = config_of(entry, store), entry.amendments
    plan = Plan.of(config, (each.asked for each in before))
    if copy := earlier_copy(before, amendment, key):
        return Amended(copy.message, True, len(plan.order))
    message = checked(amendment, config, plan, set())
    made = MadeAmendment(
        asked=amendment, key=key or secrets.token_hex(16), message=message, asked_utc=RealClock().utc()
    )
    entry.amendments = [*before, made]
    try:
        store.save()
    except CoaxlabError:
        entry.amendments = before
        raise
    return Amended(message, False, len(Plan.of(config, (each.asked for each in entry.amendments)).order))


def _is_complete(folder: Path) -> bool:
    with closing(Journal(folder / JOURNAL, read_only=True)) as journal:
        return journal.get(facts.STATUS) == Status.COMPLETE
