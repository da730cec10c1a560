"""Measures the cables of one step against the reference, and retakes what the guards doubt."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from ...dataset.flags import Flag, describe_any
from ...dataset.model import Floats
from ...dataset.run_state import EventKind
from ..chamber.supervisor import ChamberSupervisor
from ..config.model import Config
from ..control import Activity, RunFailed, SweepBroken
from ..measure.guards import Flags, implausible, moved_since, own_flags, worth_retaking
from ..measure.reference import Reference
from ..measure.sweeper import Sweeper
from ..results.losses import accepted_losses
from ..results.reducer import Reducer
from ..results.reduction import Loss
from ..storage.amendments import stored_plan
from ..storage.events import RunLog
from ..storage.facts import Fact
from ..storage.journal import INCOMING, REFERENCE, SweepDetails
from ..storage.readings import Trace
from ..thermal.dwell import Readiness
from .cable_watch import CableWatch
from .waiting import Waiter

_FIRST_RETAKE_S = 60.0  # each further wait is four times as long, to outlast a passing fault


class _Judged(NamedTuple):
    """A cable's sweep that will not be taken again."""

    path: int
    loss: Loss
    flags: Flags
    details: SweepDetails


class StepSweeps:
    """Knows which cables each step still lacks, and sweeps them until the guards are content."""

    def __init__(
        self,
        config: Config,
        log: RunLog,
        waiter: Waiter,
        supervisor: ChamberSupervisor,
        sweeper: Sweeper,
        reference: Reference,
    ):
        self._config, self._log, self._waiter = config, log, waiter
        self._supervisor, self._sweeper, self._reference = supervisor, sweeper, reference
        self._journal = log.journal
        self._readiness: Mapping[int, Readiness] = {}
        self._spots: dict[int, Trace] = {}
        self._retaking = False
        self._cables = CableWatch([cable.name for cable in config.cables], log)
        self.plan = stored_plan(self._journal)
        self._done: set[tuple[int, int]] = set()
        self._earlier: dict[int, tuple[Floats, float]] = {}
        for record, loss in accepted_losses(config, self._journal):
            self._remember(record.step, record.path, loss, record.details)
            waiter.tick()
        for path in self._cables.lost:
            supervisor.monitor.witnesses.trust(path, False)

    def pending(self, step: int) -> list[int]:
        return self.plan.pending(step, self._done)

    def measure(self, step: int, readiness: Mapping[int, Readiness]) -> None:
        """Sweep every pending cable. Raises SweepBroken if the soak ends or the run is paused first."""
        self._readiness = readiness
        self._spots = {path: ready.spot for path, ready in readiness.items() if ready.spot}
        self._with_retakes(partial(self._round, step, self._supervisor.band_timer.breaks))

    def measure_reference(self, fact: Fact[int | None], step: int) -> None:
        """Take a sweep of the reference that serves the whole run, unless `fact` holds one."""
        if self._journal.get(fact) is None:
            self._sweeper.ask_for(REFERENCE)
            self._with_retakes(partial(self._through, fact, step))

    def _with_retakes(self, attempt: Callable[[bool], bool]) -> None:
        """`attempt` is told whether it is the last, and says whether it has finished."""
        retakes, control = self._config.recovery.retakes, self._log.control
        self._waiter.doing(Activity.SWEEPING)
        for retake in range(retakes + 1):
            if self._waiter.persist(partial(attempt, retake == retakes)):
                return
            self._sweeper.reopen()
            self._retaking = True
            self._waiter.wait(_FIRST_RETAKE_S * 4 ** min(retake, 2), until=lambda: control.paused)

    def _through(self, fact: Fact[int | None], step: int, last: bool) -> bool:
        if self._journal.get(fact) is not None:  # only switching RF off had failed
            return True
        with self._sweeper.rf_on():
            trace = self._sweep(step, REFERENCE)
            if worth_retaking(own_flags(trace), [trace]) and not last:
                self._log.event(EventKind.RETAKE, f"the through is flagged {describe_any(own_flags(trace))}")
                return False
            self._insist_on_reference(trace)
            with self._journal.durably():
                self._journal.accept(trace.id)
                self._journal.set(fact, trace.id)
        return True

    def _round(self, step: int, breaks: int, last: bool) -> bool:
        """One try at each pending cable. On the `last`, doubtful points are stored under their flags."""
        if not (pending := self.pending(step)):
            return True
        self._confirm_in_band(step, breaks)
        # An empty sweep is stored only beside a usable one, so that a dead step is taken again on resuming.
        waiting: list[_Judged] = []
        reduce = Reducer.of(self._config, self._journal)
        with self._sweeper.rf_on():
            if self._retaking and self._reference.alongside:
                # A switch that missed its throw back says that it is on the reference, and would not move.
                self._sweeper.select(pending[0])
            self._retaking = False
            for swept in self._reference.sweeps(partial(self._sweep, step), pending, self._journal):
                self._confirm_in_band(step, breaks)
                loss = reduce(*swept)
                if judged := self._judge(step, swept.path, loss, last):
                    waiting.append(judged)
                    if loss.usable or self._cables.has_a_loss(step):
                        while waiting:
                            self._store(step, waiting.pop(0))
            if len(waiting) == len(pending):
                raise self._cables.give_up({sweep.path: sweep.flags for sweep in waiting})
        return not self.pending(step)

    def _sweep(self, step: int, path: int) -> Trace:
        return self._sweeper.sweep(step, path, self._config.frequency_hz, self._config.sweep.passes)

    def _confirm_in_band(self, step: int, breaks: int) -> None:
        """A sweep counts only once the chamber has been seen, inside the band, after it."""
        supervisor = self._supervisor
        self._waiter.look()
        if step != INCOMING:
            while supervisor.band_timer.breaks == breaks and not supervisor.steady:
                self._waiter.wait(supervisor.next_poll_s - self._log.elapsed())
            if supervisor.band_timer.breaks != breaks:
                raise SweepBroken("the chamber left the band, or was out of sight")

    def _judge(self, step: int, path: int, loss: Loss, last: bool) -> _Judged | None:
        """None if the sweep is to be taken again."""
        name = self._config.cables[path].name
        timer, air = self._supervisor.band_timer, self._supervisor.air_c
        celsius = timer.temperature() if timer.seconds is not None else np.nan if air is None else air
        extra = np.full_like(loss.flags, self._sweeper.swap_flags)
        if path in self._earlier:
            extra |= implausible(loss.loss_db, celsius, *self._earlier[path])
        ready = self._readiness.get(path)
        if ready and not ready.settled:
            extra |= np.uint16(Flag.UNSETTLED)
        flags = loss.flags | extra
        references = [trace for trace in (loss.before, loss.after) if trace is not None]
        if worth_retaking(flags, [loss.cable, *references]) and not last:
            self._log.event(EventKind.RETAKE, f'"{name}" is flagged {describe_any(flags)}; sweeping it again')
            return None
        # Once only, since it may be the spot that was wrong.
        if not last and (spot := self._spots.pop(path, None)) and moved_since(loss.cable, spot):
            self._log.event(EventKind.RETAKE, f'"{name}" differs from its last spot sweep; sweeping it again')
            return None
        for reference in references:
            self._insist_on_reference(reference)
        self._insist_on_cable(path, loss)
        details: SweepDetails = {
            "before": loss.before.id,
            "after": loss.after.id if loss.after else None,
            "temperature_c": celsius,
            "flags": extra.tolist(),
        }
        return _Judged(path, loss, flags, details)

    def _store(self, step: int, sweep: _Judged) -> None:
        path, loss = sweep.path, sweep.loss
        with self._journal.durably():
            for reference in filter(None, (loss.before, loss.after)):
                self._journal.accept(reference.id)
            self._journal.accept(loss.cable.id, sweep.details)
        name = self._config.cables[path].name
        self._log.event(EventKind.SWEPT, f'swept "{name}"' + (" on arrival" if step == INCOMING else ""))
        self._cables.tell(path, loss.usable, sweep.flags)
        self._supervisor.monitor.witnesses.trust(path, loss.usable)
        self._remember(step, path, loss, sweep.details)

    def _remember(self, step: int, path: int, loss: Loss, details: SweepDetails) -> None:
        self._done.add((step, path))
        self._cables.remember(step, path, loss.usable)
        # On arrival a reel need not be at the air's temperature, so that sweep is no yardstick.
        implausible_before = (np.array(details["flags"]) & Flag.IMPLAUSIBLE).any()
        if step != INCOMING and loss.usable and not implausible_before:
            self._earlier[path] = (loss.loss_db, details["temperature_c"])

    def _insist_on_cable(self, path: int, loss: Loss) -> None:
        """Stop, so that the step can still be taken after a repair, if going on could measure nothing."""
        name = self._config.cables[path].name
        if (loss.flags & Flag.STUCK_SWITCH).all():
            raise RunFailed(f'"{name}" reads the same as the reference: {self._reference.same_level_means}')

    def _insist_on_reference(self, reference: Trace) -> None:
        """Without a reference no loss can be known, so going on would only use up chamber time."""
        if reference.flags.all():
            level = np.fmax.reduce(reference.level_db)
            raise RunFailed(
                f"every reading of the reference is flagged {describe_any(reference.flags)} "
                f"(at most {level:.1f} dB); check the leads, the levels, and the stated floor and ceiling"
            )
