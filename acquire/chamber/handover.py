"""Leaves a chamber that coaxlab does not drive: it says what is needed, and watches what it can."""

import math

from ...dataset.run_state import EventKind
from ...dataset.units import format_duration
from ..config.tables import ScheduleSettings
from ..control import ChamberDanger, Operator, Prompt
from ..storage.events import EventLog
from ..storage.journal import AIR
from .approach import Approach, Watch
from .monitor import ChamberMonitor, differ
from .stop_watch import DRIVEN, SOONEST_PROOF_S, Showing, StopWatch
from .stopping import LOOK_S

_STOP = Prompt("DANGER: switch the chamber off now", None, about="stop")


def setting_prompt(celsius: float, schedule: ScheduleSettings) -> Prompt:
    """Asks for a temperature to be set by hand."""
    return Prompt(
        f"Set the chamber to {schedule.in_words(celsius)}", None, about="setpoint", setpoint_c=celsius
    )


class Handover:
    """Takes the place of Parking. Only danger keeps an ending waiting for a person.

    A person's word that they have set the chamber proves as little as a register, so the air is watched.
    """

    commanded = True
    stop = None

    def __init__(
        self,
        monitor: ChamberMonitor,
        log: EventLog,
        schedule: ScheduleSettings,
        operator: Operator | None,
        *,
        danger: bool = False,
        wait: bool = False,
        away_since_s: float = math.inf,
    ) -> None:
        """With `wait`, it stays until a sensor shows the air at the park temperature.

        `away_since_s` is as for Approach.
        """
        self.done, self.look_s = False, LOOK_S if danger else monitor.settings.poll
        self._monitor, self._log, self._schedule, self._operator = monitor, log, schedule, operator
        self._danger, self._wait = danger, wait
        self._asks = monitor.by_hand and monitor.settings.control
        self._began_s: float | None = None
        self._answered_s: float | None = None
        self._watch: StopWatch | None = None
        self._showing, self._trouble = Showing.NOTHING, ""
        self._was_set_c = monitor.hand_set_c
        self._approach = Approach(
            schedule.park, schedule.band, monitor.settings.ramp, log.elapsed(), monitor.air, away_since_s
        )
        self._followed = False
        """Whether a sensor has shown the air following the park temperature."""

    def attend(self, patience_s: float) -> None:
        """Take the next step. Raises InstrumentError, after which it is safe to call again."""
        monitor, now = self._monitor, self._log.elapsed()
        if self._began_s is None:
            self._began_s = now
            self._ask()
        state = monitor.read()
        monitor.store(state)
        if self._danger:
            self.done = not self._asks or self._follow_stop(now) or now - self._began_s >= patience_s
            return
        try:
            monitor.guard(state)
        except ChamberDanger as danger:
            self._danger, self._trouble, self.look_s = True, str(danger), LOOK_S
            self._ask()
            self.done = not self._asks or not (self._wait or self._operator)
            self._began_s = now
            return
        self.done = self._follow_parking(now, state.air_c, now - self._began_s)

    def loose_ends(self) -> list[str]:
        """What needs a person, of what was seen."""
        if not self._danger or self._showing is Showing.STOPPED:
            return [*filter(None, (self._trouble, "" if self._danger else self._approach.doubt))]
        if self._showing in DRIVEN:
            said = f"the air is still being {DRIVEN[self._showing]}; switch the chamber off by hand"
        elif self._answered_s is not None:
            said = "the operator says that the chamber is off, but no sensor has shown it"
        else:
            said = "coaxlab cannot stop this chamber; switch it off by hand"
        return [*filter(None, (self._trouble, said))]

    def summary(self) -> str:
        """How the chamber was left, apart from the loose ends."""
        park = self._schedule.in_words(self._schedule.park)
        if self._danger or self._trouble:
            said = "the chamber is stopped, as its air shows" if self._showing is Showing.STOPPED else ""
        elif not self._asks:
            said = "the chamber was left as it is, since bench.chamber.control is false"
        elif self._followed and self._approach.arrived and not self._approach.doubt:
            said = f"the chamber is parked at {park}"
        elif not self._said_to_park:
            said = f"set the chamber to {park} by hand and see that its air follows, or switch it off"
        else:
            doubt = (
                "" if self._followed else ", but no sensor has shown that it does; check that the air follows"
            )
            said = f"the operator has set the chamber to park at {park}{doubt}"
        return "; ".join(filter(None, (said, self._monitor.last_seen())))

    @property
    def _said_to_park(self) -> bool:
        return self._asks and not differ(self._schedule.park, self._monitor.hand_set_c)

    def _follow_parking(self, now: float, air_c: float, watched_s: float) -> bool:
        """Whether the air has been watched for long enough."""
        monitor, approach = self._monitor, self._approach
        unseen = monitor.by_hand and not monitor.witnesses.names
        if unseen or not (self._wait or self._said_to_park):
            return True
        approach.see(now, air_c)
        # The chamber's own sensor is out of sight. If that is frozen, the air heads for park and goes past.
        in_the_air = AIR in monitor.witnesses.names
        watch = Watch.ARRIVAL if self._wait or in_the_air else Watch.HEADING
        self._followed = approach.satisfies(watch, straying=monitor.straying)
        if self._followed:
            return True
        park = self._schedule.in_words(self._schedule.park)
        if self._said_to_park and approach.stall:
            what = "no sensor shows the air" if math.isnan(air_c) else approach.stall
            self._trouble = f"the chamber was set to park at {park}, but {what}; switch it off by hand"
            self._log.event(EventKind.UNSAFE, f"{self._trouble} ({monitor.last_seen()})")
        elif watched_s >= monitor.settings.wait:
            waited = format_duration(watched_s)
            self._trouble = f"the chamber's air was not seen to come to {park} in {waited}"
        return bool(self._trouble)

    def _ask(self) -> None:
        monitor, log, park_c = self._monitor, self._log, self._schedule.park
        if self._danger:
            why = f"{self._trouble}, and " if self._trouble else ""
            news = f"{why}coaxlab cannot stop this chamber; switch it off by hand now"
            log.event(EventKind.UNSAFE, f"{news} ({monitor.last_seen()})")
        if not self._asks or not (self._danger or differ(park_c, monitor.hand_set_c)):
            return
        monitor.hand_set_c = math.nan
        if self._operator is not None:
            prompt = _STOP if self._danger else setting_prompt(park_c, self._schedule)
            log.event(EventKind.PROMPT, prompt.text)
            self._operator(prompt)
            monitor.hand_set_c = math.nan if self._danger else park_c
        elif self._danger and not self._trouble:
            log.control.prompt = _STOP
            log.event(EventKind.PROMPT, _STOP.text)

    def _follow_stop(self, now: float) -> bool:
        """Whether watching on would settle nothing more. A cable lags too much to show a stop."""
        air = self._monitor.witnesses.trends.get(AIR)
        if self._answered_s is None:
            if self._log.control.prompt is not None or (self._trouble and self._operator is None):
                return False
            self._answered_s = now
            self._watch = StopWatch(air, now, self._monitor.settings.ramp) if air else None
        if self._watch is None:
            return True
        showing = self._watch.judge(now, [self._was_set_c])
        if showing in DRIVEN and self._showing not in DRIVEN:
            self._showing = showing
            self._log.event(EventKind.UNSAFE, f"{self.loose_ends()[-1]} ({self._monitor.last_seen()})")
        elif showing is Showing.STOPPED:
            self._showing = showing
        calm = now - self._answered_s >= 2 * SOONEST_PROOF_S and self._watch.is_calm(now)
        return showing in (Showing.STOPPED, Showing.BROKEN) or (calm and self._showing not in DRIVEN)
