"""A cable's delay from wrapped phase: the whole of it, and its change between temperatures."""

import math
from dataclasses import dataclass

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.errors import InputError
from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER, LIGHT_M_PER_S
from ...dataset.units import format_frequency, format_temperature
from .unwrap import Unwrapped, possible_delays, single_out, through_zero, unwrap_near

LEAST_POINTS = 4
STATED_WITHIN = 0.04
"""A stated length and a stated velocity are each right if within 2 %."""
CONNECTORS_S = 0.3e-9
"""What connectors and adapters may add, which matters on a short cable."""

_SLIP = 1.2  # the factor by which they may well be wrong, as with another foam's velocity factor
_BLUNDER = 3.5  # and may just be wrong, as with feet for metres
_TIE_RAD = 0.05
_CLOSE_POINTS_WITHIN = 0.004  # they were read on arrival, at another temperature
_UNKNOWN = (math.nan, math.nan)
_VELOCITY_FACTORS = (0.6, 1.0)
_LEAST_DB_PER_S_ROOT_HZ = 180.0  # 1 5/8 in foam cable: 0.67 dB/100 m at 100 MHz
_MOST_PPM_PER_C = 400.0  # solid polyethylene reaches about 250
_MOST_STEP_PPM = 2000.0  # solid PTFE steps by about 1500


@dataclass(frozen=True, eq=False)
class Sweep:
    """One step's phase, by rising frequency. NaN where it is unknown."""

    hertz: Floats
    phase_rad: Floats
    celsius: float
    skin_rad: Floats
    """The lag that the skin effect adds, which equals the conductor loss in nepers."""

    @property
    def plain_lag_rad(self) -> Floats:
        return -self.phase_rad - self.skin_rad


def skin_lag_rad(hertz: Floats, loss_db: Floats) -> Floats:
    """The √f part of the loss, in nepers."""
    from scipy.optimize import nnls

    known = np.isfinite(loss_db)
    if known.sum() < 2:
        return np.zeros_like(hertz)
    root = np.sqrt(hertz / hertz[-1])
    share = nnls(np.column_stack([root, root**2])[known], loss_db[known])[0][0]
    return np.asarray(share * root / DB_PER_NEPER)


def whole_delay(
    sweep: Sweep, length_m: float, velocity_factor: float, measured_s: tuple[float, float] = _UNKNOWN
) -> tuple[Floats, bool]:
    """The phase delay by frequency, and whether the phase fixed it or something else had to stand in.

    `measured_s` is the delay that closely spaced points showed, and its standard uncertainty.
    """
    known = np.isfinite(sweep.phase_rad)
    hertz, lag = sweep.hertz[known], sweep.plain_lag_rad[known]
    slack_rad = 0.05 + 0.1 * float(sweep.skin_rad.mean())
    skin_s = sweep.skin_rad / (2 * math.pi * sweep.hertz)

    def delay(reading: Unwrapped) -> Floats:
        whole = np.full(sweep.hertz.shape, np.nan)
        whole[known] = reading.lag_rad
        return np.asarray(whole / (2 * math.pi * sweep.hertz) + skin_s)

    least, most = _delay_range(sweep, length_m, velocity_factor)
    if math.isfinite(sum(measured_s)):
        plain_s = measured_s[0] - float(skin_s[0]) / 2  # a group delay holds half of the skin's phase delay
        within_s = 4 * measured_s[1] + _CLOSE_POINTS_WITHIN * abs(plain_s) + float(skin_s[0]) / 2
        if readings := possible_delays(hertz, lag, plain_s - within_s, plain_s + within_s):
            if reading := single_out(readings, slack_rad):
                return delay(reading), True
            # Unequal leads may put the close points off, and stated figures may be wrong, but hardly alike.
            stated_ones = [each for each in readings if least <= each.delay_s <= most]
            if math.isfinite(length_m) and len(stated_ones) == 1:
                nearest = min(readings, key=lambda each: abs(each.delay_s - plain_s))
                return delay(stated_ones[0]), stated_ones[0] is nearest
            return plain_s + skin_s, False
    if math.isfinite(length_m):
        reading = _despite_the_stated(hertz, lag, least, most, slack_rad)
    else:
        reading = single_out(possible_delays(hertz, lag, least, most), slack_rad)
    if reading:
        return delay(reading), True
    readings = possible_delays(hertz, lag, least / _BLUNDER, most * _BLUNDER)
    if readings and math.isfinite(stated := length_m / (velocity_factor * LIGHT_M_PER_S)):
        likely = single_out(possible_delays(hertz, lag, least, most), slack_rad)
        return delay(likely) if likely and through_zero(likely, slack_rad) else stated + skin_s, False
    spacing = format_frequency(float(f"{np.median(np.diff(hertz)):.3g}"))
    if readings or not math.isfinite(length_m):
        missing = "velocity factor" if math.isfinite(length_m) else "length and velocity factor"
        raise InputError(
            f"with points {spacing} apart the phase may be aliased, and does not fix the delay; "
            f"state the cable's {missing}, or sweep more finely"
        )
    raise InputError(
        f"the stated length and velocity allow a delay of {least * 1e9:.4g} to {most * 1e9:.4g} ns, "
        "and the phase fits none near that range; check both"
    )


