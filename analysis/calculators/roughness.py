"""The extra conductor loss of a rough surface, by Gold and Helmreich's gradient model."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...dataset.errors import InputError
from ...dataset.model import Floats

MU0 = 4e-7 * math.pi
COPPER_S_PER_M = 5.8e7

_LAYERS = 1300
_ROUGHEST = 1000  # in skin depths; beyond it the current flows in the tail that the model cuts off


def skin_depth_m(frequency_hz: ArrayLike, conductivity: float = COPPER_S_PER_M) -> Floats:
    """The depth in a conductor at which the current has fallen to 1/e."""
    return np.asarray(1 / np.sqrt(math.pi * np.asarray(frequency_hz, dtype=float) * MU0 * conductivity))


def roughness_factor(
    frequency_hz: ArrayLike, roughness_m: float, conductivity: float = COPPER_S_PER_M
) -> Floats:
    """K, by which an rms roughness Rq multiplies a conductor's loss. Conductivity is in S/m.

    The conductivity rises into the metal as σ0·Φ(x/Rq). The surface impedance obeys
    dZ/dx = σ(x)·Z² − jωμ0, from (1 + j)·Rs at x = 8·Rq out to −5·Rq, and K = Re Z / Rs.
    """
    from scipy.special import ndtr

    if not (np.all(np.asarray(frequency_hz) > 0) and roughness_m >= 0 and conductivity > 0):
        raise InputError("frequency and conductivity must be above 0, and roughness not below 0")
    depths = roughness_m / skin_depth_m(frequency_hz, conductivity)
    if not np.all(depths <= _ROUGHEST):
        raise InputError(f"the gradient model does not hold for a roughness above {_ROUGHEST} skin depths")
    edges = np.linspace(8, -5, _LAYERS + 1)
    thickness = depths * (edges[0] - edges[1])
    impedance = np.full(depths.shape, 1 + 1j)  # over Rs
    # Each thin layer is a uniform line, solved exactly, so no roughness makes the equation stiff.
    for root in np.sqrt(ndtr((edges[:-1] + edges[1:]) / 2)):
        own, tanh = (1 + 1j) / root, np.tanh((1 + 1j) * root * thickness)
        impedance = (impedance + own * tanh) / (1 + impedance * tanh / own)
    return np.asarray(impedance.real)
