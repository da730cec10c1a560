"""Structure on a fine grid that is too narrow for kriging to follow, and is no named feature."""

import numpy as np

from ....dataset.model import Floats

_SIGMAS = 4.0


def fine_detail(series: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """What stands clear of the noise in each column, at any scale, and the variance of that.

    Each column is split into octaves of detail. An octave is kept where its local power is well above the
    noise's. Where its power is only a little above, the excess counts as uncertainty.
    """
    from scipy.ndimage import convolve1d, uniform_filter1d

    kept, variance = np.zeros((2, *series.shape))
    smooth, response = series, np.eye(1, len(series), len(series) // 2)[0]
    stride = 1
    while 32 * stride < len(series):
        taps = np.zeros(2 * stride + 1)
        taps[[0, stride, -1]] = 0.25, 0.5, 0.25
        smoother, wider = convolve1d(smooth, taps, axis=0), convolve1d(response, taps)
        octave, chance = smooth - smoother, np.sum((response - wider) ** 2) * noise[:, None] ** 2
        power = uniform_filter1d(octave**2, 16 * stride + 1, axis=0)
        share = np.clip(1 - _SIGMAS * chance / np.maximum(power, 1e-300), 0, 1)
        share = np.minimum(2 * share, 1)
        kept += share * octave
        variance += 2 * share * chance + (1 - share) * np.maximum(power - 2 * chance, 0)
        smooth, response, stride = smoother, wider, 2 * stride
    # A straight line between points cuts the corners of what was kept.
    corners = np.pad(np.diff(kept, 2, axis=0) / 10, ((1, 1), (0, 0)))
    return kept, variance + uniform_filter1d(corners**2, 5, axis=0).clip(0)
