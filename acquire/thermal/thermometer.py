"""What a thermometer near a reel says of the chamber's own sensor, and of the reel's lag.

One on the outer turn is not the reel's mean, so its readings are never taken for that. But it ends up at the
air around the reel, and the whole reel cannot be quicker than it is.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from ...dataset.model import Floats
from ..config.tables import HOUR, ROOM_C
from .air import LAGS_S, LaggedAir

_LEAST_READINGS, _MOST_READINGS = 10, 300
_LAGS = slice(0, int(np.searchsorted(LAGS_S, 4 * HOUR)), 3)  # a slower one would pass for the gradient
# How quickly it may lose the warmth that its cable arrived with. What these miss passes for an offset.
_STARTS_S = np.geomspace(20, 3 * HOUR, 9)
_MISS_K, _USUAL_SHARE = 0.2, 0.3
_MEMORY = 3.0  # how many of its slow lags a sensor may remember its arrival for
_PRIORS = np.array([2.0, 0.05, *[8.0] * len(_STARTS_S)])  # the offset, the gradient, and its own arrival


class Comparison(NamedTuple):
    """The thermometer reads `offset_k + gradient * (air - ROOM_C)` more than the logged air, once steady."""

    offset_k: float
    gradient: float
    misfit_k: float
    lag_s: float
    """The median of its lags."""
    doubt: Floats
    """Independent errors of the offset and of the gradient, in two rows. A short run leaves them wide."""

    def errors_k(self, air_c: Floats) -> Floats:
        """By temperature and cause: what that doubt leaves in the difference."""
        return np.asarray(self.doubt[0] + np.outer(air_c - ROOM_C, self.doubt[1]))


def compare(
    readings: list[tuple[float, float]], air: LaggedAir, until_s: float = math.inf
) -> Comparison | None:
    """From pairs of elapsed seconds and °C. None if there are too few.

    After `until_s`, the sensor may have left the chamber with its cable.
    """
    readings = readings[: bisect_right(readings, (until_s, math.inf))]
    if len(readings) < _LEAST_READINGS or not air.known:
        return None
    seconds, celsius = np.transpose(readings[:: len(readings) // _MOST_READINGS + 1])
    # A thermometer goes on where the chamber's log has stopped, and would seem to be far off there.
    if np.count_nonzero(seen := np.isfinite(air.seen_c(seconds))) < _LEAST_READINGS:
        return None
    seconds, celsius = seconds[seen], celsius[seen]
    air_c = air.logged_c(seconds)
    lagged = np.column_stack([air_c, air.moments(seconds).lagged_c[:, _LAGS]]) - celsius[:, None]
    starts = np.exp((seconds[0] - seconds[:, None]) / _STARTS_S)
    terms = np.column_stack([np.ones_like(celsius), air_c - ROOM_C, starts])
    slow_s = _fit(lagged, terms, _PRIORS, 0.9).lag_s
    # A quick sensor soon forgets how it arrived. In a short run, a slow start would pass for its offset.
    remembered = np.clip((_MEMORY * slow_s / _STARTS_S) ** 2, 0.02, 1)
    return _fit(lagged, terms, _PRIORS * np.append([1, 1], remembered), 0.5)


def _fit(lagged: Floats, terms: Floats, priors: Floats, quantile: float) -> Comparison:
    from scipy.optimize import nnls

    terms = terms * priors
    # The terms may take any sign, so they are solved for outside the shares, which may not.
    solve = np.linalg.solve(terms.T @ terms + _MISS_K**2 * np.eye(len(priors)), -terms.T @ lagged)
    left = lagged + terms @ solve
    whole = np.full(lagged.shape[1], 1e4)  # the shares add up to one
    shares = nnls(
        np.vstack([left, _MISS_K * solve, whole]), np.append(np.zeros(len(left) + len(solve)), 1e4)
    )[0]
    offset_k, gradient = (solve @ shares * priors)[:2]
    lag_s = LAGS_S[_LAGS][np.searchsorted(np.cumsum(shares)[1:], quantile)]
    doubt = priors[:2, None] * np.linalg.cholesky(_covariance(lagged[:, shares > 0], terms)[:2, :2])
    return Comparison(float(offset_k), float(gradient), float(np.std(left @ shares)), float(lag_s), doubt)


def _covariance(lagged: Floats, terms: Floats) -> Floats:
    """Of the terms, given that the shares of these lags may be traded against each other."""
    design = np.column_stack([terms, _USUAL_SHARE * (lagged - lagged.mean(axis=1, keepdims=True))]) / _MISS_K
    return np.asarray(np.linalg.inv(design.T @ design + np.eye(design.shape[1])))
