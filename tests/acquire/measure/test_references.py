"""Analysers with no switch: a through by hand, a twin, or nothing; and two cables on four ports."""

import h5py
import numpy as np
import pytest

import coaxlab
from coaxlab.acquire.bench.suitability import instrument_problems
from coaxlab.acquire.control import Control
from coaxlab.dataset import Flag, InputError
from coaxlab.dataset.exporting import export
from coaxlab.simulators.world.faults import Fault
from support.analysers import NEWER, NO_SWITCH, Desk, drift_left
from support.configs import make_config, vary
from support.hands import THERMOMETER, said
from support.rehearsal import errors_db, rehearse, true_loss
from support.served import run_served

CABLE = NO_SWITCH["cables"][0]
TWO = {"cables": [CABLE, {**CABLE, "name": "longer", "length": "60 m"}]}
TWIN, NONE = {"bench.vna.reference": "twin"}, {"bench.vna.reference": "none"}


def faulty(run):
    """A dwell this short cannot show that the cable has settled."""
    return (run.data.flags & ~np.uint16(Flag.UNSETTLED)).any()


def prompts(run):
    return [event.message for event in run.data.events if event.kind == "prompt"]


@pytest.fixture(scope="module")
def twinned(tmp_path_factory):
    return rehearse(make_config(NO_SWITCH, TWIN), tmp_path_factory.mktemp("twin") / "run")


def test_a_twin_is_forecast_before_the_chamber_moves_for_the_sweep_on_arrival(tmp_path):
    changes = {"bench.vna.reference": "twin", "schedule.temperatures": ["70 F"], "schedule.dwell": "10 min"}
    config = make_config(NO_SWITCH, changes | {"uncertainty.accuracy": "0.01 dB"})
    assert config.arrival_c is not None
    run = rehearse(config, tmp_path)
    assert run.outcome.status == "complete" and "inaccurate" in run.kinds()


