import numpy as np
import pytest
from pytest import approx

from coaxlab.analysis import fit
from support.surfaces import CELSIUS, surface

HZ = np.linspace(50e6, 1050e6, 401)
T = CELSIUS[[0, 2, 4, 7], None]


def measured(extra):
    plain = surface("absorptive", hertz=HZ, celsius=T[:, 0]) / 2
    return plain + extra + np.random.default_rng(0).normal(0, 0.01, plain.shape)


def notch(centre_hz, depth_db, ppm_per_k):
    """10 MHz wide."""
    return depth_db * 2 ** -(((HZ - centre_hz * (1 + 1e-6 * ppm_per_k * (T - T[2]))) / 5e6) ** 2)


def test_notches_are_measured_even_if_they_move_farther_than_their_width():
    result = fit(
        HZ, T[:, 0], measured(notch(400e6, 2, 200) + notch(800e6, 0.5, 200)), length_m=50, per="100 m"
    )
    assert result.outliers == ()
    for found, (hertz, depth) in zip(result.features, [(400e6, 4), (800e6, 1)], strict=True):
        assert (found.kind, found.frequency_hz) == ("notch", approx(hertz, abs=2e5))
        assert (found.depth_db, found.width_hz, found.shift_ppm_per_k) == approx((depth, 10e6, 200), rel=0.05)


def test_a_robust_fit_ignores_a_notch_and_still_predicts_it():
    loss = measured(notch(400e6, 2, 0))
    result = fit(HZ, T[:, 0], loss, "absorptive", robust=True)
    assert result.parameters["kc"].value == approx(1.09 / 2, rel=0.002)
    assert result.predict(400e6).loss_db - result.equation_db(400e6) == approx(2, abs=0.03)


def test_a_ripple_is_measured_and_a_shallow_notch_found_beneath_it():
    ripple = 0.1 * np.sin(2 * np.pi * HZ / 40e6 * (1 - 80e-6 * (T - T[2])))
    dip, wave = fit(HZ, T[:, 0], measured(ripple + notch(600e6, 0.3, 0))).features
    assert (dip.kind, dip.depth_db) == ("notch", approx(0.3, abs=0.05))
    assert (wave.kind, wave.frequency_hz) == ("ripple", approx(40e6, rel=0.002))
    assert (wave.depth_db, wave.shift_ppm_per_k) == approx((0.2, 80), rel=0.1)


def test_a_single_sweep_has_a_notch_but_no_movement():
    (found,) = fit(HZ, np.nan, measured(notch(400e6, 2, 0))[2]).features
    assert found.frequency_hz == approx(400e6, abs=2e5)
    assert found.summary.endswith("dB deep and 10 MHz wide.")


@pytest.mark.parametrize(
    ("cells", "features"), [(np.s_[1, 100], 0), (np.s_[1, 100:104], 0), (np.s_[:, 100], 1), (np.s_[:, -1], 0)]
)
def test_what_one_sweep_or_one_frequency_shows_stays_an_outlier(cells, features):
    error = np.zeros((4, 401))
    error[cells] = 2
    result = fit(HZ, T[:, 0], measured(error))
    assert (len(result.outliers), len(result.features)) == (np.count_nonzero(error), features)
    assert all("may also be interference" in each.summary for each in result.features)


@pytest.mark.parametrize("centre_hz", [47e6, 50e6, 1050e6, 1052e6])
def test_a_notch_that_the_band_cuts_off_is_no_outlier(centre_hz):
    extra = notch(centre_hz, 2, 30)
    result = fit(HZ, T[:, 0], measured(extra))
    (found,) = result.features
    assert (result.outliers, found.cut_off) == ((), True)
    assert (found.frequency_hz, found.depth_db) == (
        approx(centre_hz, abs=3e6),
        approx(extra[2].max(), abs=0.1),
    )


def test_a_notch_just_inside_the_band_keeps_its_depth():
    result = fit(HZ, T[:, 0], measured(notch(60e6, 2, 0)))
    assert (result.outliers, [each.depth_db for each in result.features]) == ((), approx([2], abs=0.05))
