"""A ramp's legs, how fast it may go for the lag to be removed within `settle`, and how long that takes."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .methods import air_span_c, settle_db
from .model import Config
from .tables import HOUR, ROOM_C

USUAL_LAG_S = HOUR / 2
MOST_HOLD = 5.0
"""At an end, in time constants."""
KNOWN_TO = 0.05  # twice the uncertainty of how far a reel is behind the air, as a share of that
_SHORT_CABLE_K = 5.0  # further behind than this, the turns of a PTFE cable are on both sides of its step
_MOST_BEHIND_K = 20.0
_LEAST_HOLD_S = 1500.0
_SAME_K = 0.5
_USUAL_DB_PER_K = 0.08
_SLOWING_S = 1200.0  # what the setpoint loses by slowing before an end
_SWEEPS_IN_A_LAG = 6
_EVERY_S = (60.0, 900.0)
_SWEEPS_APART_K = {True: 1.0, False: 5.0}


class PlannedLeg(NamedTuple):
    """Steps of a schedule that are reached one after another without turning back."""

    steps: range
    heading: int


class Follower(NamedTuple):
    """What sets the pace for one cable."""

    lag_s: float
    db_per_k: float
    by_phase: bool
    """Whether it is short, and its phase is read."""


def planned_legs(setpoints_c: Sequence[float], from_c: float = ROOM_C) -> list[PlannedLeg]:
    """A step that goes nowhere joins its neighbour's leg."""
    moves = np.diff([from_c, *setpoints_c])
    moves[0] *= abs(moves[0]) > _SAME_K
    heading, headings = next((1 if move > 0 else -1 for move in moves if move), 1), []
    for move in moves:
        heading = int(np.sign(move)) or heading
        headings.append(heading)
    legs: list[PlannedLeg] = []
    for heading, run in groupby(headings):
        first = legs[-1].steps.stop if legs else 0
        legs.append(PlannedLeg(range(first, first + len(list(run))), heading))
    return legs


def ramp_rate(cable: Follower, settle_db: float, round_s: float) -> float:
    """In K/s. `round_s` is the time that it takes to sweep every cable once."""
    behind_k = min(settle_db / KNOWN_TO / max(cable.db_per_k, 1e-6), _MOST_BEHIND_K)
    if cable.by_phase:
        behind_k = min(behind_k, _SHORT_CABLE_K)
    return min(behind_k / max(cable.lag_s, 1.0), _SWEEPS_APART_K[cable.by_phase] / max(round_s, 1.0))


def sweep_interval_s(lag_s: float) -> float:
    """For the quickest of the reels."""
    return min(max(lag_s / _SWEEPS_IN_A_LAG, _EVERY_S[0]), _EVERY_S[1])


def least_hold_s(lag_s: float) -> float:
    """The creep in a hold tells lag from hysteresis, and shows a slower part of a quick reel."""
    return min(max(lag_s / 2, _LEAST_HOLD_S), 3 * lag_s)


def hold_s(rate: float, lag_s: float, past_k: float) -> float:
    """About how long a reel takes to get past the step once the air is `past_k` beyond it."""
    return max(
        least_hold_s(lag_s), lag_s * (math.log(max(min(rate * lag_s, 100.0) / max(past_k, 0.3), 1.0)) + 0.5)
    )


def ramp_duration_s(
    config: Config,
    lag_s: float = USUAL_LAG_S,
    rate: float | None = None,
    setpoints_c: Sequence[float] | None = None,
    from_c: float | None = None,
) -> float:
    """About how long a ramp takes. By default the whole of it, from the room, with a reel of 40 dB."""
    schedule, most = config.schedule, config.chamber.ramp
    setpoints_c, at_c = setpoints_c or schedule.temperatures, ROOM_C if from_c is None else from_c
    usual = Follower(lag_s, _USUAL_DB_PER_K, by_phase=False)
    rate = schedule.rate or min(rate or ramp_rate(usual, settle_db(schedule), 0.0), most)
    seconds = 0.0
    for leg in planned_legs(setpoints_c, at_c):
        last_c = setpoints_c[leg.steps[-1]]
        end_c = air_span_c(config.chamber.limits, last_c)[leg.heading > 0]
        approach = (
            leg.steps.stop == 1 and len(setpoints_c) == len(schedule.temperatures) and not schedule.rate
        )
        own = most if approach else rate
        seconds += abs(end_c - at_c) / own + _SLOWING_S + hold_s(own, lag_s, leg.heading * (end_c - last_c))
        at_c = end_c
    return seconds
