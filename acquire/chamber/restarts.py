"""Decides whether a chamber that is found stopped may be started."""

import math
from enum import Enum

from ...dataset.run_state import EventKind
from ...drivers.roles import ChamberState
from ..config.tables import ChamberSettings
from ..control import ChamberDanger
from ..storage.events import EventLog
from .monitor import differ


class Cause(Enum):
    """Why the chamber is stopped, as far as coaxlab can tell."""

    NOT_STARTED = "has not been started yet"
    SENSOR = "was stopped until its sensor read again"
    POWER = "lost its power"
    UNKNOWN = "was stopped by something else"
    """Someone may have their hands in it."""
    CLEARED = "may be started again, as the operator says"


def refuse_after_trip(state: ChamberState, standing: tuple[str, ...] = ()) -> None:
    """Raise ChamberDanger if a stopped chamber shows an alarm, other than those already `standing`."""
    if trips := [alarm for alarm in state.alarms if alarm not in (*state.advisories, *standing)]:
        raise ChamberDanger(
            f"the chamber is stopped with {', '.join(map(repr, trips))} showing, and is left so; "
            "find the cause, and clear it on the panel"
        )


class Restarts:
    """Follows whether the chamber runs, and why not. `openings` counts how often its link has been opened."""

    def __init__(self, log: EventLog, settings: ChamberSettings, park_c: float) -> None:
        self.cause: Cause | None = None
        """None while it runs."""
        self._log, self._settings, self._park_c = log, settings, park_c
        self._ran: tuple[float, int] | None = None
        """The setpoint at which it was last seen running, and the openings then."""
        self._standing: tuple[str, ...] = ()
        """The alarms that it was running with when we stopped it."""

    @property
    def needs_a_person(self) -> bool:
        """A config that states `restores` has given its consent beforehand."""
        return self.cause is Cause.UNKNOWN and "restores" not in self._settings.model_fields_set

    def running(self, setpoint_c: float, openings: int) -> None:
        """It has been started, or seen to run."""
        self._ran, self.cause = (setpoint_c, openings), None

    def halted(self, state: ChamberState) -> None:
        """We are stopping it, since its sensor has failed."""
        self.cause, self._standing = Cause.SENSOR, state.alarms

    def see(self, state: ChamberState, openings: int) -> None:
        """Count a reading. Raises ChamberDanger if it has tripped."""
        if state.running:
            if self.cause is Cause.UNKNOWN:
                self._log.event(EventKind.CHAMBER_RESTORED, "the chamber was started again at its panel")
            self.running(state.setpoint_c, openings)
            self._standing = ()
        elif self._ran is None:
            self.cause = Cause.NOT_STARTED
        else:
            if not math.isnan(state.air_c):  # an alarm for a broken sensor may end with its cause
                refuse_after_trip(state, self._standing)
            if self.cause is None:
                self.cause = self._cause_of(state, self._ran[0], link_was_down=openings != self._ran[1])
                self._log.event(EventKind.CHAMBER_TROUBLE, f"the chamber {self.cause.value}")

    def allow(self, state: ChamberState) -> bool:
        """Whether it may be started now. Raises ChamberDanger if it has tripped."""
        if self._log.control.paused or math.isnan(state.air_c):
            return False
        refuse_after_trip(state, self._standing)
        return self.cause is not None and not self.needs_a_person

    def _cause_of(self, state: ChamberState, held_c: float, *, link_was_down: bool) -> Cause:
        if state.stop_cause is not None:
            return Cause.POWER if state.stop_cause == "power" else Cause.UNKNOWN
        # Parking is no reset, and neither is the mark that some controllers show for a loop that is off.
        forgot = differ(state.setpoint_c, held_c) and differ(state.setpoint_c, self._park_c)
        reset = forgot and self._settings.limits[0] <= state.setpoint_c <= self._settings.limits[1]
        return Cause.POWER if link_was_down and reset else Cause.UNKNOWN
