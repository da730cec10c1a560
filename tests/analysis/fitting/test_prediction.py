"""benchmarks/fits.py has the full counts. The bounds here allow for the chance in fewer."""

import numpy as np
import pytest

import coaxlab
from coaxlab.analysis import fit
from coaxlab.dataset import Dataset
from support.cables import KINDS, make_cable, trial
from support.surfaces import CELSIUS, HZ, read_table, surface


@pytest.mark.parametrize("count", [1, pytest.param(6, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", KINDS)
def test_predictions_between_the_measurements_lie_in_narrow_intervals(kind, count):
    errors, intervals, _, wrong = zip(
        *(trial(kind, seed, verdict=True) for seed in range(count)), strict=True
    )
    sigmas = np.abs(errors) / intervals * 1.96
    assert np.mean(sigmas < 1.96) > 0.85
    assert np.median(sigmas) > 0.25
    assert np.median(intervals) < 0.05
    assert not any(wrong)


def test_every_cell_of_table_1_is_predicted_far_better_than_by_its_equation():
    table = read_table()[1]
    result = fit(HZ, CELSIUS, table)
    found = result.predict(HZ, CELSIUS[:, None])
    assert (abs(found.loss_db - table) < 1.96 * found.u_db).all()
    assert found.scatter_db < 0.015 < 0.1 < result.rms_db


@pytest.mark.parametrize("kind", ["rough", "clad", "foam"])
def test_beyond_the_data_the_interval_grows_and_still_holds_the_truth(kind):
    rng = np.random.default_rng(0)
    cable = make_cable(kind, rng)
    result, low, top = fit(cable.hertz, cable.celsius, cable.measure(rng)), *cable.hertz[[0, -1]]
    for hertz, celsius in (
        (top * np.array([1, 1.3, 2]), [20]),
        (low / np.array([1, 1.3, 2]), [20]),
        ([top], [60, 70, 90]),
    ):
        found = result.predict(hertz, np.array(celsius)[:, None])
        assert (np.diff(found.u_db.ravel()) > 0).all()
        assert (abs(found.loss_db - cable.loss_db(np.array(hertz), celsius)) < 3 * found.u_db).all()


def test_a_gap_is_filled_from_the_other_sweeps():
    rng = np.random.default_rng(1)
    cable = make_cable("foam", rng)
    loss, half = cable.measure(rng), len(cable.hertz) // 2
    loss[-2:, half:] = loss[rng.random(loss.shape) < 0.1] = np.nan
    found = fit(cable.hertz, cable.celsius, loss).predict(cable.hertz, cable.celsius[:, None])
    held = abs(found.loss_db - cable.loss_db(cable.hertz, cable.celsius)) < 1.96 * found.u_db
    assert held.mean() > 0.9 and held[-2:, half:].mean() > 0.8
    assert found.u_db[-1, -1] > 2 * found.u_db[2, -1]


@pytest.mark.parametrize("steps", [[0, 7], [0, 4, 7]])
def test_few_temperatures_leave_the_curve_between_them_in_doubt(steps):
    loss = surface("equalizer", (1.09, 0.00399, 1.04e-3, 1.35e-5, -1.37e-3))
    noise = np.random.default_rng(0).normal(0, 0.01, (len(steps), 28))
    found = fit(HZ, CELSIUS[steps], loss[steps] + noise).predict(HZ[-1], CELSIUS)
    assert (abs(found.loss_db - loss[:, -1]) < 2.5 * found.u_db).all()
    assert found.u_db[2] > 3 * found.u_db[0]


def test_a_runs_shared_errors_stay_in_the_interval_and_its_noise_averages_away():
    loss = surface("absorptive")[None]
    budget = {"noise": np.full(loss.shape, 0.5), "slope": 0.003 * loss, "mismatch": 0.004 * loss}
    found = coaxlab.fit(Dataset.from_arrays(["reel"], HZ, CELSIUS, loss, budget_db=budget)).predict(HZ)
    assert found.u_db == pytest.approx(0.005 * loss[0, 4], rel=0.01)


def test_three_points_have_no_interval_but_the_stated_one():
    arguments = [1e6, 10e6, 100e6], 20, [5.281, 16.584, 52.61]
    assert np.isnan(fit(*arguments).predict(10e6).u_db)
    assert fit(*arguments, u_db=0.01).predict(10e6).u_db == pytest.approx(0.01, rel=0.01)


def test_a_robust_prediction_drops_a_slip_but_not_the_plain_models_misfit():
    rng = np.random.default_rng(0)
    hertz, celsius = np.geomspace(1e6, 1e9, 30), CELSIUS[::2]
    truth = make_cable("clad", rng).loss_db(hertz, celsius)
    loss = truth + rng.normal(0, 0.003, truth.shape)
    loss[1, 20] += 3
    result = fit(hertz, celsius, loss, robust=True, length_m=50, per="100 m")
    found = result.predict(hertz, celsius[:, None], 50)
    assert len(result.outliers) > 1
    assert found.warnings == ("Outliers left out: 1.",)
    assert found.loss_db == pytest.approx(truth, abs=0.015)
