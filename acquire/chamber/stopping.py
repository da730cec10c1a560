"""One stop of the chamber, from the command to what the air shows of it."""

from ...dataset.run_state import EventKind
from ...drivers.roles import ChamberState
from ..storage.events import EventLog
from ..storage.journal import AIR
from .commands import ChamberCommands
from .monitor import ChamberMonitor
from .stop_watch import BLIND, DRIVEN, SOONEST_PROOF_S, Showing, StopWatch

LOOK_S = 10.0
_REPEAT_S = 60.0
_WATCH_S = 2 * SOONEST_PROOF_S + 3 * LOOK_S  # what a reading in whole degrees needs
_DANGERS = {
    Showing.RISING: "the chamber was told to stop, but its air is still being heated",
    Showing.FALLING: "the chamber was told to stop, but its air is still being cooled",
    Showing.BROKEN: "cannot tell whether the chamber has stopped, since its air sensor is broken",
    Showing.FROZEN: "cannot tell whether the chamber has stopped, since its air sensor is frozen",
}


class Stop:
    """Commands a stop, repeats it while there is doubt, and raises `unsafe` as soon as there is cause."""

    def __init__(
        self,
        monitor: ChamberMonitor,
        commands: ChamberCommands,
        log: EventLog,
        park_c: float,
        *,
        frozen: bool = False,
    ) -> None:
        self.began_s = log.elapsed()
        self.showing = Showing.NOTHING
        """The last thing that the air showed. Danger stands until the air shows otherwise."""
        self.sensor_out: Showing | None = None
        """BROKEN or FROZEN while the controller's own sensor is so, whatever a thermometer shows."""
        self.commanded_s: float | None = None
        self._monitor, self._commands, self._log = monitor, commands, log
        self._watch = StopWatch(
            monitor.air, self.began_s, monitor.settings.ramp, commands.fan_c, frozen=frozen
        )
        # A sensor on a cable is no witness of a stop, since it goes on following the air for long.
        second = monitor.witnesses.trends.get(AIR)
        self._second = (
            StopWatch(second, self.began_s, monitor.settings.ramp, commands.fan_c) if second else None
        )
        # A controller that goes on with a frozen sensor heats flat out towards any setpoint above it.
        self._harmless_c = min(park_c, monitor.air_c) if frozen and monitor.air_c is not None else park_c
        self._earlier_c = [monitor.state.setpoint_c] if monitor.state else []
        self._told: set[Showing] = set()

    @property
    def dangerous(self) -> bool:
        return self.showing in _DANGERS

    def attend(self, state: ChamberState | None) -> None:
        """Call at once, and then with each new reading. Raises InstrumentError if a command fails."""
        now = self._log.elapsed()
        if state is not None and self.commanded_s is not None:
            self._judge(now, state)
        due = self.commanded_s is None or (state is not None and state.running)
        if not due and not (self.dangerous and now - (self.commanded_s or 0.0) >= _REPEAT_S):
            return
        first = self.commanded_s is None
        try:
            self._commands.stop(self._harmless_c, insist=self.dangerous)
            self.commanded_s = now
        finally:
            if first and state is not None:
                self._judge(now, state)

    def watched_enough(self, patience_s: float) -> bool:
        """Whether watching on would settle nothing more."""
        now = self._log.elapsed()
        if self.commanded_s is None or self.showing is Showing.STOPPED:
            return self.commanded_s is not None
        if self.dangerous:
            return now - self.began_s >= patience_s
        # Air that races towards the room may be on its way past it.
        watch = self._second if self.sensor_out and self._second else self._watch
        return now - self.began_s >= (_WATCH_S if watch.is_calm(now) else max(_WATCH_S, patience_s))

    def verdict(self) -> str:
        """In words."""
        if self.showing is Showing.STOPPED:
            return "the chamber is stopped, as its air shows"
        if self.dangerous:
            return f"{_DANGERS[self.showing]}; switch it off by hand"
        why = "its air has not shown it"
        if self._watch.never_moved and self._log.elapsed() - self.began_s >= SOONEST_PROOF_S:
            why = "its reading has not moved, and the sensor may be frozen"
        return f"the chamber's stop is unconfirmed, since {why}; see that it is off"

    def _judge(self, now: float, state: ChamberState) -> None:
        setpoints = [state.setpoint_c, self._harmless_c]
        showing = self._watch.judge(now, setpoints, self._earlier_c)
        if self._monitor.air.belied:
            showing = Showing.FROZEN
        self.sensor_out = showing if showing in BLIND else None
        if self._second is not None:
            second = self._second.judge(now, setpoints, self._earlier_c)
            if second in DRIVEN or (self.sensor_out and second not in BLIND):
                showing = second
        if showing is Showing.NOTHING and self.showing in DRIVEN:
            return
        self.showing = showing
        if self.dangerous and showing not in self._told:
            self._told.add(showing)
            self._log.event(EventKind.UNSAFE, f"{self.verdict()} ({self._monitor.last_seen()})")
            if showing in DRIVEN:
                self.commanded_s = now - _REPEAT_S
