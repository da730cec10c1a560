import numpy as np
import pytest

from coaxlab.analysis import fit
from support.surfaces import CELSIUS, DATA, FORMULAS, HZ, NOISES, noise, read_table, surface, values

TABLE = read_table()[1]
SCANNED = read_table(DATA / "table1_as_scanned.csv")[1]


def named(result):
    cells = np.zeros(result.loss_db.shape, bool)
    for each in result.outliers:
        cells |= np.outer(
            result.temperature_c == each.temperature_c, result.frequency_hz == each.frequency_hz
        )
    return cells


def test_the_scans_gross_errors_are_named_and_left_out():
    result = fit(HZ, CELSIUS, SCANNED, robust=True)
    gross = abs(SCANNED - TABLE) > 0.5
    assert gross.sum() == 26
    assert named(result)[gross].all()
    assert not named(result)[SCANNED == TABLE].any()
    assert (result.used == ~named(result)).all()
    assert values(result) == pytest.approx(values(fit(HZ, CELSIUS, TABLE)), rel=0.03)


def test_outliers_are_listed_but_kept_without_robust():
    result = fit(HZ, CELSIUS, SCANNED)
    assert (named(result) == named(fit(HZ, CELSIUS, SCANNED, robust=True))).all()
    assert result.points == SCANNED.size
    assert "still in the fit" in result.warnings[0]


@pytest.mark.parametrize("model", FORMULAS)
def test_ripple_and_misfit_are_not_outliers(model):
    assert fit(HZ, CELSIUS, TABLE, model).outliers == ()


@pytest.mark.parametrize("cells", [np.s_[0, 0], np.s_[7, 27], np.s_[:, 0], np.s_[:, 9], np.s_[3], np.s_[7]])
def test_a_bad_corner_frequency_or_sweep_is_named_exactly(cells):
    error = np.zeros(TABLE.shape)
    error[cells] = 3
    result = fit(HZ, CELSIUS, TABLE + error, robust=True)
    assert (named(result) == (error > 0)).all()
    assert [each.residual_db for each in result.outliers] == pytest.approx(error[error > 0], abs=0.9)


def test_a_slip_in_a_single_sweep():
    loss = TABLE[4].copy()
    loss[10] += 0.6
    assert [each.frequency_hz for each in fit(HZ, np.nan, loss).outliers] == [HZ[10]]


def test_noise_alone_has_no_outliers_even_where_it_grows():
    hertz = np.linspace(5e6, 1e9, 401)
    for seed in range(5):
        rng = np.random.default_rng(seed)
        loss = surface("equalizer", hertz=hertz) + noise(rng, (8, 401), **NOISES["all three"])
        assert fit(hertz, CELSIUS, loss + rng.normal(0, 0.5 * (hertz / 1e9) ** 4, loss.shape)).outliers == ()


def test_the_search_does_not_end_early_where_wrong_values_hide_each_other():
    rng, hertz = np.random.default_rng(0), np.linspace(50e6, 320e6, 101)
    wrong = np.arange(101) % 8 < 3
    loss = surface("equalizer", hertz=hertz, celsius=[21])[0] + rng.normal(0, 0.01, 101) + 2 * wrong
    assert [each.frequency_hz for each in fit(hertz, 21, loss).outliers] == hertz[wrong].tolist()
