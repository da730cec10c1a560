"""Leaves the chamber safe: heading for the park temperature, or stopped if it cannot be trusted to."""

import math
from typing import Protocol

from ...dataset.run_state import EventKind
from ...drivers.roles import ChamberState
from ..config.tables import ScheduleSettings
from ..control import ChamberDanger, RunFailed
from ..storage.events import EventLog
from .approach import Approach, Watch
from .commands import ChamberCommands
from .monitor import ChamberMonitor
from .sensor import SensorWatch, Verdict
from .stop_watch import DRIVEN, FIRST_VERDICT_S, Showing, StopWatch
from .stopping import LOOK_S, Stop
from .trend import beyond_room_k

_COAST_K = 5.0
_IDLE_WATCH_S = FIRST_VERDICT_S + 3 * LOOK_S


class Leaving(Protocol):
    """How a chamber is left at the end. Parking says what each of these means."""

    done: bool

    @property
    def stop(self) -> Stop | None: ...

    @property
    def commanded(self) -> bool: ...

    @property
    def look_s(self) -> float: ...

    def attend(self, patience_s: float) -> None: ...

    def loose_ends(self) -> list[str]: ...

    def summary(self) -> str: ...


class Parking:
    """Is attended again and again until it is `done`. It never starts the chamber."""

    def __init__(
        self,
        monitor: ChamberMonitor,
        commands: ChamberCommands,
        log: EventLog,
        schedule: ScheduleSettings,
        watch: Watch,
        stop: Stop | None = None,
        away_since_s: float = math.inf,
    ) -> None:
        """With a `stop`, that is carried through instead. `away_since_s` is as for Approach."""
        self.stop, self.done = stop, False
        self._monitor, self._commands, self._log = monitor, commands, log
        self._park_c, self._watch = schedule.park, watch
        settings = monitor.settings
        self._sensor = SensorWatch(monitor.air, settings.frozen_after, settings.poll)
        self._sensor.excuse(log.elapsed())
        self._approach = Approach(
            schedule.park, schedule.band, settings.ramp, log.elapsed(), monitor.air, away_since_s
        )
        self._written = False
        self._found_stopped = self._trouble = ""
        self._idle: tuple[StopWatch, float] | None = None
        """The watch on a chamber that was found stopped, and when it ends."""

    @property
    def commanded(self) -> bool:
        """Whether all that had to be sent has been taken, so that only watching remains."""
        if self.stop is not None:
            return self.stop.commanded_s is not None
        return bool(self._found_stopped) or (self._written and self._commands.read_back)

    @property
    def look_s(self) -> float:
        """How long to wait before attending again."""
        poll_s = self._monitor.settings.poll
        return poll_s if self.commanded and self.stop is None and self._idle is None else min(poll_s, LOOK_S)

    def attend(self, patience_s: float) -> None:
        """Take the next step. Raises InstrumentError, after which it is safe to call again."""
        if self.stop is not None and self.stop.commanded_s is None:
            self.stop.attend(None)
        state = self._monitor.read()
        try:
            if self.stop is None:
                self._park(state)
        except RunFailed as danger:
            self._trouble = f"while parking, {danger}"
            frozen = isinstance(danger, _Frozen)
            self.stop = Stop(self._monitor, self._commands, self._log, self._park_c, frozen=frozen)
            self._log.event(EventKind.CHAMBER_TROUBLE, f"{self._trouble}; stopping the chamber")
        if self.stop is not None:
            self.stop.attend(state)
            self.done = self._watch is Watch.READ_BACK or self.stop.watched_enough(patience_s)
        self._monitor.store(self._monitor.state or state)

    def loose_ends(self) -> list[str]:
        """What needs a person, of what was seen."""
        doubtful = self.stop is not None and self.commanded and self.stop.showing is not Showing.STOPPED
        ends = [self._trouble, self.stop.verdict() if self.stop and doubtful else ""]
        if self.stop is None and self._idle is None:
            ends.append(self._approach.doubt)
        air_c = self._monitor.air_c
        if self.stop is None and air_c is not None and not self._monitor.within_limits(air_c):
            stopped = "the chamber reads as stopped, but its air is past the limits; see that it is off"
            running = "the chamber's air is past the limits; see that it comes back, or switch it off"
            ends.append(stopped if self._idle else running)
        return list(filter(None, ends))

    def summary(self) -> str:
        """How the chamber was left, apart from the loose ends."""
        park, said = self._monitor.in_words(self._park_c), self._found_stopped
        if self.stop is not None:
            said = self.stop.verdict() if self.stop.showing is Showing.STOPPED else ""
        elif self.commanded and not said:
            arrived = self._approach.arrived and not self._approach.doubt
            said = f"the chamber is parked at {park}" if arrived else f"the chamber is set to park at {park}"
        return "; ".join(filter(None, (said, self._monitor.last_seen())))

    def _park(self, state: ChamberState) -> None:
        monitor, commands = self._monitor, self._commands
        if not self._written:
            # A chamber that is found past a limit comes back sooner by parking than by stopping.
            low, high = monitor.settings.limits
            seen = [celsius for celsius in (state.air_c, state.probe_c) if celsius is not None]
            seen += monitor.witnesses.celsius.values()
            monitor.limits = (
                min([low] + [celsius - _COAST_K for celsius in seen if celsius < low]),
                max([high] + [celsius + _COAST_K for celsius in seen if celsius > high]),
            )
        if not state.running:
            self._leave_stopped(state)
            return
        if self._idle:  # someone has started it since
            self._idle, self._found_stopped, self._written = None, "", False
        commands.guard_unit(state)
        monitor.guard(state)
        if math.isnan(state.air_c):
            raise ChamberDanger("the chamber's air sensor is broken")
        if monitor.air.belied:
            raise _Frozen("the chamber's air sensor is frozen")
        if self._written and not commands.holds(state):
            raise ChamberDanger(f"the chamber holds {self._monitor.in_words(state.setpoint_c)} instead")
        if not self._written:
            commands.move(self._park_c)
            self._written = True
            state = monitor.read()
        self.done = self._follow(state.air_c) and self.commanded

    def _leave_stopped(self, state: ChamberState) -> None:
        """What the controller says proves nothing, so the air is watched where it may have been driven."""
        monitor, commands, now = self._monitor, self._commands, self._log.elapsed()
        if self._idle is None:
            in_doubt = commands.sent_c is not None or abs(beyond_room_k(state.air_c)) > 0
            written = commands.write_while_stopped(self._park_c)
            alarms = f" with {', '.join(map(repr, state.alarms))} showing" if state.alarms else ""
            setpoint = "its setpoint is now the park temperature" if written else "nothing was written to it"
            self._found_stopped = (
                f"the controller says that the chamber is stopped{alarms}, and it was left so ({setpoint})"
            )
            end_s = now + _IDLE_WATCH_S if in_doubt and self._watch is not Watch.READ_BACK else now
            self._idle = StopWatch(monitor.air, now, monitor.settings.ramp, commands.fan_c), end_s
        watch, end_s = self._idle
        if (showing := watch.judge(now, ())) in DRIVEN:
            raise ChamberDanger(f"the chamber reads as stopped, but its air is being {DRIVEN[showing]}")
        self.done = now >= end_s

    def _follow(self, air_c: float) -> bool:
        """Whether the air has been watched for long enough."""
        now, approach = self._log.elapsed(), self._approach
        approach.see(now, air_c)
        off_k = air_c - self._park_c
        if not approach.arrived and self._sensor.judge(now, off_k, inside=False) is Verdict.FROZEN:
            raise _Frozen("the chamber's air sensor is frozen")
        if approach.stall:
            raise ChamberDanger(approach.stall)
        return approach.satisfies(self._watch, straying=self._monitor.straying)


class _Frozen(ChamberDanger):
    pass
