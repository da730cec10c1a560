"""How far a cable's loss still has to drift, from spots of its loss and the air's history.

The reel's temperature is taken to be the air's, passed through a slow and a fast lag. Its loss is a cubic
in that temperature, so a cable that is flat or turns over is no special case. Neither lag is known: some
hundreds of candidates are each fitted by Bayesian least squares, and weighed by how well they explain the
spots. What one step shows of the lags is carried into the next, where the loss may move too little to tell.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...dataset.model import Floats

_PER_TRIPLING = 12
LAGS_S = 16 * 3600 / 3 ** (np.arange(8 * _PER_TRIPLING + 1) / _PER_TRIPLING)
"""From 16 h down to 9 s."""

# A candidate: its slow lag, a lag 3 or 9 times as fast, and the slow one's share.
_MIXES = [(1, 1.0)] + [(triplings, share) for triplings in (1, 2) for share in (0.8, 0.6, 0.35, 0.15)]
_SLOW = np.repeat(np.arange(5 * _PER_TRIPLING + 1), len(_MIXES))
_FAST = _SLOW + _PER_TRIPLING * np.resize([triplings for triplings, _ in _MIXES], len(_SLOW))
_FASTEST = _SLOW + 3 * _PER_TRIPLING
_SHARE = np.resize([share for _, share in _MIXES], len(_SLOW))
NO_EVIDENCE = -0.5 * (np.log(LAGS_S[_SLOW] / 2400) / 1.3) ** 2 + np.log(_SHARE)
"""Each candidate's log weight before any spot: lags near an hour, with the slow one leading."""

# Standard deviations of the terms before any spot, as shares of the loss. Copper alone gives 0.002 per K.
_PER_K, _PER_K2, _PER_K3 = 0.003, 4e-5, 4e-7
_SKIN_PER_K = 3e-4  # the outer turns, which follow the air almost at once
_UNKNOWN_START = 0.004  # a reel that was not at the air's temperature when we began to watch
_MISFIT = 0.04  # of the way that a spot lies from the last: the cubic holds only nearby
_TRUST = 0.7  # the frequencies share a throw of the switch, and neighbouring spots share their misfit
_SLOWEST_IF_FLAT_S = 7200.0
_OUTLIER_SIGMAS = 5.0


@dataclass(frozen=True, eq=False)
class SpotHistory:
    """One cable's spots within a step."""

    seconds: Floats
    """Since the air has been watched without a gap."""
    lagged_c: Floats
    """By spot: the air through each of LAGS_S."""
    loss_db: Floats
    """By spot and frequency."""
    noise_db: Floats


@dataclass(frozen=True, eq=False)
class Drift:
    """The change still to come at each spot frequency, as a mixture of normal distributions."""

    weights: Floats
    means_db: Floats
    """By candidate and frequency."""
    deviations_db: Floats
    time_constant_s: float
    evidence: Floats
    """To pass to the next step's estimate."""

    @cached_property
    def median_db(self) -> Floats:
        """Not the mean, which the slowest candidates would pull up."""
        return np.quantile(self.means_db, 0.5, axis=0, weights=self.weights, method="inverted_cdf")

    @property
    def u_db(self) -> Floats:
        spread = self.deviations_db[:, None] ** 2 + (self.means_db - self.median_db) ** 2
        return np.sqrt(self.weights @ spread)

    def chance_beyond(self, limit_db: float) -> float:
        """That the drift exceeds a limit, at the frequency where that is likeliest."""
        from scipy.special import ndtr

        sigma = self.deviations_db[:, None] + 1e-9
        tails = ndtr((self.means_db - limit_db) / sigma) + ndtr((-self.means_db - limit_db) / sigma)
        return float((self.weights @ tails).max())


class Sensitivity:
    """Bounds how much a cable's loss responds to temperature, from all of its spots in a run."""

    _HEAVY = int(np.argmin(np.abs(LAGS_S - 3 * 3600)))

    def __init__(self) -> None:
        self._low = self._high = np.array(np.nan)

    def add(self, lagged_c: Floats, loss_db: Floats) -> None:
        both = np.append(lagged_c[self._HEAVY], loss_db)
        self._low, self._high = np.fmin(self._low, both), np.fmax(self._high, both)

    def temper(self, loss_db: float, evidence: Floats) -> tuple[float, Floats]:
        """The loss and the evidence to estimate with, for a cable that may hardly have moved so far."""
        moved_k, *moved_db = self._high - self._low
        # The loss of a usual cable that would have moved twice as far, even on a heavy reel.
        like_db = 2 * np.nanmax(moved_db) / (_PER_K * moved_k) if moved_k > 3 else math.inf
        if like_db < loss_db / 4:
            # Flat spots suit the slowest candidates best, which would then be waited out for nothing.
            evidence = np.where(LAGS_S[_SLOW] > _SLOWEST_IF_FLAT_S, -np.inf, evidence)
        return max(0.5, min(loss_db, like_db)), evidence


