"""The corrections that are functions of arrays, on networks that scikit-rf cascades."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from pytest import approx
from skrf.media import DefinedGammaZ0

from coaxlab.acquire.measure.group_delay import close_points, delay_of
from coaxlab.acquire.measure.mismatch import Through, remove_mismatch
from coaxlab.acquire.measure.reference import ideal_through

HERTZ = np.linspace(50e6, 1e9, 96)
BAND = skrf.Frequency.from_f(HERTZ, unit="Hz")


def line(ohms, nanoseconds, loss_db):
    gamma = loss_db / 8.685889638 * np.sqrt(HERTZ / 1e9) + 2j * np.pi * HERTZ * nanoseconds * 1e-9
    return DefinedGammaZ0(BAND, z0_port=50, z0=ohms, gamma=gamma).line(1, "m"), np.exp(-gamma)


def trace(network, both_ways=True):
    s11, s12, s21, s22 = network.s.reshape(-1, 4).T
    seen = replace(ideal_through(HERTZ), level_db=20 * np.log10(abs(s21)), phase_rad=np.angle(s21))
    return replace(seen, reflection=s11, s12=s12 if both_ways else None, s22=s22 if both_ways else None)


def errors(cable, truth, near, far, both_ways=True):
    """The worst error in nepers, before and after."""
    seen, through = near**cable**far, near**far
    ratio = seen.s[:, 1, 0] / through.s[:, 1, 0]
    factor, _ = remove_mismatch(ratio, trace(seen, both_ways), Through.of(trace(through, both_ways)))
    return [np.abs(np.log(each / truth)).max() for each in (ratio, ratio * factor)]


@pytest.mark.parametrize("loss_db", [0.2, 20, 90])
@pytest.mark.parametrize("ohms", [50, 75])
def test_four_parameters_give_the_matched_cable_whatever_the_fixtures(ohms, loss_db):
    near, far = line(62, 1.3, 0.5)[0] ** line(50, 7, 1)[0], line(50, 9, 1)[0] ** line(41, 2.1, 0.2)[0]
    before, after = errors(*line(ohms, 47.3, loss_db), near, far)
    assert before > 0.02
    assert after < 1e-4


@pytest.mark.parametrize("loss_db", [1, 20])
def test_s11_alone_takes_out_a_75_ohm_cable_between_50_ohm_ports(loss_db):
    plain = line(50, 1e-6, 0)[0]
    before, after = errors(*line(75, 47.3, loss_db), plain, plain, both_ways=False)
    assert 8.686 * before > 0.35
    assert 8.686 * after < 0.005


def test_s11_alone_does_not_take_a_ports_reflection_for_the_cables():
    near, far = line(50, 1e-6, 0)[0], line(50, 9, 0)[0] ** line(35, 2.1, 0)[0]
    assert errors(*line(50, 47.3, 20), near, far, both_ways=False)[1] < 1e-4


@pytest.mark.parametrize("delay_s", [5e-9, 1.177e-6, 60e-6])
def test_closely_spaced_points_give_the_whole_delay(delay_s):
    hertz = close_points(HERTZ)
    noise = np.random.default_rng(0).normal(0, 0.01, len(hertz))
    found, u = delay_of(hertz, np.angle(np.exp(-2j * np.pi * hertz * delay_s + 1j * noise)))
    assert len(hertz) < 9
    assert found == approx(delay_s, abs=2 * u)
    assert u < 0.01 / np.diff(HERTZ)[0]


def test_phase_that_is_only_noise_gives_no_fine_delay():
    hertz = close_points(HERTZ)
    noises = np.random.default_rng(0).uniform(-np.pi, np.pi, (40, len(hertz)))
    assert not any(delay_of(hertz, noise)[1] < 1e-9 for noise in noises)
