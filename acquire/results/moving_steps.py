"""The steps of a ramp or a watch, in the form that a dwell's sweeps have, so that one budget serves both."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...dataset.model import Dataset, Floats
from ...dataset.physics import COPPER_PER_K
from ..config.model import Config
from ..config.pace import planned_legs
from ..config.tables import ROOM_C
from ..measure.mismatch import transmission
from ..storage.journal import INCOMING, Journal, SweepRecord
from .reduction import Loss
from .reel_history import ARRIVAL_DB, Errors, ReelHistory, Visit, at_steps, sensor_errors
from .track import TrackLog
from .tracked_cable import Passing, Step, passed_steps, track_outline

_RAMP_WITHIN_K = 3.0
_RATE_OVER_S = 60.0


def ramp_steps(setpoints_c: Sequence[float], track: TrackLog) -> list[Step]:
    """Each listed temperature, with the time of the leg that it is on."""
    steps = []
    for leg in planned_legs(setpoints_c):
        time = track.time_of(leg.steps)
        steps += [Step(setpoints_c[step], leg.heading, *time, _RAMP_WITHIN_K) for step in leg.steps]
    return steps


class MovingSteps:
    """`config` is the run's, with a watch's steps for its temperatures."""

    def __init__(self, config: Config, journal: Journal, tick: Callable[[], None]) -> None:
        self._track = track = TrackLog(config, journal, tick)
        track.catch_up()
        self._cables = cables = [track.cable(path) for path in range(len(config.cables))]
        listed, followed = config.schedule.temperatures, [cable for cable in cables if cable]
        if config.schedule.method == "ramp":
            steps = ramp_steps(listed, track)
        else:
            steps = passed_steps(followed, track.air, listed) if followed else []
            temperatures = tuple(step.celsius for step in steps) or listed or (ROOM_C,)
            config = replace(
                config, schedule=config.schedule.model_copy(update={"temperatures": temperatures})
            )
        self.config = config
        self._passings: dict[tuple[int, int], Passing] = {
            (path, number): passing
            for path, cable in enumerate(cables)
            for number, step in enumerate(steps)
            if cable and (passing := cable.passing(step))
        }
        self._swept_s: dict[tuple[int, int], float] = {}

    def losses(self) -> Iterator[tuple[SweepRecord, Loss]]:
        """For each cable at each step: its nearest sweep, moved to the step's temperature."""
        for (path, step), (sweep, _, row) in self._passings.items():
            record, loss = self._track.loss(path, int(self._track.usable(path)[sweep]))
            middle_s = record.details["middle_s"]
            self._swept_s[path, step] = 2 * (loss.cable.elapsed_s - record.elapsed_s)
            moved = transmission(row.loss_db - loss.loss_db, row.phase_rad - loss.phase_rad)
            record.details["temperature_c"] = float(self._track.air.logged_c(np.array([middle_s]))[0])
            record.details["flags"] = row.flags.tolist()
            yield (
                record._replace(step=step),
                replace(
                    loss,
                    loss_db=row.loss_db,
                    phase_rad=row.phase_rad,
                    flags=row.flags,
                    reverse_factor=loss.reverse_factor * moved,
                ),
            )

    def history(self, path: int, visits: Sequence[Visit]) -> ReelHistory | None:
        """Of the sweep on arrival and the `losses`. None if the cable has no sweeps to fit its lag to."""
        if (cable := self._cables[path]) is None:
            return None
        reel, setpoints = cable.reel, self.config.schedule.temperatures
        passings = [self._passings.get((path, visit.step)) for visit in visits]
        seconds = np.array(
            [cable.seconds[p.sweep] if p else v.elapsed_s for p, v in zip(passings, visits, strict=True)]
        )
        celsius, shared, own = reel.with_errors(seconds, wary=True)
        rate = np.abs(reel.at(seconds + _RATE_OVER_S)[0] - celsius) / _RATE_OVER_S
        # A sweep's frequencies are read one after another, and so at slightly different temperatures.
        own = np.hypot(
            own, rate * [self._swept_s.get((path, visit.step), 0.0) for visit in visits] / math.sqrt(12)
        )
        own = np.hypot(own, reel.hysteresis_k / 2)

        by_step = partial(at_steps, visits, len(setpoints))
        rows = [
            (p.celsius, p.row.loss_db_per_k, p.row.phase_rad_per_k)
            if p
            else (arrival_c, COPPER_PER_K * np.abs(visit.loss_db), np.nan * visit.loss_db)
            for p, visit, arrival_c in zip(passings, visits, celsius, strict=True)
        ]
        celsius, loss_per_k, phase_per_k = map(by_step, zip(*rows, strict=True))
        lag, unsettled = Errors(by_step(shared), by_step(own)), np.zeros(len(celsius), bool)
        unsettled[INCOMING] = 2 * np.fmax.reduce(lag.u(loss_per_k)[INCOMING]) > ARRIVAL_DB
        return ReelHistory(
            celsius=celsius,
            lag=lag,
            sensor=sensor_errors(self.config.uncertainty, celsius, setpoints, reel.thermometer),
            loss_db_per_k=loss_per_k,
            phase_rad_per_k=phase_per_k,
            drift_db=np.nan * loss_per_k,
            unsettled=unsettled,
            time_constant_s=reel.model.time_constant_s
            if reel.model.fits and not reel.air.head_starts
            else math.nan,
            jumps=reel.model.jumps(),
        )

    def completed(self, data: Dataset) -> Dataset:
        """With the local fits' doubt, what was found of the lag, and the outline of the track."""
        loss_u, phase_u = np.zeros((2, *data.flags.shape))
        for at, passing in self._passings.items():
            loss_u[at], phase_u[at] = passing.row.loss_u_db, passing.row.phase_u_rad

        def widened(u: Floats | None, by: Floats, *, change: bool = False) -> Floats | None:
            if change and (home := data.reference_step) is not None:
                by = np.hypot(by, by[:, home : home + 1])
                by[:, home] = 0
            return None if u is None else np.hypot(u, by)

        notes = {
            f"lag_{path + 1}": "\n".join(lines)
            for path, cable in enumerate(self._cables)
            if cable and (lines := list(cable.findings(data.flags[path])))
        }
        seconds, local = self._track.seconds, np.where(np.isnan(data.attenuation_u_db), np.nan, loss_u)
        swept = self._track.air.known and any(map(len, seconds))
        return replace(
            data,
            attenuation_u_db=np.hypot(data.attenuation_u_db, loss_u),
            change_u_db=widened(data.change_u_db, loss_u, change=True),
            phase_u_rad=widened(data.phase_u_rad, phase_u),
            phase_change_u_rad=widened(data.phase_change_u_rad, phase_u, change=True),
            budget_db={**data.budget_db, "interpolation": local} if data.budget_db else {},
            track=track_outline(self._cables, seconds, self._track.air) if swept else None,
            provenance={**data.provenance, "method": self.config.schedule.method, **notes},
        )
