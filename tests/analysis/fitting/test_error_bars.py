"""benchmarks/fits.py has the full counts. The bounds here allow for the chance in fewer."""

import numpy as np
import pytest
from scipy import stats

from coaxlab.analysis import fit
from support.surfaces import CELSIUS, HZ, NOISES, coverage, noise, read_table, surface


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("equalizer", NOISES["all three"]),
        ("absorptive", {**NOISES["all three"], "thermometer_k": 0.5}),
        ("three-term", NOISES["independent"]),
    ],
)
def test_intervals_hold_the_truth_about_95_times_in_100(model, options):
    held = coverage(model, 60, **options)
    assert held.min() >= 0.86
    assert 0.91 <= held.mean() <= 0.99


def test_predicted_intervals_are_as_wide_as_the_errors():
    hertz, celsius = np.array([50e6, 175e6, 320e6]), np.array([-40, 10, 60])
    truth = surface("equalizer", hertz=hertz, celsius=celsius)
    sigmas = []
    for seed in range(10):
        loss = surface("equalizer") + noise(np.random.default_rng(seed), (8, 28), **NOISES["all three"])
        found = fit(HZ, CELSIUS, loss, length_m=1).predict(hertz, celsius[:, None], 3)
        sigmas.append((found.loss_db - 3 * truth) / found.u_db)
    assert 0.75 < np.std(sigmas) < 1.15


def test_independent_errors_give_the_textbook_interval():
    hertz = HZ[::3]
    loss = surface("three-term", hertz=hertz)[4] + np.random.default_rng(3).normal(0, 0.02, 10)
    design = np.column_stack([(hertz / 1e6) ** power for power in (0, 0.5, 1)])
    variance = np.linalg.lstsq(design, loss)[1] / 7 * np.linalg.inv(design.T @ design).diagonal()
    found = [1.96 * each.u for each in fit(hertz, 20, loss).parameters.values()]
    assert found == pytest.approx(stats.t.ppf(0.975, 7) * np.sqrt(variance), rel=1e-6)


def test_repeating_sweeps_does_not_average_a_ripple_away():
    sweep = read_table()[1][4]
    repeats = sweep + np.random.default_rng(0).normal(0, 0.005, (8, 28))
    once, often = fit(HZ, 20, sweep), fit(HZ, np.full(8, 20), repeats)
    assert often.parameters["b"].u == pytest.approx(once.parameters["b"].u, rel=0.3)


def test_a_finer_grid_does_not_average_a_slow_ripple_away():
    def u(points):
        hertz = np.linspace(50e6, 320e6, points)
        loss = surface("three-term", hertz=hertz)[4] + 0.05 * np.sin(hertz / 8e6)
        return fit(hertz, 20, loss).parameters["b"].u

    assert u(3201) > 0.8 * u(33)


def test_a_stated_nonlinearity_covers_what_the_residuals_cannot_show():
    truth = surface("equalizer")
    loss = truth + 0.02 * np.sin(truth / 5) + noise(np.random.default_rng(0), truth.shape, alone=0.003)

    def worst_sigmas(**stated):
        found = fit(HZ, CELSIUS, loss, **stated).predict(HZ, CELSIUS[:, None])
        return abs((found.loss_db - truth) / found.u_db).max()

    assert 1 < worst_sigmas(linearity_u_db=0.02 / 3**0.5) < 2.5 < 5 < worst_sigmas()
