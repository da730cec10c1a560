"""What `check` says of each method for this config: how long it would take, and how good it would be."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...dataset.physics import COPPER_PER_K
from ...dataset.units import format_duration
from ..config.duration import dwells_s
from ..config.methods import ramp_problems, settle_db
from ..config.model import Config
from ..config.pace import KNOWN_TO, USUAL_LAG_S, Follower, planned_legs, ramp_duration_s, ramp_rate
from ..config.tables import HOUR, ROOM_C
from ..thermal.stretches import SHORT_DB

_LAGS_S = (USUAL_LAG_S, 2 * HOUR)
_USUAL_SETTLE_DB, _USUAL_LOSS_DB = 0.02, 30.0
# Twice the doubt that a dwell's look back leaves: of the way to go, and anyway.
_LEFT_SHARE, _LEFT_K = 0.1, 0.06


def compare_methods(config: Config, loss_db: float | None, bench_db: float | None) -> Iterator[str]:
    """From the largest loss, and twice the uncertainty that the bench alone gives it, where measured."""
    schedule = config.schedule
    if not schedule.temperatures:
        yield "Methods: list schedule.temperatures to have a dwell and a ramp compared with this watch"
        return
    loss_db = loss_db or _USUAL_LOSS_DB
    db_per_k, by_phase = COPPER_PER_K * loss_db, "vna" in config.bench and loss_db < SHORT_DB
    settle = (schedule.settle if schedule.method == "dwell" else None) or _USUAL_SETTLE_DB
    ramping = (
        replace(config, schedule=schedule.model_copy(update={"settle": None}))
        if schedule.method == "dwell"
        else config
    )
    chosen = schedule.method if schedule.method != "dwell" or schedule.settle is None else "settled"
    methods = {
        "dwell": (f"dwell for {format_duration(schedule.dwell)}", partial(_dwell, config, None)),
        "settled": (f"dwell until within {settle:g} dB", partial(_dwell, config, settle)),
        "ramp": ("ramp", partial(_ramp, ramping, by_phase)),
    }
    what = "the uncertainty" if bench_db else f"the lag's uncertainty alone, at {_USUAL_LOSS_DB:g} dB"
    lags = " | by ".join(map(format_duration, _LAGS_S))
    yield f"Methods: hours and {what} (2u), if the cables lag by {lags}"
    for name, (words, predict) in methods.items():
        outcomes = (predict(lag_s, db_per_k) for lag_s in _LAGS_S)
        cells = (_cell(seconds, lag_db, bench_db) for seconds, lag_db in outcomes)
        yield f"  {words + ':':29}{' | '.join(cells)}{'  (this config)' * (name == chosen)}"
    if schedule.method == "watch":
        yield "  this watch: as good as a ramp at the same rate, if the air is held still now and then"
    elif problem := next(ramp_problems(schedule, config.bench), None):
        yield f"  A ramp would be refused: {problem}"
    elif len(planned_legs(schedule.temperatures)) == 1:
        yield (
            "  A ramp that never turns back cannot tell how warm a heavy reel arrived, and may flag its "
            "steps. Begin with a step on the other side of the room's temperature."
        )


def _cell(seconds: float, lag_db: float, bench_db: float | None) -> str:
    whole = f"{seconds / HOUR:5.1f} h, {math.hypot(bench_db or 0, lag_db):.3f} dB"
    return f"{whole} (lag {lag_db:.3f})" if bench_db else whole


def _dwell(config: Config, settle: float | None, lag_s: float, db_per_k: float) -> tuple[float, float]:
    schedule = config.schedule
    moves_k, dwell_s = np.abs(np.diff([ROOM_C, *schedule.temperatures])), schedule.dwell
    if settle is not None:
        least_s = dwell_s if schedule.settle is not None and schedule.method == "dwell" else 0.0
        waits_s = np.clip(
            lag_s * np.log(np.maximum(moves_k * db_per_k / settle, 1)), least_s, schedule.max_dwell
        )
    else:
        waits_s = np.full(len(moves_k), dwell_s)
    left_k = float((moves_k * np.exp(-waits_s / lag_s)).max())
    return dwells_s(config, float(waits_s.mean())), db_per_k * (_LEFT_K + _LEFT_SHARE * left_k)


def _ramp(config: Config, by_phase: bool, lag_s: float, db_per_k: float) -> tuple[float, float]:
    quickest = ramp_rate(Follower(lag_s, db_per_k, by_phase), settle_db(config.schedule), 0.0)
    rate = config.schedule.rate or min(quickest, config.chamber.ramp)
    behind_k = min(rate * lag_s, float(np.ptp([ROOM_C, *config.schedule.temperatures])))
    return ramp_duration_s(config, lag_s, rate), db_per_k * max(KNOWN_TO * behind_k, _LEFT_K)
