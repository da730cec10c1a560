"""A cable's loss as a matched two-port that is passive and causal.

Loss and phase are not independent: a causal line has the minimum phase that its loss implies, plus a pure
delay. So the phase is computed from the loss, and only the pure delay is taken from the measurement.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..dataset import InputError
from ..dataset.model import Floats
from ..dataset.physics import DB_PER_NEPER, LIGHT_M_PER_S, USUAL_VELOCITY_FACTOR
from .phase.against_temperature import PhaseAnalysis
from .stored_cable import StoredCable
from .table import REACH_K, SAME_TEMPERATURE_K

if TYPE_CHECKING:
    import skrf

ASSUMED = "Assumed: "
"""Opens each of a network's comments that stands in for something unmeasured."""

_GRID = 2**17


def minimum_phase(hertz: Floats, nepers: Floats, at_hz: Floats) -> Floats:
    """The lag in radians that causality demands of this loss, by the Hilbert transform.

    The part that goes as √f lags by as many radians as it has nepers. The rest is taken to fall to zero
    at 0 Hz, to keep its trend for an octave above the band, and then to level off.
    """
    from scipy.optimize import nnls

    top = hertz[-1]
    skin, dielectric = nnls(np.column_stack([np.sqrt(hertz / top), hertz / top]), nepers)[0]
    rest = nepers - skin * np.sqrt(hertz / top)
    grid = np.linspace(0, 8 * top, _GRID + 1)
    loss = np.interp(grid, [0, *hertz, 2 * top], [0, *rest, rest[-1] + dielectric])
    cepstrum = np.fft.irfft(loss)
    cepstrum[1:_GRID] *= 2
    cepstrum[_GRID + 1 :] = 0
    return np.asarray(skin * np.sqrt(at_hz / top) + np.interp(at_hz, grid, np.fft.rfft(cepstrum).imag))


def two_port(
    loss_db: Callable[[Floats], Floats],
    measured_hz: Floats,
    frequency_hz: Floats,
    celsius: float,
    lengths: tuple[float, float],
    cable: StoredCable,
    velocity_factor: float | None,
    warnings: Sequence[str],
) -> skrf.Network:
    """`loss_db` is the measured cable's. `lengths` holds its length, and how many of it are wanted."""
    import skrf

    if velocity_factor is not None and not 0 < velocity_factor <= 1:
        raise InputError("the velocity factor must be above 0 and at most 1, such as 0.87")
    length_m, times = lengths
    # The whole measured band shapes the phase, whichever part of it is asked for.
    ends = min(measured_hz[0], frequency_hz[0]), max(measured_hz[-1], frequency_hz[-1])
    hertz = np.unique(np.concatenate([measured_hz, frequency_hz, np.geomspace(*ends, 400)]))
    nepers = np.maximum(loss_db(hertz), 0) / DB_PER_NEPER
    lag = minimum_phase(hertz, nepers, hertz)
    delay_s, notes = _pure_delay(hertz, lag, celsius, length_m, cable, velocity_factor)
    wanted = np.searchsorted(hertz, frequency_hz)
    s = np.zeros((len(wanted), 2, 2), complex)
    s[:, 0, 1] = s[:, 1, 0] = np.exp(-times * (nepers + 1j * (lag + 2 * np.pi * hertz * delay_s)))[wanted]
    ohms = cable.data.reference_ohm if cable.data else math.nan
    if not ohms > 0:
        notes.append(f"{ASSUMED}an impedance of 50 ohm, since the data records none.")
    name = cable.data.cables[cable.index] if cable.data else "cable"
    facts = [f"{length_m * times:.6g} m"] if math.isfinite(length_m) else []
    facts += [f"{celsius:.2f} C"] if math.isfinite(celsius) else []
    comments = [
        *cable.marks,
        # As JSON, no name can break out of its comment.
        f"A model of {', '.join([json.dumps(name), *facts])}, by coaxlab, matched at both ends.",
        *notes,
        *warnings,
    ]
    frequency = skrf.Frequency.from_f(frequency_hz, unit="Hz")
    return skrf.Network(
        frequency=frequency, s=s, z0=ohms if ohms > 0 else 50, name=name, comments="\n".join(comments)
    )


def _pure_delay(
    hertz: Floats,
    lag: Floats,
    celsius: float,
    length_m: float,
    cable: StoredCable,
    velocity_factor: float | None,
) -> tuple[float, list[str]]:
    """What must be added to the minimum phase, and where it came from."""
    phase = cable.phase
    if velocity_factor is not None and (isinstance(phase, str) or not phase.resolved):
        phase = cable.analyzed(velocity_factor)
    if not isinstance(phase, str):
        change, notes = _delay_change(phase, celsius)
        known = np.isfinite(phase.delay_s)
        at = phase.frequency_hz[known]
        left = phase.delay_s[known] * (1 + change) - np.interp(at, hertz, lag) / (2 * np.pi * at)
        source = "The delay is the measured one."
        if not phase.resolved:
            source = f"{ASSUMED}the delay of the stated length and velocity, since the phase is aliased."
        return max(float(np.average(left, weights=at**2)), 0.0), [source, *notes]
    if math.isnan(length_m):
        return 0.0, [
            f"{ASSUMED}no delay beyond what the loss implies, since the length is unknown and {phase}."
        ]
    stated = velocity_factor or (float(cable.data.velocity_factor[cable.index]) if cable.data else math.nan)
    velocity = stated if stated > 0 else USUAL_VELOCITY_FACTOR
    note = f"The delay is that of a velocity factor of {velocity:g}, at every temperature, since {phase}."
    if not stated > 0:
        note = f"{ASSUMED}a velocity factor of {velocity:g}, since none is stated and {phase}."
    return max(length_m / (velocity * LIGHT_M_PER_S) - lag[-1] / (2 * np.pi * hertz[-1]), 0.0), [note]


def _delay_change(phase: PhaseAnalysis, celsius: float) -> tuple[float, list[str]]:
    """From the reference visit, as a fraction. Rising and falling visits to one temperature are averaged."""
    drift = phase.drift
    if drift is None:
        far = abs(celsius - phase.reference_c) > REACH_K
        return 0.0, [f"{ASSUMED}the delay at {phase.reference_c:.1f} C, since its change is unknown."] * far
    order = np.argsort(drift.temperature_c)
    groups = np.split(order, 1 + np.flatnonzero(np.diff(drift.temperature_c[order]) > SAME_TEMPERATURE_K / 3))
    visited, ppm = (
        np.array([values[group].mean() for group in groups])
        for values in (drift.temperature_c, drift.change_ppm)
    )
    nearest = float(np.clip(celsius, visited[0], visited[-1]))
    if len(visited) > 1:
        from scipy.interpolate import PchipInterpolator

        ppm = PchipInterpolator(visited, ppm)([nearest])
    return 1e-6 * float(ppm[0] + (celsius - nearest) * drift.band_ppm_per_c), []
