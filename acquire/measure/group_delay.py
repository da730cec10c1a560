"""A path's whole delay, from a few frequencies so close together that its phase cannot alias."""

import math
from collections.abc import Callable

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.model import Floats
from .receiver import Receiver

_FIRST_GAP_HZ = 4e3  # half a turn in 125 µs, which is 25 km of cable
_WIDENING = 6.0
_PHASE_U_RAD = 0.03  # the ripple between poor ports, which is far more than the noise
_MOST_MISS_RAD = 1.0


def close_points(grid_hz: Floats) -> Floats:
    """From the grid's lowest frequency, in widening gaps until they are wider than the grid's own."""
    widest = min(grid_hz[-1] - grid_hz[0], 2 * float(np.diff(grid_hz).max(initial=0.0)))
    if widest <= _WIDENING * _FIRST_GAP_HZ:
        return np.empty(0)
    count = math.ceil(math.log(widest / _FIRST_GAP_HZ, _WIDENING)) + 1
    return np.asarray(grid_hz[0] + np.append(0, np.geomspace(_FIRST_GAP_HZ, widest, count).round()))


def measure_delay(receiver: Receiver, hertz: Floats, between: Callable[[], None]) -> tuple[float, float]:
    """The selected path's delay at `close_points`, and its standard uncertainty. NaN if it gives none."""
    trace = receiver.trace(hertz, between=between)
    return delay_of(hertz, np.where(trace.flags == 0, trace.phase_rad, np.nan))


def delay_of(hertz: Floats, phase_rad: Floats) -> tuple[float, float]:
    """Each gap gives the delay well enough to count the turns across the next."""
    gaps, lags = hertz[1:] - hertz[0], phase_rad[0] - phase_rad[1:]
    delay_s, found = 0.0, (math.nan, math.nan)
    for number, (gap, lag) in enumerate(zip(gaps, lags, strict=True)):
        miss = float(wrapped(np.asarray(lag - math.tau * gap * delay_s)))
        if not abs(miss) <= (_MOST_MISS_RAD if number else math.pi):
            break
        delay_s += miss / (math.tau * gap)
        if number:  # one gap alone has nothing to confirm it
            found = delay_s, math.hypot(_PHASE_U_RAD, miss) / (math.tau * gap)
    return found
