"""How a cable's delay follows temperature: its slope, any step, and any hysteresis."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...dataset import InputError
from ...dataset.model import Floats
from ..table import by_pattern
from .delay import LEAST_POINTS, Sweep, lag_change
from .error_bars import fitted_u, gap_u, hysteresis_u_c
from .ptfe_step import Knee, find_knee, loop_gap
from .visits import directions, distinct


@dataclass(frozen=True, eq=False)
class DelayDrift:
    """How the delay follows temperature. Visits are in the order that they were made."""

    temperature_c: Floats
    """By visit, as are `rising` and `change_ppm`."""
    rising: NDArray[np.bool_]
    change_ppm: Floats
    """From the reference visit, over the whole band."""
    ppm_per_c: Floats
    """By frequency. A step is left out of it."""
    constant_ppm_per_c: float
    """The dielectric's and the expansion's part of `ppm_per_c`."""
    skin_ppm_per_c: float
    """The part that falls as 1/√f, at 1 MHz."""
    skin_u_ppm_per_c: float
    """Its standard error, from the scatter between frequencies."""
    band_ppm_per_c: float
    """The slope of `change_ppm`."""
    band_u_ppm_per_c: float
    """Its standard uncertainty: what the phase's own leaves in it, and the scatter between visits or between
    frequencies, whichever is more.
    """
    rising_ppm_per_c: float
    """The slope of the rising visits alone, as the next is of the falling. NaN if there are none."""
    falling_ppm_per_c: float
    bend_ppm: float
    """The farthest that a visit lies from that slope and the step."""
    knee: Knee | None
    hysteresis_ppm: float
    """The largest falling less rising delay at one temperature. NaN if none was visited both ways."""
    hysteresis_at_c: float
    change_u_ppm: Floats | None = None
    """The standard uncertainty of `change_ppm`. It and the rest come from the stored uncertainty of the
    phase, and are None or NaN for data that has none.
    """
    ppm_u_per_c: Floats | None = None
    """Of `ppm_per_c`."""
    step_u_ppm: float = math.nan
    """Of the knee's height."""
    hysteresis_u_ppm: float = math.nan
    hysteresis_u_c: float = math.nan
    """Of the knee's `hysteresis_c`."""


def changes_ppm(sweeps: list[Sweep], home: int, delay_s: Floats, velocity_factor: float) -> Floats:
    """By visit and frequency, followed outwards from `home` through neighbouring temperatures."""
    hertz = sweeps[0].hertz
    order = sorted(range(len(sweeps)), key=lambda visit: sweeps[visit].celsius)
    at = order.index(home)
    lag = np.zeros((len(sweeps), len(hertz)))
    for before, after in (*pairwise(order[at:]), *pairwise(order[at::-1])):
        change = lag_change(sweeps[before], sweeps[after], float(delay_s.mean()), velocity_factor)
        chained = lag[before] + change
        # The chain only counts the turns, so that a point lost at one visit is not lost at all beyond.
        known = np.isfinite(chained)
        if not known.any():
            raise InputError("two visits have their phase at no frequency in common")
        near = hertz * np.interp(hertz, hertz[known], chained[known] / hertz[known])
        direct = sweeps[home].phase_rad - sweeps[after].phase_rad
        lag[after] = direct + 2 * math.pi * np.round((near - direct) / (2 * math.pi))
    lag[home, np.isnan(sweeps[home].phase_rad)] = np.nan
    return np.asarray(1e6 * lag / (2 * math.pi * hertz * delay_s))


