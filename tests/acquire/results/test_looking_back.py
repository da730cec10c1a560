"""The cable's own temperature, and whether it changed, against the simulator's truth."""

import numpy as np
import pytest

from coaxlab.acquire.config.tables import UncertaintySettings
from coaxlab.acquire.results.losses import build_dataset
from coaxlab.acquire.results.reel_history import sensor_errors
from coaxlab.acquire.storage.journal import Journal
from coaxlab.analysis.phase.against_temperature import analyze_phase
from coaxlab.dataset import Flag
from support.configs import PAPER, make_config, vary
from support.coverage import RIGS, Case
from support.rehearsal import errors_db, rehearse, true_loss
from support.settling import FEW_POINTS, PTFE_KNEE, SETTLING, on_receiver, slow_core

LOOP = vary(
    PAPER, {**FEW_POINTS, "schedule.temperatures": ["70 F", "140 F", "70 F"], "schedule.dwell": "3 h"}
)


def told(run):
    return [event.message for event in run.data.events if event.kind == "cable-changed"]


def changed(data):
    return (data.flags[0] & Flag.CHANGED).all(axis=1).tolist()


def test_a_reel_that_arrives_cold_and_never_settles_is_right_at_its_stored_temperatures(tmp_path):
    reel = {"cables.0.simulate.time_constant": "2 h", "cables.0.simulate.arrives_at": "0 C"}
    run = rehearse(make_config(LOOP, {**reel, "schedule.temperatures": ["70 F", "0 F", "70 F"]}), tmp_path)
    arrival = run.data.incoming
    assert arrival.temperature_c[0, 0] == pytest.approx(0, abs=1) and (arrival.flags == Flag.UNSETTLED).all()
    error = arrival.attenuation_db - true_loss(
        run.world, 0, arrival.frequency_hz, arrival.temperature_c[0, 0]
    )
    assert np.abs(error).max() < 0.08 and np.abs(errors_db(run)).max() < 0.08
    assert np.abs(run.data.temperature_c - run.data.setpoint_c).min() > 2
    assert not told(run) and not any(changed(run.data))  # its two visits to 70 °F differ by lag alone


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [Case("analyser", "two steps", 191), Case("S11 only", "two steps", 1000)],
    ids=["four parameters", "one way"],
)
def test_a_reel_that_comes_to_the_rooms_temperature_has_not_jumped(tmp_path, case):
    run = case.rehearsed(tmp_path).run
    assert not told(run) and not run.data.flags.any()
    assert run.data.incoming.temperature_u_k < 2


@pytest.mark.slow
def test_a_small_core_in_a_cold_reel_is_within_the_bars_of_a_short_run_and_needs_no_flag(tmp_path):
    trial = Case("analyser", "two steps", 1521).rehearsed(tmp_path)
    data = trial.run.data
    assert np.abs(np.array(list(trial.truth["reel_c"].values())) - data.setpoint_c).max() > 1
    assert not data.flags.any()
    assert all(each.covered_percent > 90 for each in trial.judge(data).values())


def test_a_lasting_change_is_flagged_and_told_once(tmp_path):
    run = rehearse(make_config(LOOP, {"cables.0.simulate.lasting_change": 0.01}), tmp_path)
    assert changed(run.data) == [False, False, True]
    assert told(run) == ['"reel-1" has changed: ' + run.data.provenance["changed_1"]]
    assert "more at step 3" in told(run)[0] and "than at step 1" in told(run)[0]


def test_a_loose_connector_is_found_without_a_second_visit(tmp_path):
    loose = {"instrument": "reel-1", "kind": "loose-connector", "at": "5 h", "size": "0.15 dB"}
    changes = {"simulation.faults": [loose], "schedule.temperatures": ["70 F", "100 F", "120 F"]}
    run = rehearse(make_config(LOOP, changes), tmp_path)
    assert changed(run.data) == [False, True, True]
    (event,) = (event for event in run.data.events if event.kind == "cable-changed")
    assert "jumped by +0.1" in event.message and event.elapsed_s < run.data.elapsed_s[0, 2] - 3600


