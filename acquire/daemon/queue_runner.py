"""Works through the queue, one run at a time, and takes people's commands from other threads.

A command is stored before it takes effect, so that it holds after a crash.
"""

import logging
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...dataset import run_folder
from ...dataset.atomic import make_folder, rename
from ...dataset.errors import CoaxlabError
from ...dataset.model import Event
from ...dataset.run_state import EventKind, Status
from ...drivers.clock import RealClock
from ...parking import ParkReport, park
from ...running import resume, run
from ..alerts.news import send_left_by_parking
from ..alerts.outbox import undelivered
from ..config.amendment import Amendment
from ..engine.outcome import Outcome
from ..storage.amendments import Amended
from .active_run import ActiveRun, Question
from .amendments import amend_entry, finish_amending, hand_over, has_more_to_do
from .announcing import announce
from .catalogue import Catalogue
from .dead_runs import ended_unnoticed, rescue_by_submission
from .health import Outboxes
from .idle_bench import IdleBench, last_on_bench
from .limit_files import LimitFiles, keep_limits
from .recipes import Lab
from .store import UNFINISHED, Entry, State, Store, Sweeps
from .submission import Submission, receive, submitted_config
from .turns import bench_in_use, in_turn, move_ahead, needs_first, repeated_by
from .unsafe import UnsafeWarnings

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

    def __init__(self, store: Store, lab: Lab | None = None) -> None:
        self.store, self.lab = store, lab or Lab()
        self.active: ActiveRun | None = None
        self._changed = threading.Condition()
        self._closing = False
        self._borrowed = False
        self.outboxes = Outboxes(store)
        self.unsafe = UnsafeWarnings(store.queue, self._changed, self._save)
        self.idle_bench = IdleBench(store, self.lab, lambda: self._borrowed or self.bench_in_use())
        self._catalogue = Catalogue(store, self._changed)
        self._thread = threading.Thread(target=self._work, name="sequencer")

    def start(self) -> None:
        for leftover in self.store.folder.glob("submitted/.new-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        for entry in self.store.queue.runs:
            # One that was going sends its own as it resumes.
            if entry.state not in ("running", "aborting") and undelivered(self.store.run_folder(entry.id)):
                self.outboxes.note(entry.id)
                announce(self.store, entry)
            if entry.amending:
                finish_amending(self.store, entry)
                with self._changed:
                    self._after_amendment(entry, has_more_to_do(self.store.run_folder(entry.id)))
                    self._save()
        if self.lab.bench and self.lab.path and not self.lab.simulate:
            send_left_by_parking(self.lab.bench.alerts, self.lab.path)
        for part in (self._thread, self.idle_bench, self._catalogue):
            part.start()

    def close(self) -> None:
        """Leave the bench safe, and the present run to be resumed by the next start."""
        with self._changed:
            self._closing = True
            if self.active is not None:
                self.active.control.interrupt()
            self._changed.notify_all()
        self._thread.join()
        self._catalogue.close()
        self.idle_bench.close()

    def healthy(self) -> bool:
        active = self.active
        return self._thread.is_alive() and not (active and active.stalled())

    def unfinished(self) -> list[Entry]:
        """In the order of their turns."""
        return in_turn(self.store.queue)

    def bench_in_use(self) -> bool:
        """Whether a run has the bench that the idle page shows."""
        return bench_in_use(self.store.queue, self.lab.simulate if self.lab.bench else None)

    def submit(
        self,
        submission: Submission,
        *,
        trusted: bool = False,
        recipe: str | None = None,
        digest: str | None = None,
    ) -> Entry:
        """A request with the key of an earlier one gives that run. For a while, so does its digest."""
        store = self.store
        if earlier := repeated_by(store.queue, submission.key, digest):
            return earlier
        if len(self.unfinished()) >= MOST_QUEUED:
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
            if entry.state != "complete" or not has_more_to_do(self.store.run_folder(entry.id)):
                self._insist(entry, "continued", "queued", "running", "failed", "aborted")
            if entry.state not in UNFINISHED:
                self._queue_again(entry)
            elif not entry.paused and (active := self._active_of(entry)) and (question := active.question):
                raise Refused(
                    f"run {entry.id} is not paused, but waits for `coaxlab answer`: {question.text}"
                )
            self._set_paused(entry, False)

    def _queue_again(self, entry: Entry) -> None:
        entry.state, entry.reason, entry.ended_utc, entry.verdict = "queued", "", None, None
        if entry.simulate and self.active is None:
            self.store.queue.loaded.pop(entry.bench, None)

    def amend(self, entry: Entry, amendment: Amendment, key: str | None) -> Amended:
        """A complete run that is given more to measure joins the queue again."""
        with self._changed:
            amended = amend_entry(self.store, entry, amendment, key)
            self._after_amendment(entry, amended.steps_to_come > 0)
            self._note(entry, f"{'had been' if amended.repeated else 'is'} amended: {amended.message}")
        return amended

    def _after_amendment(self, entry: Entry, more_to_do: bool) -> None:
        entry.amending = False
        if entry.state == "complete" and more_to_do:
            self._queue_again(entry)
        elif entry.state not in UNFINISHED and more_to_do:  # a retaken step has lost its sweeps
            entry.sweeps = entry.verdict = None
            self._catalogue.update()

    def move_up(self, entry: Entry, before: int | None, *, insist: bool = True) -> None:
        """Put a queued run ahead of the queued run `before`, or of all. It never moves one down."""
        with self._changed:
            if insist:
                self._insist(entry, "moved up", "queued")
            queued = [other for other in self.unfinished() if other.state == "queued"]
            numbers = [other.id for other in queued]
            if before is not None and before not in numbers:
                raise Refused(f"run {before} is not queued")
            if move_ahead(queued, entry, 0 if before is None else numbers.index(before)):
                self._note(entry, "is moved up")

    def judge_by(self, entry: Entry, limits: LimitFiles) -> None:
        """A run keeps the limits that it has, so that nobody can turn its verdict."""
        with self._changed:
            place = keep_limits(self.store.folder, limits)
            if entry.limits not in (None, place):
                raise Refused(f"run {entry.id} has its limits; judge its download with `coaxlab verify`")
            entry.limits = place
            self._note(entry, f"is judged by {limits.name}")
        self._catalogue.update()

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

    @contextmanager
    def borrowed(self, reconnects: str | None = None) -> Iterator[None]:
        """Have the bench between runs. `reconnects` names a bench whose cables may be left otherwise."""
        with self._changed:
            if not self._changed.wait_for(lambda: not self._borrowed, 1):
                raise Refused("the bench is being calibrated, checked or parked")
            if self.bench_in_use():
                raise Refused("the bench is in use; aborting its run parks the chamber")
            self._borrowed = True
            if reconnects:
                self.store.queue.loaded[reconnects] = None
                self._save()
        try:
            yield
        finally:
            with self._changed:
                self._borrowed = False
                self._changed.notify_all()
            self.idle_bench.look_soon()

    def park(self) -> ParkReport:
        """Make safe the bench that the idle page shows. Refused while a run has it."""
        with self.borrowed():
            if last := last_on_bench(self.store, self.lab):
                report = park(self.store.run_folder(last.id))
            elif self.lab.path is not None:
                report = park(self.lab.path, simulate=self.lab.simulate)
            else:
                raise Refused("no run has told this daemon of a bench; use `coaxlab park CONFIG`")
        _log.info("parked the bench: %s", "; ".join((report.summary, *report.loose_ends)))
        for loose_end in report.loose_ends:
            self.unsafe.add(f"parking: {loose_end}")
        return report

    def _hear(self, entry: Entry, event: Event) -> None:
        if event.kind == EventKind.UNSAFE:
            self.unsafe.add(f"run {entry.id}{' (simulated)' * entry.simulated}: {event.message}")
        elif event.kind in (EventKind.STARTED, EventKind.RESUMED):
            with self._changed:
                hand_over(self.store, entry)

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
        _log.info("run %d %s", entry.id, news)
        self._save()

    def _save(self) -> None:
        """Store a change. A full disk must not keep anyone from stopping a run."""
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
                if inherited and (note := rescue_by_submission(self.store, entry, reason, active.control)):
                    reason += f". {note}"
                outcome = Outcome(active.folder, Status.FAILED, reason)
                announce(self.store, entry, (EventKind.FAILED, outcome.reason))
            with self._changed:
                self.active = None
                self.outboxes.note(entry.id)
                if outcome is not None:
                    self._settle(entry, outcome)

    def _next_run(self) -> ActiveRun | None:
        with self._changed:
            self._changed.wait_for(lambda: self._closing or self.unfinished())
            if not self._closing:
                entry = self.unfinished()[0]
                self.active = ActiveRun(entry, self.store.run_folder(entry.id))
                self.active.control.on_event.append(lambda event: self._hear(entry, event))
            return self.active

    def _attend(self, active: ActiveRun) -> Outcome | None:
        """None if it never got to the bench."""
        entry, control = active.entry, active.control
        folder = active.folder
        begun = (folder / run_folder.JOURNAL).exists() or (folder / run_folder.RESULT).exists()
        if entry.state == "queued":
            if not self._await_bench(active, begun):
                return None
        elif begun and (outcome := ended_unnoticed(folder)):
            announce(self.store, entry)
            return outcome
        if begun:
            return resume(folder, control=control)
        if control.ending:
            return Outcome(folder, control.ending)
        options: dict[str, Any] = entry.model_dump(include={"simulate", "seed", "speed"})
        config = submitted_config(self.store.submission_folder(entry.id), entry.name, entry.files)
        return run(config, folder, **options, control=control)

    def _await_bench(self, active: ActiveRun, begun: bool) -> bool:
        """Wait for the operator, if one is needed, and out any pause. False if the turn is lost."""
        entry, queue = active.entry, self.store.queue
        with self._changed:
            if text := needs_first(queue, entry, begun):
                queue.loaded[entry.bench] = None
                active.question = Question(text)
                self._note(entry, f"waits for the operator: {text}")
        if text:
            announce(self.store, entry, (EventKind.PROMPT, text))

        def called_off() -> bool:  # or overtaken, by an earlier run that someone has continued
            return bool(active.control.ending) or self.unfinished()[0] is not entry

        with self._changed:
            self._changed.wait_for(
                lambda: called_off() or not (active.question or entry.paused or self._borrowed)
            )
            if called_off():
                return False
            active.starting()
            entry.state, queue.loaded[entry.bench] = "running", entry.id
            if not entry.simulate:
                queue.caution = ""
            if self.bench_in_use():
                self.idle_bench.forget()
            self._note(entry, "has the bench")
        return True

    def _settle(self, entry: Entry, outcome: Outcome) -> None:
        state = _ENDINGS.get(outcome.status)
        if state is None:
            return
        entry.sweeps = [Sweeps.of(tally) for tally in outcome.sweeps] or None
        if state == "complete" and has_more_to_do(outcome.folder):  # as it was ending
            self._queue_again(entry)
            self._note(entry, "has been given more to measure")
            return
        if not entry.simulate and (state != "complete" or outcome.loose_ends):
            self.store.queue.caution = f"Check the bench, since run {entry.id} did not end well"
        if state == "complete":
            shutil.rmtree(self.store.submission_folder(entry.id), ignore_errors=True)
        self._end(entry, state, "; ".join(filter(None, (outcome.reason, *outcome.loose_ends))))
        self._catalogue.update()
        self.idle_bench.look_soon()
