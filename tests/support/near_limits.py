"""Seeded cables whose true loss lies a known distance from its limit."""

import numpy as np

from coaxlab.analysis import verify
from coaxlab.dataset import Dataset

HERTZ = np.linspace(50e6, 1000e6, 20)


def verdict_near_limit(seed, inside_u, off_k=0.0):
    """The truth is `inside_u` standard uncertainties inside the limit at one point, and 10 or more elsewhere.

    The error is partly shared by the sweep. With `off_k`, the sweep is that far below the limit's
    temperature, and two others show a slope that bends.
    """
    rng = np.random.default_rng(seed)
    mhz = HERTZ / 1e6
    conductor, dielectric = rng.uniform(0.2, 1.2) * np.sqrt(mhz), rng.uniform(0, 0.01) * mhz
    bend = rng.uniform(-3e-5, 3e-5)

    def truth(celsius):
        rise = celsius - 20
        return conductor * np.sqrt(1 + 0.00393 * rise) + dielectric * (1 + 0.003 * rise + bend * rise**2)

    celsius = np.array([20 - off_k, -20, 60] if off_k else [20.0])
    u, shared = rng.uniform(0.01, 0.1) * np.ones((len(celsius), len(HERTZ))), rng.uniform(0, 1)
    error = np.sqrt(shared) * rng.normal(size=(len(celsius), 1)) + np.sqrt(1 - shared) * rng.normal(
        size=u.shape
    )
    measured = np.array([truth(each) for each in celsius]) + u * error
    room = rng.uniform(10, 30, len(HERTZ))
    room[rng.integers(len(HERTZ))] = inside_u
    data = Dataset.from_arrays(["reel"], HERTZ, celsius, [measured], attenuation_u_db=u[None])
    return verify(data, Dataset.from_arrays(["most"], HERTZ, [20], [[truth(20) + room * u[0]]])).verdict
