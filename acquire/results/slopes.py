"""How fast a cable's loss and phase change with temperature, which turns an error in kelvins into theirs.

Two sweeps well apart show that better than the reel's thermal model, which sees little of the curve's ends.
Arrays run by sweep, and then frequency.
"""

import math

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.model import Floats
from ..thermal.curves import PTFE_ZONE_C

_APART_K = 5.0
_STEP_APART_K = 1.5  # inside PTFE's step
_MOST_ADVANCE_RAD = 2.0  # from one frequency to the next, for the turns to be counted


def loss_slopes(celsius: Floats, loss_db: Floats, modelled: Floats) -> Floats:
    """To the nearest other sweep, or else as `modelled`."""
    slopes = modelled.copy()
    for here in range(len(celsius)):
        if (other := _nearest(celsius, here, _APART_K)) is not None:
            secant = (loss_db[other] - loss_db[here]) / (celsius[other] - celsius[here])
            slopes[here] = np.where(np.isnan(secant), slopes[here], secant)
    return slopes


def phase_slopes(hertz: Floats, celsius: Floats, phase_rad: Floats, modelled: Floats) -> Floats:
    """The same, unless the model's is steeper: two sweeps may miss a step, or whole turns, between them."""
    slopes = modelled.copy()
    for here, now_c in enumerate(celsius):
        in_step = PTFE_ZONE_C[0] < now_c < PTFE_ZONE_C[1]
        if (other := _nearest(celsius, here, _STEP_APART_K if in_step else _APART_K)) is not None:
            secant = _whole_change(hertz, phase_rad[other] - phase_rad[here]) / (celsius[other] - now_c)
            steeper = np.copysign(np.fmax(np.abs(secant), np.abs(slopes[here])), secant)
            slopes[here] = np.where(np.isnan(secant), slopes[here], steeper)
    return slopes


def _nearest(celsius: Floats, here: int, least_k: float) -> int | None:
    distance = np.abs(celsius - celsius[here])
    others = np.flatnonzero(distance > least_k)
    return int(others[distance[others].argmin()]) if others.size else None


def _whole_change(hertz: Floats, change_rad: Floats) -> Floats:
    """With the turns that bring it nearest to zero at 0 Hz. NaN if they cannot be counted."""
    whole, known = np.full(hertz.shape, np.nan), np.isfinite(change_rad)
    if known.sum() >= 2 and np.median(np.abs(wrapped(np.diff(change_rad[known])))) < _MOST_ADVANCE_RAD:
        whole[known] = np.unwrap(change_rad[known])
        whole -= math.tau * round(np.polyfit(hertz[known] / hertz[-1], whole[known], 1)[1] / math.tau)
    return whole
