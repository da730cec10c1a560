import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import curve_fit

from coaxlab.analysis import fit, measured_loss
from coaxlab.dataset import InputError
from support.surfaces import CELSIUS, FORMULAS, HZ, TRUTHS, noise, paper_units, read_table, surface, values

TABLE = read_table()[1]


def scipy_fit(model, hertz, celsius, loss, sigma=None):
    known = np.isfinite(loss)
    f, d = (axis[known] for axis in paper_units(hertz, celsius))
    sigma = None if sigma is None else sigma[known]
    return curve_fit(
        lambda _, *p: FORMULAS[model](f, d, *p),
        None,
        loss[known],
        TRUTHS[model],
        sigma,
        xtol=1e-13,
        ftol=1e-13,
    )[0]


@pytest.mark.parametrize("model", FORMULAS)
def test_exact_data_gives_its_parameters_back(model):
    result = fit(HZ, CELSIUS, surface(model), model)
    assert values(result) == pytest.approx(TRUTHS[model], rel=1e-7)
    assert result.outliers == result.warnings == ()


@pytest.mark.parametrize("c", [-0.5, -0.02, 0, 0.02, 3])
def test_any_curvature_is_found_without_a_start(c):
    truth = (1, 0.01, 1e-5, 2e-7, c)
    assert values(fit(HZ, CELSIUS, surface("equalizer", truth))) == pytest.approx(truth, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("model", FORMULAS)
def test_agrees_with_scipy_on_a_shuffled_uneven_grid_with_gaps_and_repeats(model, weighted):
    rng = np.random.default_rng(1)
    hertz, celsius = rng.uniform(5e6, 1e9, 50), np.array([20.2, -39.6, 59.5, 0.3, 19.9, 41])
    sigma = rng.uniform(0.01, 0.1, (6, 50))
    loss = surface(model, hertz=hertz, celsius=celsius) + rng.normal(0, sigma)
    loss[rng.random(loss.shape) < 0.3] = np.nan
    sigma = sigma if weighted else None
    result = fit(hertz, celsius, loss, model, u_db=sigma)
    assert values(result) == pytest.approx(scipy_fit(model, hertz, celsius, loss, sigma), rel=1e-5)
    assert (result.used == np.isfinite(loss)).all()
    np.testing.assert_allclose(
        result.residual_db, loss - surface(model, values(result), hertz, celsius), atol=1e-9
    )


@pytest.mark.parametrize("model", FORMULAS)
def test_celsius_and_another_reference_describe_the_same_surface(model):
    result = fit(HZ, CELSIUS, surface(model), model, degrees="C", reference_c=5)
    f, d = np.meshgrid(HZ / 1e6, CELSIUS - 5)
    np.testing.assert_allclose(FORMULAS[model](f, d, *values(result)), surface(model), rtol=1e-8)
    assert list(result.parameters.values())[-1].unit == "1/°C"


def test_gamma_from_one_frequency_at_a_second_temperature_is_gays():
    loss = [[5.281, 16.584, 52.61], [np.nan, 17.3, np.nan]]
    result = fit([1e6, 10e6, 100e6], [25, 45], loss, "three-term", degrees="C", reference_c=20)
    assert result.parameters["gamma"].value == pytest.approx(
        (17.3 - 16.584) / (16.584 * 25 - 17.3 * 5), rel=1e-6
    )


def test_an_exact_solution_has_no_uncertainty_but_the_stated_one():
    arguments = [1e6, 10e6, 100e6], 20, [5.281, 16.584, 52.61], "three-term"
    bare, stated = fit(*arguments), fit(*arguments, u_db=0.01)
    assert math.isnan(bare.parameters["b"].u)
    assert "exact" in bare.warnings[0]
    gays_b = np.array([-10, 11, -1]) / (11 * 10**0.5 - 20)
    assert stated.parameters["b"].u == pytest.approx(0.01 * np.linalg.norm(gays_b), rel=1e-3)


def test_loss_per_length():
    result = fit(HZ, CELSIUS, surface("absorptive"), "absorptive", length_m=304.8, per="100 ft")
    assert values(result) == pytest.approx(np.multiply(TRUTHS["absorptive"], [0.1, 1, 0.1, 1]))
    assert result.parameters["kc"].unit == "dB/(100 ft)/√MHz"
    assert result.predict(HZ, CELSIUS[0], 304.8).loss_db == pytest.approx(surface("absorptive")[0])


def test_normalizing_interpolates_to_the_reference_and_averages_visits():
    celsius = CELSIUS[[0, 4, 7, 4]] + [0.3, 0.5, -0.2, 0.1]
    loss = surface("absorptive", celsius=celsius) + np.array([[0], [0.1], [0], [-0.1]])
    at_70 = surface("absorptive", hertz=[295e6])[4, 0]
    assert fit(HZ, celsius, loss, normalize=(20, 295e6)).scale == pytest.approx(20 / at_70, rel=1e-4)


def test_normalizing_does_not_rest_on_an_outlier():
    loss = TABLE.copy()
    loss[4, HZ == 300e6] += 5
    assert fit(HZ, CELSIUS, loss, robust=True, normalize=(20, 300e6)).scale == pytest.approx(
        20 / 23.66, rel=0.005
    )


def test_measured_loss_reaches_only_a_little_beyond_the_data():
    found = measured_loss(HZ, CELSIUS, TABLE, [40e6, 50e6, 320e6, 330e6], (50 - 32) / 1.8)
    np.testing.assert_allclose(found, [np.nan, 8.24 + 0.44 * 15 / 35, 23.13 + 1.49 * 15 / 35, np.nan])
    assert measured_loss(HZ, CELSIUS, TABLE, 50e6, -41) == pytest.approx(7.32 - 0.28 * 1.8 / 20)
    assert np.isnan(measured_loss(HZ, CELSIUS, TABLE, 50e6, -44))


@pytest.mark.parametrize(
    ("steps", "columns", "model", "names"),
    [
        ([0, 4, 7], 2, "equalizer", "a1 b1 a2 b2 c"),
        ([0, 7], 28, "three-term", "a b c gamma"),
        ([0, 7, 7], 28, "three-term", "a b c gamma"),
        ([4], 3, "three-term", "a b c"),
        ([0, 7], 2, "absorptive", "kc alpha_c kd alpha_d"),
    ],
)
def test_the_model_chosen_is_one_that_the_data_supports(steps, columns, model, names):
    result = fit(HZ[:columns], CELSIUS[steps], TABLE[steps, :columns])
    assert (result.model, list(result.parameters)) == (model, names.split())
    assert any("was chosen" in warning for warning in result.warnings) == (model != "equalizer")


def test_what_no_model_can_use_is_left_out_with_a_warning():
    loss = np.pad(TABLE, ((0, 1), (1, 0)), constant_values=3.0)
    result = fit([0, *HZ], [*CELSIUS, np.nan], loss)
    assert values(result) == pytest.approx(values(fit(HZ, CELSIUS, TABLE)))
    assert result.points == TABLE.size
    assert ["0 Hz" in result.warnings[0], "no temperature" in result.warnings[1]] == [True, True]


def test_a_quotient_of_nothing_is_called_meaningless():
    loss = surface("absorptive", (1, 0.0011, 0, 0)) + noise(np.random.default_rng(0), TABLE.shape)
    assert "alpha_d means nothing" in fit(HZ, CELSIUS, loss, "absorptive").warnings[0]


def test_a_reference_outside_the_data_is_warned_of():
    assert "extrapolated" in fit(HZ, CELSIUS[:3], TABLE[:3]).warnings[0]
    assert "cannot be referred" in fit(HZ, 0, TABLE[0], "three-term", reference_c=20).warnings[0]


ONE_SWEEP_AND_A_POINT = np.where((CELSIUS[:, None] == CELSIUS[0]) | (HZ[0] == HZ), TABLE, np.nan)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (
            (HZ, 20, TABLE[4], "equalizer"),
            {},
            "needs 3 temperatures, and the data has 1; three-term would work",
        ),
        ((HZ, [20, 20.5, 21], TABLE[:3], "equalizer"), {}, "count as one"),
        ((HZ, np.nan, TABLE[4], "reflective"), {}, "has none stated; three-term would work"),
        (
            (HZ[:2], CELSIUS, TABLE[:, :2], "three-term"),
            {},
            "3 frequencies, and the data has 2; equalizer or",
        ),
        ((HZ[[0, 0, 1]], 20, TABLE[4, :3], "three-term"), {}, "has 2; no other model would work"),
        ((HZ[:2], 20, TABLE[4, :2]), {}, "no model can be fitted"),
        ((HZ, CELSIUS, ONE_SWEEP_AND_A_POINT, "equalizer"), {}, "cells are missing; three-term would work"),
        ((HZ, CELSIUS, TABLE * np.nan), {}, "no measured loss"),
        ((HZ, CELSIUS, -TABLE), {}, "negative"),
        ((HZ, CELSIUS, TABLE.T), {}, "a row for each temperature"),
        ((HZ, CELSIUS, "loss"), {}, "arrays of numbers"),
        ((HZ, CELSIUS, TABLE, "cubic"), {}, "use equalizer, three-term"),
        ((HZ, CELSIUS, TABLE), {"u_db": np.nan}, "fit without weights"),
        ((HZ, CELSIUS, TABLE), {"u_db": [1, 2]}, "shape"),
        ((HZ, CELSIUS, TABLE), {"degrees": "K"}, '"F" or "C"'),
        ((HZ, CELSIUS, TABLE), {"reference_c": -300}, "absolute zero"),
        ((HZ, CELSIUS, TABLE), {"normalize": (20, 1e9)}, "no loss was measured at 1 GHz"),
        ((HZ, CELSIUS[:3], TABLE[:3]), {"normalize": (20, 3e8)}, "reference temperature within"),
        ((HZ, CELSIUS, TABLE), {"normalize": (0, 3e8)}, "span must be above 0"),
        ((HZ, CELSIUS, TABLE), {"per": "100 ft"}, "length, which is unknown"),
        ((HZ, CELSIUS, TABLE), {"per": "100 ft", "normalize": (20, 3e8)}, "not both"),
    ],
)
def test_refusals_say_what_is_missing(arguments, options, message):
    with pytest.raises(InputError, match=message):
        fit(*arguments, **options)


