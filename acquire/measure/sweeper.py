"""Takes one sweep of one path, committing a meter's reading or an analyser's pass as it arrives."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import count

from ...dataset.flags import Flag
from ...dataset.model import Floats
from ...dataset.run_state import EventKind
from ...drivers.errors import InstrumentError
from ..bench.instruments import Bench
from ..control import Prompt, SweepBroken, Waiting
from ..storage import facts
from ..storage.events import RunLog
from ..storage.journal import REFERENCE, Purpose
from ..storage.readings import Pass, Reading, Trace
from .receiver import Receiver
from .reference import TWIN

CONNECTED = {1: facts.CONNECTED_PATH, 3: facts.CONNECTED_PATH_3}
"""By an analyser's port: the fact that tells what the operator has connected there."""


def connection_prompt(cable: str | None, near: int, in_use: Iterable[int]) -> Prompt:
    """Asks for a cable, or the through. The ports are named only where it is not just the first two."""
    what = "the through" if cable is None else f'"{cable}"'
    if set(in_use) <= {1}:
        return Prompt(f"Connect {what} between the leads", cable)
    return Prompt(f"Connect {what} between the leads of ports {near} and {near + 1}", cable, near)


class Sweeper:
    """`ports` are those of the Reference, and `names` are the cables'."""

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

    @cached_property
    def swap_flags(self) -> int:
        """For every point since an instrument was replaced. Ask only once all have been greeted."""
        calibration, identities = self._journal.get(facts.CALIBRATION), self._journal.get(facts.IDENTITIES)
        if not calibration or not (reasons := "; ".join(calibration.other_instruments(identities))):
            return 0
        news = f"the calibration no longer applies, so further sweeps are flagged uncalibrated: {reasons}"
        self._log.event(EventKind.INACCURATE, news)
        return int(Flag.UNCALIBRATED)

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

    def select(self, path: int, port: int | None = None) -> int | None:
        """Point the switch, or else the analyser, at a path or another `port`. Returns the switch's port."""
        if "switch" not in self._bench.slots:
            self._receiver.ports = [self._ports.get(path, 1)]
            return None
        port = port or self._ports[path]
        self._cycles += path != self._path
        self._path, self._receiver.ports = path, [1]
        self._journal.set(facts.SWITCH_CYCLES, self._cycles)
        self._bench.select_port(port)
        return port

    def sweep(
        self, step: int, path: int, frequencies: Floats, passes: int, purpose: Purpose = Purpose.SWEEP
    ) -> Trace:
        """The sweep stays open in the journal until the caller accepts it."""
        log, journal, control = self._log, self._journal, self._log.control
        port = self.select(path)
        sweeps = [journal.open_sweep(step, path, purpose, log.elapsed())]
        if TWIN in self._ports and path != REFERENCE and purpose != Purpose.SPOT:
            sweeps.append(journal.open_sweep(step, REFERENCE, purpose, log.elapsed()))
            self._receiver.ports = [*self._receiver.ports, self._ports[TWIN]]
        readings = count()
        backoffs = self._receiver.backoffs_db if purpose != Purpose.SPOT else (0.0,)
        for number, backoff in enumerate(sorted(backoffs * passes)):
            began = log.elapsed()
            for measured in self._receiver.measure(frequencies, backoff):
                elapsed = log.elapsed()
                if isinstance(measured, Reading):
                    journal.add_reading(sweeps[0], next(readings), elapsed, measured)
                else:
                    for sweep, points in zip(sweeps, measured, strict=False):
                        journal.add_pass(number, Pass(sweep, began, elapsed, points))
                self._waiter.tick()
                if control.paused:
                    raise SweepBroken("the run was paused")
        self._receiver.verify()
        if not math.isnan(self._receiver.reference_ohm):
            journal.set(facts.REFERENCE_OHM, self._receiver.reference_ohm)
        if port is not None:
            self._bench.confirm_port(port)
        trace, *twin = map(journal.trace, sweeps)
        return replace(trace, twin=twin[0]) if twin else trace

    def ask_for(self, path: int) -> None:
        """On a bench with no switch, have the operator connect a path. A twin is always connected."""
        near = self._ports.get(path, 1)
        if TWIN not in self._ports and path != self._journal.get(CONNECTED[near]):
            self._journal.set(CONNECTED[near], None)  # unknown, should we die while they work
            name = None if path == REFERENCE else self._names[path]
            self._waiter.ask(connection_prompt(name, near, self._ports.values()))
            self._journal.set(CONNECTED[near], path)
