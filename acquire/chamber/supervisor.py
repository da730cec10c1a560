"""Holds the chamber to a target during a run, and acts when it strays, stops, or loses its sensor."""

import math
from collections.abc import Callable, Sequence

from ...dataset.run_state import EventKind
from ...dataset.units import format_duration
from ...drivers.errors import InstrumentError
from ...drivers.roles import ChamberState
from ..bench.instruments import Bench
from ..bench.retries import Retries
from ..config.sensors import Sensor
from ..config.tables import RecoverySettings, ScheduleSettings
from ..control import ChamberDanger, Operator, Prompt, RunFailed
from ..storage.events import RunLog
from .approach import Watch
from .band_timer import BandTimer
from .commands import ChamberCommands
from .glide import Glide
from .monitor import ChamberMonitor, differ
from .parking import Leaving, Parking
from .restarts import Cause, Restarts
from .sensor import SensorWatch, Verdict
from .stopping import LOOK_S, Stop

_NUDGE_K = 1.2  # moves even a reading in whole degrees
_RATE_OVER_S = 600.0  # longer than the control's ripple
_QUESTION = "The chamber has stopped. See that its door is shut and that it may start again"


class ChamberSupervisor:
    """The run's one way to the chamber. The monitor reads it, and the commands write to it."""

    def __init__(
        self,
        bench: Bench,
        log: RunLog,
        retries: Retries,
        schedule: ScheduleSettings,
        recovery: RecoverySettings,
        sensors: Sequence[Sensor] = (),
    ) -> None:
        self.operator: Operator | None = None
        """Stands in for whoever works a chamber that coaxlab does not drive."""
        self.target_c: float | None = None
        self.glide: Glide | None = None
        """What moves the target, in a ramp."""
        self.band_timer = BandTimer(schedule.band, recovery.max_gap)
        self.next_poll_s = 0.0
        self.monitor = monitor = ChamberMonitor(bench, log, schedule, sensors)
        self._commands = ChamberCommands(bench, log, monitor)
        self._bench, self._log, self._retries = bench, log, retries
        self._settings, self._schedule, self._recovery = monitor.settings, schedule, recovery
        self._sensor = SensorWatch(monitor.air, self._settings.frozen_after, self._settings.poll)
        self._nudged = self._vetted = False
        self._driven_c: float | None = None
        """The target that the controller is known to have been given."""
        self._restarts = Restarts(log, self._settings, schedule.park)
        self._restores = 0
        self._away_since_s = math.inf
        """Since when a chamber that should be driving its air has had it outside the band."""
        self._failures: list[tuple[float, str]] = []
        self._stop: Stop | None = None
        """Our own, while the sensor is out."""

    @property
    def air_c(self) -> float | None:
        return self.monitor.air_c

    @property
    def air_typed_s(self) -> float | None:
        """When a person typed `air_c`, if one did."""
        return None

    @property
    def awaits_sensor(self) -> bool:
        """The chamber was told to stop because its sensor failed, which has not yet returned."""
        return self._stop is not None

    @property
    def steady(self) -> bool:
        """In the band, with a sensor that is seen to work, and no cable's sensor still on its way there."""
        if self.band_timer.seconds is None or self._failures or self._nudged:
            return False
        target, witnesses = self.target_c, self.monitor.witnesses
        return target is None or not witnesses.cables_on_their_way(target, self._schedule.band)

    @property
    def question(self) -> Prompt | None:
        """What a person must confirm before the chamber is started again."""
        if self._restarts.needs_a_person and self._stop is None and self.target_c is not None:
            return Prompt(_QUESTION, None, about="chamber")
        return None

    def confirm(self, prompt: Prompt, reading_c: float | None) -> None:
        """A person has answered the `question`."""
        if self.question is not None:
            self._restarts.cause, self.next_poll_s = Cause.CLEARED, 0.0

    def withdraw_request(self) -> None:
        """The plan has changed, so nobody is to be asked for the present target unless it is given again."""

    def want_fresh_air(self) -> None:
        """A sweep is about to begin. Air that is polled is fresh already."""

    def excused_s(self) -> float:
        """The time since the last call in which moving the air was up to someone else."""
        return 0.0

    def expect_running(self, setpoint_c: float | None) -> None:
        """An earlier process left it running at this setpoint, so it is not ours to start unasked."""
        if setpoint_c is not None:
            self._restarts.running(setpoint_c, -1)

    def aim(self, celsius: float) -> None:
        """Set the chamber going towards a temperature. Safe to repeat."""
        self.glide = None
        if celsius != self.target_c:
            self._restores = 0
        if self._stop is None:
            state = self._read()
            self._vet()
            if self._commands.sent_c is None and (not state.running or differ(state.setpoint_c, celsius)):
                self.band_timer.end()  # whatever an earlier process soaked is void
            if state.running or (self._restarts.cause is Cause.NOT_STARTED and self._restarts.allow(state)):
                self._start(celsius)
        self.target_c = celsius
        self.next_poll_s = 0.0

    def glide_to(self, end_c: float, rate: float) -> None:
        """Move the target there at this rate in K/s, from the air as it is. Safe to repeat."""
        if self.glide is None:
            air_c = self._read().air_c
            from_c = self._schedule.park if math.isnan(air_c) else air_c
            low, high = self._settings.limits
            self.aim(min(max(from_c, min(low + 3, end_c)), max(high - 3, end_c)))
        assert self.target_c is not None
        if self.glide is None or self.glide.end_c != end_c:
            self.glide, self._restores = (
                Glide(self.target_c, end_c, rate, self._log.elapsed(), self._settings.poll),
                0,
            )
        self.glide.rate = rate

    def poll(self) -> None:
        """Read the chamber, act on any trouble, and log a sample."""
        log = self._log
        began = log.elapsed()
        self.next_poll_s = began + self._settings.poll
        try:
            state = self._read()
            self._sample(state)
            self._supervise(state)
        except InstrumentError as error:
            self.monitor.guard_witnesses()
            self._retries.failed(error, self._failures)
            if len(self._failures) == 1:
                self.next_poll_s = log.elapsed() + 1
        else:
            self._failures.clear()
            self._retries.answered("chamber")
        if self._stop is not None:
            self.next_poll_s = min(self.next_poll_s, began + LOOK_S)

    def parking(self, watch: Watch, *, halt: bool) -> Leaving:
        """What leaves the chamber safe at the run's end. With `halt`, it is stopped instead of parked."""
        stop = self._stop or (self._new_stop() if halt else None)
        monitor, commands = self.monitor, self._commands
        return Parking(monitor, commands, self._log, self._schedule, watch, stop, self._away_since_s)

    def _new_stop(self, *, frozen: bool = False) -> Stop:
        return Stop(self.monitor, self._commands, self._log, self._schedule.park, frozen=frozen)

    def _read(self) -> ChamberState:
        state = self._guarded(self._commands.guard_unit)
        if self._stop is None:
            if not state.running:
                self._sensor.excuse(self._log.elapsed())
            self._restarts.see(state, self._bench.openings["chamber"])
        return state

    def _guarded(self, guard_unit: Callable[[ChamberState], None]) -> ChamberState:
        """Read the chamber. A reading that ends the run is logged first."""
        state = self.monitor.read()
        try:
            guard_unit(state)
            self.monitor.guard(state)
        except RunFailed:
            self.monitor.store(state)
            raise
        return state

    def _vet(self) -> None:
        """A resumed run has not been through the checks of a new one."""
        ask = self._bench.chamber.setup_problems
        if not self._vetted and ask() and (problems := ask()):
            raise RunFailed(f"the chamber cannot be driven safely: {'; '.join(problems)}")
        self._vetted = True

    def _start(self, celsius: float) -> None:
        self._driven_c = None
        self._commands.start(celsius)
        self._restarts.running(self._commands.sent_c or celsius, self._bench.openings["chamber"])
        self._nudged, self._driven_c = False, celsius

    def _nudge(self, target: float, by_k: float) -> None:
        self._driven_c = None
        self._commands.move(target + by_k)
        self._nudged, self._driven_c = bool(by_k), target

    def _sample(self, state: ChamberState) -> None:
        log, timer, target = self._log, self.band_timer, self.target_c
        if target is not None:
            was = timer.seconds
            witnesses, band = self.monitor.witnesses, self._schedule.band
            inside = self._is_driven_as_asked(state) and timer.inside(state.air_c, target)
            if inside and witnesses.names:
                if self.glide is None:  # in a ramp a cable's sensor trails the air, and turns late
                    witnesses.compare(state.air_c, target, band)
                inside = not witnesses.air_outside(target, band)
            now = log.elapsed()
            if inside or not state.running or timer.inside(state.air_c, target):
                self._away_since_s = math.inf
            elif now < self._away_since_s:
                self._away_since_s = now
            gap = timer.observe(now, log.clock.utc(), state.air_c, inside)
            if gap is not None:
                kind = EventKind.NOTICE if self.glide else EventKind.DWELL_RESTARTED
                log.event(kind, f"nobody saw the chamber for {format_duration(gap)}")
            elif was and timer.seconds is None and self.glide is None:
                log.event(
                    EventKind.DWELL_RESTARTED, f"the chamber left the band after {format_duration(was)}"
                )
        self.monitor.store(state, None if target is None else timer.seconds)

    def _is_driven_as_asked(self, state: ChamberState) -> bool:
        return state.running and self._commands.holds(state)

    def _supervise(self, state: ChamberState) -> None:
        if self._stop is not None:
            self._await_sensor(self._stop, state)
            return
        if (target := self.target_c) is None:
            if state.running and self.monitor.air.broken:
                self._halt(Verdict.BROKEN, state)
            return
        # The controller may hold still inside the band while the thermometer keeps the dwell waiting.
        inside = self.band_timer.seconds is not None or (
            self.monitor.witnesses.air_outside(target, self._schedule.band)
            and self.band_timer.inside(state.air_c, target)
        )
        verdict = self._sensor.judge(self._log.elapsed(), state.air_c - target, inside=inside)
        if self.glide and self._sensor.left_behind(self._log.elapsed(), target, self.glide.began_s):
            verdict = Verdict.BROKEN if verdict is Verdict.BROKEN else Verdict.FROZEN
        if verdict in (Verdict.BROKEN, Verdict.FROZEN):
            self._halt(verdict, state)
        elif not state.running:
            self._restart(state, target)
        elif self._driven_c != target:
            if not self._log.control.paused:
                self._start(target)
        elif not self._commands.holds(state):
            if not self._log.control.paused:
                self._restore(
                    f"was set to {self._schedule.in_words(state.setpoint_c)} by something else", target
                )
        elif verdict is Verdict.STILL and not self._nudged:
            # A steady chamber and a frozen sensor look alike until the setpoint moves.
            middle = sum(self._settings.limits) / 2
            self._nudge(target, math.copysign(min(_NUDGE_K, self._schedule.band / 2), middle - target))
        elif verdict is Verdict.ALIVE and self._nudged:
            self._nudge(target, 0.0)
        elif self.glide and not self._nudged and not self._log.control.paused:
            self._move_on(self.glide, state)

    def _move_on(self, glide: Glide, state: ChamberState) -> None:
        """Only from a setpoint that has just been read back, so that no write hides someone else's."""
        by_product = self._bench.chamber.controls_product
        followed_c = state.probe_c if by_product and state.probe_c is not None else state.air_c
        now = self._log.elapsed()
        if (
            celsius := glide.advance(now, followed_c, self.monitor.air.rate(now - _RATE_OVER_S))
        ) != self.target_c:
            self.target_c = celsius
            self._nudge(celsius, 0.0)

    def _halt(self, verdict: Verdict, state: ChamberState) -> None:
        """Control without a sensor can cook a cable, so stop first and hope for the sensor afterwards."""
        self.band_timer.end()
        self._driven_c = None
        if state.running:
            self._restarts.halted(state)
        self._stop = self._new_stop(frozen=verdict is Verdict.FROZEN)
        self._log.event(EventKind.CHAMBER_TROUBLE, f"the air sensor is {verdict.value}; stopping the chamber")
        self._await_sensor(self._stop, state)

    def _await_sensor(self, stop: Stop, state: ChamberState) -> None:
        stop.attend(state)
        if stop.sensor_out:
            if self._log.elapsed() - stop.began_s >= self._recovery.patience:
                raise ChamberDanger(f"the chamber's air sensor is {stop.sensor_out.value}")
        elif stop.dangerous:
            raise ChamberDanger("the chamber did not stop when its sensor failed")
        else:
            self._stop, self.next_poll_s = None, 0.0
            self._log.event(EventKind.CHAMBER_RESTORED, "the sensor reads again")

    def _restart(self, state: ChamberState, target: float) -> None:
        if (cause := self._restarts.cause) is None or not self._restarts.allow(state):
            return
        if cause in (Cause.POWER, Cause.UNKNOWN) and self._commands.sent_c is not None:
            self._restore(cause.value, target)
            return
        self._start(target)
        if cause is not Cause.NOT_STARTED:
            self._log.event(EventKind.CHAMBER_RESTORED, "the chamber was started again")

    def _restore(self, what: str, target: float) -> None:
        if self._restores >= self._settings.restores:
            raise RunFailed(f"the chamber {what}, after {self._restores} restores")
        self._start(target)
        self._restores += 1
        self._log.event(EventKind.CHAMBER_TROUBLE, f"the chamber {what}; restored")