def estimate(
    spots: SpotHistory, final_c: float, bench_drift_db_s: float, loss_db: float, evidence: Floats
) -> Drift:
    """The drift from the last spot on, once the air stays at `final_c`.

    `loss_db` sizes the priors. `bench_drift_db_s` allows for spots that had no reference.
    """
    design = _design(spots, final_c, loss_db, bench_drift_db_s)
    change = spots.loss_db - np.median(spots.loss_db[-3:], axis=0)
    sigma = np.hypot(spots.noise_db, _MISFIT * np.abs(change).max(axis=1))
    for _ in range(4):
        likelihood, means, deviations, fitted = _fit(design, change, sigma)
        score = evidence + _TRUST * likelihood
        best = np.argmax(score)
        misses = np.abs(design[best] @ fitted[best] - change) / sigma[:, None]
        scatter = math.sqrt((misses**2).mean())
        if misses.max() > _OUTLIER_SIGMAS and misses.max() > 2.5 * scatter:
            sigma[misses.max(axis=1).argmax()] *= 1e3
        elif scatter > 1.5:  # the bench is noisier than stated
            sigma *= scatter
        else:
            break
    weights = np.exp(score - score.max())
    weights /= weights.sum()
    # Discounted, since the candidates are only near the truth; and floored, so that none is lost for good.
    learned = evidence + 0.8 * _TRUST * likelihood
    time_constant = math.exp(weights @ np.log(LAGS_S[_SLOW]))
    return Drift(weights, means, deviations, time_constant, np.maximum(learned - learned.max(), -18.0))


def _design(spots: SpotHistory, final_c: float, loss_db: float, bench_drift_db_s: float) -> Floats:
    """By candidate, spot and term, each scaled to its prior. All but the first two vanish in the end."""
    lags = (spots.lagged_c - final_c).T
    away = _mixed(lags)
    terms = (
        10.0,
        bench_drift_db_s * (spots.seconds - spots.seconds[-1]),
        loss_db * _PER_K * away,
        loss_db * _PER_K2 * away * away,
        loss_db * _PER_K3 * away * away * away,
        loss_db * _SKIN_PER_K * (lags[_FASTEST] - away),
        loss_db * _UNKNOWN_START * _mixed(np.exp(-spots.seconds / LAGS_S[:, None])),
    )
    return np.stack(np.broadcast_arrays(*terms), axis=-1)


def _mixed(by_lag: Floats) -> Floats:
    """From rows by lag to rows by candidate."""
    return np.asarray(_SHARE[:, None] * by_lag[_SLOW] + (1 - _SHARE[:, None]) * by_lag[_FAST])


def _fit(design: Floats, change: Floats, sigma: Floats) -> tuple[Floats, ...]:
    """By candidate: log likelihood, the drift's mean and deviation, and the terms' coefficients."""
    terms = design.shape[-1]
    weighted, target = design / sigma[:, None], change / sigma[:, None]
    precision = weighted.mT @ weighted + np.eye(terms)
    projected = weighted.mT @ target
    vanishing = design[:, -1] * (np.arange(terms) >= 2)
    solved = np.linalg.solve(precision, np.concatenate([projected, vanishing[..., None]], axis=-1))
    coefficients = solved[..., :-1]
    log_determinant = 2 * np.log(np.linalg.cholesky(precision).diagonal(axis1=1, axis2=2)).sum(axis=1)
    likelihood = 0.5 * ((projected * coefficients).sum(axis=(1, 2)) - change.shape[1] * log_determinant)
    mean = -(vanishing[:, None] @ coefficients)[:, 0]
    deviation = np.sqrt(np.abs((vanishing * solved[..., -1]).sum(axis=1)))
    return likelihood, mean, deviation, coefficients
