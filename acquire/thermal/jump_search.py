"""Looks for a jump in loss with a model too stiff to bend round one.

The reel's own model is free to choose its curve, its lags and its arrival. Given few readings, it may explain
a jump by them, and leave nothing to find. So this search names a suspect, which that model then tries.
"""

import math

import numpy as np

from ...dataset.model import Floats
from .air import LAGS_S, Moments, Unseen
from .stretches import Stretch

_LAGS = np.arange(10, 48)  # of LAGS_S: from half a minute to nine hours
_QUICKER = 9  # places in LAGS_S, or five times
# The priors of what a usual cable's loss may gain from: its slope, its outer turns, its bend, its arrival.
_PRIORS = np.array([0.4, 0.2, 0.003, 10.0])
_MISS_K, _MISS_SHARE = 0.05, 0.05  # of each change between two readings
_LEAST_GAIN = 16.0  # in chi squared
_LEAST_DB = 0.06
_LEAST_READINGS = 5


def suspected_jump_s(
    stretch: Stretch, moments: Moments, gaps: list[Unseen], spikes: set[float], known: set[float]
) -> float:
    """The time of a reading before which the loss changed as no single lag of the air explains, or NaN.

    It passes over the readings at the times of `spikes`, and the changes up to those of `known` jumps.
    """
    kept = np.array([at not in spikes for at in stretch.seconds.tolist()])
    if len(seconds := stretch.seconds[kept]) < _LEAST_READINGS:
        return math.nan
    lagged_c, noise = moments.lagged_c[stretch.rows[kept]].T, stretch.noise[kept]
    reel_c, outer_c = lagged_c[_LAGS], lagged_c[_LAGS - _QUICKER]
    arrival = np.exp(-np.minimum(seconds / LAGS_S[_LAGS, None], 50))
    terms = np.stack([reel_c, outer_c - reel_c, (reel_c - stretch.curve.middle_c) ** 2, arrival], axis=-1)
    moved_k, changes = np.diff(reel_c), np.diff(stretch.values[kept, 0])
    miss = _MISS_K + _MISS_SHARE * np.minimum(np.abs(moved_k), np.abs(changes))
    for gap in gaps:  # a reel may have followed whatever the air did unseen
        miss += gap.doubt_k * (
            (seconds[1:] > gap.end_s - gap.length_s) & (seconds[:-1] < gap.end_s + gap.length_s)
        )
    doubt = np.hypot(np.hypot(noise[1:], noise[:-1]), miss)
    weight = np.array([at not in known for at in seconds[1:].tolist()]) / doubt
    design, target = np.diff(terms, axis=1) * _PRIORS * weight[..., None], (changes - moved_k) * weight
    cost, left, alone = _left_out(design, target)
    cost += 2 * np.log(doubt).sum(axis=1)
    without = cost[:, None] - left * alone
    lag, row = np.unravel_index(without.argmin(), without.shape)
    size_db = alone[lag, row] * doubt[lag, row] * stretch.units[0]
    stands_out = cost.min() - without[lag, row] > _LEAST_GAIN and abs(size_db) > _LEAST_DB
    return float(seconds[row + 1]) if stands_out else math.nan


def _left_out(design: Floats, target: Floats) -> tuple[Floats, Floats, Floats]:
    """Least squares with unit priors, by lag: the misfit, and each row's residual with it and without it."""
    solved = np.linalg.solve(design.mT @ design + np.eye(design.shape[-1]), design.mT)
    left = target - (design @ (solved @ target[..., None]))[..., 0]
    leverage = (design * solved.mT).sum(axis=-1)
    return (left * target).sum(axis=1), left, left / np.maximum(1 - leverage, 1e-9)
