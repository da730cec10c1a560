"""Works through the queue, one run at a time, and takes people's commands from other threads.

A command is stored before it takes effect, so that it holds after a crash.
"""

import logging
import shutil
import sqlite3
import tempfile
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ...dataset import run_folder
from ...dataset.atomic import make_folder, rename
from ...dataset.errors import CoaxlabError
from ...dataset.run_state import EventKind, Status
from ...drivers.clock import RealClock
from ...parking import ParkReport, park
from ...running import resume, run
from ..alerts.news import Alerter
from ..alerts.outbox import undelivered
from ..config.model import Config
from ..engine.outcome import Outcome
from ..storage import facts
from ..storage.journal import Journal, inspect_journal
from ..storage.run_folder import stored_config
from .active_run import ActiveRun, Question
from .dead_runs import rescue_by_submission
from .store import UNFINISHED, Entry, State, Store
from .submission import Submission, receive, submitted_config

MOST_QUEUED = 100
_ENDINGS: dict[Status, State] = {
    Status.COMPLETE: "complete",
    Status.FAILED: "failed",
    Status.ABORTED: "aborted",
}

_log = logging.getLogger(__name__)


class Refused(CoaxlabError):
    """A command does not fit the state that its run is in."""


class QueueRunner:
    """Owns the queue, and the thread on which its runs go."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.active: ActiveRun | None = None
        self._changed = threading.Condition()
        self._closing = False
        self._bench = threading.Lock()
        """Held by a run, or by whoever parks."""
        self._thread = threading.Thread(target=self._work, name="sequencer")

    def start(self) -> None:
        for leftover in self.store.folder.glob("submitted/.new-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        for entry in self.store.queue.runs:
            # One that was going sends its own as it resumes.
            if entry.state not in ("running", "aborting") and undelivered(self.store.run_folder(entry.id)):
                self._announce(entry)
        self._thread.start()

    def close(self) -> None:
        """Leave the bench safe, and the present run to be resumed by the next start."""
        with self._changed:
            self._closing = True
            if self.active is not None:
                self.active.control.interrupt()
            self._changed.notify_all()
        self._thread.join()

    def healthy(self) -> bool:
        active = self.active
        return self._thread.is_alive() and not (active and active.stalled())

    def unfinished(self) -> list[Entry]:
        """In the order of their turns."""
        waiting = (entry for entry in self.store.queue.runs if entry.state in UNFINISHED)
        return sorted(waiting, key=lambda entry: entry.state == "queued")

    def submit(self, submission: Submission) -> Entry:
        store = self.store
        if len(self.unfinished()) >= MOST_QUEUED:
            raise Refused(f"the queue is full: it holds {MOST_QUEUED} runs")
        make_folder(store.folder / "submitted")
        # mkdtemp makes it private to our user, as the credentials in a config need.
        folder = Path(tempfile.mkdtemp(prefix=".new-", dir=store.folder / "submitted"))
        try:
            entry = receive(submission, folder)
            with self._changed:
                entry.id = store.free_number()
                folder = rename(folder, store.submission_folder(entry.id))
                self._enqueue(entry)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        _log.info("%s was submitted", entry.title)
        return entry

    def _enqueue(self, entry: Entry) -> None:
        queue = self.store.queue
        if not any(other.bench == entry.bench for other in self.unfinished()):
            if entry.simulate:  # an idle simulated bench has no reels in it
                queue.loaded.pop(entry.bench, None)
            else:  # whoever submits to an idle bench has seen how the last run ended
                queue.caution = ""
        queue.runs.append(entry)
        try:
            self.store.save()
        except CoaxlabError:
            queue.runs.pop()
            raise
        self._changed.notify_all()

    def pause(self, entry: Entry) -> None:
        with self._changed:
            self._insist(entry, "paused", "queued", "running")
            self._set_paused(entry, True)

    def carry_on(self, entry: Entry) -> None:
        """End a pause, or put a failed or aborted run back in the queue."""
        with self._changed:
            self._insist(entry, "continued", "queued", "running", "failed", "aborted")
            if entry.state not in UNFINISHED:
                entry.state, entry.reason, entry.ended_utc = "queued", "", None
                if entry.simulate and self.active is None:
                    self.store.queue.loaded.pop(entry.bench, None)
            elif not entry.paused and (active := self._active_of(entry)) and (question := active.question):
                raise Refused(
                    f"run {entry.id} is not paused, but waits for `coaxlab answer`: {question.text}"
                )
            self._set_paused(entry, False)

    def abort(self, entry: Entry) -> None:
        with self._changed:
            self._insist(entry, "aborted", *UNFINISHED)
            if entry.state == "queued":
                self._end(entry, "aborted", "")
            else:
                entry.state = "aborting"
                self._note(entry, "is being aborted")
            if active := self._active_of(entry):
                active.control.abort()

    def answer(self, entry: Entry, question_id: str, value: str | None = None) -> None:
        with self._changed:
            active = self._active_of(entry)
            if active is None or active.question is None or active.question.id != question_id:
                raise Refused(f"run {entry.id} is not asking that, or it has been answered already")
            if prompt := active.control.prompt:
                prompt.read(value)  # a bad value leaves the question standing
            _log.info("run %d: confirmed: %s", entry.id, active.question.text)
            active.question = None
            active.control.answer(value)
            self._changed.notify_all()

    def park(self) -> ParkReport:
        """Make safe the bench of the last run, a real one if there is any. Refused while a run has it."""
        runs = [entry for entry in self.store.queue.runs if self.store.run_folder(entry.id).is_dir()]
        if any(entry.state != "queued" for entry in self.unfinished()) or not self._bench.acquire(timeout=1):
            raise Refused("the bench is in use; aborting its run parks the chamber")
        try:
            if not runs:
                raise Refused("no run has told this daemon of a bench; use `coaxlab park CONFIG`")
            last = max(runs, key=lambda entry: (not entry.simulate, entry.ended_utc or 0.0))
            report = park(self.store.run_folder(last.id))
        finally:
            self._bench.release()
        _log.info("parked the bench of run %d: %s", last.id, "; ".join((report.summary, *report.loose_ends)))
        return report

    def _insist(self, entry: Entry, done: str, *states: str) -> None:
        if entry.state not in states:
            raise Refused(f"run {entry.id} cannot be {done}: it is {entry.state}")

    def _active_of(self, entry: Entry) -> ActiveRun | None:
        return self.active if self.active and self.active.entry is entry else None

    def _set_paused(self, entry: Entry, paused: bool) -> None:
        entry.paused = paused
        self._note(entry, "is to pause" if paused else "is to continue")
        if active := self._active_of(entry):
            active.control.paused = paused

    def _end(self, entry: Entry, state: State, reason: str) -> None:
        entry.reason, entry.paused, entry.ended_utc = reason, False, RealClock().utc()
        entry.state = state
        self._note(entry, f"has ended as {state}" + (f": {reason}" if reason else ""))

    def _note(self, entry: Entry, news: str) -> None:
        """Store a change. A full disk must not keep anyone from stopping a run."""
        _log.info("run %d %s", entry.id, news)
        try:
            self.store.save()
        except CoaxlabError as error:
            _log.error("%s", error)
        self._changed.notify_all()

    def _work(self) -> None:
        while active := self._next_run():
            entry = active.entry
            inherited = entry.state != "queued"
            try:
                outcome = self._attend(active)
            except Exception as error:
                expected = isinstance(error, CoaxlabError | OSError)
                if not expected:
                    _log.exception("a defect in coaxlab kept run %d from going on", entry.id)
                reason = str(error) if expected else f"a defect in coaxlab: {error!r}"
                if inherited and (note := rescue_by_submission(self.store, entry, reason)):
                    reason += f". {note}"
                outcome = Outcome(active.folder, Status.FAILED, reason)
                self._announce(entry, (EventKind.FAILED, outcome.reason))
            with self._changed:
                self.active = None
                if outcome is not None:
                    self._settle(entry, outcome)

    def _next_run(self) -> ActiveRun | None:
        with self._changed:
            self._changed.wait_for(lambda: self._closing or self.unfinished())
            if not self._closing:
                entry = self.unfinished()[0]
                self.active = ActiveRun(entry, self.store.run_folder(entry.id))
            return self.active

    def _attend(self, active: ActiveRun) -> Outcome | None:
        """None if it never got to the bench."""
        entry, control = active.entry, active.control
        folder = active.folder
        begun = (folder / run_folder.JOURNAL).exists() or (folder / run_folder.RESULT).exists()
        if entry.state == "queued":
            if not self._await_bench(active, begun):
                return None
        elif begun and (outcome := _ended_unnoticed(folder)):
            self._announce(entry)
            return outcome
        with self._bench:
            if begun:
                return resume(folder, control=control)
            if control.ending:
                return Outcome(folder, control.ending)
            options: dict[str, Any] = entry.model_dump(include={"simulate", "seed", "speed"})
            return run(self._config(entry), folder, **options, control=control)

    def _await_bench(self, active: ActiveRun, begun: bool) -> bool:
        """Wait for the operator, if one is needed, and out any pause. False if the turn is lost."""
        entry, queue = active.entry, self.store.queue
        with self._changed:
            if text := self._needs(entry, begun):
                queue.loaded[entry.bench] = None
                active.question = Question(text)
                self._note(entry, f"waits for the operator: {text}")
        if text:
            self._announce(entry, (EventKind.PROMPT, text))

        def called_off() -> bool:  # or overtaken, by an earlier run that someone has continued
            return bool(active.control.ending) or self.unfinished()[0] is not entry

        with self._changed:
            self._changed.wait_for(lambda: called_off() or not (active.question or entry.paused))
            if called_off():
                return False
            active.starting()
            entry.state, queue.loaded[entry.bench] = "running", entry.id
            if not entry.simulate:
                queue.caution = ""
            self._note(entry, "has the bench")
        return True

    def _needs(self, entry: Entry, begun: bool) -> str:
        """What a person must do before this run may have the bench."""
        queue = self.store.queue
        last = queue.loaded.get(entry.bench, entry.id)
        present = next((other.reels for other in queue.runs if other.id == last), [])
        wanted = ", ".join(f'"{r.name}"' + (f" on port {r.port}" if r.port else "") for r in entry.reels)
        needs = [queue.caution] if queue.caution and not entry.simulate and last != entry.id else []
        if begun and last != entry.id:  # its journal counts on the connections too, not only the reels
            needs.append(f"Put back {wanted}, connected as when run {entry.id} stopped")
        elif not set(entry.reels) <= set(present):
            needs.append(f"Load the chamber with {wanted}")
        return ". ".join(needs)

    def _settle(self, entry: Entry, outcome: Outcome) -> None:
        state = _ENDINGS.get(outcome.status)
        if state is None:
            return
        if not entry.simulate and (state != "complete" or outcome.loose_ends):
            self.store.queue.caution = f"Check the bench, since run {entry.id} did not end well"
        if state == "complete":
            shutil.rmtree(self.store.submission_folder(entry.id), ignore_errors=True)
        self._end(entry, state, "; ".join(filter(None, (outcome.reason, *outcome.loose_ends))))

    def _config(self, entry: Entry) -> Config:
        return submitted_config(self.store.submission_folder(entry.id), entry.name, entry.files)

    def _announce(self, entry: Entry, *news: tuple[EventKind, str]) -> None:
        """For a run that is not going: send what it left undelivered, and then any `news`."""
        folder = self.store.run_folder(entry.id)
        with suppress(CoaxlabError, OSError, sqlite3.Error):  # the submission itself may be what failed
            if self.store.submission_folder(entry.id).exists():
                config = self._config(entry)
            else:
                with closing(Journal(folder / run_folder.JOURNAL, read_only=True)) as journal:
                    config = stored_config(journal)
            alerter = Alerter(config.alerts, entry.title, folder, simulated=entry.simulated)
            for kind, message in news:
                alerter.post(kind, message)
            alerter.close(wait=False)


def _ended_unnoticed(folder: Path) -> Outcome | None:
    """The outcome of a run that failed or was aborted just before the last daemon died."""
    path = folder / run_folder.JOURNAL
    with suppress(CoaxlabError, sqlite3.Error, ValueError):  # the resume says why, and makes the bench safe
        if not run_folder.is_live(folder):
            inspect_journal(path)
        with closing(Journal(path, read_only=True)) as journal:
            outcome = Outcome(folder, journal.get(facts.STATUS), journal.get(facts.REASON))
        return outcome if outcome.status in (Status.FAILED, Status.ABORTED) else None
    return None
