"""Has a person set each temperature, and, where there is no thermometer, read the air too."""

import math
from dataclasses import replace

from ...dataset.run_state import EventKind
from ...drivers.roles import ChamberState
from ..control import Prompt
from .handover import setting_prompt
from .monitor import differ
from .observer import ChamberObserver


class HandSetChamber(ChamberObserver):
    """A chamber with no link, whose air a thermometer shows."""

    @property
    def question(self) -> Prompt | None:
        target = self.target_c
        return setting_prompt(target, self._schedule) if target is not None and self._unset() else None

    def confirm(self, prompt: Prompt, reading_c: float | None) -> None:
        if prompt.about == "setpoint" and prompt.setpoint_c is not None:
            self.monitor.hand_set_c, self.next_poll_s = prompt.setpoint_c, 0.0

    def withdraw_request(self) -> None:
        if self._unset() or self.band_timer.seconds is None:
            self.target_c = None
            self.band_timer.end()

    def expect_running(self, setpoint_c: float | None) -> None:
        self.monitor.hand_set_c = math.nan if setpoint_c is None else setpoint_c

    def _announce(self, celsius: float) -> None:
        if not self._settings.control:
            super()._announce(celsius)
        elif differ(celsius, self.monitor.hand_set_c):
            self.monitor.hand_set_c = math.nan  # they may turn the knob long before they answer

    def _unset(self) -> bool:
        target = self.target_c
        return self._settings.control and target is not None and differ(target, self.monitor.hand_set_c)


class TypedChamber(HandSetChamber):
    """A chamber with no link and no thermometer.

    A typed temperature is one moment's. The dwell runs from one inside the band, and a sweep needs a fresh
    one. The log holds the air at those moments only.
    """

    _typed: tuple[float, float] | None = None
    """The time and the value of the last reading."""
    _wanted = True
    _doubted_c: float | None = None
    """A value past the limits, which may be a slip of the finger."""
    _next_question_s = 0.0

    @property
    def air_c(self) -> float | None:
        return None if self._typed is None else self._typed[1]

    @property
    def air_typed_s(self) -> float | None:
        return None if self._typed is None else self._typed[0]

    @property
    def question(self) -> Prompt | None:
        if setting := super().question:
            return setting
        target, band = self.target_c, self._schedule.band
        text = "Read the chamber's air temperature now"
        if self._doubted_c is not None:
            text = f"{self._schedule.in_words(self._doubted_c)} is past the limits. Read the air again"
        elif not self._wanted or self._log.elapsed() < self._next_question_s:
            return None
        elif target is not None and self.band_timer.seconds is None:
            text = f"Once the air is steady within {band:.2g} K of {self._schedule.in_words(target)}, read it"
            return Prompt(text, None, about="air", setpoint_c=target, quantity="temperature")
        return Prompt(text, None, about="air", quantity="temperature")

    def confirm(self, prompt: Prompt, reading_c: float | None) -> None:
        super().confirm(prompt, reading_c)
        if reading_c is None:
            return
        log, monitor = self._log, self.monitor
        if not monitor.within_limits(reading_c) and self._doubted_c is None:
            self._doubted_c = reading_c
            return
        log.event(EventKind.REMARK, f"the operator read the air as {self._schedule.in_words(reading_c)}")
        self._typed, self._doubted_c = (log.elapsed(), reading_c), None
        monitor.air.add(*self._typed)
        state = replace(monitor.read(), air_c=reading_c)
        self.band_timer.forget_air()
        super()._sample(state)
        monitor.check_limits("the air", reading_c)
        self._wanted = self.target_c is not None and self.band_timer.seconds is None
        self._next_question_s = log.elapsed() + self._settings.poll * self._wanted

    def aim(self, celsius: float) -> None:
        if celsius != self.target_c:
            self.band_timer.end()  # after a resume too, since nobody vouches for the air meanwhile
        super().aim(celsius)
        self._wanted |= self.band_timer.seconds is None

    def withdraw_request(self) -> None:
        super().withdraw_request()
        self._wanted &= self.target_c is not None or self._typed is None

    def want_fresh_air(self) -> None:
        self._wanted |= self._typed is None or self._log.elapsed() - self._typed[0] > self._recovery.max_gap

    def _read(self) -> ChamberState:
        return self.monitor.read()

    def _sample(self, state: ChamberState) -> None:
        timer, log = self.band_timer, self._log
        if self._typed is not None and timer.seconds is not None:
            gap_s = timer.observe(log.elapsed(), log.clock.utc(), self._typed[1], True)
            if gap_s is not None:  # this computer slept
                timer.end()
                self._wanted = True
                log.event(EventKind.DWELL_RESTARTED, "the run stood still, so the air must be read again")
        self.monitor.store(state, timer.seconds)

    def _supervise(self, state: ChamberState) -> None:
        self._count_waiting()
