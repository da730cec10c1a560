"""Leaves the bench safe. Each instrument is dealt with on its own, so a dead one cannot hinder the rest."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import cast

from ...dataset.run_state import EventKind
from ...drivers.errors import InstrumentError
from ...drivers.roles import Tunable
from ..bench.instruments import Bench, WrongInstrument
from ..chamber.parking import Leaving
from ..storage.events import EventLog

_PAUSE_S, _LONGEST_PAUSE_S = 2.0, 60.0
_LEAST_TRIES = 3
_ALERT_STOP_S, _ALERT_OTHER_S = 45.0, 300.0  # long enough for a passing fault of the link


@dataclass(frozen=True)
class Left:
    """How the bench was left."""

    chamber: str
    """What the chamber is doing, and what its air was when last seen."""
    loose_ends: tuple[str, ...]
    failed: tuple[str, ...]
    """The instruments that could not be dealt with."""


@dataclass
class _Task:
    name: str
    attempt: Callable[[], float | None]
    """Returns the seconds until it wants another turn, or None once it is done."""
    due_s: float = 0.0
    tries: int = 0
    """That have failed in a row."""
    failing_since_s: float = 0.0
    failure: str = ""
    told: bool = False


def make_safe(
    bench: Bench,
    parking: Leaving | None,
    log: EventLog,
    patience_s: float,
    *,
    hurry: bool = False,
    on_look: Callable[[], None] = lambda: None,
) -> Left:
    """Switch RF off, and see the chamber parked or stopped.

    What fails is tried again for `patience_s`, or with `hurry` only a few times unless it is a stop.
    An interrupt ends the watching, but never the first tries.
    """
    bench.close()
    return _Shutdown(bench, parking, log, patience_s, hurry).carry_out(on_look)


def tunable(bench: Bench, name: str) -> type[Tunable]:
    """The driver of one of the bench's `emitters`."""
    return cast(type[Tunable], bench.slots[name].driver)


class _Shutdown:
    def __init__(
        self, bench: Bench, parking: Leaving | None, log: EventLog, patience_s: float, hurry: bool
    ) -> None:
        self._bench, self._parking, self._log = bench, parking, log
        self._patience, self._hurry, self._ending = patience_s, hurry, log.control.ending

    def carry_out(self, on_look: Callable[[], None]) -> Left:
        log, parking = self._log, self._parking
        tasks = [_Task("chamber", partial(self._attend, parking))] if parking else []
        tasks += [_Task(name, partial(self._bench.rf_off, name)) for name in self._bench.emitters]
        open_tasks = list(tasks)
        while open_tasks:
            task = min(open_tasks, key=lambda task: task.due_s)
            try:
                if (wait_s := task.due_s - log.elapsed()) > 0 and not self._cut_short():
                    on_look()
                    log.clock.sleep(wait_s, wake=self._cut_short)
                if not self._take_turn(task):
                    open_tasks.remove(task)
            except KeyboardInterrupt:  # in a script, where no handler turns it into a flag
                self._bench.drop(task.name)
                log.control.interrupt()
        failures = {task.name: task.failure for task in tasks if task.failure}
        for name in self._bench.emitters:
            if name not in failures and not tunable(self._bench, name).confirms_output:
                log.event(EventKind.NOTICE, f"the {name} was told to switch RF off, but cannot confirm it")
        summary, doubts = (parking.summary(), parking.loose_ends()) if parking else ("", [])
        return Left(summary, (*doubts, *failures.values()), tuple(failures))

    def _cut_short(self) -> bool:
        return self._log.control.interrupted or self._log.control.ending != self._ending

    def _attend(self, parking: Leaving) -> float | None:
        parking.attend(self._patience)
        if parking.commanded and (parking.done or self._cut_short()):
            return None
        if self._cut_short():  # a controller's own ramp needs a moment to show
            self._log.clock.sleep(_PAUSE_S)
        return parking.look_s

    def _take_turn(self, task: _Task) -> bool:
        """Returns whether it needs another."""
        log = self._log
        try:
            again_s = task.attempt()
        except Exception as error:
            self._bench.drop(task.name)
            return self._failed(task, error)
        if task.told:
            log.event(EventKind.INSTRUMENT_BACK, f"{task.name} answers again, and has taken its command")
        task.tries, task.failure, task.told = 0, "", False
        task.due_s = log.elapsed() + (again_s or 0.0)
        return again_s is not None

    def _failed(self, task: _Task, error: Exception) -> bool:
        log, parking = self._log, self._parking if task.name == "chamber" else None
        now, stopping = log.elapsed(), parking is not None and parking.stop is not None
        what = f"switch the {task.name}'s RF off"
        if parking is not None:
            what = f"{'watch' if parking.commanded else 'stop' if stopping else 'park'} the chamber"
        task.failing_since_s = task.failing_since_s if task.tries else now
        task.tries += 1
        task.failure = f"could not {what}: {error}"
        pause_s = min(_PAUSE_S * 2 ** min(task.tries - 1, 10), _LONGEST_PAUSE_S / (4 if stopping else 1))
        task.due_s, failing_s = now + pause_s, now - task.failing_since_s
        hopeless = isinstance(error, WrongInstrument) or not isinstance(error, InstrumentError)
        spent = failing_s >= self._patience or (self._hurry and not stopping)
        giving_up = task.tries >= _LEAST_TRIES and (hopeless or spent or self._cut_short())
        if self._cut_short() and not giving_up:
            log.clock.sleep(_PAUSE_S)
        if not task.told and (giving_up or failing_s >= (_ALERT_STOP_S if stopping else _ALERT_OTHER_S)):
            task.told = True
            log.event(EventKind.UNSAFE, task.failure)
        return not giving_up
