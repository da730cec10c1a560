"""Follows a chamber that someone else drives. Nothing here writes to it."""

import math
from dataclasses import replace

from ...dataset.run_state import EventKind
from ...dataset.units import format_duration, to_celsius
from ...drivers.roles import ChamberState
from ..config.duration import ramp_s
from ..config.tables import HOUR
from ..control import ChamberDanger, RunFailed
from ..storage.journal import AIR
from .approach import Watch
from .handover import Handover, setting_prompt
from .parking import Leaving
from .supervisor import ChamberSupervisor

_NOISE_K = 1.0


class ChamberObserver(ChamberSupervisor):
    """Waits for each temperature to come, and counts the dwell by the air alone."""

    _blind_since_s: float | None = None
    """Since when no sensor has shown the air."""
    _last: tuple[float, ChamberState] | None = None
    _sensor_out = _reminded = False
    _waited_s = _excused_s = _polled_s = _expected_s = 0.0

    @property
    def steady(self) -> bool:
        return super().steady and self._blind_since_s is None

    def excused_s(self) -> float:
        seconds, self._excused_s = self._excused_s, 0.0
        return seconds

    def aim(self, celsius: float) -> None:
        if celsius != self.target_c:
            away_s = ramp_s(
                self._schedule, self._settings, celsius if self.air_c is None else self.air_c, celsius
            )
            self._waited_s, self._reminded, self._expected_s = 0.0, False, 3 * away_s + 2 * HOUR
            self._announce(celsius)
        self.target_c, self.next_poll_s, self._polled_s = celsius, 0.0, self._log.elapsed()

    def parking(self, watch: Watch, *, halt: bool) -> Leaving:
        return Handover(
            self.monitor,
            self._log,
            self._schedule,
            self.operator,
            danger=halt,
            away_since_s=self._away_since_s,
        )

    def _announce(self, celsius: float) -> None:
        self._log.event(
            EventKind.REMARK,
            f"waiting for someone else to bring the air to {self._schedule.in_words(celsius)}",
        )
        if self.operator is not None:
            self.operator(setting_prompt(celsius, self._schedule))

    def _read(self) -> ChamberState:
        return self._by_a_working_sensor(self._guarded(self._guard_unit))

    def _guard_unit(self, state: ChamberState) -> None:
        """A driver that cannot ask for the unit sees the air leap to its own figure in the other one."""
        now, (then_s, last) = self._log.elapsed(), self._last or (0.0, state)
        self._last = now, state
        may_move_k = _NOISE_K + 2 * self._settings.ramp * (now - then_s)
        if (
            self.monitor.by_hand
            or state.unit != last.unit
            or not abs(state.air_c - last.air_c) > 3 * may_move_k
        ):
            return
        if abs(to_celsius(state.air_c) - last.air_c) < may_move_k:
            raise RunFailed("the controller's unit seems to have changed to °F; check its panel")

    def _by_a_working_sensor(self, state: ChamberState) -> ChamberState:
        """The setpoint cannot be nudged, so a reading is frozen only if it stands as no live one would."""
        air, witnesses = self.monitor.air, self.monitor.witnesses
        stood = self._log.elapsed() - air.changed_s >= self._settings.frozen_after
        out = air.broken or air.belied or (stood and (air.never_repeated or air.halted_abruptly))
        # With no controller, the thermometer is the very sensor that is in doubt.
        second_c = math.nan if self.monitor.by_hand else witnesses.air_c
        news = out and not (self.monitor.by_hand and air.broken)  # the witnesses tell of their own losses
        if news and not self._sensor_out:
            then = "nothing shows the air" if math.isnan(second_c) else "going by the thermometer"
            fault = "broken" if air.broken else "frozen"
            self._log.event(
                EventKind.CHAMBER_TROUBLE, f"the air sensor is {fault}; {then}. Look at the chamber"
            )
        elif self._sensor_out and not out:
            self._log.event(EventKind.CHAMBER_RESTORED, "the sensor reads again")
        self._sensor_out = news or (self._sensor_out and out)
        if out:
            self.monitor.state = state = replace(state, air_c=second_c)
        return state

    def _sample(self, state: ChamberState) -> None:
        if math.isnan(state.air_c):  # a gap, which ends the soak only if it is a long one
            self.monitor.store(state)
        else:
            super()._sample(state)

    def _is_driven_as_asked(self, state: ChamberState) -> bool:
        return True

    def _supervise(self, state: ChamberState) -> None:
        now = self._log.elapsed()
        if not math.isnan(state.air_c):
            self._blind_since_s = None
        elif self._blind_since_s is None:
            self._blind_since_s = now
        elif now - self._blind_since_s >= self._recovery.patience:
            blind = format_duration(now - self._blind_since_s)
            raise ChamberDanger(f"no sensor has shown the chamber's air for {blind}")
        self._count_waiting()

    def _unset(self) -> bool:
        """Whether a person has yet to say that they have set the target."""
        return False

    def _count_waiting(self) -> None:
        """How soon the air arrives is up to someone else, so only `wait` limits it."""
        now, target = self._log.elapsed(), self.target_c
        passed, self._polled_s = now - self._polled_s, now
        if target is None or self.band_timer.seconds is not None or self._log.control.paused or self._unset():
            return
        self._waited_s += passed
        self._excused_s += passed
        witnesses = self.monitor.witnesses
        by_cables = self.monitor.by_hand and witnesses.celsius and AIR not in witnesses.celsius
        air = "the air, by the mean of the cables' sensors," if by_cables else "the air"
        news = f"{air} has not come to {self._schedule.in_words(target)} in {format_duration(self._waited_s)}"
        if self._waited_s >= self._settings.wait:
            raise RunFailed(f"{news}, which is all that bench.chamber.wait allows")
        if self._waited_s >= self._expected_s and not self._reminded:
            self._reminded = True
            self._log.event(EventKind.CHAMBER_TROUBLE, f"{news}; still waiting")
