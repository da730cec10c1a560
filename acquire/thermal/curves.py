"""Loss or phase as a free smooth function of the reel's temperature.

Readings are divided by what a usual cable of their size changes in a kelvin, so one set of priors serves all.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...dataset.model import Floats

PTFE_ZONE_C = (12.0, 26.0)
"""Where PTFE's step can lie, with room for hysteresis and for a sensor that is off."""

_POWERS = np.array([200.0, 0.7, 0.01, 1e-4])  # the standard deviation of each power's coefficient
_BUMP_SPACING_K, _MOST_BUMPS = 10.0, 16
_RISER_K = 1.0


@dataclass(frozen=True, eq=False)
class Curve:
    """A cubic, bumps for what it misses, and risers for PTFE's step. Each term is scaled to its prior."""

    usual_slope: float
    middle_c: float
    bumps_c: Floats
    bump_width_k: float
    bump_size: float
    risers_c: Floats
    riser_size: float

    @classmethod
    def over(cls, low_c: float, high_c: float, usual_slope: float, bump: float, riser: float) -> "Curve":
        """For a reel that stays about within these temperatures."""
        low_c, high_c = round(low_c, 3), round(high_c, 3)  # or rounding would decide the number of bumps
        spacing = max(_BUMP_SPACING_K, (high_c - low_c) / _MOST_BUMPS)
        bumps = spacing * np.arange(
            math.floor(low_c / spacing), math.ceil(high_c / spacing) + 1, dtype=np.float64
        )
        risers = np.arange(PTFE_ZONE_C[0] + _RISER_K, PTFE_ZONE_C[1], _RISER_K)
        risers = risers[(risers > low_c - 3) & (risers < high_c + 3) & (riser > 0)]
        return cls(usual_slope, (low_c + high_c) / 2, bumps, 0.8 * spacing, bump, risers, riser)

    @property
    def size(self) -> int:
        """How many terms it has."""
        return len(_POWERS) + len(self.bumps_c) + len(self.risers_c)

    def usual(self, celsius: Floats) -> Floats:
        """What the terms are added to."""
        return self.usual_slope * (celsius - self.middle_c)

    def terms(self, celsius: Floats) -> tuple[Floats, Floats]:
        """Their values and their slopes, along a new last axis."""
        at = celsius[..., None]
        x = at - self.middle_c
        one, square = np.ones_like(x), x * x
        away = (at - self.bumps_c) / self.bump_width_k
        bumps = self.bump_size * np.exp(-0.5 * np.minimum(away * away, 100))
        risen = np.tanh((at - self.risers_c) / _RISER_K)
        powers = np.concatenate([one, x, square, square * x], axis=-1) * _POWERS
        power_slopes = np.concatenate([0 * one, one, 2 * x, 3 * square], axis=-1) * _POWERS
        half = self.riser_size / 2
        slopes = power_slopes, bumps * away / -self.bump_width_k, (1 - risen * risen) * (half / _RISER_K)
        return np.concatenate([powers, bumps, half * risen], axis=-1), np.concatenate(slopes, axis=-1)
