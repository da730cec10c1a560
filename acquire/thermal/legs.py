"""Legs: the stretches of a run in which the temperature goes one way."""

import math
from typing import NamedTuple

import numpy as np

from ...dataset.model import Floats

_TURN_SHARE, _TURN_K = 0.1, (1.0, 3.0)  # of the whole range; less is ripple or overshoot


class Leg(NamedTuple):
    """A way up or down of the logged air, with the hold at its end."""

    from_s: float
    to_s: float
    heading: int
    """1 if it warms, and -1 if it cools."""


def logged_legs(seconds: Floats, air_c: Floats) -> list[Leg]:
    """They cover all time, so there is one at least."""
    turn_k = float(np.clip(_TURN_SHARE * np.ptp(air_c), *_TURN_K))
    legs, from_s, heading = [], -math.inf, 0
    farthest_c, left_s = float(air_c[0]), -math.inf
    for now, celsius in zip(seconds, air_c, strict=True):
        if not heading:
            if abs(celsius - farthest_c) <= turn_k:
                continue
            heading = 1 if celsius > farthest_c else -1
        back_k = heading * (farthest_c - celsius)
        if back_k < 0:
            farthest_c = celsius
        if back_k < turn_k / 2:
            left_s = float(now)
        elif back_k > turn_k:
            legs.append(Leg(from_s, left_s, heading))
            from_s, left_s, heading, farthest_c = left_s, float(now), -heading, celsius
    return [*legs, Leg(from_s, math.inf, heading or (1 if air_c[-1] >= air_c[0] else -1))]
