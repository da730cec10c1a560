"""Takes one sweep of one path, committing each reading as it arrives."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from ...dataset.model import Floats
from ...dataset.run_state import EventKind
from ...drivers.errors import InstrumentError
from ..bench.instruments import Bench
from ..control import Prompt, SweepBroken, Waiting
from ..storage import facts
from ..storage.events import RunLog
from ..storage.journal import REFERENCE, Purpose
from ..storage.readings import Trace
from .receiver import Receiver


class Sweeper:
    """`ports` gives the switch's port for each path that has one, and `names` are the cables'."""

    def __init__(
        self,
        bench: Bench,
        receiver: Receiver,
        log: RunLog,
        waiter: Waiting,
        ports: Mapping[int, int],
        names: Sequence[str],
    ) -> None:
        self._bench, self._receiver, self._log = bench, receiver, log
        self._waiter, self._ports, self._names = waiter, ports, names
        self._journal = log.journal
        self._path = self._journal.get(facts.CONNECTED_PATH)
        self._cycles = self._journal.get(facts.SWITCH_CYCLES)

    @contextmanager
    def rf_on(self) -> Iterator[None]:
        """Sweeps are taken inside this. Those that have not been accepted by its end are superseded."""
        try:
            if note := self._receiver.start():
                self._log.event(EventKind.ZEROED, note)
            yield
        except (InstrumentError, SweepBroken) as error:
            self._journal.supersede_open_sweeps()
            if isinstance(error, InstrumentError):
                # Another instrument may owe a reply to an exchange that was cut short.
                self.reopen()
            with suppress(InstrumentError):
                self._receiver.stop()
            raise
        self._journal.supersede_open_sweeps()
        self._receiver.stop()

    def reopen(self) -> None:
        """Have every RF instrument set up afresh on its next use."""
        for name in self._bench.slots.keys() - {"chamber"}:
            self._bench.drop(name)

    def sweep(
        self, step: int, path: int, frequencies: Floats, passes: int, purpose: Purpose = Purpose.SWEEP
    ) -> Trace:
        """The sweep stays open in the journal until the caller accepts it."""
        log, journal, control = self._log, self._journal, self._log.control
        port = self._ports.get(path)
        if port is not None:
            self._cycles += path != self._path
            self._path = path
            journal.set(facts.SWITCH_CYCLES, self._cycles)
            self._bench.select_port(port)
        sweep = journal.open_sweep(step, path, purpose, log.elapsed())
        rows: list[tuple[float, ...]] = []
        backoffs = self._receiver.backoffs_db if purpose == Purpose.SWEEP else (0.0,)
        for backoff in sorted(backoffs * passes):
            for reading in self._receiver.measure(frequencies, backoff):
                elapsed = log.elapsed()
                journal.add_reading(sweep, len(rows), elapsed, reading)
                rows.append((sweep, len(rows), elapsed, *reading))
                self._waiter.tick()
                if control.paused:
                    raise SweepBroken("the run was paused")
        self._receiver.verify()
        if not math.isnan(self._receiver.reference_ohm):
            journal.set(facts.REFERENCE_OHM, self._receiver.reference_ohm)
        if port is not None:
            self._bench.confirm_port(port)
        return Trace.from_rows(rows)

    def ask_for(self, path: int) -> None:
        """On a bench with no switch, have the operator connect a path."""
        if path != self._path:
            self._journal.set(facts.CONNECTED_PATH, None)  # unknown, should we die while they work
            name = None if path == REFERENCE else self._names[path]
            what = "the through" if name is None else f'"{name}"'
            self._waiter.ask(Prompt(f"Connect {what} between the leads", name))
            self._path = path
            self._journal.set(facts.CONNECTED_PATH, path)
