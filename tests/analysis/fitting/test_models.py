"""The models beyond the papers', the choice among them, and the test for lack of fit."""

import numpy as np
import pytest

from coaxlab.analysis import fit
from coaxlab.dataset import InputError
from support.cables import make_cable
from support.surfaces import CELSIUS, DATA, HZ, NOISES, noise, read_table, surface, values


def measured(kind, seed=0):
    rng = np.random.default_rng(seed)
    cable = make_cable(kind, rng)
    return cable.hertz, cable.celsius, cable.measure(rng)


@pytest.mark.parametrize(
    ("kind", "model"), [("rough", "rough"), ("clad", "clad"), ("smooth", "curved"), ("cryogenic", "smooth")]
)
def test_each_model_follows_its_kind_of_cable_to_the_noise(kind, model):
    result = fit(*measured(kind), model)
    assert (result.model, result.lack_of_fit.suits, result.outliers) == (model, True, ())
    assert 0.008 < result.rms_db < (0.02 if kind == "cryogenic" else 0.012)


def test_a_thin_wire_gives_its_dimensions_back():
    """Kelvin's functions give the resistance of a round wire."""
    from scipy.special import bei, beip, ber, berp

    mhz = np.geomspace(0.01, 100, 40)
    q = np.sqrt(2 * mhz / 0.1)  # the radius is one skin depth at 0.1 MHz
    wire = q / 2 * (ber(q) * beip(q) - bei(q) * berp(q)) / (berp(q) ** 2 + beip(q) ** 2)
    found = fit(mhz * 1e6, 20, wire, "thin").parameters
    assert found["kc"].value == pytest.approx(0.5 / np.sqrt(0.1), rel=0.01)
    assert found["f0"].value == pytest.approx(0.1, rel=0.25)


def test_the_physical_parameters_follow_their_equation_in_any_unit():
    hertz, celsius, loss = measured("smooth")
    result = fit(hertz, celsius, loss, "curved", reference_c=0, length_m=50, per="100 m")
    kc, kd, kd1, kd2, alpha = values(result)
    f, d = hertz / 1e6, 1.8 * celsius[:, None]
    assert kc * np.sqrt((1 + 2 * alpha * d) * f) + (kd + kd1 * d + kd2 * d**2) * f == pytest.approx(
        2 * loss, abs=0.09
    )
    assert alpha == pytest.approx(0.0042 / 2 / 1.8, abs=1e-4 + 3 * result.parameters["alpha_c"].u)


def test_a_plain_fit_keeps_its_model_and_names_a_better_one():
    cable = measured("clad")
    plain, auto = fit(*cable), fit(*cable, "auto")
    assert (plain.model, plain.lack_of_fit.suits, plain.lack_of_fit.better) == ("equalizer", False, "clad")
    assert plain.lack_of_fit.noise_db == pytest.approx(0.01, rel=0.3)
    assert auto.model == auto.choice.model == "clad"
    assert "copper-clad steel" in auto.choice.reason
    assert auto.choice.errors_db["equalizer"] > 2 * auto.choice.errors_db["clad"]


def test_cross_validation_equals_refitting_without_each_frequency():
    loss = read_table()[1][4]
    errors = [
        loss[at]
        - fit(HZ, 20, np.where(np.arange(28) == at, np.nan, loss) if 0 < at < 27 else loss).equation_db(
            HZ[at]
        )
        for at in range(28)
    ]
    found = fit(HZ, 20, loss).choice.errors_db["three-term"]
    assert found == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-3)


@pytest.mark.parametrize("kind", NOISES)
def test_noise_that_is_shared_is_no_lack_of_fit(kind):
    loss = surface("equalizer") + noise(np.random.default_rng(0), (8, 28), **NOISES[kind])
    result = fit(HZ, CELSIUS, loss)
    assert (result.lack_of_fit.suits, result.features) == (True, ())


def test_three_points_cannot_test_a_fit():
    result = fit([1e6, 10e6, 100e6], 20, [5.281, 16.584, 52.61], "auto")
    assert (result.model, result.lack_of_fit.suits) == ("three-term", None)


def test_auto_leaves_out_the_scans_errors_and_nothing_else():
    table, scanned = read_table()[1], read_table(DATA / "table1_as_scanned.csv")[1]
    result = fit(HZ, CELSIUS, scanned, "auto", robust=True)
    assert not result.used[abs(scanned - table) > 0.5].any()
    assert result.used[scanned == table].all()
    assert result.predict(HZ, CELSIUS[:, None]).loss_db == pytest.approx(table, abs=0.2)


@pytest.mark.parametrize(
    ("model", "message"), [("rough", "needs 5 frequencies"), ("curved", "3 temperatures")]
)
def test_a_model_that_the_data_cannot_determine_is_refused(model, message):
    with pytest.raises(InputError, match=message):
        fit(HZ[:4], 20, read_table()[1][4, :4], model)


def test_one_frequency_at_the_other_temperatures_supports_only_gays_equation():
    loss = np.where((CELSIUS[:, None] == CELSIUS[0]) | (HZ[0] == HZ), read_table()[1], np.nan)
    assert list(fit(HZ, CELSIUS, loss).choice.errors_db) == ["three-term"]
