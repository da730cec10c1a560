"""A ramp: moves the air through the steps while every cable is swept, at the pace that the reels allow."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...dataset.model import Floats
from ...dataset.physics import COPPER_PER_K
from ...dataset.run_state import EventKind
from ...dataset.units import format_duration
from ..chamber.supervisor import ChamberSupervisor
from ..config.methods import air_span_c, settle_db
from ..config.model import Config
from ..config.pace import (
    MOST_HOLD,
    USUAL_LAG_S,
    Follower,
    PlannedLeg,
    least_hold_s,
    planned_legs,
    ramp_duration_s,
    ramp_rate,
    sweep_interval_s,
)
from ..config.tables import HOUR
from ..control import Activity, RunFailed
from ..results.crossings import find_crossing
from ..results.track import TrackLog
from ..storage import facts
from ..storage.events import RunLog
from ..thermal.moving_reel import MovingReel
from ..thermal.stretches import SHORT_DB
from .track_sweeps import TrackSweeps
from .waiting import Waiter

_PAST_K = 0.3  # how far a reel must get beyond a step, unless the air is no further itself
_HELD_K = 1.0
_FIRST_FIT_AFTER, _FIT_AGAIN_AFTER = 12, 1.6  # sweeps of a cable, and then that many times as many
_FIRST_EVERY_S, _LOOK_S = 120.0, 300.0
_STALLED_S = 2 * HOUR
_MOST_RETURNS = 3  # in one leg
_MARGIN = 0.9  # of `settle`


class _Reel(NamedTuple):
    """One cable, as last fitted."""

    fit: MovingReel
    pace: Follower
    sweeps: int


class _Standing(NamedTuple):
    """How far one cable has come on a leg."""

    step: int
    """The first that it has not been seen to pass."""
    ahead_k: float
    """Of that step, or of the last one."""
    doubt_db: float
    """Twice the most uncertainty that the lag leaves at a step that it has passed."""


class Ramp:
    """Takes the legs in turn, from wherever the journal ends. It goes back for a step passed unseen."""

    def __init__(
        self, config: Config, log: RunLog, waiter: Waiter, supervisor: ChamberSupervisor, sweeps: TrackSweeps
    ) -> None:
        self._config, self._log, self._waiter = config, log, waiter
        self._supervisor, self._sweeps = supervisor, sweeps
        self._schedule, self._setpoints = config.schedule, config.schedule.temperatures
        self._track = TrackLog(config, log.journal)
        self._reels: dict[int, _Reel] = {}
        self._step = log.journal.get(facts.RAMP_STEP)
        self._held_s = 0.0
        self._told_slow = False
        self._lags_s = (USUAL_LAG_S, USUAL_LAG_S)
        """The shortest and the longest."""
        self._rate = config.schedule.rate or config.chamber.ramp

    def forecast(self) -> tuple[None, float]:
        """No dwell, and the time to the finish."""
        left, air_c = self._setpoints[self._step :], self._supervisor.air_c
        if not left:
            return None, 0.0
        rate = self._rate if self._reels or self._schedule.rate else None
        whole_s = ramp_duration_s(self._config, self._lags_s[1], rate, left, air_c)
        return None, max(whole_s - self._held_s, _LOOK_S)

    def run(self, after_step: Callable[[], None]) -> None:
        self._track = TrackLog(self._config, self._log.journal)  # the run now knows its leakage
        for leg in planned_legs(self._setpoints):
            if self._step < leg.steps.stop:
                self._go(leg, after_step)
                self._reach(leg.steps.stop)

    def _go(self, leg: PlannedLeg, after_step: Callable[[], None]) -> None:
        log, last = self._log, leg.steps[-1]
        back_to: int | None = None
        returns, checked_s, self._held_s = 0, -math.inf, 0.0
        self._reach(self._step)
        while True:
            step = last if back_to is None else back_to
            self._sweep_on_the_way_to(step, leg.heading if back_to is None else -leg.heading)
            after_step()
            if not (standings := self._standings(leg)):
                if self._held_s > self._schedule.max_dwell:
                    return
                continue
            first = min(each.step for each in standings)
            if self._step < min(first, last):
                self._reach(min(first, last))
            futile = self._held_s >= min(MOST_HOLD * self._slowest_s(), self._schedule.max_dwell)
            missed = [each for each in standings if each.step <= last and each.ahead_k > 0]
            if back_to is not None:
                if futile or all(each.ahead_k < -_PAST_K for each in standings if each.step == back_to):
                    back_to, self._held_s = None, 0.0
            elif missed and returns < _MOST_RETURNS:
                back_to, returns, self._held_s = min(each.step for each in missed), returns + 1, 0.0
                celsius = self._schedule.in_words(self._setpoints[back_to])
                log.event(EventKind.RETAKE, f"a cable was not seen to pass {celsius}; going back for it")
            elif futile or (
                self._is_through(leg, standings) and log.elapsed() - checked_s >= self._lags_s[1] / 2
            ):
                checked_s = log.elapsed()
                self._fit(afresh=True)
                standings = self._standings(leg)
                sure = all(each.doubt_db <= _MARGIN * settle_db(self._schedule) for each in standings)
                # The way back over the same temperatures shows the first step's lag better than waiting.
                through = self._is_through(leg, standings) and (
                    sure or leg.steps.stop == 1 < len(self._setpoints)
                )
                if through or self._held_s >= min(MOST_HOLD * self._slowest_s(), self._schedule.max_dwell):
                    return

    def _is_through(self, leg: PlannedLeg, standings: list[_Standing]) -> bool:
        """Whether the air has been held, and every reel is past the last step or as near as it can be."""
        last_c = self._setpoints[leg.steps[-1]]
        room_k = leg.heading * (self._end_c(leg.steps[-1], leg.heading) - last_c)
        needed_k = min(_PAST_K, room_k - _PAST_K)
        past = all(each.step >= leg.steps[-1] and each.ahead_k >= needed_k for each in standings)
        return past and self._held_s >= least_hold_s(self._lags_s[1])

    def _sweep_on_the_way_to(self, step: int, heading: int) -> None:
        """Keep the air going, and sweep for a few minutes."""
        log, supervisor, schedule = self._log, self._supervisor, self._schedule
        # On its way to the first step the air passes none, so only the chamber limits its rate.
        rate = self._rate if step or schedule.rate else self._config.chamber.ramp
        self._waiter.hold()
        end_c = self._end_c(step, heading)
        self._waiter.persist(partial(supervisor.glide_to, end_c, rate if self._sweeps.live else 0.0))
        glide = supervisor.glide
        assert glide is not None
        # The setpoint creeps over its last stretch, which is as good as a hold.
        near = supervisor.air_c is not None and abs(supervisor.air_c - end_c) < _HELD_K
        began, held = log.elapsed(), glide.arrived or near
        self._waiter.doing(Activity.DWELLING if held else Activity.RAMPING)
        every_s = schedule.every or (sweep_interval_s(self._lags_s[0]) if self._reels else _FIRST_EVERY_S)
        while log.elapsed() < began + _LOOK_S and not log.control.paused:
            self._sweeps.take(self._step, every_s, began + max(_LOOK_S, every_s))
        if held and not log.control.paused:
            self._held_s += min(log.elapsed() - began, _LOOK_S + every_s + self._sweeps.round_s)
        if glide.stalled_s > _STALLED_S:
            raise RunFailed(
                f"the chamber did not reach {schedule.in_words(end_c)}: its air has not followed the ramp "
                f"for {format_duration(glide.stalled_s)}"
            )
        if schedule.rate and glide.waited_s > 3 * _LOOK_S and not self._told_slow:
            self._told_slow = True
            log.event(
                EventKind.NOTICE,
                f"the chamber does not hold {60 * schedule.rate:.3g} K/min; going as fast as its air does",
            )
        self._track.catch_up()
        self._fit()

    def _end_c(self, step: int, heading: int) -> float:
        return air_span_c(self._config.chamber.limits, self._setpoints[step])[heading > 0]

    def _reach(self, step: int) -> None:
        log, self._step = self._log, step
        with log.journal.durably():
            log.journal.set(facts.RAMP_STEP, step)
        if step < len(self._setpoints):
            self._waiter.step = step
            if log.journal.get(facts.STEP) != step:
                log.journal.set(facts.STEP, step)
                celsius = self._schedule.in_words(self._setpoints[step])
                log.event(
                    EventKind.STEP, f"step {step + 1} of {len(self._setpoints)}: ramping through {celsius}"
                )

    def _fit(self, *, afresh: bool = False) -> None:
        """Fit the reels that have many new sweeps, and set the pace by them."""
        for path in self._sweeps.live:
            count, last = len(self._track.usable(path)), self._reels.get(path)
            due = count >= (
                min(_FIT_AGAIN_AFTER * last.sweeps, last.sweeps + 400) if last else _FIRST_FIT_AFTER
            )
            stale = last is None or count > last.sweeps
            if (due or (afresh and stale)) and (cable := self._track.cable(path)):
                by_phase = cable.most_loss_db < SHORT_DB and "vna" in self._config.bench
                pace = Follower(cable.reel.lag_s, COPPER_PER_K * cable.most_loss_db, by_phase)
                self._reels[path] = _Reel(cable.reel, pace, count)
                self._sweeps.tell_jumps(path, cable.reel)
                self._waiter.tick()
        if paces := [self._reels[path].pace for path in self._sweeps.live if path in self._reels]:
            self._lags_s = min(each.lag_s for each in paces), max(each.lag_s for each in paces)
            round_s = max(self._sweeps.round_s, self._schedule.every or 0.0)
            quickest = min(ramp_rate(each, settle_db(self._schedule), round_s) for each in paces)
            self._rate = self._schedule.rate or min(quickest, self._config.chamber.ramp)

    def _slowest_s(self) -> float:
        return max([HOUR / 6, *(each.fit.model.time_constant_s for each in self._reels.values())])

    def _standings(self, leg: PlannedLeg) -> list[_Standing]:
        """Of the cables that still give a loss, once all of them have been fitted."""
        live, from_s = self._sweeps.live, self._track.time_of(leg.steps)[0]
        if not all(path in self._reels for path in live):
            return []
        seconds = [self._track.seconds[path][self._track.usable(path)] for path in live]
        recent = [times[min(np.searchsorted(times, from_s), len(times) - 1) :] for times in seconds]
        return [
            self._standing(self._reels[path], times, leg) for path, times in zip(live, recent, strict=True)
        ]

    def _standing(self, reel: _Reel, seconds: Floats, leg: PlannedLeg) -> _Standing:
        celsius, u_k = reel.fit.at(seconds)
        doubt_db = 0.0
        for step in leg.steps:
            wanted_c = self._setpoints[step]
            found = find_crossing(seconds, celsius, range(len(seconds)), wanted_c, leg.heading)
            ahead_k = leg.heading * float(celsius[-1] - wanted_c)
            # A reel may be at the step already when its leg begins.
            if found is None or found.unseen or found.short_k > _PAST_K or (found.short_k and ahead_k < 0):
                return _Standing(step, ahead_k, doubt_db)
            doubt_db = max(doubt_db, 2 * float(u_k[found.at]) * reel.fit.db_per_k(seconds[found.at]))
        return _Standing(leg.steps.stop, ahead_k, doubt_db)
