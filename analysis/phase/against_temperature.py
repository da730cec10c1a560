"""Delay against frequency and temperature, from a dataset that has phase (Rogers)."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...dataset import Dataset, InputError
from ...dataset.model import Floats
from ...dataset.physics import LIGHT_M_PER_S
from ..calculators.stability import COPPER_PER_C
from ..table import PAPER_REFERENCE_C, by_pattern
from .delay import CONNECTORS_S, LEAST_POINTS, STATED_WITHIN, Sweep, lag_change, skin_lag_rad, whole_delay
from .error_bars import change_u_rad, fitted_u, gap_u, hysteresis_u_c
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


@dataclass(frozen=True, eq=False)
class PhaseAnalysis:
    """One cable's delay. Arrays are by `frequency_hz`."""

    frequency_hz: Floats
    reference_c: float
    """Of the visit nearest 70 °F, to which the delay belongs."""
    delay_s: Floats
    """Phase delay."""
    resolved: bool
    """False if the phase allows several delays, so that the stated length and velocity had to choose."""
    velocity_factor: float
    """From the delay and the length; NaN unless both are known."""
    predicted_skin_ppm_per_c: float
    """Rogers's internal-inductance term at 1 MHz, from the measured loss."""
    ripple_s: Floats
    """The most that standing waves can add to the delay, a·Γ²/ω. NaN without reflection data."""
    drift: DelayDrift | None
    """None where the data cannot give it; `warnings` then says why."""
    warnings: tuple[str, ...]


def analyze_phase(
    data: Dataset, cable: int = 0, *, length_m: float | None = None, velocity_factor: float | None = None
) -> PhaseAnalysis:
    """The delay of the cable with this index. The length and velocity replace the stored ones.

    Raises InputError if there is no phase, or if it is aliased and they do not resolve it.
    """
    length = float(data.length_m[cable]) if length_m is None else length_m
    velocity = float(data.velocity_factor[cable]) if velocity_factor is None else velocity_factor
    if length <= 0 or velocity <= 0 or velocity > 1:
        raise InputError("the length must be above 0, and the velocity factor above 0 and at most 1")
    hertz, columns = np.unique(data.frequency_hz, return_index=True)
    hertz, columns = hertz[hertz > 0], columns[hertz > 0]
    steps, sweeps = _sweeps(data, cable, columns)
    home = int(np.argmin(np.nan_to_num([abs(s.celsius - PAPER_REFERENCE_C) for s in sweeps], nan=math.inf)))
    close = [math.nan if each is None else float(each[cable]) for each in (data.delay_s, data.delay_u_s)]
    delay, resolved = whole_delay(sweeps[home], length, velocity, (close[0], close[1]))
    typical_s = float(np.nanmedian(delay))
    delay_or_typical = np.where(np.isfinite(delay), delay, typical_s)
    warnings = []
    stated_s = length / (velocity * LIGHT_M_PER_S)
    if not resolved:
        warnings.append(
            "the phase is aliased, so the delay rests on the stated length and velocity; it and every ppm "
            f"figure may be off by up to {100 * STATED_WITHIN:.0f} %, or by more if those are wrong"
        )
    elif abs(typical_s - stated_s) > STATED_WITHIN * stated_s + CONNECTORS_S:
        warnings.append(
            f"the delay is {typical_s * 1e9:.4g} ns, but the stated length and velocity give "
            f"{stated_s * 1e9:.4g} ns; check both"
        )
    drift = None
    start_c = math.nan if data.incoming is None else float(data.incoming.temperature_c[cable, 0])
    try:
        u_ppm = 1e6 * change_u_rad(data, cable, steps, home)[:, columns] / (math.tau * hertz * typical_s)
        drift = _drift(sweeps, _changes_ppm(sweeps, home, delay_or_typical, velocity), u_ppm, home, start_c)
    except InputError as error:
        warnings.append(str(error))
    ripple = np.full(hertz.shape, np.nan)
    if data.reflection is not None and np.isfinite(data.reflection[cable, steps[home]]).any():
        worst = np.nanmax(np.abs(data.reflection[cable, steps[home]]))
        power = 10 ** (-data.attenuation_db[cable, steps[home], columns] / 10)
        ripple = power * worst**2 / (2 * math.pi * hertz)
    skin_s = sweeps[home].skin_rad / (2 * math.pi * hertz)
    skin_at_1_mhz_s = float(skin_s[0]) * math.sqrt(hertz[0] / 1e6)
    return PhaseAnalysis(
        frequency_hz=hertz,
        reference_c=sweeps[home].celsius,
        delay_s=delay,
        resolved=resolved,
        velocity_factor=length / (typical_s * LIGHT_M_PER_S) if resolved else math.nan,
        predicted_skin_ppm_per_c=1e6 * COPPER_PER_C / 2 * skin_at_1_mhz_s / typical_s,
        ripple_s=ripple,
        drift=drift,
        warnings=tuple(warnings),
    )


def _sweeps(data: Dataset, cable: int, columns: NDArray[np.intp]) -> tuple[list[int], list[Sweep]]:
    """The steps that have phase, in the order of their visits."""
    if data.phase_rad is None or not np.isfinite(data.phase_rad[cable]).any():
        raise InputError("the data has no phase; a network analyser or a Touchstone file gives it")
    hertz, phase = data.frequency_hz[columns], data.phase_rad[cable][:, columns]
    steps = [int(step) for step in np.flatnonzero(np.isfinite(phase).sum(axis=1) >= LEAST_POINTS)]
    if not steps:
        raise InputError(f"a delay needs the phase at {LEAST_POINTS} frequencies or more")
    if np.isfinite(data.elapsed_s[cable, steps]).all():
        steps.sort(key=lambda step: data.elapsed_s[cable, step])
    celsius = data.known_temperatures(cable)
    steps = [step for step in steps if np.isfinite(celsius[step])] or steps[:1]
    loss = data.attenuation_db[cable][:, columns]
    return steps, [Sweep(hertz, phase[s], float(celsius[s]), skin_lag_rad(hertz, loss[s])) for s in steps]


def _changes_ppm(sweeps: list[Sweep], home: int, delay_s: Floats, velocity_factor: float) -> Floats:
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


def _drift(sweeps: list[Sweep], ppm: Floats, u_ppm: Floats, home: int, start_c: float) -> DelayDrift:
    hertz, celsius = sweeps[0].hertz, np.array([sweep.celsius for sweep in sweeps])
    if distinct(celsius) < 2:
        raise InputError("a temperature coefficient needs the phase at two temperatures or more")
    weights = np.isfinite(ppm) * hertz**2  # equal noise in phase is less noise in delay at a high frequency
    band = np.nansum(ppm * weights, axis=1) / weights.sum(axis=1)
    signs = directions(celsius, start_c)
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
    band_u, away_k = (u_ppm * weights).sum(axis=1) / weights.sum(axis=1), (celsius - celsius[home])[used]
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
