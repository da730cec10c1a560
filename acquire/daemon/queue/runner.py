"""Works through the queue, one run at a time, and lends the bench out between runs."""

import logging
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ....dataset import run_folder
from ....dataset.errors import CoaxlabError
from ....dataset.model import Event
from ....dataset.run_state import EventKind, Status
from ....drivers.clock import RealClock
from ....running import resume, run
from ...alerts.news import send_left_by_parking
from ...alerts.outbox import undelivered
from ...engine.outcome import Outcome
from ..idle.bench import IdleBench
from ..inputs.recipes import Lab
from ..inputs.submission import submitted_config
from ..results.catalogue import Catalogue
from ..store import UNFINISHED, Entry, Refused, State, Store, Sweeps
from .active_run import ActiveRun, Question
from .amendments import finish_amending, hand_over, has_more_to_do
from .announcing import Outboxes, announce
from .dead_runs import ended_unnoticed, rescue_by_submission
from .turns import bench_in_use, in_turn, needs_first
from .unsafe import UnsafeWarnings

_ENDINGS: dict[Status, State] = {
    Status.COMPLETE: "complete",
    Status.FAILED: "failed",
    Status.ABORTED: "aborted",
}

_log = logging.getLogger(__name__)


class QueueRunner:
    """Owns the queue, and the thread on which its runs go."""

    def __init__(self, store: Store, lab: Lab | None = None) -> None:
        self.store, self.lab = store, lab or Lab()
        self.active: ActiveRun | None = None
        self.changed = threading.Condition()
        """Held for every change of the queue, which the methods from `queue_again` to `note` make."""
        self._closing = False
        self._borrowed = False
        self.outboxes = Outboxes(store)
        self.unsafe = UnsafeWarnings(store.queue, self.changed, self._save)
        self.idle_bench = IdleBench(store, self.lab, lambda: self._borrowed or self.bench_in_use())
        self.catalogue = Catalogue(store, self.changed)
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
                with self.changed:
                    self.after_amendment(entry, has_more_to_do(self.store.run_folder(entry.id)))
                    self._save()
        if self.lab.bench and self.lab.path and not self.lab.simulate:
            send_left_by_parking(self.lab.bench.alerts, self.lab.path)
        for part in (self._thread, self.idle_bench, self.catalogue):
            part.start()

    def close(self) -> None:
        """Leave the bench safe, and the present run to be resumed by the next start."""
        with self.changed:
            self._closing = True
            if self.active is not None:
                self.active.control.interrupt()
            self.changed.notify_all()
        self._thread.join()
        self.catalogue.close()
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

    @contextmanager
    def borrowed(self, reconnects: str | None = None) -> Iterator[None]:
        """Have the bench between runs. `reconnects` names a bench whose cables may be left otherwise."""
        with self.changed:
            if not self.changed.wait_for(lambda: not self._borrowed, 1):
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
            with self.changed:
                self._borrowed = False
                self.changed.notify_all()
            self.idle_bench.look_soon()

    def queue_again(self, entry: Entry) -> None:
        """Give a run that has ended another turn."""
        entry.state, entry.reason, entry.ended_utc, entry.verdict = "queued", "", None, None
        if entry.simulate and self.active is None:
            self.store.queue.loaded.pop(entry.bench, None)

    def after_amendment(self, entry: Entry, more_to_do: bool) -> None:
        """A complete run with more to measure joins the queue again."""
        entry.amending = False
        if entry.state == "complete" and more_to_do:
            self.queue_again(entry)
        elif entry.state not in UNFINISHED and more_to_do:  # a retaken step has lost its sweeps
            entry.sweeps = entry.verdict = None
            self.catalogue.update()

    def active_of(self, entry: Entry) -> ActiveRun | None:
        """None unless it is this run's turn."""
        return self.active if self.active and self.active.entry is entry else None

    def end(self, entry: Entry, state: State, reason: str) -> None:
        """Take a run out of the queue."""
        entry.reason, entry.paused, entry.ended_utc = reason, False, RealClock().utc()
        entry.state = state
        self.note(entry, f"has ended as {state}" + (f": {reason}" if reason else ""))

    def note(self, entry: Entry, news: str) -> None:
        """Log and store a change."""
        _log.info("run %d %s", entry.id, news)
        self._save()

    def _save(self) -> None:
        """Store a change. A full disk must not keep anyone from stopping a run."""
        try:
            self.store.save()
        except CoaxlabError as error:
            _log.error("%s", error)
        self.changed.notify_all()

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
            with self.changed:
                self.active = None
                self.outboxes.note(entry.id)
                if outcome is not None:
                    self._settle(entry, outcome)

    def _next_run(self) -> ActiveRun | None:
        with self.changed:
            self.changed.wait_for(lambda: self._closing or self.unfinished())
            if not self._closing:
                entry = self.unfinished()[0]
                self.active = ActiveRun(entry, self.store.run_folder(entry.id))
                self.active.control.on_event.append(lambda event: self._hear(entry, event))
            return self.active

    def _hear(self, entry: Entry, event: Event) -> None:
        if event.kind == EventKind.UNSAFE:
            self.unsafe.add(f"run {entry.id}{' (simulated)' * entry.simulated}: {event.message}")
        elif event.kind in (EventKind.STARTED, EventKind.RESUMED):
            with self.changed:
                hand_over(self.store, entry)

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
        with self.changed:
            if text := needs_first(queue, entry, begun):
                queue.loaded[entry.bench] = None
                active.question = Question(text)
                self.note(entry, f"waits for the operator: {text}")
        if text:
            announce(self.store, entry, (EventKind.PROMPT, text))

        def called_off() -> bool:  # or overtaken, by an earlier run that someone has continued
            return bool(active.control.ending) or self.unfinished()[0] is not entry

        with self.changed:
            self.changed.wait_for(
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
            self.note(entry, "has the bench")
        return True

    def _settle(self, entry: Entry, outcome: Outcome) -> None:
        state = _ENDINGS.get(outcome.status)
        if state is None:
            return
        entry.sweeps = [Sweeps.of(tally) for tally in outcome.sweeps] or None
        if state == "complete" and has_more_to_do(outcome.folder):  # as it was ending
            self.queue_again(entry)
            self.note(entry, "has been given more to measure")
            return
        if not entry.simulate and (state != "complete" or outcome.loose_ends):
            self.store.queue.caution = f"Check the bench, since run {entry.id} did not end well"
        if state == "complete":
            shutil.rmtree(self.store.submission_folder(entry.id), ignore_errors=True)
        self.end(entry, state, "; ".join(filter(None, (outcome.reason, *outcome.loose_ends))))
        self.catalogue.update()
        self.idle_bench.look_soon()
