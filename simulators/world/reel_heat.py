"""How the reels lag the chamber's air."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, starmap
from operator import mul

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
    shares = {order: 8 / math.pi**2 / order for order in (1, 9, 25, 49)}
    shares[200] = 1 - sum(shares.values())
    return tuple((slowest_s / order, share) for order, share in shares.items())


class ReelHeat:
    """The true temperature of every reel. The air around them is `gradient` of the way back to the room."""

    def __init__(self, bodies: Sequence[ReelBody], gradient: float = 0.0) -> None:
        self.bodies, self.gradient = bodies, gradient
        self.cryostat = False
        self._felt_c = {index: body.start_c for index, body in enumerate(bodies) if body.hysteresis_k}
        # One list for all the reels' modes, which are too few for arrays to pay.
        self._modes = [body.start_c for body in bodies for _ in body.modes]
        lags_s = [seconds for body in bodies for seconds, _ in body.modes]
        self._follow = list(enumerate(-math.expm1(-STEP_S / seconds) for seconds in lags_s))
        self._shares = [[share for _, share in body.modes] for body in bodies]
        self._reels = list(starmap(slice, pairwise(accumulate(map(len, self._shares), initial=0))))

    def around_c(self, air_c: float) -> float:
        """The air at the reels, given the air at the controller's sensor."""
        return air_c + self.gradient * (AMBIENT_C - air_c) * self.scale(air_c)

    def scale(self, celsius: float) -> float:
        """A factor on gradients and ripple. In a cryostat they shrink with the absolute temperature."""
        return min(1.0, (celsius + 273.15) / (AMBIENT_C + 273.15)) if self.cryostat else 1.0

    def mean_c(self, index: int) -> float:
        """Over the whole length of one reel."""
        return float(sum(map(mul, self._modes[self._reels[index]], self._shares[index])))

    def felt_c(self, index: int) -> float:
        """The temperature that a reel's loss and phase go by, which is its mean unless it has hysteresis."""
        return self._felt_c[index] if index in self._felt_c else self.mean_c(index)

    def step(self, air_c: float) -> None:
        """Pass STEP_S with this air at the controller's sensor."""
        around_c = self.around_c(air_c) if self.gradient else air_c
        modes = self._modes
        for index, share in self._follow:
            modes[index] += share * (around_c - modes[index])
        for index, felt_c in self._felt_c.items():
            mean_c, slack_k = self.mean_c(index), self.bodies[index].hysteresis_k / 2
            self._felt_c[index] = min(max(felt_c, mean_c - slack_k), mean_c + slack_k)
