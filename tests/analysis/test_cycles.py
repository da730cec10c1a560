"""Repeatability and lasting change, on made-up cycles and on a rehearsed ramp."""

from dataclasses import replace

import numpy as np
import pytest

from coaxlab.analysis import analyze_cycles
from coaxlab.analysis.fitting.cable import fit_cable
from coaxlab.analysis.report import ReportOptions
from coaxlab.analysis.report.sections import SECTIONS
from coaxlab.analysis.report.study import Study
from coaxlab.dataset import Dataset, Flag, InputError
from support.configs import SHORT, make_config
from support.rehearsal import rehearse


def cycled(lasting_db=0.0, scatter_db=0.01, cycles=6):
    """Visits miss their setpoints by up to 1 K, which alone would move the loss by 0.04 dB."""
    dice, setpoints = np.random.default_rng(1), np.tile([20.0, 60.0, -20.0], cycles)
    celsius, cycle = setpoints + dice.uniform(-1, 1, setpoints.shape), np.repeat(np.arange(cycles), 3)
    loss = 20 + 0.04 * celsius[:, None] + dice.normal(0, scatter_db, (len(cycle), 50))
    loss[3:] += lasting_db
    return Dataset.from_arrays(
        *(["reel"], np.linspace(1e8, 1e9, 50), setpoints, loss[None]),
        temperature_c=celsius[None],
        change_u_db=np.full((1, *loss.shape), scatter_db),
        reference_step=0,
        cycle=cycle.astype(np.int32),
    )


def test_repeatability_is_the_scatter_at_one_temperature_and_is_not_taken_for_a_change():
    loss = analyze_cycles(cycled()).loss
    assert np.sqrt(np.mean(loss.repeatability**2)) == pytest.approx(0.01, rel=0.1)
    assert not loss.has_changed
    words = next(SECTIONS["cycles"].build(Study([cycled()], ReportOptions())))
    assert words.text.startswith("No lasting change")


def test_a_change_in_the_first_cycle_is_lasting_and_does_not_spoil_the_repeatability():
    data = cycled(0.2)
    loss = analyze_cycles(data).loss
    assert loss.has_changed and loss.lasting.mean() == pytest.approx(0.2, abs=0.01)
    assert loss.repeatability.max() < 0.02
    words, table, _ = SECTIONS["cycles"].build(Study([data], ReportOptions()))
    assert "lasting change in reel" in words.text and table.rows[0][1] == "6"


def test_a_step_retaken_after_its_cycle_is_not_counted_in_it():
    data = cycled(0.2)
    data.elapsed_s[0] = [99, *range(1, 18)]
    data.attenuation_db[0, 0] += 0.2
    found = analyze_cycles(data)
    assert found.step != 0 and found.loss.has_changed


def test_one_cycle_is_not_enough():
    data = cycled()
    data.attenuation_db[0, 3:] = np.nan
    for lacking in (data, replace(data, cycle=None)):
        with pytest.raises(InputError, match="It needs"):
            analyze_cycles(lacking)


@pytest.mark.slow
@pytest.mark.parametrize("method", [{}, {"schedule.method": "ramp", "schedule.every": "4 min"}])
def test_a_run_goes_through_its_cycles_and_shows_what_heat_left(tmp_path, method):
    changes = {
        "schedule.temperatures": ["25 C", "55 C"],
        "schedule.cycles": 2,
        "sweep.step": "270 MHz",
        "bench.source.backoff": "0 dB",
        "cables.0.simulate.lasting_change": 0.02,
    }
    data = rehearse(make_config(SHORT, changes | method), tmp_path / "run").data
    assert data.cycle.tolist() == [0, 0, 1, 1] and data.setpoint_c.tolist() == [25, 55, 25, 55]
    loss = analyze_cycles(data).loss
    assert loss.has_changed and loss.lasting == pytest.approx(0.02 * data.attenuation_db[0, 0], abs=0.06)


def test_a_changed_cables_return_to_a_temperature_is_not_averaged_with_the_first_visit():
    setpoints = np.array([20.0, -20.0, 60.0, 20.0])
    loss = np.outer(1 + 0.002 * (setpoints - 20), np.sqrt(np.arange(1.0, 11)))
    flags = np.zeros(loss.shape, np.uint16)
    loss[3], flags[3] = 1.03 * loss[3], Flag.CHANGED
    data = Dataset.from_arrays(["reel"], np.linspace(1e8, 1e9, 10), setpoints, loss[None], flags=flags[None])
    assert fit_cable(data, 0).equation_db(1e8, 20.0) == pytest.approx(1.0, abs=1e-4)
