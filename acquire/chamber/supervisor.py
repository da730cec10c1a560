"""Commands the chamber and keeps watch on it. Every setpoint passes through here."""

import math
from contextlib import suppress

from ...dataset.run_state import EventKind
from ...dataset.units import format_duration, format_temperature, to_celsius, to_fahrenheit
from ...drivers.errors import InstrumentError
from ...drivers.roles import ChamberState
from ..bench.instruments import Bench
from ..bench.retries import Retries
from ..config.tables import ChamberSettings, RecoverySettings, ScheduleSettings
from ..control import ChamberDanger, RunFailed
from ..storage.events import RunLog
from ..storage.journal import Sample, StorageFailed
from .band_timer import BandTimer
from .sensor import SensorWatch, Verdict

_SETPOINT_TOLERANCE_K = 0.15  # controllers keep 0.1°, and round again when their unit changes
_AGREEMENT_K = 1.0
_NUDGE_K = 1.2  # moves even a reading in whole degrees


class ChamberSupervisor:
    """Holds the chamber to a target, and acts when it strays or its sensor fails."""

    def __init__(
        self,
        bench: Bench,
        log: RunLog,
        retries: Retries,
        schedule: ScheduleSettings,
        recovery: RecoverySettings,
    ) -> None:
        self.target_c: float | None = None
        self.air_c: float | None = None
        self.band_timer = BandTimer(schedule.band, recovery.max_gap)
        self.next_poll_s = 0.0
        self._bench, self._log, self._retries = bench, log, retries
        self._settings: ChamberSettings = bench.slots["chamber"].settings
        self._schedule, self._recovery = schedule, recovery
        self._sensor = SensorWatch(self._settings.frozen_after)
        self._sent_c: float | None = None
        self._nudged = False
        self._halted_at: float | None = None
        self._unit_in_doubt = False
        self._restores = 0
        self._failures: list[tuple[float, str]] = []
        self._last: ChamberState | None = None

    @property
    def steady(self) -> bool:
        """In the band, with a sensor that is seen to work."""
        return self.band_timer.seconds is not None and not self._failures and not self._nudged

    def aim(self, celsius: float) -> None:
        """Set the chamber going towards a temperature. Safe to repeat."""
        if celsius != self.target_c:
            self._restores = 0
        if self._halted_at is None:
            state = self._read()
            self._guard(state)
            if self._sent_c is None and (not state.running or _differ(state.setpoint_c, celsius)):
                self.band_timer.end()  # whatever an earlier process soaked is void
            self._drive(celsius)
        self.target_c = celsius
        self.next_poll_s = 0.0

    def park(self) -> None:
        """Leave the chamber heading for the park temperature, without starting one that is stopped."""
        chamber = self._bench.chamber
        self._write_setpoint(self._schedule.park)
        if (state := chamber.read()).running and _differ(state.setpoint_c, self._sent_c):
            raise chamber.error("", f"it holds {format_temperature(state.setpoint_c)} instead of parking")
        with suppress(StorageFailed):
            self._store(state, None)

    def shut_down(self) -> None:
        """Stop conditioning, and leave a harmless setpoint for whoever starts it next."""
        self._bench.chamber.set_running(False)
        if self._bench.chamber.read().running:
            raise self._bench.chamber.error("", "it is still running after being told to stop")
        if not self._unit_in_doubt:
            self.park()

    def poll(self) -> None:
        """Read the chamber, act on any trouble, and log a sample."""
        log = self._log
        self.next_poll_s = log.elapsed() + self._settings.poll
        try:
            state = self._read()
            self._guard(state)
            self._sample(state)
            if self.target_c is not None:
                self._supervise(state, self.target_c)
        except InstrumentError as error:
            self._retries.failed(error, self._failures)
            if len(self._failures) == 1:
                self.next_poll_s = log.elapsed() + 1
        else:
            self._failures.clear()
            self._retries.answered("chamber")

    def _write_setpoint(self, celsius: float) -> None:
        low, high = self._settings.limits
        if not low - 1e-6 <= celsius <= high + 1e-6:
            raise RunFailed(f"refused to set {format_temperature(celsius)}, which is outside the limits")
        self._sent_c = self._bench.chamber.write_setpoint(celsius)

    def _drive(self, celsius: float) -> None:
        chamber = self._bench.chamber
        self._write_setpoint(celsius)
        chamber.set_running(True)
        # Read back only now, because some controllers show a setpoint only once they run.
        state = chamber.read()
        if not state.running or _differ(state.setpoint_c, self._sent_c):
            low, high = self._settings.limits
            if not low <= state.setpoint_c <= high:
                chamber.set_running(False)
            found = f"holds {format_temperature(state.setpoint_c)}" if state.running else "did not start"
            raise chamber.error("", f"it {found} after being set to {format_temperature(celsius)}")
        self._nudged = False

    def _read(self) -> ChamberState:
        """A state that would make us act is read twice, so that one garbled reply decides nothing."""
        chamber, last = self._bench.chamber, self._last
        began, state = self._log.elapsed(), chamber.read()
        if last is None or not _alike(state, last, _AGREEMENT_K):
            first, state = state, chamber.read()
            may_move_k = 2 * self._settings.ramp * (self._log.elapsed() - began)
            if not _alike(state, first, _AGREEMENT_K + may_move_k):
                raise chamber.error("", "two readings in a row disagree")
            self._note_changes(state, last)
        self._last = state
        self.air_c = None if math.isnan(state.air_c) else state.air_c
        return state

    def _note_changes(self, state: ChamberState, last: ChamberState | None) -> None:
        if last and state.unit != last.unit:
            self._log.event(EventKind.CHAMBER_TROUBLE, f"the controller's unit was changed to °{state.unit}")
        for alarm in state.alarms:
            if last is None or alarm not in last.alarms:
                self._log.event(EventKind.CHAMBER_ALARM, f"the chamber raised {alarm!r}")

    def _guard(self, state: ChamberState) -> None:
        fatal = {name.casefold() for name in self._settings.fatal_alarms}
        for alarm in state.alarms:
            if alarm.casefold() in fatal or "*" in fatal:
                raise ChamberDanger(f"the chamber raised {alarm!r}, which the config makes fatal")
        if (sent := self._sent_c) is not None and _differ(state.setpoint_c, sent):
            # A driver that cannot ask for the unit sees a changed one as exactly this conversion.
            for converted in (to_celsius(sent), to_fahrenheit(sent)):
                if abs(state.setpoint_c - converted) < 2 * _SETPOINT_TOLERANCE_K:
                    self._unit_in_doubt = True
                    raise ChamberDanger("the controller's unit seems to have changed; check its panel")
        self._check_limits("the air", state.air_c)
        if state.probe_c is not None:
            self._check_limits("the product probe", state.probe_c)

    def _check_limits(self, what: str, celsius: float) -> None:
        low, high = self._settings.limits
        if celsius < low or celsius > high:
            limit = format_temperature(low if celsius < low else high)
            raise ChamberDanger(f"{what} reached {format_temperature(celsius)}, past the limit of {limit}")

    def _sample(self, state: ChamberState) -> None:
        log, timer, target = self._log, self.band_timer, self.target_c
        if target is not None:
            held = state.running and not _differ(state.setpoint_c, self._sent_c)
            was = timer.seconds
            inside = held and timer.inside(state.air_c, target)
            gap = timer.observe(log.elapsed(), log.clock.utc(), state.air_c, inside)
            if gap is not None:
                log.event(EventKind.DWELL_RESTARTED, f"nobody saw the chamber for {format_duration(gap)}")
            elif was and timer.seconds is None:
                log.event(
                    EventKind.DWELL_RESTARTED, f"the chamber left the band after {format_duration(was)}"
                )
        self._store(state, None if target is None else timer.seconds)

    def _store(self, state: ChamberState, soaked_s: float | None) -> None:
        elapsed, utc = self._log.elapsed(), self._log.clock.utc()
        self._log.journal.add_sample(
            Sample(elapsed, state.air_c, state.setpoint_c, state.probe_c, utc, soaked_s)
        )

    def _supervise(self, state: ChamberState, target: float) -> None:
        now = self._log.elapsed()
        verdict = self._sensor.judge(now, state.air_c, inside=self.band_timer.seconds is not None)
        if verdict in (Verdict.BROKEN, Verdict.FROZEN):
            self._halt(now, verdict, state.running)
        elif self._halted_at is not None:
            self._drive(target)
            self._halted_at = None
            self._log.event(EventKind.CHAMBER_RESTORED, "the sensor reads again; the chamber was restarted")
        elif not state.running or _differ(state.setpoint_c, self._sent_c):
            self._restore(state, target)
        elif verdict is Verdict.STILL and not self._nudged:
            # A steady chamber and a frozen sensor look alike until the setpoint moves.
            middle = sum(self._settings.limits) / 2
            nudge = math.copysign(min(_NUDGE_K, self._schedule.band / 2), middle - target)
            self._drive(target + nudge)
            self._nudged = True
        elif verdict is Verdict.ALIVE and self._nudged:
            self._drive(target)

    def _halt(self, now: float, verdict: Verdict, running: bool) -> None:
        """Control without a sensor can cook a cable, so stop first and hope for the sensor afterwards."""
        self.band_timer.end()
        if running:
            self._bench.chamber.set_running(False)
        if self._halted_at is None:
            self._halted_at = now
            self._log.event(
                EventKind.CHAMBER_TROUBLE, f"the air sensor is {verdict.value}; stopped the chamber"
            )
        if now - self._halted_at >= self._recovery.patience:
            raise ChamberDanger(f"the chamber's air sensor is {verdict.value}")

    def _restore(self, state: ChamberState, target: float) -> None:
        what = f"set to {format_temperature(state.setpoint_c)}" if state.running else "stopped"
        if self._restores >= self._settings.restores:
            raise RunFailed(f"the chamber was {what} by something else, after {self._restores} restores")
        self._drive(target)
        self._restores += 1
        self._log.event(EventKind.CHAMBER_TROUBLE, f"the chamber was {what} by something else; restored")


def _differ(setpoint: float, other: float | None) -> bool:
    return other is None or not abs(setpoint - other) <= _SETPOINT_TOLERANCE_K


def _alike(one: ChamberState, other: ChamberState, within_k: float) -> bool:
    pairs = [(one.air_c, other.air_c), (one.probe_c or 0.0, other.probe_c or 0.0)]
    return (
        (one.running, one.unit, one.alarms) == (other.running, other.unit, other.alarms)
        and not _differ(one.setpoint_c, other.setpoint_c)
        and all(abs(a - b) <= within_k or (math.isnan(a) and math.isnan(b)) for a, b in pairs)
    )