def test_a_thermometer_corrects_the_chambers_sensor(tmp_path):
    config = make_config(LOOP, {"simulation.sensor_offset": "0.9 K", "simulation.air_gradient": 0.03})
    outer = []

    def read(world, control):
        oven = world.oven

        def outer_turn():
            outer.append((oven.time_s, (oven.reel_c(0) + 2 * oven.reels.around_c(oven.air_c)) / 3))

        oven.on_step.append(outer_turn)

    run = rehearse(config, tmp_path, prepare=read)
    journal = Journal(tmp_path / "journal.sqlite")
    for seconds, celsius in outer[::7]:
        journal.add_temperature(seconds, 0, celsius)
    corrected = build_dataset(config, journal)
    journal.close()
    true_c = run.world.oven.reels.around_c(run.data.setpoint_c - 0.9)
    assert np.abs(run.data.temperature_c - true_c).min() > 0.8
    assert corrected.temperature_c[0] == pytest.approx(true_c, abs=0.25)
    assert (corrected.temperature_u_k < run.data.temperature_u_k).all()


def test_the_sensors_offset_cancels_in_a_change_and_its_gradient_does_not():
    celsius = np.array([21.11, -38.89])
    errors = sensor_errors(UncertaintySettings(), celsius, celsius)
    assert errors.u()[:, 0] == pytest.approx(np.array([0.8, np.hypot(0.8, 1.8)]) / 3**0.5, abs=1e-3)
    assert errors.u(since=0)[:, 0] == pytest.approx([0, 1.8 / 3**0.5], abs=1e-3)
    stated = sensor_errors(UncertaintySettings(temperature="0.3 K"), celsius, celsius)
    assert stated.u() == pytest.approx(0.3 / 3**0.5)


def test_a_slow_core_that_shows_late_corrects_the_first_step(tmp_path):
    reel = {"cables.0.simulate.time_constant": "20 min", "cables.0.simulate.core": {}}
    steps = {"schedule.temperatures": ["35 F", "-40 F", "70 F"], "schedule.max_dwell": "8 h"}
    run = rehearse(make_config(SETTLING, {**FEW_POINTS, **reel, **steps}), tmp_path)
    assert run.data.time_constant_s[0] == pytest.approx(6 * 3600, rel=0.3)
    assert np.abs(run.true_db - run.settled_db())[0, 0].max() > 0.02
    errors = np.abs(errors_db(run))[0]
    assert errors[0].max() < 0.04 and errors.max() < 0.08


@pytest.mark.slow
def test_reels_with_a_slow_core_are_right_where_unflagged(tmp_path):
    run = rehearse(make_config(on_receiver(2), slow_core(2)), tmp_path, 2)
    good = run.data.flags == 0
    assert good.mean() >= 0.7 and np.abs(errors_db(run))[good].max() <= 0.08


@pytest.mark.slow
@pytest.mark.parametrize("kelvins", [0, 2])
def test_a_lagging_ptfe_jumper_shows_only_the_hysteresis_that_it_has(tmp_path, kelvins):
    changes = {"cables.0.simulate.ptfe.hysteresis": f"{kelvins} C", "sweep.points": 13}
    run = rehearse(make_config(PTFE_KNEE, changes), tmp_path)
    drift = analyze_phase(run.data).drift
    assert drift.knee.hysteresis_c == pytest.approx(kelvins, abs=0.3)
    assert (abs(drift.hysteresis_ppm) < 60) == (kelvins == 0)
    assert not told(run) and not run.data.flags.any()


def test_a_sweep_with_no_air_temperature_at_all_is_kept_and_flagged(tmp_path):
    broken = {"instrument": "chamber", "kind": "broken-sensor", "at": "0 s"}
    data = rehearse(
        make_config(LOOP, {"simulation.faults": [broken], "recovery.patience": "1 min"}), tmp_path
    ).data
    assert np.isfinite(data.incoming.attenuation_db).all() and (data.incoming.flags == Flag.UNSETTLED).all()
    assert data.incoming.temperature_u_k > 5


def test_a_short_cable_whose_leads_explain_all_its_change_is_flagged_or_inside_its_bars(tmp_path):
    changes = {
        "bench.vna.reference": "through",
        "bench.chamber.driver": "manual",
        "bench.chamber.wait": "8 h",
    }
    changes |= {"bench.thermometer": {"driver": "keysight-daq", "air": "101"}, "bench.chamber.poll": "1 min"}
    changes |= {"cables.0.length": "10 m", "cables.0.simulate.time_constant": "69 s"}
    changes |= {"sweep": {"start": "50 MHz", "stop": "3 GHz", "points": 6}, "schedule.settle": "0.02 dB"}
    changes |= {"schedule.temperatures": ["-40 F", "70 F", "100 F", "0 F"], "schedule.dwell": "0 s"}
    data = rehearse(make_config(RIGS["no reference"], changes), tmp_path, 230).data
    inside = np.abs(data.temperature_c[0] - data.setpoint_c) < 3 * data.temperature_u_k[0]
    assert (inside | data.flags[0].all(axis=1)).all()
