"""A reel that was swept while the air moved: its temperature at any time, and whether it has hysteresis.

Lag grows with the rate and dies away in a hold. Hysteresis does neither. So the reel's model is fitted twice,
once with a term that remembers the way that the reel last went. That is kept if the readings need it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats
from ..config.tables import HOUR, ROOM_C
from .air import LAGS_S, LaggedAir, Moments
from .reel_fit import fit_reel
from .reel_model import ReelModel
from .stretches import Readings
from .thermometer import Comparison

_USUAL_HYSTERESIS_K, _LEAST_HYSTERESIS_K = 3.0, 0.6
_SIGMAS = 3.0
_MISS_K, _MISS_SHARE = 0.03, 0.005  # the model's own error, and its share of the way to the air
_POOR_SCATTER = 2.5
# Of the way that other reels' sensors have moved lately. A fit to them is far surer than it is right.
_BORROWED_SHARE, _LATELY = 0.5, int(np.searchsorted(LAGS_S, 1200))
# A short cable is followed by its phase, whose free curve can take up its arrival, and part of its lag too
# where no switch cancels the leads. The fit does not know of that doubt.
_ARRIVAL_K, _LEADS_SHARE = 8.0, 0.5
_BLOCK = 256
_LONG_RAMP_S = 4 * HOUR


@dataclass(frozen=True, eq=False)
class MovingReel:
    """Temperatures are on the thermometer's scale, where there is one."""

    model: ReelModel
    air: LaggedAir
    hysteresis_k: float = 0.0
    """How far apart the loss's branches lie, if the readings show that they do."""
    thermometer: Comparison | None = None
    short: bool = False
    switched: bool = True

    @property
    def unexplained(self) -> bool:
        return self.model.scatter > _POOR_SCATTER

    @property
    def lag_s(self) -> float:
        """How far in time its mean trails a steady ramp."""
        trailing = LAGS_S * np.expm1(-_LONG_RAMP_S / LAGS_S) / HOUR
        return -HOUR * float(self.model.temperatures(Moments(np.array([1e12]), trailing[None]))[0][0])

    def db_per_k(self, elapsed_s: float) -> float:
        """The slope of its loss at that time, at the frequency where it is steepest."""
        fit, moment = self.model.fit_at("loss", elapsed_s), self.air.moments(np.array([elapsed_s]))
        return float(np.abs(self.model.slopes(fit, moment)).max()) if fit else 0.0

    def at(self, seconds: Floats, *, wary: bool = False) -> tuple[Floats, Floats]:
        """°C at any number of times, and the standard uncertainty that the lag leaves."""
        celsius, u_k = np.empty((2, len(seconds)))
        for first in range(0, len(seconds), _BLOCK):
            block = slice(first, first + _BLOCK)
            celsius[block], shared, own = self.with_errors(seconds[block], wary=wary)
            u_k[block] = np.sqrt((shared**2).sum(axis=1) + own**2)
        return celsius, u_k

    def with_errors(self, seconds: Floats, *, wary: bool = False) -> tuple[Floats, Floats, Floats]:
        """°C at a few times; errors by time and cause; and the error that each time has to itself.

        `wary` errors take in what a short cable's readings cannot rule out. They are for bars, not flags.
        """
        moments, wary = self.air.moments(seconds), wary and self.short
        celsius, shared = self.model.temperatures(moments, wary=wary)
        missed_k = (_MISS_K + _MISS_SHARE * np.abs(moments.air_c - celsius)) * max(
            self.model.scatter, 1.0
        ) ** 1.5
        own = np.hypot(missed_k, self.air.unseen_doubt_k(seconds, self.model.time_constant_s))
        if wary:
            behind_k = _LEADS_SHARE * (moments.air_c - celsius) * (not self.switched)
            shared = np.column_stack([shared, behind_k, _ARRIVAL_K * self.model.arrival_left(moments)])
        if self.air.borrowed:
            arrival = self.air.unseen()[0]
            moved_k = np.ptp(moments.lagged_c[:, : _LATELY + 1], axis=1)
            arrived_k = arrival.doubt_k * arrival.response(moments)[:, _LATELY]
            own = np.hypot(own, _BORROWED_SHARE * np.hypot(moved_k, arrived_k))
        if self.thermometer:
            celsius = celsius + self.thermometer.offset_k + self.thermometer.gradient * (celsius - ROOM_C)
        return celsius, shared, own


def fit_moving_reel(readings: Readings, air: LaggedAir, thermometer: Comparison | None = None) -> MovingReel:
    """The air must be `known`."""
    hidden = air.hidden()
    plain = MovingReel(fit_reel(readings, hidden), air, 0.0, thermometer)
    if not readings.legs.any():
        return plain
    size_k = _USUAL_HYSTERESIS_K
    for _ in range(2):  # the first fit finds how far the reel must turn back to change branch
        model = fit_reel(readings, hidden, turn_k=size_k)
        size_k, u_k = _hysteresis_k(model)
        if size_k < max(_LEAST_HYSTERESIS_K, _SIGMAS * u_k):
            return plain
    return replace(plain, model=model, hysteresis_k=size_k)


def thinned(
    seconds: Floats, legs: NDArray[np.int64], each_leg: int = 48, most: int = 900
) -> NDArray[np.intp]:
    """Which readings to fit, so that a fit takes no longer and no more memory however long the run."""
    chosen = [np.empty(0, np.intp)]
    starts = np.flatnonzero(np.diff(legs, prepend=-1))
    count = max(2, min(each_leg, most // max(len(starts), 1)))
    for first, end in zip(starts, [*starts[1:], len(seconds)], strict=False):
        # A power of two, so that a run's next fit mostly wants the same ones.
        stride = 2 ** max(0, round(math.log2((end - first) / count)))
        chosen += [np.arange(first, end, stride), np.array([end - 1])]
    return np.unique(np.concatenate(chosen))


def _hysteresis_k(model: ReelModel) -> tuple[float, float]:
    """Its size and standard uncertainty, from the stretch of loss that shows it best."""
    best = model.best
    sums = [
        fit.hysteresis_k(best, model.step[best], model.covariance[best])
        for fit in model.fits
        if fit.stretch.quantity == "loss"
    ]
    return min(sums, key=lambda pair: pair[1], default=(0.0, math.inf))
