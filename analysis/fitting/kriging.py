"""Interpolation with an uncertainty, for values whose smoothness is not known beforehand.

This is universal kriging: the values are some known shapes, plus a Gaussian process, plus noise.
Several kernels and all their amplitudes are averaged, each weighted by its restricted likelihood, so that
what the data cannot rule out stays in the uncertainty.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...dataset.model import Floats
from .error_bars import COVERAGE_FACTOR

_AMPLITUDES = np.append(0, np.logspace(-0.5, 12, 36))
"""The variance of a kernel's strongest mode, over that of the noise."""
_ODDS_OF_NOTHING = 100.0
"""The prior weight of an amplitude of 0, where each of the others has 1."""
_NEGLIGIBLE = 1e-3
_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class Kernel:
    """One idea of how values vary from place to place."""

    covariance: Callable[[Floats, Floats], Floats]
    """Between places that broadcast together."""
    jitter: float = 0.0
    """The variance of a part that differs at every place. It may be real or an error of measurement, so
    it is followed, and also kept in the uncertainty."""


def matern(distance: Floats, order: int) -> Floats:
    """The correlation, at a distance in length scales, of a process that has `order` derivatives.

    Any order above 2 stands for the limit, a Gaussian.
    """
    if order > 2:
        return np.asarray(np.exp(-(distance**2) / 2))
    r = np.abs(distance) * np.sqrt(2 * order + 1)
    return np.asarray((1 + (order > 0) * r + (order > 1) * r**2 / 3) * np.exp(-r))


def interpolation_weights(known: Floats, wanted: Floats) -> Floats:
    """A row for each wanted place, which interpolates linearly. Repeated places share their weight."""
    places, members, counts = np.unique(known, return_inverse=True, return_counts=True)
    position = np.interp(wanted, places, np.arange(len(places)))
    return np.asarray(np.maximum(1 - np.abs(position[:, None] - members), 0) / counts[members])


class Kriging:
    """Of several series, the columns of `values`, that share their places and their noise.

    `shapes` has a column for each known shape. `freedom` says how many values the `noise` was estimated
    from; with 0, only its proportions count.
    """

    def __init__(
        self,
        places: Floats,
        values: Floats,
        noise: Floats,
        shapes: Floats,
        kernels: Sequence[Kernel],
        freedom: float,
    ) -> None:
        from scipy.special import stdtrit

        self._places, self._noise, self._values = places, noise, values / noise[:, None]
        sizes = np.maximum(np.linalg.norm(shapes / noise[:, None], axis=0), 1e-300)
        axes, strengths, turns = np.linalg.svd(shapes / noise[:, None] / sizes)
        rank = np.count_nonzero(strengths > 1e-9 * strengths[0])
        self._solver = (turns[:rank].T / strengths[:rank] / sizes[:, None]) @ axes[:, :rank].T
        rest = axes[:, rank:]
        total = freedom + rest.shape[1]
        self._widening = (stdtrit(total, 0.975) / COVERAGE_FACTOR) ** 2 if total else np.nan
        self._guesses = [
            _Guess(kernel, places, noise, rest, self._values, freedom) for kernel in kernels if rest.size
        ]
        if self._guesses:
            evidence = np.array([guess.evidence for guess in self._guesses])
            evidence[:, 0] += np.log(_ODDS_OF_NOTHING)
            chances = np.exp(evidence - evidence.max(axis=(0, 1)))
            chances[chances < _NEGLIGIBLE] = 0
            self._chances = chances / chances.sum(axis=(0, 1))

    def at(self, places: Floats, shapes: Floats) -> tuple[Floats, Floats]:
        """The value and its variance, by place and series."""
        starts = range(0, max(len(places), 1), _CHUNK)
        parts = [self._at(places[at : at + _CHUNK], shapes[at : at + _CHUNK]) for at in starts]
        return np.vstack([part[0] for part in parts]), np.vstack([part[1] for part in parts])

    def shapes_variance(self, shapes: Floats) -> Floats:
        """The part of the variance that comes from the noise in the amounts of the known shapes."""
        return np.asarray(((shapes @ self._solver) ** 2).sum(axis=1, keepdims=True))

    def _at(self, places: Floats, shapes: Floats) -> tuple[Floats, Floats]:
        weights = shapes @ self._solver
        plain, leverage = weights @ self._values, (weights**2).sum(axis=1, keepdims=True)
        if not self._guesses:
            return plain, leverage * np.ones_like(plain) * self._widening
        mean, square, size = np.zeros((3, *plain.shape))
        for guess, chances in zip(self._guesses, self._chances, strict=True):
            if not chances.any():
                continue
            kernel = guess.kernel
            cross = kernel.covariance(places[:, None], self._places[None]) / self._noise
            own = kernel.covariance(places, places)
            if kernel.jitter:
                between = interpolation_weights(self._places, places)
                cross = cross + kernel.jitter * between / self._noise
                own = own + kernel.jitter * (between**2).sum(axis=1)
            spread = weights @ guess.matrix
            unexplained = own + (weights * (spread - 2 * cross)).sum(axis=1)
            links = (cross - spread) @ guess.modes
            levels, series = np.nonzero(chances)
            amplitude, gains = guess.amplitudes[levels], guess.gains[levels]
            shifts = links @ (gains * guess.seen.T[series]).T
            left = np.maximum(unexplained[:, None] - links**2 @ gains.T, 0) + kernel.jitter
            share = chances[levels, series][:, None] * np.eye(plain.shape[1])[series]
            mean += shifts @ share
            square += shifts**2 @ share
            # Not the mean variance, which the rare large amplitudes would push far beyond a 95 % interval's.
            size += np.sqrt((leverage + amplitude * left) * guess.scales[levels, series]) @ share
        return plain + mean, self._widening * size**2 + np.maximum(square - mean**2, 0)


class _Guess:
    """One kernel at every amplitude, in the modes that the known shapes leave free."""

    def __init__(
        self, kernel: Kernel, places: Floats, noise: Floats, rest: Floats, values: Floats, freedom: float
    ) -> None:
        self.kernel = kernel
        covariance = kernel.covariance(places[:, None], places[None]) + kernel.jitter * np.eye(len(places))
        self.matrix = covariance / np.outer(noise, noise)
        strengths, turns = np.linalg.eigh(rest.T @ self.matrix @ rest)
        self.modes = rest @ turns
        self.seen = self.modes.T @ values
        self.amplitudes = _AMPLITUDES / max(strengths[-1], 1e-9 * self.matrix.trace(), 1e-300)
        variances = 1 + np.outer(self.amplitudes, np.maximum(strengths, 0))
        self.gains = self.amplitudes[:, None] / variances
        total = freedom + len(strengths)
        self.scales = np.maximum(freedom + (1 / variances) @ self.seen**2, 1e-30) / total
        self.evidence = -(np.log(variances).sum(axis=1)[:, None] + total * np.log(self.scales)) / 2
