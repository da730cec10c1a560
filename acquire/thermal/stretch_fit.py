"""One stretch's curve, fitted for every candidate at once; and the spikes and jumps in what is left."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...dataset.model import Floats
from .stretches import Quantity, Stretch

# No candidate is the reel itself: each may miss by this, and by this share of the way to the air.
_MISS_K, _MISS_SHARE = 0.02, 0.01
_TRUSTED_READINGS = 6  # the stated noise counts for as much as these
# The curve's priors are wider than most cables need. Charged in full, they would favour a reel that hardly
# moves, since it visits little of its curve.
_OCCAM = 0.25
_LEAST_SCATTER = 0.6
_SIGMAS, _SURE_SIGMAS = 6.0, 4.0  # to allow for a jump, and then to keep believing in it
_LEAST_JUMP = 0.04  # dB or radians
_BEND, _BEND_PER_K = 0.25, 0.005  # of the usual slope, and in dB: what a curve may do between two readings
_USUAL_HYSTERESIS_K = 3.0
_USUAL_JUMP = 3.0  # dB or radians
# Candidates times readings, each of which takes about 1 kB: in one solution, and in all that a fit keeps.
_BLOCK = 3000


@dataclass
class Marks:
    """The times of readings that are spikes, and of the first readings after jumps."""

    spikes: set[float] = field(default_factory=set)
    jumps: set[tuple[Quantity, float]] = field(default_factory=set)

    def before(self, seconds: float) -> "Marks":
        """A copy without the later ones."""
        return Marks({at for at in self.spikes if at < seconds}, {j for j in self.jumps if j[1] < seconds})


class Doubt(NamedTuple):
    """How far a stretch's readings may lie from its curve."""

    miss: Floats
    """By reading, from the model's own error."""
    scatter: float
    """What was seen, over what `miss` and the stated noise predict."""
    slopes: Floats | float = 1.0
    """By reading, of the curve."""

    @classmethod
    def at_first(cls, stretch: Stretch, behind_k: Floats) -> "Doubt":
        """Before any curve is known, for a reel that is this far from the air."""
        return cls(_MISS_K + _MISS_SHARE * np.abs(behind_k[stretch.rows]), 1.0)


class Jump(NamedTuple):
    """A sudden change of loss between two readings."""

    after_s: float
    by_s: float
    size_db: float
    """Over the band."""
    u_db: float


class _Solution(NamedTuple):
    """A stretch's weighted least squares, by candidate or for one."""

    design: Floats
    covariance: Floats
    coefficients: Floats
    left: Floats
    slopes: Floats
    moves: Floats
    """How the curve's value at each reading follows each parameter."""
    absorbed: Floats
    """How the coefficients make up for a change of each parameter."""

    def of(self, candidate: int) -> "_Solution":
        return _Solution._make(each[candidate] for each in self)

    @property
    def used(self) -> Any:
        """The degrees of freedom that the coefficients take."""
        return self.covariance.shape[-1] - np.trace(self.covariance, axis1=-2, axis2=-1)

    def sums(self, precision: Floats, shared: Floats) -> tuple[Floats, Floats, Floats]:
        """By candidate: the curvature, pull and cost that a StretchFit has."""
        misfit = (self.left**2).sum(axis=1) + (self.coefficients[..., 0] ** 2).sum(axis=1)
        return (
            self.moves.mT @ self.moves - shared.mT @ self.absorbed,
            (self.left[:, None] @ self.moves)[:, 0],
            misfit + self.used + _OCCAM * np.linalg.slogdet(precision)[1],
        )