def test_prediction_scales_with_length_and_warns_only_outside_the_data():
    result = fit(HZ, CELSIUS + 0.4, surface("equalizer", celsius=CELSIUS + 0.4), length_m=100)
    inside = result.predict(HZ, CELSIUS[:, None], 250)
    np.testing.assert_allclose(inside.loss_db, 2.5 * surface("equalizer"), rtol=1e-8)
    assert inside.warnings == ()
    assert [warning[:23] for warning in result.predict(400e6, 80).warnings] == [
        "Extrapolated to 400 MHz",
        "Extrapolated to 176 °F ",
    ]
    assert "not positive" in result.predict(300e6, 500).warnings[-1]


@pytest.mark.parametrize(
    ("celsius", "arguments", "message"),
    [
        (20, (1e8, 40), "needs sweeps at two or more"),
        (np.nan, (1e8, 20), "unknown temperature"),
        (20, (1e8, None, 10), "length of the measured cable is unknown"),
        (20, (0,), "above 0 Hz"),
    ],
)
def test_prediction_refuses_what_the_data_cannot_tell(celsius, arguments, message):
    result = fit(HZ, celsius, TABLE[4])
    assert result.predict(1e8).loss_db == pytest.approx(12.58, abs=0.1)
    with pytest.raises(InputError, match=message):
        result.predict(*arguments)


def test_the_library_loads_neither_plotting_nor_instruments():
    check = (
        "import sys, coaxlab.analysis; sys.exit(bool({'matplotlib', 'coaxlab.drivers'} & set(sys.modules)))"
    )
    assert subprocess.call([sys.executable, "-c", check]) == 0
