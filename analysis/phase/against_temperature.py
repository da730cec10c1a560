"""Delay against frequency and temperature, from a dataset that has phase (Rogers)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...dataset import Dataset, InputError
from ...dataset.flags import DOUBTFUL
from ...dataset.model import Floats
from ...dataset.physics import LIGHT_M_PER_S
from ..calculators.stability import COPPER_PER_C
from ..table import PAPER_REFERENCE_C
from .delay import CONNECTORS_S, LEAST_POINTS, STATED_WITHIN, Sweep, skin_lag_rad, whole_delay
from .drift import DelayDrift, changes_ppm, drift_of
from .error_bars import change_u_rad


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
    data: Dataset,
    cable: int = 0,
    *,
    length_m: float | None = None,
    velocity_factor: float | None = None,
    keep_flagged: bool = False,
) -> PhaseAnalysis:
    """The delay of the cable with this index. The length and velocity replace the stored ones.

    Points flagged unsettled, implausible or changed are left out of the drift, unless `keep_flagged`.
    Raises InputError if there is no phase, or if it is aliased and they do not resolve it.
    """
    length = float(data.length_m[cable]) if length_m is None else length_m
    velocity = float(data.velocity_factor[cable]) if velocity_factor is None else velocity_factor
    if length <= 0 or velocity <= 0 or velocity > 1:
        raise InputError("the length must be above 0, and the velocity factor above 0 and at most 1")
    hertz, columns = np.unique(data.frequency_hz, return_index=True)
    hertz, columns = hertz[hertz > 0], columns[hertz > 0]
    steps, sweeps = _sweeps(data, cable, columns)
    flagged = data.flags[cable, steps][:, columns] & DOUBTFUL > 0
    good = np.isfinite([sweep.phase_rad for sweep in sweeps]) & (keep_flagged | ~flagged)
    away_k = np.nan_to_num([abs(sweep.celsius - PAPER_REFERENCE_C) for sweep in sweeps], nan=math.inf)
    home = min(range(len(sweeps)), key=lambda visit: (good[visit].sum() < LEAST_POINTS, away_k[visit]))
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
    if flagged.any() and not keep_flagged:
        count = np.count_nonzero(flagged.any(axis=1))
        warnings.append(f"the flagged points of {count} of {len(sweeps)} visits are left out")
    drift = None
    start_c = math.nan if data.incoming is None else float(data.incoming.temperature_c[cable, 0])
    try:
        u_ppm = 1e6 * change_u_rad(data, cable, steps, home)[:, columns] / (math.tau * hertz * typical_s)
        # Flagged visits still help to count the turns, and to tell rising from falling.
        ppm = np.where(good, changes_ppm(sweeps, home, delay_or_typical, velocity), np.nan)
        drift = drift_of(sweeps, ppm, u_ppm, home, start_c)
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
