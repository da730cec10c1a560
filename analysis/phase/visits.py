"""The temperatures that a cable visited, and the direction from which it reached each."""

import math

import numpy as np

from ...dataset.model import Floats

SAME_C = 1.0
"""For phase, which is read in fine steps, visits this close count as visits to one temperature."""


def directions(celsius: Floats, start_c: float = math.nan) -> Floats:
    """For visits in order: +1 if reached by warming, −1 by cooling.

    Without the temperature at the start, the first goes with the next move.
    """
    if math.isfinite(start_c):
        return directions(np.append(start_c, celsius))[1:]
    signs = np.zeros(len(celsius))
    level = celsius[0]
    for index, now in enumerate(celsius[1:], 1):
        moved = abs(now - level) >= SAME_C / 4
        signs[index] = np.sign(now - level) if moved else signs[index - 1]
        level = now if moved else level
    signs[signs == 0] = next((sign for sign in signs if sign), 1.0)
    return signs


def distinct(celsius: Floats) -> int:
    """How many different temperatures these are."""
    count, last = 0, -math.inf
    for value in np.sort(celsius):
        if value - last >= SAME_C * 0.9:
            count, last = count + 1, value
    return count