def drift_of(sweeps: list[Sweep], ppm: Floats, u_ppm: Floats, home: int, start_c: float) -> DelayDrift:
    """From the changes by visit and frequency, which are NaN where they are not to be used."""
    hertz, visited_c = sweeps[0].hertz, np.array([sweep.celsius for sweep in sweeps])
    kept = np.isfinite(ppm).any(axis=1)
    if distinct(visited_c[kept]) < 2:
        which = "the phase" if kept.all() else "unflagged phase"
        raise InputError(f"a temperature coefficient needs {which} at two temperatures or more")
    celsius, ppm, u_ppm = visited_c[kept], ppm[kept], u_ppm[kept]
    weights = np.isfinite(ppm) * hertz**2  # equal noise in phase is less noise in delay at a high frequency
    band = np.nansum(ppm * weights, axis=1) / weights.sum(axis=1)
    signs = directions(visited_c, start_c)[kept]
    knee = find_knee(celsius, signs, band)
    design = np.column_stack(
        [celsius - celsius.mean(), np.ones_like(celsius), *([knee.share] if knee else [])]
    )
    used = np.ones(len(celsius), bool)
    if knee and distinct(celsius[outside := np.abs(knee.share - 0.5) > 0.499]) >= 4:
        used = outside if np.ptp(knee.share[outside]) > 0.5 else used  # then the step's shape does not matter
    slopes = _slopes(design[used], ppm[used])
    constant, skin, skin_u = _split(hertz, slopes)
    line = np.linalg.lstsq(design[used], band[used])[0]
    level = band - (design[:, 2:] @ line[2:])
    left = band - design @ line
    between_visits = np.sum(left[used] ** 2) / max(used.sum() - len(line), 1)
    between_visits *= np.linalg.pinv(design[used].T @ design[used])[0, 0]
    strays = (slopes - constant - skin / np.sqrt(hertz / 1e6)) * hertz
    between_frequencies = np.nanmean(strays**2) / np.sum(hertz[np.isfinite(strays)] ** 2)
    gap, gap_c = loop_gap(celsius, signs, band, float(line[0]))
    # A turning point ends one direction and starts the other.
    legs = [used & ((signs == sign) | (np.append(signs[1:], 0) == sign)) for sign in (1, -1)]
    rising, falling = (float(_slopes(design[leg, :2], level[leg, None])[0]) for leg in legs)
    drift = DelayDrift(
        temperature_c=celsius,
        rising=signs > 0,
        change_ppm=band,
        ppm_per_c=slopes,
        constant_ppm_per_c=constant,
        skin_ppm_per_c=skin,
        skin_u_ppm_per_c=skin_u,
        band_ppm_per_c=float(line[0]),
        band_u_ppm_per_c=math.sqrt(max(between_visits, between_frequencies)),
        rising_ppm_per_c=rising,
        falling_ppm_per_c=falling,
        bend_ppm=float(np.abs(left).max()),
        knee=knee,
        hysteresis_ppm=gap,
        hysteresis_at_c=gap_c,
    )
    if not u_ppm.any():
        return drift
    # Most of the phase's error is shared along a sweep, so the mean over the band does not shrink it.
    band_u, away_k = (u_ppm * weights).sum(axis=1) / weights.sum(axis=1), (celsius - visited_c[home])[used]
    line_u = fitted_u(design[used], band_u[used], away_k)
    return replace(
        drift,
        band_u_ppm_per_c=math.hypot(drift.band_u_ppm_per_c, line_u[0]),
        change_u_ppm=band_u,
        ppm_u_per_c=fitted_u(design[used], u_ppm[used], away_k)[0],
        step_u_ppm=float(line_u[2]) if knee else math.nan,
        hysteresis_u_ppm=gap_u(celsius, signs, band_u, gap_c),
        hysteresis_u_c=hysteresis_u_c(signs, knee.share, band_u, knee.height_ppm) if knee else math.nan,
    )


def _slopes(design: Floats, values: Floats) -> Floats:
    """For each column of `values`, the coefficient of temperature; NaN if its known values do not fix it."""
    slopes = np.full(values.shape[1], np.nan)
    for known, columns in by_pattern(np.isfinite(values)):
        if distinct(design[known, 0]) >= design.shape[1]:
            solution, _, rank, _ = np.linalg.lstsq(design[known], values[np.ix_(known, columns)], rcond=1e-6)
            slopes[columns] = solution[0] if rank == design.shape[1] else math.nan
    return slopes


def _split(hertz: Floats, ppm_per_c: Floats) -> tuple[float, float, float]:
    """The constant, the 1/√f part at 1 MHz, and the standard error of that."""
    known = np.isfinite(ppm_per_c)
    if known.sum() < LEAST_POINTS:
        raise InputError(f"fewer than {LEAST_POINTS} frequencies have their phase at enough temperatures")
    mhz = hertz[known] / 1e6
    (skin, constant), covariance = np.polyfit(mhz**-0.5, ppm_per_c[known], 1, w=mhz, cov=True)
    return float(constant), float(skin), math.sqrt(covariance[0, 0])
