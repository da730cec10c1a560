"""Seeded cables of seven kinds, from physics that none of the fitted models uses.

Conductors are scikit-rf's Bessel-function ones, or solved here from Bessel functions, the gradient model of
roughness and Bloch and Grüneisen's law. Dielectrics are Debye relaxations, and notches come from a cascade of
periodic changes of impedance.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import skrf
from scipy.special import expit, ive, kve

from coaxlab.analysis import fit, roughness_factor, separate_losses

KINDS = ("smooth", "rough", "clad", "notched", "foam", "PTFE", "cryogenic")
MU0, LIGHT = 4e-7 * np.pi, 299_792_458.0
PAPER_C = (np.array([-40, -20, 0, 35, 70, 100, 120, 140]) - 32) / 1.8
COLD_C = np.array([4, 15, 30, 45, 60, 77, 100, 130, 170, 210, 250, 295]) - 273.15


@dataclass
class Cable:
    hertz: np.ndarray
    celsius: np.ndarray
    loss_db: object
    """The truth, by temperature and frequency: 20 dB at the top of the band and 21 °C."""
    absorbs: bool
    notch_hz: float = np.nan

    def measure(self, rng, noise_db=0.01):
        truth = self.loss_db(self.hertz, self.celsius)
        return truth + rng.normal(0, noise_db, truth.shape)


def _bloch_gruneisen(kelvin, debye_k=343.0):
    x = np.linspace(1e-3, 1, 300) * np.minimum(debye_k / np.asarray(kelvin)[..., None], 60)
    return (kelvin / debye_k) ** 5 * np.trapezoid(x**5 / (4 * np.sinh(x / 2) ** 2), x)


def _conductivity(celsius, residual):
    return 5.8e7 / (residual + _bloch_gruneisen(celsius + 273.15) / _bloch_gruneisen(293.15))


@cache
def _gradient_model():
    depths = np.geomspace(1e-3, 30, 400)  # roughness over skin depth, which alone decides the factor
    return np.log(depths), roughness_factor(depths**2 / (np.pi * MU0 * 5.8e7 * 1e-12), 1e-6)


def _wire_ohm(omega, sigma, radius, cladding=None, core=(6e6, 100)):
    """Per metre, of a solid wire or of copper on a core of this conductivity and permeability."""
    k = np.sqrt(1j * omega * MU0 * sigma)
    if cladding is None:
        return k / sigma * ive(0, k * radius) / ive(1, k * radius) / (2 * np.pi * radius)
    inner, q = radius - cladding, np.sqrt(1j * omega * MU0 * core[1] * core[0])
    ratio = q / core[0] * ive(0, q * inner) / ive(1, q * inner) / (k / sigma)
    mix = (ratio * ive(1, k * inner) - ive(0, k * inner)) / (kve(0, k * inner) + ratio * kve(1, k * inner))
    mix = mix * np.exp(-(k + k.real) * cladding)
    field = (ive(0, k * radius) + mix * kve(0, k * radius)) / (ive(1, k * radius) - mix * kve(1, k * radius))
    return k / sigma * field / (2 * np.pi * radius)


def make_cable(kind, rng):
    ranges = {"clad": (5e6, 1.2e9), "PTFE": (1e8, rng.uniform(3e9, 12e9)), "notched": (5e8, 1.5e9)}
    low, top = ranges.get(kind, (5e7, rng.uniform(5e8, 3e9)))
    hertz = np.linspace(low, top, 201 if kind == "notched" else rng.choice([28, 51, 101]))
    hertz = np.geomspace(low, top, len(hertz)) if kind == "clad" and rng.random() < 0.5 else hertz
    radius = rng.uniform(0.25e-3, 1.2e-3)
    permittivity = {"foam": rng.uniform(1.25, 1.5), "PTFE": 2.05, "cryogenic": 2.05}.get(kind, 2.26)
    outer = radius * np.exp(rng.choice([50, 75]) * np.sqrt(permittivity) / 59.96)
    tangent = 0.0 if kind == "rough" and rng.random() < 0.5 else rng.uniform(1e-4, 3e-4)
    residual = 1 / rng.uniform(20, 100) if kind == "cryogenic" else 0.01
    slope, roughness, cladding = rng.uniform(0, 0.006), rng.uniform(0.4e-6, 2e-6), rng.uniform(15e-6, 40e-6)
    relaxes_hz, barrier_k = top * 10 ** rng.uniform(-0.7, 0.5), rng.uniform(2000, 5000)
    knee_c, knee_k, knee = rng.uniform(18, 22), rng.uniform(0.7, 2), rng.uniform(0.05, 0.2)
    notch_hz, bumps, echo = rng.uniform(0.7e9, 1.3e9), rng.integers(40, 120), rng.uniform(0.4, 1.3)
    stretch = rng.uniform(-100e-6, 100e-6)

    def tangents(f, t):
        kelvin = t + 273.15
        if kind == "foam":  # a polar additive, whose relaxation crosses the band as it warms
            x = f / (relaxes_hz * np.exp(barrier_k * (1 / 294 - 1 / kelvin)))
            return tangent * (0.3 + x / (1 + x**2))
        if kind == "cryogenic":
            return tangent * (0.05 + (kelvin / 294) ** 2) + 0 * f
        step = knee * expit((t - knee_c) / knee_k) if kind == "PTFE" else 0
        return tangent * (np.exp(slope * (t - 21)) + step) + 0 * f

    def per_metre(f, t):
        sigma, omega = _conductivity(t, residual), 2 * np.pi * f
        if kind == "smooth":
            band = skrf.Frequency.from_f(f, unit="Hz")
            sizes = {"Dint": 2 * radius, "Dout": 2 * outer, "epsilon_r": permittivity}
            rows = zip(sigma[:, 0], tangents(f, t)[:, 0], strict=True)
            return np.array(
                [skrf.media.Coaxial(band, sigma=s, tan_delta=d, **sizes).gamma.real for s, d in rows]
            )
        metal = _wire_ohm(omega, sigma, radius, cladding if kind == "clad" else None)
        metal = metal + np.sqrt(1j * omega * MU0 / sigma) / (2 * np.pi * outer)
        if kind == "rough":
            metal = metal * np.interp(
                np.log(roughness * np.sqrt(omega * MU0 * sigma / 2)), *_gradient_model()
            )
        inductance = MU0 / (2 * np.pi) * np.log(outer / radius)
        capacitance = permittivity / (inductance * LIGHT**2)
        return np.sqrt((metal + 1j * omega * inductance) * omega * capacitance * (1j + tangents(f, t))).real

    length = 20 / 8.686 / per_metre(np.array([top]), np.array([[21.0]]))[0, 0]

    def loss_db(f, celsius):
        t = np.asarray(celsius, dtype=float)[:, None]
        nepers = length * per_metre(f, t)
        if kind == "notched":  # a short stretch with a capacitance every half wave
            turn = np.pi * f / notch_hz * (1 + stretch * (t - 21)) - 1j * nepers / 3 / bumps
            cos, sin, y = np.cos(turn), np.sin(turn), 2j * echo / bumps * f / notch_hz
            cell = np.stack(
                [np.stack([cos + 1j * sin * y, 1j * sin], -1), np.stack([1j * sin + cos * y, cos], -1)], -2
            )
            nepers = nepers * 2 / 3 + np.log(
                np.abs(np.linalg.matrix_power(cell, bumps).sum(axis=(-1, -2)) / 2)
            )
        return 8.686 * nepers

    celsius = COLD_C if kind == "cryogenic" else PAPER_C
    celsius = celsius + rng.uniform(-0.5, 0.5, len(celsius))
    return Cable(hertz, celsius, loss_db, tangent > 0, notch_hz if kind == "notched" else np.nan)


def trial(kind, seed, verdict=False):
    """Errors and 95 % intervals between the measurements, the fit, and whether the verdict is wrong."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    cable = make_cable(kind, rng)
    measured = cable.measure(rng)
    steps = np.sort(rng.uniform(0, len(cable.hertz) - 1, 40))
    hertz = np.interp(steps, np.arange(len(cable.hertz)), cable.hertz)
    celsius = rng.uniform(cable.celsius[0], cable.celsius[-1], 10)
    result = fit(cable.hertz, cable.celsius, measured)
    found = result.predict(hertz, celsius[:, None])
    said = separate_losses(cable.hertz, cable.celsius, measured).verdict if verdict else "undecided"
    wrong = said == "reflective" or (said == "absorptive" and not cable.absorbs)
    return found.loss_db - cable.loss_db(hertz, celsius), 1.96 * found.u_db, result, wrong
