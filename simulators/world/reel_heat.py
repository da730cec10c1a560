"""How the reels lag the chamber's air."""

from collections.abc import Sequence

import numpy as np

AMBIENT_C = 21.5
STEP_S = 10.0

# A slab's conduction modes: the nth is (2n + 1)² times as fast as the first, and carries that much less.
_ORDERS = np.array([1.0, 9.0, 25.0, 49.0, 200.0])
_WEIGHTS = np.append(8 / np.pi**2 / _ORDERS[:-1], 1 - (8 / np.pi**2 / _ORDERS[:-1]).sum())


class ReelHeat:
    """The true temperature of every reel."""

    def __init__(self, time_constants_s: Sequence[float]) -> None:
        self._follow = 1 - np.exp(-STEP_S * _ORDERS / np.array(time_constants_s)[:, None])
        self._modes = np.full(self._follow.shape, AMBIENT_C)

    def mean_c(self, index: int) -> float:
        """Over the whole length of one reel."""
        return float(self._modes[index] @ _WEIGHTS)

    def step(self, air_c: float) -> None:
        """Pass STEP_S in this air."""
        self._modes += self._follow * (air_c - self._modes)
