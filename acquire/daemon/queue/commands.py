"""People's commands on the queue, which come from any thread.

A command is stored before it takes effect, so that it holds after a crash.
"""

import logging
import shutil
import tempfile
from pathlib import Path

from ....dataset.atomic import make_folder, rename
from ....dataset.errors import CoaxlabError
from ....parking import ParkReport, park
from ...config.amendment import Amendment
from ...storage.amendments import Amended
from ..idle.bench import last_on_bench
from ..inputs.limit_files import LimitFiles, keep_limits
from ..inputs.submission import Submission, receive
from ..store import UNFINISHED, Entry, Refused
from .amendments import amend_entry, has_more_to_do
from .runner import QueueRunner
from .turns import move_ahead, repeated_by

MOST_QUEUED = 100

_log = logging.getLogger(__name__)


class Commands:
    """Each raises Refused, and changes nothing, if it does not fit."""

    def __init__(self, runner: QueueRunner) -> None:
        self._runner, self._store, self._changed = runner, runner.store, runner.changed

    def submit(
        self,
        submission: Submission,
        *,
        trusted: bool = False,
        recipe: str | None = None,
        digest: str | None = None,
    ) -> Entry:
        """A request with the key of an earlier one gives that run. For a while, so does its digest."""
        store = self._store
        if earlier := repeated_by(store.queue, submission.key, digest):
            return earlier
        if len(self._runner.unfinished()) >= MOST_QUEUED:
            raise Refused(f"the queue is full: it holds {MOST_QUEUED} runs")
        make_folder(store.folder / "submitted")
        # mkdtemp makes it private to our user, as the credentials in a config need.
        folder = Path(tempfile.mkdtemp(prefix=".new-", dir=store.folder / "submitted"))
        try:
            entry, limits = receive(submission, folder, trusted=trusted)
            with self._changed:
                if earlier := repeated_by(store.queue, submission.key, digest):
                    shutil.rmtree(folder, ignore_errors=True)
                    return earlier
                entry.id, entry.recipe, entry.digest = store.free_number(), recipe, digest
                entry.limits = keep_limits(store.folder, limits) if limits else None
                folder = rename(folder, store.submission_folder(entry.id))
                self._enqueue(entry)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        _log.info("%s was submitted", entry.title)
        return entry

    def _enqueue(self, entry: Entry) -> None:
        queue = self._store.queue
        if not any(other.bench == entry.bench for other in self._runner.unfinished()):
            if entry.simulate:  # an idle simulated bench has no reels in it
                queue.loaded.pop(entry.bench, None)
            else:  # whoever submits to an idle bench has seen how the last run ended
                queue.caution = ""
        queue.runs.append(entry)
        try:
            self._store.save()
        except CoaxlabError:
            queue.runs.pop()
            raise
        self._changed.notify_all()

    def pause(self, entry: Entry) -> None:
        """The chamber holds its setpoint meanwhile."""
        with self._changed:
            self._insist(entry, "paused", "queued", "running")
            self._set_paused(entry, True)

    def carry_on(self, entry: Entry) -> None:
        """End a pause, or put a failed or aborted run back in the queue."""
        with self._changed:
            if entry.state != "complete" or not has_more_to_do(self._store.run_folder(entry.id)):
                self._insist(entry, "continued", "queued", "running", "failed", "aborted")
            active = self._runner.active_of(entry)
            if entry.state not in UNFINISHED:
                self._runner.queue_again(entry)
            elif active and not entry.paused and (question := active.question):
                raise Refused(
                    f"run {entry.id} is not paused, but waits for `coaxlab answer`: {question.text}"
                )
            self._set_paused(entry, False)

    def amend(self, entry: Entry, amendment: Amendment, key: str | None) -> Amended:
        """A complete run that is given more to measure joins the queue again."""
        with self._changed:
            amended = amend_entry(self._store, entry, amendment, key)
            self._runner.after_amendment(entry, amended.steps_to_come > 0)
            self._runner.note(entry, f"{'had been' if amended.repeated else 'is'} amended: {amended.message}")
        return amended

    def move_up(self, entry: Entry, before: int | None, *, insist: bool = True) -> None:
        """Put a queued run ahead of the queued run `before`, or of all. It never moves one down."""
        with self._changed:
            if insist:
                self._insist(entry, "moved up", "queued")
            queued = [other for other in self._runner.unfinished() if other.state == "queued"]
            numbers = [other.id for other in queued]
            if before is not None and before not in numbers:
                raise Refused(f"run {before} is not queued")
            if move_ahead(queued, entry, 0 if before is None else numbers.index(before)):
                self._runner.note(entry, "is moved up")

    def judge_by(self, entry: Entry, limits: LimitFiles) -> None:
        """A run keeps the limits that it has, so that nobody can turn its verdict."""
        with self._changed:
            place = keep_limits(self._store.folder, limits)
            if entry.limits not in (None, place):
                raise Refused(f"run {entry.id} has its limits; judge its download with `coaxlab verify`")
            entry.limits = place
            self._runner.note(entry, f"is judged by {limits.name}")
        self._runner.catalogue.update()

    def abort(self, entry: Entry) -> None:
        """End a run safely, or take it out of the queue."""
        with self._changed:
            self._insist(entry, "aborted", *UNFINISHED)
            if entry.state == "queued":
                self._runner.end(entry, "aborted", "")
            else:
                entry.state = "aborting"
                self._runner.note(entry, "is being aborted")
            if active := self._runner.active_of(entry):
                active.control.abort()

    def answer(self, entry: Entry, question_id: str, value: str | None = None) -> None:
        """Only the question that stands can be answered, and only once."""
        with self._changed:
            active = self._runner.active_of(entry)
            if active is None or active.question is None or active.question.id != question_id:
                raise Refused(f"run {entry.id} is not asking that, or it has been answered already")
            if prompt := active.control.prompt:
                prompt.read(value)  # a bad value leaves the question standing
            _log.info("run %d: confirmed: %s", entry.id, active.question.text)
            active.question = None
            active.control.answer(value)
            self._changed.notify_all()

    def park(self) -> ParkReport:
        """Make safe the bench that the idle page shows. Refused while a run has it."""
        with self._runner.borrowed():
            if last := last_on_bench(self._store, self._runner.lab):
                report = park(self._store.run_folder(last.id))
            elif self._runner.lab.path is not None:
                report = park(self._runner.lab.path, simulate=self._runner.lab.simulate)
            else:
                raise Refused("no run has told this daemon of a bench; use `coaxlab park CONFIG`")
        _log.info("parked the bench: %s", "; ".join((report.summary, *report.loose_ends)))
        for loose_end in report.loose_ends:
            self._runner.unsafe.add(f"parking: {loose_end}")
        return report

    def _insist(self, entry: Entry, done: str, *states: str) -> None:
        if entry.state not in states:
            raise Refused(f"run {entry.id} cannot be {done}: it is {entry.state}")

    def _set_paused(self, entry: Entry, paused: bool) -> None:
        entry.paused = paused
        self._runner.note(entry, "is to pause" if paused else "is to continue")
        if active := self._runner.active_of(entry):
            active.control.paused = paused
