"""Reads the chamber, and says when what it reads is dangerous. It never writes."""

import math
from collections.abc import Sequence

from ...dataset.run_state import EventKind
from ...drivers.errors import InstrumentError
from ...drivers.roles import ChamberState
from ..bench.instruments import Bench
from ..config.model import set_by_hand
from ..config.sensors import Sensor
from ..config.tables import ChamberSettings, ScheduleSettings
from ..control import ChamberDanger
from ..storage.events import EventLog
from ..storage.journal import Sample
from .runaway import RunawayWatch
from .trend import Trend, beyond_room_k
from .witnesses import Witnesses

SETPOINT_TOLERANCE_K = 0.15  # controllers keep 0.1°, and round again when their unit changes
_AGREEMENT_K = 1.0
_AHEAD_S, _MOST_AHEAD_K = 300.0, 10.0


class ChamberMonitor:
    """What the chamber was last seen doing."""

    def __init__(
        self, bench: Bench, log: EventLog, schedule: ScheduleSettings, sensors: Sequence[Sensor] = ()
    ) -> None:
        self.settings: ChamberSettings = bench.slots["chamber"].settings
        self.limits = self.settings.limits
        self.scale, self.in_words = schedule.scale, schedule.in_words
        self.state: ChamberState | None = None
        self.air = Trend()
        """By the controller's own sensor, or by the thermometer where there is no controller."""
        self.by_hand = set_by_hand(bench.slots)
        self.witnesses = Witnesses(
            bench, log, sensors, self.settings.frozen_after, self.in_words, self.by_hand
        )
        self.hand_set_c = math.nan
        """What a person says that they have set it to."""
        self.straying = False
        """Whether the air is leaving its setpoint for the room, as with an open door."""
        self._bench, self._log, self._band = bench, log, schedule.band
        self._runaway = RunawayWatch(self.air, schedule.band)
        self._setpoint_c: float | None = None
        self._read_s = 0.0

    @property
    def air_c(self) -> float | None:
        return None if self.state is None or math.isnan(self.state.air_c) else self.state.air_c

    def last_seen(self) -> str:
        """A clause on the air, for an ending or an alert."""
        second_c = self.witnesses.air_c
        fresh = bool(self.air.readings) and self.air.readings[-1][0] == self._read_s
        if (self.air.belied or not fresh) and not math.isnan(second_c):
            return f"the thermometer last read {self.in_words(second_c)}"
        if not self.air.readings:
            return "the air was never seen"
        time, celsius = self.air.readings[-1]
        minutes = round((self._log.elapsed() - time) / 60)
        ago = f", {minutes} min ago" if minutes else ""
        return f"the air was {self.in_words(celsius)} when last seen{ago}"

    def read(self) -> ChamberState:
        """Read the controller and the thermometer. The thermometer is read even if the controller fails."""
        witnesses = self.witnesses
        try:
            state = None if self.by_hand else self._read_controller()
        except InstrumentError:
            self._look_at_witnesses(math.nan)
            raise
        self._look_at_witnesses(math.nan if state is None else state.air_c)
        if state is None:
            state = ChamberState(witnesses.air_c, self.hand_set_c, not math.isnan(self.hand_set_c), "C")
        self.state = state
        if not self.air.readings or self._read_s > self.air.readings[-1][0] or self.air_c is None:
            self.air.add(self._read_s, state.air_c)
        self.air.belied = bool(witnesses.celsius) and not self.by_hand and witnesses.belie(self.air)
        return state

    def _look_at_witnesses(self, controller_c: float) -> None:
        self._read_s = self._log.elapsed()
        if self.witnesses.names:
            self.witnesses.look(self._read_s, controller_c)

    def _read_controller(self) -> ChamberState:
        """A state that would make us act is read twice, so that one garbled reply decides nothing."""
        chamber, last = self._bench.chamber, self.state
        began, state = self._log.elapsed(), chamber.read()
        if last is None or not _alike(state, last, _AGREEMENT_K):
            first, state = state, chamber.read()
            may_move_k = 2 * self.settings.ramp * (self._log.elapsed() - began)
            if not _alike(state, first, _AGREEMENT_K + may_move_k):
                raise chamber.error("", "two readings in a row disagree")
            self._note_changes(state, last)
        return state

    def store(self, state: ChamberState, soaked_s: float | None = None) -> None:
        log = self._log
        # A loop that is off may show a setpoint that is only a mark for that.
        if state.running or self.by_hand or self._setpoint_c is None or self.within_limits(state.setpoint_c):
            self._setpoint_c = state.setpoint_c
        # The thermometer's readings belong to this sample, however long they took.
        now = log.elapsed()
        elapsed_s = self._read_s if self.witnesses.names else now
        utc_s = log.clock.utc() - (now - elapsed_s)
        log.sample(Sample(elapsed_s, state.air_c, self._setpoint_c, state.probe_c, utc_s, soaked_s))

    def within_limits(self, celsius: float) -> bool:
        return self.settings.limits[0] - 1e-6 <= celsius <= self.settings.limits[1] + 1e-6

    def guard(self, state: ChamberState) -> None:
        """Raise ChamberDanger if a chamber in this state, which was just read, must be stopped."""
        for alarm in state.alarms:
            if any(name.casefold() in (alarm.casefold(), "*") for name in self.settings.fatal_alarms):
                raise ChamberDanger(f"the chamber raised {alarm!r}, which the config makes fatal")
        if state.running and state.in_manual and self.settings.control:
            raise ChamberDanger("the chamber's control loop is in manual, where no setpoint moves it")
        if not self.by_hand:
            self.check_limits("the air", state.air_c)
        self.guard_witnesses()
        if state.probe_c is not None:
            self.check_limits("the product probe", state.probe_c)
        if not math.isnan(state.air_c) and not math.isnan(state.setpoint_c):
            self._check_course(state)

    def guard_witnesses(self) -> None:
        """Raise ChamberDanger if one of the thermometer's sensors is past a limit.

        One that is set aside may still be inside, so it counts unless the room could have taken it there.
        """
        for place, celsius in self.witnesses.celsius.items():
            past_k = celsius - min(max(celsius, self.limits[0]), self.limits[1])
            if place not in self.witnesses.set_aside or past_k * beyond_room_k(celsius) > 0:
                self.check_limits(self.witnesses.where(place), celsius)

    def _note_changes(self, state: ChamberState, last: ChamberState | None) -> None:
        if last and state.unit != last.unit:
            self.air.step_k = self.air.least_change_k = 1.0
            self._log.event(EventKind.CHAMBER_TROUBLE, f"the controller's unit was changed to °{state.unit}")
        for alarm in state.alarms:
            if last is None or alarm not in last.alarms:
                self._log.event(EventKind.CHAMBER_ALARM, f"the chamber raised {alarm!r}")

    def check_limits(self, what: str, celsius: float) -> None:
        """Raise ChamberDanger if it is past one."""
        low, high = self.limits
        if celsius < low or celsius > high:
            limit = self.in_words(self.settings.limits[celsius > high])
            raise ChamberDanger(f"{what} reached {self.in_words(celsius)}, past the limit of {limit}")

    def _check_course(self, state: ChamberState) -> None:
        chamber, air_c, setpoint_c = self._bench.chamber, state.air_c, state.setpoint_c
        self.straying &= abs(air_c - setpoint_c) > self._band
        if not (sign := self._runaway.direction(self._log.elapsed(), air_c, setpoint_c)):
            return
        if chamber.controls_product and state.probe_c is not None and sign * (state.probe_c - setpoint_c) < 0:
            return  # the controller overdrives the air on purpose
        if not state.running and sign > 0 and air_c < (chamber.fan_warms_to_c or -math.inf):
            return
        news = (
            f"the air is running away from its setpoint of {self.in_words(setpoint_c)}, "
            f"and has reached {self.in_words(air_c)}"
        )
        # Short of the room it may be an open door, but a limit that lies near the room cannot wait for that.
        ahead_k = min(sign * self.air.rate(self._log.elapsed() - _AHEAD_S) * _AHEAD_S, _MOST_AHEAD_K)
        driven = sign * beyond_room_k(air_c) > 0 or sign * (self.limits[sign > 0] - air_c) < ahead_k
        # Someone else's program may not show its setpoint, and ending the run would stop nothing.
        if driven and self.settings.control:
            raise ChamberDanger(news)
        if (state.running or driven) and not self.straying:
            self.straying = True
            advice = "look at the chamber" if driven else "is its door open?"
            self._log.event(EventKind.CHAMBER_TROUBLE, f"{news}; {advice}")


def differ(setpoint: float, other: float | None) -> bool:
    """Whether two setpoints differ by more than a controller's rounding."""
    return other is None or not abs(setpoint - other) <= SETPOINT_TOLERANCE_K


def _alike(one: ChamberState, other: ChamberState, within_k: float) -> bool:
    return (
        (one.running, one.unit, one.alarms) == (other.running, other.unit, other.alarms)
        and (one.in_manual, one.stop_cause) == (other.in_manual, other.stop_cause)
        and not differ(one.setpoint_c, other.setpoint_c)
        and _near(one.air_c, other.air_c, within_k)
        and _near(one.probe_c or 0.0, other.probe_c or 0.0, within_k)
    )


def _near(one_c: float, other_c: float, within_k: float) -> bool:
    return abs(one_c - other_c) <= within_k or (math.isnan(one_c) and math.isnan(other_c))