class StretchFit:
    """Bayesian least squares, given each candidate's temperatures. Arrays run by candidate.

    A large one keeps only its sums, and solves again for each question, so that memory stays flat.
    """

    def __init__(
        self,
        stretch: Stretch,
        marks: Marks,
        doubt: Doubt,
        celsius: Floats,
        moves: Floats,
        memory: Floats | None = None,
    ) -> None:
        """`moves` has the derivatives of `celsius` by each parameter. Both cover all the readings.

        So does `memory`, which allows for hysteresis: -0.5 on the warming branch, and 0.5 on the other.
        """
        self.stretch, self._doubt = stretch, doubt
        self._celsius, self._moves = celsius, moves
        seconds = stretch.seconds
        self._weight = weight = 1 / (np.hypot(stretch.noise, doubt.miss) * doubt.scatter)
        if marks.spikes:
            weight[np.isin(seconds, list(marks.spikes))] = 0.0
        # What moves the loss at a stroke moves the phase too.
        ours = {at for kind, at in marks.jumps if kind in ("loss", stretch.quantity)}
        self._jumps_s = sorted(at for at in ours if seconds[0] < at <= seconds[-1])
        jumps = (seconds[:, None] >= np.array(self._jumps_s)) * (_USUAL_JUMP / stretch.units[0])
        branch = [] if memory is None else [_USUAL_HYSTERESIS_K * memory[stretch.rows] * doubt.slopes]
        self._others = np.column_stack([*branch, stretch.bench_terms, jumps])
        self._own = stretch.curve.size
        at_once = max(_BLOCK // len(seconds), 1)
        self._kept, sums = None, []
        for first in range(0, len(celsius), at_once):
            solution, precision, shared = self._solve(slice(first, first + at_once))
            sums.append(solution.sums(precision, shared))
        if len(sums) == 1 and celsius.size <= _BLOCK:
            self._kept = solution
        curvature, pull, cost = sums[0] if len(sums) == 1 else map(np.concatenate, zip(*sums, strict=True))
        self.curvature: Floats = curvature
        self.pull: Floats = pull
        """With `curvature`, the Gauss-Newton equations of the candidates' parameters."""
        self.cost: Floats = cost
        """Minus twice the log of the evidence."""

    def _solve(self, candidates: slice) -> tuple[_Solution, Floats, Floats]:
        """Also gives the coefficients' precision, and the products of their terms with `moves`."""
        stretch, weight, others = self.stretch, self._weight, self._others
        celsius = self._celsius[candidates, stretch.rows]
        terms, slopes = stretch.curve.terms(celsius)
        design = np.concatenate([terms, np.broadcast_to(others, (len(terms), *others.shape))], axis=-1)
        design *= weight[:, None]
        target = (stretch.values - stretch.curve.usual(celsius)[..., None]) * weight[:, None]
        precision = design.mT @ design + np.eye(design.shape[-1])
        covariance = np.linalg.inv(precision)
        coefficients = covariance @ (design.mT @ target)
        together = coefficients[..., :1]
        left = target[..., 0] - (design @ together)[..., 0]
        slopes = stretch.curve.usual_slope + (slopes @ together[:, : self._own])[..., 0]
        moves = (slopes * weight)[..., None] * self._moves[candidates, stretch.rows]
        shared = design.mT @ moves
        solution = _Solution(design, covariance, coefficients, left, slopes, moves, covariance @ shared)
        return solution, precision, shared

    def _of_all(self) -> _Solution:
        return self._kept or self._solve(slice(None))[0]

    def _of_one(self, best: int) -> _Solution:
        return self._kept.of(best) if self._kept else self._solve(slice(best, best + 1))[0].of(0)

    @property
    def scatter(self) -> float:
        return self._doubt.scatter

    def hysteresis_k(self, best: int, step: Floats, covariance: Floats) -> tuple[float, float]:
        """Its size and standard deviation, in a fit that was given a `memory`."""
        own, fit = self._own, self._of_one(best)
        by_parameter = fit.absorbed[own]
        variance = fit.covariance[own, own] + by_parameter @ covariance @ by_parameter
        size = float(fit.coefficients[own, 0] - by_parameter @ step)
        return _USUAL_HYSTERESIS_K * size, _USUAL_HYSTERESIS_K * math.sqrt(abs(variance))

    def doubt(self, best: int, step: Floats, air_c: Floats) -> Doubt:
        """As the best candidate shows it, once its parameters have taken this step."""
        fit, rows = self._of_one(best), self.stretch.rows
        left = fit.left - (fit.moves - fit.design @ fit.absorbed) @ step
        free = max(np.count_nonzero(self._weight) - fit.used - 1, 0)
        variance = (left @ left * self._doubt.scatter**2 + _TRUSTED_READINGS) / (free + _TRUSTED_READINGS)
        behind_k = np.abs(air_c[rows] - self._celsius[best, rows])
        miss = np.maximum(np.abs(fit.slopes), 0.3) * (_MISS_K + _MISS_SHARE * behind_k)
        return Doubt(miss, max(math.sqrt(variance), _LEAST_SCATTER), fit.slopes)

    def mark(self, best: int, step: Floats, covariance: Floats, marks: Marks) -> bool:
        """Add the one spike or jump that would explain most, if any stands out. Says whether it did."""
        stretch, weight = self.stretch, self._weight
        if len(weight) < 5:
            return False
        spikes, jumps, sizes = self.misfits(best, step, covariance)
        jumps[sizes < 1] = 0
        jumps[:2] = jumps[(weight == 0) | np.isin(stretch.seconds, self._jumps_s)] = 0
        if max(spikes.max(), jumps.max()) < _SIGMAS:
            return False
        if jumps.max() > 0.999 * spikes.max():
            marks.jumps.add((stretch.quantity, float(stretch.seconds[jumps.argmax()])))
        else:
            marks.spikes.add(float(stretch.seconds[spikes.argmax()]))
        return True

    def misfits(self, best: int, step: Floats, covariance: Floats) -> tuple[Floats, Floats, Floats]:
        """By reading: the standard deviations of a spike there and of a jump, and the jump over the least."""
        fit = self._of_one(best)
        weight, design = self._weight, fit.design
        moves = fit.moves - design @ fit.absorbed
        left = fit.left - moves @ step
        # Differences, since a jump that has not been allowed for bends the curve far around it.
        scatter = max(1.05 * float(np.median(np.abs(np.diff(left)))), 1 / self._doubt.scatter)

        def test(sums: Floats) -> tuple[Floats, Floats]:
            """By reading: the size of a term with these products, and its standard deviations from none."""
            terms, parameters = sums[:, 2 : 2 + design.shape[1]], sums[:, 2 + design.shape[1] :]
            explained = ((terms @ fit.covariance) * terms).sum(axis=1)
            explained += ((parameters @ covariance) * parameters).sum(axis=1)
            precision = np.maximum(sums[:, 0] - explained, 0) + 1e-5 * sums[:, 0] + 1e-12
            return sums[:, 1] / precision, np.abs(sums[:, 1]) / np.sqrt(precision) / scatter

        products = weight[:, None] * np.column_stack([weight, left, design, moves])
        spikes, (sizes, jumps) = test(products)[1], test(np.cumsum(products[::-1], axis=0)[::-1])
        return spikes, jumps, np.abs(sizes) * self.stretch.units[0] / self._least_jumps(best)

    def jumps(self, best: int) -> list[Jump]:
        """Those that were allowed for and have held up, as the best candidate sizes them."""
        if not self._jumps_s:
            return []
        fit, seconds, first = self._of_one(best), self.stretch.seconds, -len(self._jumps_s)
        sizes = fit.coefficients[first:, 0] * _USUAL_JUMP
        doubts = np.sqrt(fit.covariance.diagonal()[first:]) * _USUAL_JUMP
        least = self._least_jumps(best)
        return [
            Jump(float(seconds[row - 1]), float(seconds[row]), float(size), float(u))
            for row, size, u in zip(np.searchsorted(seconds, self._jumps_s), sizes, doubts, strict=True)
            if abs(size) > max(least[row], _SURE_SIGMAS * u)
        ]

    def _least_jumps(self, best: int) -> Floats:
        """By reading: the least change since the last one that cannot be a bend in the curve."""
        moved_k = np.abs(np.diff(self._celsius[best, self.stretch.rows], prepend=0))
        return np.asarray(_LEAST_JUMP + (_BEND * self.stretch.units[0] + _BEND_PER_K) * moved_k)

    def slopes(self, celsius: Floats) -> Floats:
        """By candidate and frequency, in dB or radians a kelvin, at each candidate's own temperature."""
        curve = self.stretch.curve
        terms = curve.terms(celsius)[1][:, None] @ self._of_all().coefficients[:, : self._own, 1:]
        return np.asarray((curve.usual_slope + terms[:, 0]) * self.stretch.units[1:])

    def change(
        self, celsius: Floats, moves: Floats, final_c: float, step: Floats, covariance: Floats
    ) -> tuple[Floats, Floats]:
        """From `celsius` to `final_c`, by candidate and frequency: the mean and the standard deviation.

        `step` and `covariance` are the mean and the covariance of what the parameters are still off by.
        """
        curve, own, fit = self.stretch.curve, self._own, self._of_all()
        terms, slopes = curve.terms(np.append(celsius, final_c))
        apart = (terms[-1] - terms[:-1])[:, None]
        slope = curve.usual_slope + (slopes[:-1] * fit.coefficients[:, :own, 0]).sum(axis=1)
        by_parameter = -slope[:, None, None] * moves[:, None] - apart @ fit.absorbed[:, :own]
        mean = apart @ fit.coefficients[:, :own, 1:] + by_parameter @ step[..., None]
        mean += curve.usual_slope * (final_c - celsius)[:, None, None]
        variance = apart @ fit.covariance[:, :own, :own] @ apart.mT
        variance += by_parameter @ covariance @ by_parameter.mT
        units = self.stretch.units[1:]
        return mean[:, 0] * units, np.sqrt(np.abs(variance[:, 0])) * units
