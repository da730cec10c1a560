"""Sweeps every cable again and again, for a ramp or a watch, and keeps every sweep with its flags."""

from contextlib import suppress
from functools import partial

import numpy as np

from ...dataset.flags import Flag, describe_any
from ...dataset.model import Floats
from ...dataset.run_state import EventKind
from ...dataset.units import format_duration
from ..chamber.supervisor import ChamberSupervisor
from ..config.methods import track_passes
from ..config.model import Config
from ..control import RunFailed, SweepBroken
from ..measure.guards import Flags, implausible, sweep_flags
from ..measure.reference import Reference
from ..measure.sweeper import Sweeper
from ..results.cable_changes import has_jumped, jump_finding
from ..storage import facts
from ..storage.events import RunLog
from ..storage.journal import REFERENCE, Purpose, SweepDetails
from ..storage.readings import Trace
from ..thermal.moving_reel import MovingReel
from .cable_watch import why_empty
from .change_news import tell_changes
from .waiting import Waiter

_BURST_S = 600.0  # RF stays on, and the journal goes unsynced, for at most this long
_RF_OFF_OVER_S = 30.0  # a longer wait between sweeps is spent with RF off
_LOST_AFTER = 3  # empty sweeps in a row
_RECENT_S = 900.0  # a reel cannot change implausibly in this time, whatever the air does
_QUIET_S = 6 * 3600.0  # between two reports of the same flags


