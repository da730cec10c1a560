"""What moves a cable's delay with temperature, and what mismatch does to its phase (Rogers)."""

import math
from dataclasses import dataclass

from ...dataset.errors import InputError
from ...dataset.physics import DB_PER_NEPER, LIGHT_M_PER_S

COPPER_PER_C = 0.004
"""KR, the temperature coefficient of copper's resistivity."""


@dataclass(frozen=True)
class DelayTerms:
    """The parts of the delay's temperature coefficient, each in ppm/°C."""

    dielectric: float
    """Kε/2."""
    expansion: float
    """Kl."""
    resistance: float
    """KR·R²/(8ω²L²)."""
    inductance: float
    """KR·R/(4ωL), from the conductors' internal inductance. It falls as 1/√f."""

    @property
    def total(self) -> float:
        return self.dielectric + self.expansion + self.resistance + self.inductance


@dataclass(frozen=True)
class StandingWave:
    """The most that reflections between the two ends add to the phase, either way, in radians."""

    ripple_rad: float
    """a·Γ², where a is the cable's power ratio."""
    loss_change_rad: float
    """Δa·Γ²."""
    impedance_change_rad: float
    """2a·Γ·ΔΓ."""


def delay_terms(
    frequency_hz: float,
    loss_db_per_m: float,
    velocity_factor: float,
    *,
    permittivity_ppm_per_c: float = 0.0,
    expansion_ppm_per_c: float = 0.0,
    resistivity_per_c: float = COPPER_PER_C,
) -> DelayTerms:
    """Rogers's four terms, from the conductor loss at this frequency."""
    if not (frequency_hz > 0 and 0 <= loss_db_per_m < math.inf and 0 < velocity_factor <= 1):
        raise InputError(
            "the frequency must be above 0, the loss not below 0, and the velocity factor between 0 and 1"
        )
    if not math.isfinite(permittivity_ppm_per_c + expansion_ppm_per_c + resistivity_per_c):
        raise InputError("a temperature coefficient must be a finite number")
    radians_per_m = 2 * math.pi * frequency_hz / (velocity_factor * LIGHT_M_PER_S)
    r_over_wl = 2 * loss_db_per_m / DB_PER_NEPER / radians_per_m
    if not r_over_wl < 1:
        raise InputError(
            "this much loss at so low a frequency makes R exceed ωL, where the terms do not hold"
        )
    return DelayTerms(
        dielectric=permittivity_ppm_per_c / 2,
        expansion=expansion_ppm_per_c,
        resistance=1e6 * resistivity_per_c * r_over_wl**2 / 8,
        inductance=1e6 * resistivity_per_c * r_over_wl / 4,
    )


def end_reflection(impedance_ohm: float, system_ohm: float = 50.0) -> float:
    """Γ where a cable meets the system."""
    if not (impedance_ohm > 0 and system_ohm > 0):
        raise InputError("an impedance must be above 0")
    return (impedance_ohm - system_ohm) / (impedance_ohm + system_ohm)


def standing_wave(
    reflection: float, loss_db: float = 0.0, *, power_change: float = 0.0, impedance_change: float = 0.0
) -> StandingWave:
    """For Γ at each end. The changes are fractions of the cable's power ratio and of its impedance."""
    if not (abs(reflection) < 1 and loss_db >= 0):
        raise InputError("the reflection must be below 1, and the loss not below 0")
    if not (abs(power_change) <= 1 and abs(impedance_change) <= 1):
        raise InputError("a change of power ratio or impedance must be within ±100 %")
    power = 10 ** (-loss_db / 10)
    return StandingWave(
        ripple_rad=power * reflection**2,
        loss_change_rad=power * reflection**2 * abs(power_change),
        impedance_change_rad=power * abs(reflection * impedance_change),  # ΔΓ is half of ΔZ/Z
    )