@pytest.mark.parametrize("served", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("driver", NEWER)
def test_each_newer_analyser_completes_a_schedule_with_no_switch_and_a_chamber_set_by_hand(
    driver, served, tmp_path
):
    changes = {"bench.vna.driver": driver, "bench.vna.impedance": "75 ohm", "recovery.max_gap": "3 h"}
    changes |= {"bench.chamber.driver": "manual", **THERMOMETER}
    if served:
        outcome, data, world = run_served(make_config(NO_SWITCH, changes | NONE), tmp_path / "run")
    else:
        run = rehearse(make_config(NO_SWITCH, changes), tmp_path / "run")
        outcome, data, world = run.outcome, run.data, run.world
    assert outcome.status == "complete" and np.isfinite([data.s12, data.s22]).all()
    assert np.isfinite(data.log.cable_c).mean() > 0.8 and "Set the chamber to 90 °F (32.2 °C)" in said(
        data, "prompt"
    )
    truth = [true_loss(world, 0, data.frequency_hz, celsius) for celsius in data.temperature_c[0]]
    assert np.mean(np.abs(data.attenuation_db - truth) < 2 * data.attenuation_u_db) >= 0.9


def test_a_twin_needs_no_operator_and_is_swept_with_the_cable(twinned):
    assert twinned.outcome.status == "complete" and not prompts(twinned) and not faulty(twinned)
    assert np.abs(errors_db(twinned)).max() < 0.1
    with h5py.File(twinned.folder / "run.h5") as file:
        sweeps, readings = (
            {name: column[()] for name, column in file["raw"][table].items()}
            for table in ("sweeps", "readings")
        )
        opening = file["raw/sweeps"].attrs["opening_twin"]
    cable, twin = sweeps["id"][sweeps["before"] > 0][-1], sweeps["before"][sweeps["before"] > 0][-1]
    times = [set(readings["elapsed"][readings["sweep"] == sweep]) for sweep in (cable, twin)]
    assert times[0] == times[1]
    own, now, first = (
        readings["level"][readings["sweep"] == s].reshape(2, -1).mean(0) for s in (cable, twin, opening)
    )
    assert twinned.data.attenuation_db[0, -1] == pytest.approx(now - first - own, abs=0.005)


@pytest.mark.slow
def test_a_twin_removes_the_drift_that_the_calibration_alone_keeps(tmp_path):
    assert drift_left(tmp_path, 1, "none") == pytest.approx((0.1, 2.0), rel=0.05)
    decibels, degrees = drift_left(tmp_path, 1, "twin")
    assert decibels < 0.01 and degrees < 0.2


def test_with_no_reference_the_stated_drift_grows_in_the_budget(tmp_path):
    run = rehearse(make_config(NO_SWITCH, NONE | {"uncertainty.drift": "0.3 dB"}), tmp_path / "run")
    first, last = run.data.budget_db["reference_drift"][0, :, 0]
    assert not prompts(run) and 0.3 / 3**0.5 < first < last < 0.2


def test_all_four_parameters_are_kept_and_exported(twinned, tmp_path):
    import skrf

    data = twinned.data
    s21 = 10 ** (-data.attenuation_db / 20) * np.exp(1j * data.phase_rad)
    assert data.s12 == pytest.approx(s21, rel=0.02) and not (data.s12 == s21).any()
    assert np.abs(data.s22).max() < 0.1 and not (data.s22 == data.reflection).any()
    network = skrf.Network(str(export(data, "touchstone", tmp_path / "files")[-1]))
    assert network.s[:, 0, 1] == pytest.approx(data.s12[0, -1])
    assert network.s[:, 1, 1] == pytest.approx(data.s22[0, -1])
    frame = data.to_dataframe()
    assert frame["s22_imag"].tolist() == data.s22.imag.ravel().tolist()


def test_two_cables_on_four_ports_have_a_through_each_and_survive_a_resume(tmp_path):
    control = Control()
    control.on_event.append(lambda event: event.message.startswith("step 2") and control.interrupt())
    run = rehearse(make_config(NO_SWITCH, TWO), tmp_path / "run", control=control)
    assert run.outcome.status != "complete" and coaxlab.resume(run.folder).status == "complete"
    run.data = coaxlab.load(run.folder)
    assert np.abs(errors_db(run)).max() < 0.1 and not faulty(run)
    assert [
        text.removeprefix("Connect ").replace("between the leads of ports ", "") for text in prompts(run)
    ] == [
        *("the through 1 and 2", "the through 3 and 4", '"sample" 1 and 2', '"longer" 3 and 4'),
        *("the through 1 and 2", "the through 3 and 4"),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (TWIN | TWO, "bench.vna.reference: the twin takes ports 3 and 4"),
        (TWIN | {"cables.0.port": 3}, r"cables\[1\].port: ports 3 and 4 are already used by the twin"),
        (TWO | {"cables.1.port": 1}, r'cables\[2\].port: ports 1 and 2 are already used by "sample"'),
        (TWO | {"cables.1.port": 2}, r"cables\[2\].port: .*port = 3"),
        ({"cables": [{**CABLE, "name": name} for name in "abc"]}, r"needs a \[bench.switch\]"),
        (TWIN | {"bench.switch": {"driver": "minicircuits-switch"}}, "bench.vna.reference: remove it"),
        ({"bench.vna.reference": "thru"}, "bench.vna.reference: must be 'through', 'twin' or 'none'"),
    ],
)
def test_wiring_that_cannot_be_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        make_config(vary(NO_SWITCH, changes))


@pytest.mark.parametrize(
    ("driver", "changes", "fault", "message"),
    [
        ("librevna", TWIN, None, "bench.vna.reference: a twin needs ports 3 and 4"),
        ("nanovna", TWIN, None, 'use "through" or "none"'),
        ("keysight-fieldfox", TWO, None, "cables[2].port: the analyser has no ports 3 and 4"),
        (
            "librevna",
            {"sweep.step": None, "sweep.points": 4502},
            None,
            "sweep.points: the analyser takes at most 4501",
        ),
        *((driver, {}, "uncorrected", "correction is off; calibrate it") for driver in ("nanovna", *NEWER)),
    ],
)
def test_an_analyser_that_cannot_serve_is_refused_with_the_remedy(driver, changes, fault, message):
    desk = Desk(driver, changes, tables=NO_SWITCH)
    if fault:
        desk.world.faults.add(Fault("vna", fault, 0, 1e9, 0))
    (problem,) = instrument_problems(desk.config, desk.bench, "vna")
    assert message in problem


@pytest.mark.parametrize(
    ("changes", "paths"), [(TWIN, ['"sample"', "the twin"]), (NONE | TWO, ['"sample"', '"longer"'])]
)
def test_check_surveys_every_path_as_it_is_connected(changes, paths):
    lines = []
    coaxlab.check(make_config(NO_SWITCH, changes), simulate=True, on_line=lines.append)
    assert all(any(f"{path}: " in line and "to spare" in line for line in lines) for path in paths)
