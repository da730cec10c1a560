"""Decides whether a chamber that is found stopped may be started."""

from enum import Enum

from ...drivers.roles import ChamberState
from ..config.tables import ChamberSettings
from ..control import ChamberDanger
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


def cause_of_stop(
    state: ChamberState, held_c: float, *, link_was_down: bool, settings: ChamberSettings, park_c: float
) -> Cause:
    """Why a chamber that ran at the setpoint `held_c` has stopped."""
    if state.stop_cause is not None:
        return Cause.POWER if state.stop_cause == "power" else Cause.UNKNOWN
    # Parking is no reset, and neither is the mark that some controllers show for a loop that is off.
    forgot = differ(state.setpoint_c, held_c) and differ(state.setpoint_c, park_c)
    reset = forgot and settings.limits[0] <= state.setpoint_c <= settings.limits[1]
    return Cause.POWER if link_was_down and reset else Cause.UNKNOWN


def needs_a_person(cause: Cause, settings: ChamberSettings) -> bool:
    """A config that states `restores` has given its consent beforehand."""
    return cause is Cause.UNKNOWN and "restores" not in settings.model_fields_set
