"""A cable from its dimensions and materials (Burger), and the loss that its supporting discs add."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...dataset.errors import InputError
from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER, LIGHT_M_PER_S
from .roughness import COPPER_S_PER_M, MU0, roughness_factor, skin_depth_m

_OHM_PER_LOG_RATIO = MU0 * LIGHT_M_PER_S / (2 * math.pi)
_RATIOS = (1.001, 1e4)


@dataclass(frozen=True)
class Coax:
    """A uniform coaxial line. Conductivities are in S/m, and the roughness is the rms height Rq."""

    inner_m: float
    """The diameter d of the inner conductor."""
    outer_m: float
    """The inside diameter D of the outer conductor."""
    permittivity: float = 1.0
    loss_tangent: float = 0.0
    inner_conductivity: float = COPPER_S_PER_M
    outer_conductivity: float = COPPER_S_PER_M
    roughness_m: float = 0.0

    def __post_init__(self) -> None:
        for holds, problem in (
            (1e-9 <= self.inner_m <= 1e3, "the inner diameter must be between 1 nm and 1 km"),
            (
                _RATIOS[0] * self.inner_m <= self.outer_m <= _RATIOS[1] * self.inner_m,
                f"the outer diameter must be {_RATIOS[0]:g} to {_RATIOS[1]:g} times the inner",
            ),
            (1 <= self.permittivity < math.inf, "the relative permittivity must be 1 or more"),
            (0 <= self.loss_tangent < 1, "the loss tangent must be at least 0 and below 1"),
            (min(self.inner_conductivity, self.outer_conductivity) > 0, "a conductivity must be above 0"),
            (self.roughness_m >= 0, "the roughness must not be below 0"),
        ):
            if not holds:
                raise InputError(problem)

    @property
    def ratio(self) -> float:
        """D/d."""
        return self.outer_m / self.inner_m

    @property
    def velocity_factor(self) -> float:
        return 1 / math.sqrt(self.permittivity)

    @property
    def impedance_ohm(self) -> float:
        """μ0·c0/(2π√εr)·ln(D/d)."""
        return _OHM_PER_LOG_RATIO * self.velocity_factor * math.log(self.ratio)

    @property
    def cutoff_hz(self) -> float:
        """Above this the TE11 mode travels too: x·c0/(π·d·√εr)."""
        return te11_root(self.ratio) * LIGHT_M_PER_S * self.velocity_factor / (math.pi * self.inner_m)

    def conductor_db_per_m(self, frequency_hz: ArrayLike) -> Floats:
        """8.686·√(π·f·ε0·εr)/ln(D/d)·(Ki/(d√σi) + Ko/(D√σo)), with K for the roughness.

        That is the limit for a thin skin. The next terms in the skin depth are included: the curve of
        each conductor, and the rise of the impedance through their internal inductance.
        """
        hertz = _frequencies(frequency_hz)
        inner, outer = (ohms.real for ohms in self._series_ohm_per_m(hertz))
        if self.roughness_m:
            inner = inner * roughness_factor(hertz, self.roughness_m, self.inner_conductivity)
            outer = outer * roughness_factor(hertz, self.roughness_m, self.outer_conductivity)
        return np.asarray(DB_PER_NEPER * (inner + outer) / (2 * self.impedance_ohm * self._rise(hertz)))

    def dielectric_db_per_m(self, frequency_hz: ArrayLike) -> Floats:
        """8.686·π·f·tanδ·√εr/c0, times that rise of the impedance."""
        hertz, speed = _frequencies(frequency_hz), LIGHT_M_PER_S * self.velocity_factor
        return DB_PER_NEPER * math.pi * hertz * self.loss_tangent / speed * self._rise(hertz)

    def loss_db_per_m(self, frequency_hz: ArrayLike) -> Floats:
        return self.conductor_db_per_m(frequency_hz) + self.dielectric_db_per_m(frequency_hz)

    def _series_ohm_per_m(self, hertz: Floats) -> Iterator[NDArray[np.complex128]]:
        """Of the inner conductor and then the outer, if smooth."""
        for diameter, sigma, convex in (
            (self.inner_m, self.inner_conductivity, 1),
            (self.outer_m, self.outer_conductivity, -1),
        ):
            depth = skin_depth_m(hertz, sigma)
            yield np.asarray(((1 + depth / diameter) ** convex + 1j) / (math.pi * diameter * sigma * depth))

    def _rise(self, hertz: Floats) -> Floats:
        """The real part of the impedance, over that of the lossless line."""
        reactance = hertz * MU0 * math.log(self.ratio)
        return np.asarray(np.sqrt(1 + sum(self._series_ohm_per_m(hertz)) / (1j * reactance)).real)


def te11_root(ratio: float) -> float:
    """The first root x of J1′(xA)·Y1′(x) − Y1′(xA)·J1′(x), where A = D/d."""
    from scipy.optimize import brentq
    from scipy.special import jvp, yvp

    def cross(x: float) -> float:
        return float(jvp(1, x * ratio) * yvp(1, x) - yvp(1, x * ratio) * jvp(1, x))

    near = 2 / (1 + ratio)  # one wavelength round the mean circumference
    return float(brentq(cross, 0.8 * near, 1.2 * near, xtol=1e-15))


def least_loss_coax(
    cutoff_hz: float, impedance_ohm: float | None = 50.0, *, permittivity: float = 1.0, **materials: float
) -> Coax:
    """The largest cable with this TE11 cut-off, which has the least loss of all that reach it.

    `materials` are the other fields of `Coax`. With no impedance, the one of least loss is chosen.
    """
    from scipy.optimize import minimize_scalar

    _frequencies(cutoff_hz)
    sample = Coax(1.0, math.e, permittivity, **materials)

    def sized(log_ratio: float) -> Coax:
        ratio = math.exp(log_ratio)
        inner = replace(sample, outer_m=ratio).cutoff_hz / cutoff_hz
        return replace(sample, inner_m=inner, outer_m=inner * ratio)

    if impedance_ohm is None:
        best = minimize_scalar(lambda x: float(sized(x).conductor_db_per_m(cutoff_hz)), bounds=(0.1, 6))
        return sized(float(best.x))
    low, high = (sample.impedance_ohm * math.log(ratio) for ratio in _RATIOS)
    if not low < impedance_ohm < high:
        raise InputError(f"with this dielectric, the impedance must be between {low:.2g} and {high:.0f} Ω")
    return sized(impedance_ohm / sample.impedance_ohm)


def disc_loss_db(
    frequency_hz: ArrayLike, count: int, capacitance_f: float, impedance_ohm: float = 75.0
) -> Floats:
    """What `count` discs reflect: −10·n·log10(1 − k²f²), with k = π·C·Z0 (Shekel and Winston).

    The reflections add as powers, so this misses the spike where the spacing is half a wavelength.
    """
    if not (count >= 0 and capacitance_f >= 0 and impedance_ohm > 0):
        raise InputError("the count and the capacitance must not be below 0, and the impedance must be above")
    reflection = math.pi * capacitance_f * impedance_ohm * _frequencies(frequency_hz)
    if not np.all(reflection < 1):
        raise InputError("π·f·C·Z0 must be below 1: the formula holds only for discs that reflect little")
    return np.asarray(-DB_PER_NEPER / 2 * count * np.log1p(-(reflection**2)))


def _frequencies(frequency_hz: ArrayLike) -> Floats:
    hertz = np.asarray(frequency_hz, dtype=float)
    if not np.all((hertz > 0) & np.isfinite(hertz)):
        raise InputError("a frequency must be above 0")
    return hertz