class TrackSweeps:
    """No sweep is taken again, since the next one is about to be taken anyway."""

    def __init__(
        self,
        config: Config,
        log: RunLog,
        waiter: Waiter,
        supervisor: ChamberSupervisor,
        sweeper: Sweeper,
        reference: Reference,
    ) -> None:
        self.round_s = 0.0
        """How long the last sweep of all the cables took."""
        self._config, self._log, self._waiter = config, log, waiter
        self._supervisor, self._sweeper, self._reference = supervisor, sweeper, reference
        self._paths, self._passes = range(len(config.cables)), track_passes(config)
        self._empty = [0] * len(config.cables)
        self._earlier: dict[int, tuple[Floats, float]] = {}
        self._told: dict[tuple[int, str], float] = {}
        self._due_s, self._usable_s = 0.0, log.elapsed()
        self._why: dict[int, str] = {}

    @property
    def live(self) -> list[int]:
        """The cables that still give a loss."""
        return [path for path in self._paths if self._empty[path] < _LOST_AFTER]

    def take(self, step: int, every_s: float, until_s: float) -> None:
        """Sweep at this interval for a while, but not beyond `until_s` or into a pause."""
        log, control = self._log, self._log.control
        self._usable_s += self._waiter.hold()
        self._due_s = min(self._due_s, log.elapsed() + every_s)
        self._waiter.wait(min(self._due_s, until_s) - log.elapsed(), until=lambda: control.paused)
        if control.paused or self._due_s > until_s:
            return
        with suppress(SweepBroken):  # by a pause
            self._waiter.persist(partial(self._burst, step, every_s, min(until_s, log.elapsed() + _BURST_S)))
        if not self.live:
            if log.elapsed() - self._usable_s > self._config.recovery.patience:
                raise RunFailed(f"no cable can be measured: {'; '.join(self._why.values())}")
            self._sweeper.reopen()

    def tell_jumps(self, path: int, reel: MovingReel) -> None:
        """Say so, once, if a cable's loss has jumped."""
        if has_jumped(jumps := reel.model.jumps()):
            findings = (f"{jump_finding(jump)}. Check its connectors" for jump in jumps)
            tell_changes(self._log, self._config.cables[path].name, findings)

    def _burst(self, step: int, every_s: float, until_s: float) -> None:
        log, journal = self._log, self._log.journal
        last: list[Trace] = []

        def sweep(path: int) -> Trace:
            """The reference that closed a round opens the next, if that follows soon, to spare the relays."""
            if path == REFERENCE and last and log.elapsed() - last[0].elapsed_s < _RF_OFF_OVER_S:
                return last.pop()
            last.clear()
            return self._sweeper.sweep(step, path, self._config.frequency_hz, self._passes, Purpose.TRACK)

        with self._sweeper.rf_on():
            while True:
                began = log.elapsed()
                for swept in self._reference.sweeps(sweep, self._paths, journal):
                    self._store(*swept)
                last[:] = [swept.after] if swept.after else []
                self._paced(began, every_s)
                wait_s = self._due_s - log.elapsed()
                if wait_s > _RF_OFF_OVER_S or max(self._due_s, log.elapsed()) > until_s or not self.live:
                    break
                self._waiter.wait(wait_s, until=lambda: log.control.paused)
                if log.control.paused or self._supervisor.question:
                    break
        with journal.durably():
            journal.set(facts.TRACKED_S, log.elapsed())

    def _paced(self, began: float, every_s: float) -> None:
        self.round_s = self._log.elapsed() - began
        # On the beat, unless a whole one has been missed.
        self._due_s = (self._due_s if began - self._due_s < every_s else began) + every_s
        stated = self._config.schedule.every
        if stated and self.round_s > 1.2 * stated and self._is_news(-1, "slow"):
            self._log.event(
                EventKind.NOTICE,
                f"sweeping every cable takes {self.round_s:.0f} s, which is longer than schedule.every",
            )

    def _store(self, path: int, cable: Trace, before: Trace, after: Trace | None) -> None:
        """The guards need no corrections, which are left until the results are worked out."""
        journal, flags = (
            self._log.journal,
            sweep_flags(cable, before, after, alongside=self._reference.alongside),
        )
        loss_db, usable = np.where(flags, np.nan, before.level_db - cable.level_db), not flags.all()
        both = cable.quieter is not None and (cable.quieter.flags == 0).mean() > 0.5
        middle_s = (
            (cable.elapsed_s + cable.quieter.elapsed_s) / 2 if cable.quieter and both else cable.elapsed_s
        )
        details: SweepDetails = {
            "before": before.id,
            "after": after.id if after else None,
            "middle_s": middle_s,
        }
        earlier_db, earlier_s = self._earlier.get(path, (loss_db, middle_s))
        if not usable:
            details["empty"] = True
        elif (
            middle_s - earlier_s < _RECENT_S
            and implausible(loss_db, 0, earlier_db, 0).mean() > Flag.IMPLAUSIBLE / 2
        ):
            details["doubted"], flags = int(Flag.IMPLAUSIBLE), flags | np.uint16(Flag.IMPLAUSIBLE)
        else:
            self._earlier[path] = loss_db, middle_s
        if self._sweeper.swap_flags:
            details["doubted"] = details.get("doubted", 0) | self._sweeper.swap_flags
        for reference in filter(None, (before, after)):
            journal.accept(reference.id)
        journal.accept(cable.id, details)
        self._tell(path, usable, flags)

    def _tell(self, path: int, usable: bool, flags: Flags) -> None:
        name, event = self._config.cables[path].name, self._log.event
        if not usable:
            stuck = (flags & Flag.STUCK_SWITCH).all()
            same = f'"{name}" reads the same as the reference: {self._reference.same_level_means}'
            self._empty[path] += 1
            self._why[path] = same if stuck else why_empty(name, flags)
            if self._empty[path] == _LOST_AFTER:
                patience = format_duration(self._config.recovery.patience)
                then = "the other cables go on" if self.live else f"trying on for {patience}"
                event(EventKind.CABLE_LOST, f"{self._why[path]}; {then}")
                self._supervisor.monitor.witnesses.trust(path, False)
            return
        self._supervisor.monitor.witnesses.trust(path, True)
        if self._empty[path] >= _LOST_AFTER:
            event(EventKind.CABLE_BACK, f'"{name}" gives a loss again')
        self._empty[path], self._usable_s = 0, self._log.elapsed()
        count = np.count_nonzero(flags)
        if count and self._is_news(path, what := describe_any(flags)):
            event(EventKind.FLAGGED, f'"{name}": {count} of {flags.size} points are {what}')

    def _is_news(self, path: int, what: str) -> bool:
        now = self._log.elapsed()
        if news := now - self._told.get((path, what), -_QUIET_S) >= _QUIET_S:
            self._told[path, what] = now
        return news
