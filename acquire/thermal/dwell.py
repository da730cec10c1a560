"""Waits at a temperature until the cables may be swept: for a fixed time, and until they have settled."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from ...dataset.units import format_duration
from ..chamber.supervisor import ChamberSupervisor
from ..chamber.trend import beyond_room_k
from ..config.duration import ramp_s
from ..config.tables import HOUR, ROOM_C, ChamberSettings, ScheduleSettings
from ..control import Activity, RunFailed, SweepBroken, Waiting
from ..storage.events import RunLog
from ..storage.readings import Trace
from .drift import Drift, too_early
from .reels import Reels
from .spot_sweeps import SpotSweeps

_RISK = 0.02
_MARGIN = 0.95  # of `settle`, for the frequencies between the spots
_LEAST_SPOTS = 4
_LEAST_INTERVAL_S = 120.0
_USUAL_STEP_DB = 1.0


@dataclass(frozen=True, eq=False)
class Readiness:
    """One cable at its last spot."""

    settled: bool
    most_db: float
    """About the most that it may still drift, with `settle`. NaN with too few spots, as is the next."""
    time_constant_s: float
    spot: Trace | None


class Dwell:
    """Decides, at each step, when the cables are ready to be swept."""

    def __init__(
        self,
        schedule: ScheduleSettings,
        chamber: ChamberSettings,
        log: RunLog,
        waiter: Waiting,
        supervisor: ChamberSupervisor,
        spot_sweeps: SpotSweeps,
        reels: Reels,
    ):
        self._chamber, self._reels = chamber, reels
        self._log, self._waiter, self._supervisor = log, waiter, supervisor
        self._schedule, self._spot_sweeps = schedule, spot_sweeps
        self._slowest_s = 0.0
        """The longest time constant among the cables, as far as it has been learned."""
        self._settled_at_s: float | None = None
        self._step = -1

    def arrive(self, setpoint_c: float, room_s: float = math.inf) -> None:
        """Wait for the band only, or until the air has been at room temperature for `room_s`."""
        log, away_s = self._log, self._log.elapsed()
        deadlines = _Deadlines(self._schedule, self._chamber, away_s, self._supervisor.air_c, setpoint_c)
        while not self._soaked(0.0):
            if (air_c := self._supervisor.air_c) is None or beyond_room_k(air_c):
                away_s = log.elapsed()
            elif log.elapsed() - away_s >= room_s:
                return
            self._watch(deadlines, math.inf)

    def wait(self, step: int, paths: Sequence[int]) -> dict[int, Readiness]:
        """Take spot sweeps now and then, until the dwell has been served and the cables have settled."""
        log, schedule = self._log, self._schedule
        began = next_spot = log.elapsed()
        deadlines = _Deadlines(
            self._schedule, self._chamber, began, self._supervisor.air_c, schedule.temperatures[step]
        )
        self._step, self._settled_at_s, served = step, None, False
        while True:
            self._watch(deadlines, next_spot)
            newly_served, served = not served, self._soaked(schedule.dwell)
            if log.elapsed() < next_spot and not (served and newly_served):
                continue
            with suppress(SweepBroken):  # by a pause
                self._waiter.persist(partial(self._spot_sweeps.take, step, paths))
            served = self._soaked(schedule.dwell) and not log.control.paused
            # Fitting is spared while the air is on its way, and while a fixed dwell has time to run.
            if served or (schedule.settle is not None and self._soaked(0.0)):
                self._reels.catch_up()
                readiness = {path: self._assess(step, path) for path in paths}
                if served and self._may_sweep(step, readiness, began):
                    return readiness
                self._foresee(readiness)
            next_spot = log.elapsed() + self._interval_s(log.elapsed() - began)

    def left_s(self) -> float:
        """Of the present step's dwell."""
        soaked = self._supervisor.band_timer.seconds or 0.0
        if self._settled_at_s is None or self._step != self._waiter.step:
            return max(0.0, self.usual_s() - soaked)
        settling = min(self._settled_at_s - self._log.elapsed(), self._schedule.max_dwell - soaked)
        return max(0.0, self._schedule.dwell - soaked, settling)

    def usual_s(self) -> float:
        """Of a dwell that has not begun."""
        if (settle := self._schedule.settle) is None:
            return self._schedule.dwell
        settling = (self._slowest_s or HOUR / 2) * math.log(max(1.0, _USUAL_STEP_DB / (_MARGIN * settle)))
        return max(self._schedule.dwell, min(settling, self._schedule.max_dwell))

    def _soaked(self, least_s: float) -> bool:
        return self._supervisor.steady and (self._supervisor.band_timer.seconds or 0.0) >= least_s

    def _watch(self, deadlines: "_Deadlines", until_s: float) -> None:
        """Pass the time up to the next look at the chamber."""
        log, waiter, supervisor = self._log, self._waiter, self._supervisor
        waiter.doing(Activity.RAMPING if supervisor.band_timer.seconds is None else Activity.DWELLING)
        waiter.wait(min(until_s, supervisor.next_poll_s) - log.elapsed(), until=lambda: log.control.paused)
        deadlines.extend(waiter.hold())
        deadlines.check(log.elapsed(), inside=supervisor.band_timer.seconds is not None)

    def _assess(self, step: int, path: int) -> Readiness:
        timer, reels, settle = self._supervisor.band_timer, self._reels, self._schedule.settle
        spot = self._spot_sweeps.last_spot.get(path)
        if sum(seen >= reels.air.watched_since_s for seen in reels.seen_s(step, path)) < _LEAST_SPOTS:
            return Readiness(False, math.nan, math.nan, spot)
        # A chamber may hold its air a little off the setpoint, which shows once any overshoot is over.
        setpoint_c = self._schedule.temperatures[step]
        steady_c = timer.temperature() if (timer.seconds or 0) > HOUR else setpoint_c
        model, now, most_loss_db = reels.model(path), reels.latest(path), reels.most_loss_db(path)
        final_c = reels.air.at_cable(path).final_c(now, steady_c, setpoint_c)
        if settle is None:
            return Readiness(
                not too_early(model, now, final_c, most_loss_db), 0.0, model.time_constant_s, spot
            )
        drift = Drift(model, now, final_c, most_loss_db)
        settled = drift.chance_beyond(_MARGIN * settle) < _RISK
        return Readiness(settled, drift.most_db(), model.time_constant_s, spot)

    def _may_sweep(self, step: int, readiness: dict[int, Readiness], began: float) -> bool:
        fixed, now = self._schedule.settle is None, self._log.elapsed()

        def holds_us_up(path: int, cable: Readiness) -> bool:
            # One that has long given no reading does not. It will be flagged.
            unseen_s = now - max([began, *self._reels.seen_s(step, path)])
            # A fixed dwell waits only if a pause or an outage left too few spots to judge by.
            waiting = math.isnan(cable.time_constant_s) if fixed else not cable.settled
            return waiting and unseen_s <= HOUR + self._slowest_s

        longest = max(self._schedule.max_dwell, self._schedule.dwell)
        return self._soaked(longest) or not any(holds_us_up(*item) for item in readiness.items())

    def _foresee(self, readiness: dict[int, Readiness]) -> None:
        known = [cable for cable in readiness.values() if not math.isnan(cable.time_constant_s)]
        if known and self._schedule.settle is not None:
            limit = _MARGIN * self._schedule.settle
            waits = [cable.time_constant_s * math.log(max(1, cable.most_db / limit)) for cable in known]
            self._settled_at_s = self._log.elapsed() + max(waits)
            self._slowest_s = max(cable.time_constant_s for cable in known)

    def _interval_s(self, waited_s: float) -> float:
        """Spot sweeps thin out as the step goes on, and come closer again near its expected end."""
        if self._schedule.settle is None:
            return max(
                _LEAST_INTERVAL_S, self._schedule.dwell / 16, min(waited_s / 2, self._schedule.dwell / 5)
            )
        if self._settled_at_s is None:
            return max(2 * _LEAST_INTERVAL_S, waited_s / 3, min(self._slowest_s / 3, HOUR / 3))
        sparsest_s = waited_s / (3 if self._step else 4)  # the first step has the lag itself to learn
        return max(_LEAST_INTERVAL_S, waited_s / 25, min(sparsest_s, 0.6 * self.left_s()))


class _Deadlines:
    """For a chamber that never arrives, or never stays. They grow with the distance to go."""

    def __init__(
        self,
        schedule: ScheduleSettings,
        chamber: ChamberSettings,
        now: float,
        air_c: float | None,
        setpoint_c: float,
    ) -> None:
        self._target = schedule.in_words(setpoint_c)
        self._allowance = (
            3 * ramp_s(schedule, chamber, ROOM_C if air_c is None else air_c, setpoint_c) + 2 * HOUR
        )
        self._inside_at = now
        longest = schedule.dwell if schedule.settle is None else schedule.max_dwell
        self._end = now + self._allowance + 5 * longest + 12 * HOUR

    def extend(self, seconds: float) -> None:
        self._inside_at += seconds
        self._end += seconds

    def check(self, now: float, *, inside: bool) -> None:
        if now > self._end:
            raise RunFailed(f"the chamber does not stay within the band around {self._target}")
        if inside:
            self._inside_at = now
        elif now - self._inside_at > self._allowance:
            raise RunFailed(
                f"the chamber did not reach {self._target} in {format_duration(now - self._inside_at)}"
            )
