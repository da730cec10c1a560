"""Carries the uncertainty of the stored phase into the figures that come from it."""

import math

import numpy as np

from ...dataset.model import Dataset, Floats
from .visits import SAME_C

_STEP_WIDTH_C = 4.0


def change_u_rad(data: Dataset, cable: int, steps: list[int], home: int) -> Floats:
    """By visit and frequency: of the change of phase from the visit `home`. Zero where none is stored."""
    if data.phase_change_u_rad is not None and np.isfinite(data.phase_change_u_rad[cable, steps]).any():
        stored = data.phase_change_u_rad[cable, steps]
    elif data.phase_u_rad is not None:
        stored = data.phase_u_rad[cable, steps]
    else:
        return np.zeros((len(steps), len(data.frequency_hz)))
    u = np.nan_to_num(np.hypot(stored, stored[home]))
    u[home] = 0
    return np.asarray(u)


def fitted_u(design: Floats, u: Floats, away_k: Floats) -> Floats:
    """Of each coefficient of a fit to visits whose values have the uncertainties `u`, in one or more columns.

    The leads and the sensor err one way when cold and the other when hot, which a fit takes for slope. The
    rest differs from visit to visit. Their shares are not stored, so the worse of the two is taken.
    """
    weights = np.linalg.pinv(design)
    together = np.abs((weights * np.sign(away_k)) @ u)
    return np.asarray(np.maximum(together, np.sqrt(weights**2 @ u**2)))


def gap_u(celsius: Floats, signs: Floats, u_ppm: Floats, at_c: float) -> float:
    """Of the difference between a falling and a rising visit to one temperature."""
    near = np.abs(celsius - at_c) <= SAME_C / 2
    if not near.any():
        return math.nan
    return math.hypot(*(float(u_ppm[near & (signs == sign)].max(initial=0.0)) for sign in (1, -1)))


def hysteresis_u_c(signs: Floats, share: Floats, u_ppm: Floats, height_ppm: float) -> float:
    """Of the distance between the rising and the falling step, from the visits that lie on them."""
    inside = (share > 0.03) & (share < 0.97)
    legs = [u_ppm[inside & (signs == sign)] for sign in (1, -1)]
    if not all(leg.size for leg in legs):
        return math.nan
    return math.hypot(*(float(leg.mean()) for leg in legs)) * _STEP_WIDTH_C / abs(height_ppm)
