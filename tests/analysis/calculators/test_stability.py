"""The worked figures of Rogers's memo."""

from math import degrees, log, pi

import numpy as np
import pytest
from pytest import approx

from coaxlab.analysis.calculators.stability import delay_terms, end_reflection, standing_wave
from coaxlab.dataset import InputError


def picoseconds(radians):
    return radians / (2 * pi * 10e6) * 1e12


def test_a_change_of_loss_on_a_60_ohm_cable():
    assert end_reflection(60) == approx(1 / 11)
    either_way = standing_wave(1 / 11, power_change=0.2).loss_change_rad
    assert degrees(either_way) == approx(0.095, abs=5e-4)
    assert degrees(2 * either_way) == approx(0.2, abs=0.05)
    assert picoseconds(2 * either_way) == approx(55, rel=0.05)  # printed from the rounded 0.2°


def test_a_change_of_impedance():
    shift = standing_wave(0.1, impedance_change=0.01).impedance_change_rad
    assert degrees(shift) == approx(0.057, abs=5e-4)
    assert picoseconds(shift) == approx(16, abs=0.5)


def test_the_ripple_is_that_of_a_mismatched_line():
    line = 10 ** (-3 / 20) * np.exp(1j * np.linspace(0, pi, 999))
    ripple = np.angle(1 / (1 - 0.1**2 * line**2))
    assert standing_wave(0.1, 3.0).ripple_rad == approx(ripple.max(), rel=1e-3)


def test_lmr_240s_resistance_term():
    radians_per_m = 2 * pi * 10e6 / (0.84 * 299_792_458)
    db_per_m = 20 / log(10) * radians_per_m / 2 * 0.003 / 0.1  # R/ωL = 0.003/0.1
    assert delay_terms(10e6, db_per_m, 0.84).resistance == approx(0.45, abs=5e-3)


def test_lmr_240s_inductance_term():
    terms = delay_terms(10e6, 0.025, 0.84, permittivity_ppm_per_c=-60, expansion_ppm_per_c=17)
    assert terms.inductance == approx(23.1, abs=0.05)
    assert terms.inductance == approx(110 * 0.84 * 2.5 / 10, rel=2e-3)
    assert terms.total == approx(-30 + 17 + 23.1 + terms.resistance, abs=0.05)
    assert delay_terms(40e6, 0.05, 0.84).inductance == approx(terms.inductance / 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: delay_terms(10e6, 0.025, 84),
        lambda: delay_terms(0, 0.025, 0.84),
        lambda: delay_terms(10, 0.025, 0.84),
        lambda: end_reflection(-50),
        lambda: standing_wave(1.2),
        lambda: standing_wave(0.1, power_change=20),
    ],
)
def test_impossible_figures_are_refused(call):
    with pytest.raises(InputError):
        call()
