"""The step in delay that PTFE makes near room temperature, and its hysteresis."""

import math
from dataclasses import dataclass

import numpy as np

from ...dataset.model import Floats
from .visits import SAME_C, distinct

_ZONE_C = (10.0, 28.0)
_LEAST_PPM = 20.0
_BETTER = 4.0  # how many times less a step must leave unexplained than a smooth curve does


@dataclass(frozen=True, eq=False)
class Knee:
    """A step in the delay between about 18 and 22 °C."""

    height_ppm: float
    """From below to above; negative where the delay shortens."""
    rising_c: float
    """Where half the step is made on warming. NaN if no rising visit fell inside the step."""
    falling_c: float
    share: Floats
    """By step: how much of the height had been made, from 0 to 1."""

    @property
    def hysteresis_c(self) -> float:
        return self.rising_c - self.falling_c


def find_knee(celsius: Floats, signs: Floats, ppm: Floats) -> Knee | None:
    """A straight line with a step in it, if that explains the delay far better than a smooth curve."""
    from scipy.optimize import least_squares
    from scipy.special import ndtr

    if distinct(celsius) < 5 or len(ppm) < 6 or celsius.min() > 18 or celsius.max() < 22:
        return None

    def solve(shape: Floats) -> tuple[Floats, float, Floats]:
        rising, falling, width = shape
        share = ndtr((celsius - np.where(signs > 0, rising, falling)) / width)
        design = np.column_stack([np.ones_like(celsius), celsius, share])
        values = np.linalg.lstsq(design, ppm)[0]
        return ppm - design @ values, float(values[2]), share

    centres = np.arange(_ZONE_C[0] + 1, _ZONE_C[1])
    starts = [
        np.array([centre, max(centre - lag, _ZONE_C[0]), 1.0]) for centre in centres for lag in (0, 2, 4)
    ]
    start = min(starts, key=lambda shape: np.sum(solve(shape)[0] ** 2))
    bounds = ([_ZONE_C[0], _ZONE_C[0], 0.3], [_ZONE_C[1], _ZONE_C[1], 2.5])
    shape = least_squares(lambda shape: solve(shape)[0], start, bounds=bounds).x
    left, height, share = solve(shape)
    smooth = np.polynomial.Polynomial.fit(celsius, ppm, 3)(celsius) - ppm
    spans = share.min() < 0.1 and share.max() > 0.9
    if not spans or abs(height) < _LEAST_PPM or _BETTER * np.linalg.norm(left) > np.linalg.norm(smooth):
        return None
    inside = (share > 0.03) & (share < 0.97)
    rising, falling = (
        float(centre) if _pinned(celsius[signs == sign], inside[signs == sign], centre) else math.nan
        for centre, sign in ((shape[0], 1), (shape[1], -1))
    )
    return Knee(height, rising, falling, share)


def _pinned(celsius: Floats, inside: Floats, centre: float) -> bool:
    """One visit on the slope cannot tell the centre from the width, unless its neighbours are near."""
    near = celsius[np.abs(celsius - centre) <= 4] - centre
    return bool(inside.sum() >= 2 or (inside.any() and near.size and near.min() < 0 < near.max()))


def loop_gap(celsius: Floats, signs: Floats, ppm: Floats, ppm_per_c: float) -> tuple[float, float]:
    """The largest falling less rising delay at one temperature, and where. NaN with no such pair."""
    level = ppm - ppm_per_c * celsius
    pairs = [
        (float(level[down] - level[up]), float(celsius[up] + celsius[down]) / 2)
        for up in np.flatnonzero(signs > 0)
        for down in np.flatnonzero(signs < 0)
        if abs(celsius[up] - celsius[down]) < SAME_C / 2  # a watch's next step may be just that far off
    ]
    return max(pairs, key=lambda pair: abs(pair[0]), default=(math.nan, math.nan))
