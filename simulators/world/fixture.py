"""One port's share of the bench: the source, the switch and a lead, and the same again to the load."""

import math
from random import Random

import numpy as np

from ...dataset.model import Floats
from .effects import Effects
from .networks import TwoPort, cascade, delayed, per_grid, voltage

LEADS_M, LEADS_S = 3.0, 14e-9
"""Both leads of a path together."""

_LOSS_HZ = 300e6
_LOSS_PER_K = 0.002


class Losses:
    """A matched path's loss without its cable: a fixed part, the leads' part, and a ripple."""

    def __init__(self, build: Random) -> None:
        self._fixed_db, self._leads_db = build.uniform(0.2, 0.5), build.gauss(0.8, 0.02)
        self._phase = build.uniform(0, 2 * math.pi)

    def at(self, hertz: float, leads_c: float) -> float:
        """For a meter's single reading, which arrays would slow."""
        leads_db = self._leads_db * math.sqrt(hertz / _LOSS_HZ) * (1 + _LOSS_PER_K * (leads_c - 20))
        return self._fixed_db + leads_db + 0.03 * math.sin(hertz / 47e6 + self._phase)

    def switch_db(self, hertz: Floats) -> Floats:
        return np.asarray(self._fixed_db + 0.03 * np.sin(hertz / 47e6 + self._phase))

    def leads_db(self, hertz: Floats, leads_c: float) -> Floats:
        return np.asarray(self._leads_db * np.sqrt(hertz / _LOSS_HZ) * (1 + _LOSS_PER_K * (leads_c - 20)))

    def total_db(self, hertz: Floats, leads_c: float) -> Floats:
        return self.switch_db(hertz) + self.leads_db(hertz, leads_c)


class Fixture:
    """Everything in one path but the cable."""

    def __init__(self, port: int, losses: Losses, effects: Effects, skew_s: float, inside_m: float) -> None:
        self.losses, self.delay_s = losses, LEADS_S + skew_s
        self.inside = max(inside_m, 0.0) / LEADS_M
        """The share of its leads that is in the chamber."""
        self._near, self._far = (effects.junctions(port, end) for end in ("near", "far"))
        self.leaks = [effects.leak(port, direction) for direction in ("forward", "reverse")]
        self._switch = per_grid(lambda hertz: voltage(losses.switch_db(hertz)))

    def around(self, middle: TwoPort, hertz: Floats, leads_c: float, longer_s: float) -> TwoPort:
        """From source to load, with leads that are `longer_s` slower than at room temperature."""
        leads = voltage(self.losses.leads_db(hertz, leads_c)) * delayed(hertz, self.delay_s + longer_s)
        if self._near is None or self._far is None:
            return middle.scaled(leads * self._switch(hertz))
        (source, near), (load, far) = self._near(hertz), self._far(hertz)
        between = cascade(near, middle, far.flipped()).scaled(leads)
        return cascade(source, between, load.flipped()).scaled(self._switch(hertz))
