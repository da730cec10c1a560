"""How the reels lag the chamber's air."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

AMBIENT_C = 21.5
STEP_S = 10.0

Modes = tuple[tuple[float, float], ...]
"""Each mode's time constant in seconds, and its share of the reel."""


@dataclass(frozen=True)
class ReelBody:
    """One reel as a store of heat."""

    modes: Modes
    start_c: float = AMBIENT_C
    hysteresis_k: float = 0.0


def slab(slowest_s: float) -> Modes:
    """A slab's conduction modes: the nth is (2n + 1)² times as fast as the first, with that much less."""
    shares = {order: 8 / np.pi**2 / order for order in (1, 9, 25, 49)}
    shares[200] = 1 - sum(shares.values())
    return tuple((slowest_s / order, share) for order, share in shares.items())


class ReelHeat:
    """The true temperature of every reel. The air around them is `gradient` of the way back to the room."""

    def __init__(self, bodies: Sequence[ReelBody], gradient: float = 0.0) -> None:
        self.bodies, self.gradient = bodies, gradient
        self.cryostat = False
        self._felt_c = {index: body.start_c for index, body in enumerate(bodies) if body.hysteresis_k}
        shape = (len(bodies), max((len(body.modes) for body in bodies), default=0))
        self._follow, self._shares, self._modes = np.zeros((3, *shape))
        for index, body in enumerate(bodies):
            seconds, shares = np.transpose(body.modes)
            self._follow[index, : len(seconds)] = 1 - np.exp(-STEP_S / seconds)
            self._shares[index, : len(seconds)] = shares
            self._modes[index] = body.start_c

    def around_c(self, air_c: float) -> float:
        """The air at the reels, given the air at the controller's sensor."""
        return air_c + self.gradient * (AMBIENT_C - air_c) * self.scale(air_c)

    def scale(self, celsius: float) -> float:
        """A factor on gradients and ripple. In a cryostat they shrink with the absolute temperature."""
        return min(1.0, (celsius + 273.15) / (AMBIENT_C + 273.15)) if self.cryostat else 1.0

    def mean_c(self, index: int) -> float:
        """Over the whole length of one reel."""
        return float(self._modes[index] @ self._shares[index])

    def felt_c(self, index: int) -> float:
        """The temperature that a reel's loss and phase go by, which is its mean unless it has hysteresis."""
        return self._felt_c[index] if index in self._felt_c else self.mean_c(index)

    def step(self, air_c: float) -> None:
        """Pass STEP_S with this air at the controller's sensor."""
        self._modes += self._follow * (self.around_c(air_c) - self._modes)
        for index, felt_c in self._felt_c.items():
            mean_c, slack_k = self.mean_c(index), self.bodies[index].hysteresis_k / 2
            self._felt_c[index] = min(max(felt_c, mean_c - slack_k), mean_c + slack_k)
