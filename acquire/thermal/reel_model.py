"""One reel's thermal model, as it follows from all that a run has read of it.

The reel's temperature is a mix of lags of the logged air, and its loss and phase are smooth functions of
that temperature. The model is a set of candidate mixes, each with its probability.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...dataset.model import Floats
from ..config.tables import HOUR
from .air import Hidden, Moments
from .candidates import ARRIVAL, Candidates
from .stretch_fit import Jump, Marks, StretchFit
from .stretches import Quantity

_CORE_ODDS = 0.2  # of a slow core, before the readings say anything
# Error bars must hold for a reel that has a core, and not only on average. These odds of one make them do so.
_WARY_ODDS = 30.0
# In a run shorter than a core's lag, a fit to phase has proved too sure of the core's size, by this factor.
_SHORT_RUN_S, _TOO_SURE = (5 * HOUR, 7 * HOUR), (1.35, 1.0)
_ROOM_ODDS, _ROOM_K = 1.5, 1.5  # that a reel arrives within this of the room, where the readings allow it

_erfc = np.vectorize(math.erfc, otypes=[float])  # SciPy's would be all that a dwell imports it for


class Spread(NamedTuple):
    """Some quantities, as a mixture of normal distributions."""

    weights: Floats
    means: Floats
    """By candidate and quantity, as is `deviations`."""
    deviations: Floats

    @property
    def median(self) -> Floats:
        """Not the mean, which the slowest candidates would pull their way."""
        return _median(self.means, self.weights)

    @property
    def u(self) -> Floats:
        return np.sqrt(self.weights @ (self.deviations**2 + (self.means - self.median) ** 2))

    def chance_beyond(self, limit: float) -> float:
        """That a quantity is further from zero than this, for the one where that is likeliest."""
        width = math.sqrt(2) * (self.deviations + 1e-9)
        tails = (_erfc((limit - self.means) / width) + _erfc((limit + self.means) / width)) / 2
        return float((self.weights @ tails).max())


@dataclass(frozen=True, eq=False)
class ReelModel:
    """What the readings allow. Temperatures are on the scale of the logged air."""

    candidates: Candidates
    hidden: Sequence[Hidden]
    fits: list[StretchFit]
    marks: Marks
    step: Floats
    """By candidate: what its parameters are still off by, within `covariance`."""
    covariance: Floats
    evidence: Floats
    """Its logarithm, with the candidates' prior but for the odds of a core."""
    _last: dict[Moments, tuple[Floats, Floats]] = field(default_factory=dict, init=False)
    _weights: dict[float, Floats] = field(default_factory=dict, init=False)

    def weights(self, core_odds: float = _CORE_ODDS) -> Floats:
        """Each candidate's probability."""
        if core_odds not in self._weights:
            score = self.evidence + math.log(core_odds) * self.candidates.has_core
            weights = np.exp(score - score.max())
            self._weights[core_odds] = weights / weights.sum()
        return self._weights[core_odds]

    @cached_property
    def best(self) -> int:
        return int(self.weights().argmax())

    @property
    def scatter(self) -> float:
        """How far the readings lie from the fit, over what noise and the model's own error would give."""
        return max((fit.scatter for fit in self.fits), default=1.0)

    @property
    def time_constant_s(self) -> float:
        """The slowest lag, which is the core's only if a core is likelier than not."""
        weights, cored = self.weights(), self.candidates.has_core
        weights = weights * (cored == (weights @ cored > 0.5))
        return math.exp(weights @ np.log(self.candidates.moved(self.step).slowest_s) / weights.sum())

    def temperatures(self, moments: Moments, *, wary: bool = False) -> tuple[Floats, Floats]:
        """The reel's mean at these times; and, by time, independent errors of one standard deviation each.

        `wary` errors take in any slow core that the readings have not ruled out. The mean stays the same.
        """
        celsius, moves = (np.concatenate([each, each]) for each in self._temperatures(moments))
        weights, step, of_parameters = self._from_the_room_or_not
        celsius = celsius + (moves @ step[..., None])[..., 0]
        median = _median(celsius, weights)
        if wary:
            weights = weights * (_WARY_ODDS / _CORE_ODDS) ** np.tile(self.candidates.has_slowest_core, 2)
            weights *= self._too_sure() ** (2 * np.tile(self.candidates.has_core, 2)) / weights.sum()
        errors = np.concatenate([(celsius - median)[..., None], moves @ of_parameters], axis=-1)
        return median, np.concatenate(errors * np.sqrt(weights)[:, None, None], axis=1)

    def arrival_left(self, moments: Moments) -> Floats:
        """By time: the share of the reel that is still at the temperature that it arrived with."""
        return np.asarray(
            self.weights() @ self._temperatures(moments)[1][..., ARRIVAL] / self.hidden[0].doubt_k
        )

    def fit_at(self, quantity: Quantity, elapsed_s: float) -> StretchFit | None:
        """The stretch that a time belongs to, or the nearest."""
        fits = [fit for fit in self.fits if fit.stretch.quantity == quantity]
        return next((fit for fit in fits if fit.stretch.seconds[-1] >= elapsed_s), fits[-1] if fits else None)

    def slopes(self, fit: StretchFit, moment: Moments) -> Floats:
        """At one time, by the stretch's frequencies: the change for each kelvin."""
        return np.asarray(self.weights() @ fit.slopes(self._temperatures(moment)[0][:, 0]))

    def to_come(
        self, fit: StretchFit | None, moment: Moments, final_c: float, core_odds: float = _CORE_ODDS
    ) -> Spread:
        """From one time until the reel is at `final_c`: by a stretch's frequencies, or else in kelvins."""
        celsius, moves = self._temperatures(moment)
        if fit is not None:
            change = fit.change(celsius[:, 0], moves[:, 0], final_c, self.step, self.covariance)
            return Spread(self.weights(core_odds), *change)
        mean = final_c - celsius - (moves @ self.step[..., None])[..., 0]
        return Spread(
            self.weights(core_odds), mean, np.sqrt(np.abs(moves @ self.covariance @ moves.mT))[:, 0]
        )

    def bulk_c(self, moment: Moments) -> tuple[float, float]:
        """At one time: the temperature of the reel without a small slow core, and its uncertainty."""
        responses, weights = moment.responses(self.hidden), self.weights()
        whole, bulk = (_median(each.temperatures(responses, self.hidden)[0], weights) for each in self._bulks)
        celsius, errors = self.temperatures(moment)
        return float((celsius + bulk - whole)[0]), float(np.linalg.norm(errors))

    def jumps(self) -> list[Jump]:
        """Sudden changes of loss, in order."""
        found = [jump for fit in self.fits if fit.stretch.quantity == "loss" for jump in fit.jumps(self.best)]
        surest = {jump.by_s: jump for jump in sorted(found, key=lambda jump: -jump.u_db)}  # stretches overlap
        return sorted(surest.values())

    def _too_sure(self) -> float:
        ends_s = [fit.stretch.seconds[-1] for fit in self.fits if fit.stretch.quantity == "phase"]
        return float(np.interp(max(ends_s, default=math.inf), _SHORT_RUN_S, _TOO_SURE))

    @cached_property
    def _bulks(self) -> tuple[Candidates, Candidates]:
        """The candidates as fitted, and the same without their small cores."""
        fitted = self.candidates.moved(self.step)
        return fitted, fitted.without_small_cores()

    @cached_property
    def _from_the_room_or_not(self) -> tuple[Floats, Floats, Floats]:
        """Of each candidate as fitted, and again had it stood in the room: weights, steps and errors."""
        spread = _ROOM_K / self.hidden[0].doubt_k
        off, along = (self.candidates.parameters + self.step)[:, ARRIVAL], self.covariance[:, ARRIVAL]
        tighter = spread**-2 - 1
        gain = tighter / (1 + tighter * along[:, ARRIVAL])
        odds = _ROOM_ODDS / spread * np.sqrt(gain / tighter) * np.exp(-gain * off**2 / 2)
        weights = np.concatenate([self.weights(), self.weights() * odds])
        step = self.step - along * (gain * off)[:, None]
        covariance = self.covariance - gain[:, None, None] * along[:, None] * along[..., None]
        variances, axes = np.linalg.eigh(np.concatenate([self.covariance, covariance]))
        errors = axes * np.sqrt(np.abs(variances))[:, None]
        return weights / weights.sum(), np.concatenate([self.step, step]), errors

    def _temperatures(self, moments: Moments) -> tuple[Floats, Floats]:
        """Several questions are asked of the same times in a row."""
        if moments not in self._last:
            self._last.clear()
            self._last[moments] = self.candidates.temperatures(moments.responses(self.hidden), self.hidden)
        return self._last[moments]


def _median(values: Floats, weights: Floats) -> Floats:
    """Of each column."""
    order = np.argsort(values, axis=0)
    middle = (np.cumsum(weights[order], axis=0) >= 0.5).argmax(axis=0)
    columns = np.arange(values.shape[1])
    return np.asarray(values[order[middle, columns], columns])