def _despite_the_stated(
    hertz: Floats, lag_rad: Floats, least_s: float, most_s: float, slack_rad: float
) -> Unwrapped | None:
    """The delay that the phase points to, allowing for stated figures that are wrong."""
    reading = single_out(possible_delays(hertz, lag_rad, least_s / _SLIP, most_s * _SLIP), slack_rad)
    others = possible_delays(hertz, lag_rad, least_s / _BLUNDER, most_s * _BLUNDER)
    if reading is None or len(others) < 2:
        return single_out(others, slack_rad)
    nearest = sorted(others, key=lambda other: abs(other.delay_s - reading.delay_s))[:3]
    if least_s <= reading.delay_s <= most_s:
        # It may agree with wrong figures by chance, unless its neighbours are far off or fail at 0 Hz.
        nearest = [other for other in nearest if least_s / 2 <= other.delay_s <= 2 * most_s]
        best_rad = slack_rad
    else:
        # The stated figures are wrong, and nothing says by how much.
        best_rad = min(abs(other.offset_rad) for other in others) + _TIE_RAD
    stands_out = bool(nearest) and single_out(nearest, slack_rad) is nearest[0]
    return reading if stands_out and through_zero(reading, best_rad) else None


def _delay_range(sweep: Sweep, length_m: float, velocity_factor: float) -> tuple[float, float]:
    if not math.isfinite(length_m):
        # Even the stoutest cable loses something, so the loss bounds the length.
        conductor_db = DB_PER_NEPER * float(sweep.skin_rad[-1])
        most = conductor_db / math.sqrt(sweep.hertz[-1]) / _LEAST_DB_PER_S_ROOT_HZ
        return 0.0, max(most, 0.5 / float(np.median(np.diff(sweep.hertz))))
    slow, fast = (velocity_factor,) * 2 if math.isfinite(velocity_factor) else _VELOCITY_FACTORS
    return (
        max(length_m / (fast * LIGHT_M_PER_S) * (1 - STATED_WITHIN) - CONNECTORS_S, 0.0),
        length_m / (slow * LIGHT_M_PER_S) * (1 + STATED_WITHIN) + CONNECTORS_S,
    )


def lag_change(before: Sweep, after: Sweep, delay_s: float, velocity_factor: float) -> Floats:
    """How much more the phase lags in `after`, in whole radians by frequency.

    The change is small beside the delay, so it is seldom aliased even where the delay is.
    """
    skin = after.skin_rad - before.skin_rad
    change = wrapped(after.plain_lag_rad - before.plain_lag_rad)
    bound_s = 1e-6 * delay_s * (_MOST_STEP_PPM + _MOST_PPM_PER_C * abs(after.celsius - before.celsius))
    if 2 * bound_s * before.hertz[-1] < 1:
        return change + skin
    known = np.isfinite(change)
    if known.sum() >= LEAST_POINTS:
        hertz = before.hertz[known]
        readings = possible_delays(hertz, change[known], -bound_s, bound_s)
        # Foam and air hold less plastic, and move that much less.
        plastic = float(np.nan_to_num(np.clip(velocity_factor**-2 - 1, 0.1, 1), nan=1))
        likely = [reading for reading in readings if abs(reading.delay_s) <= plastic * bound_s]
        reading = single_out(readings, 0.1) or single_out(likely, 0.1)
        if not readings and 2 * bound_s * np.diff(hertz).max() < 1:  # a band too narrow to show the slope
            reading = unwrap_near(hertz, change[known], 0.0)
        if reading and abs(reading.offset_rad) + 3 * reading.offset_u_rad < math.pi / 2:
            change[known] = reading.lag_rad
            return change + skin
    raise InputError(
        f"the phase cannot be followed from {format_temperature(before.celsius)} to "
        f"{format_temperature(after.celsius)}: it may have slipped whole turns; "
        "use closer temperatures, or a finer sweep that starts lower"
    )
